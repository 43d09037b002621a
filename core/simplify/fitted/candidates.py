"""Which removed nodes are worth a trial as one more kept node."""

from __future__ import annotations

import numpy as np

from ...model import Array
from .fitting import Fit
from .region import Region

SHORTLIST = 1500
ERROR_MODES = 3


class Candidates:
    """A node helps if the errors' paths run through it, flows part there, and its head does
    something that the heads of the kept nodes do not explain."""

    def __init__(self, region: Region, may_stay: Array) -> None:
        self.region = region
        patch = region.patch
        self.touching = abs(patch.incidence).T.tocsr()  # [node, link]
        self.is_eligible = patch.is_core() & may_stay
        flow = region.snapshots.typical_flow[patch.links]
        self.through = self.touching @ flow / 2
        self.turning = _turning_flow(region, flow)

    def best(self, added: tuple[int, ...], fit: Fit, count: int) -> list[int]:
        region = self.region
        kept = region.numbers(added)
        current = self._error_currents(kept, fit)
        merit = current * np.sqrt(self.through * (self.turning + 0.05 * self.through))
        merit[kept] = 0
        merit *= self.is_eligible
        nodes = np.argsort(-merit, kind="stable")[:SHORTLIST]
        nodes = nodes[merit[nodes] > 0]
        if not len(nodes):
            return []

        heads = region.snapshots.head[region.patch.nodes[np.concatenate([kept, nodes])]]
        heads = (heads - heads[0]) * np.sqrt(region.weight)
        squares = np.sum(heads**2, axis=1)

        def distance(number: int) -> Array:
            apart = squares + squares[number] - 2 * heads @ heads[number]
            return np.sqrt(np.maximum(apart[len(kept) :], 0))

        remoteness = np.min([distance(number) for number in range(len(kept))], axis=0) + 1e-9
        known = np.linalg.qr(heads[1 : len(kept)].T)[0]
        news = heads[len(kept) :] - heads[len(kept) :] @ known @ known.T
        score = merit[nodes] * (np.linalg.norm(news, axis=1) + 1e-3 * remoteness)
        chosen = []  # each damps its neighbours, so that the trials differ
        for _ in range(min(count, len(nodes))):
            pick = int(np.argmax(score))
            chosen.append(int(nodes[pick]))
            apart = distance(len(kept) + pick)
            score *= np.where(score > 0, (apart + 1e-9) / (apart + 0.5 * remoteness[pick]), 1)
            score[pick] = -1
        return chosen

    def _error_currents(self, kept: Array, fit: Fit) -> Array:
        """[node]: the flow that the main patterns of error would drive through the patch."""
        region, count = self.region, self.region.count
        errors = fit.blame()
        errors -= errors.mean(axis=1, keepdims=True)
        _, size, modes = np.linalg.svd(errors, full_matrices=False)
        inflow = (size[:, None] * modes)[:ERROR_MODES].T  # [kept, mode]
        inner = np.zeros((len(region.patch.inner), inflow.shape[1]))
        inner[kept[count:] - count] = inflow[count:]
        elimination = region.elimination
        within = elimination.factor.solve(inner)
        plain = region.plain.conductance
        laplacian = np.diag(plain.sum(axis=1)) - plain
        outer = np.linalg.lstsq(laplacian, inflow[:count] + elimination.ties.T @ within, 1e-12)[0]
        heads = np.vstack([outer, within + elimination.factor.solve(elimination.ties @ outer)])
        in_links = elimination.conductance[:, None] * (region.patch.incidence @ heads)
        current = self.touching @ np.linalg.norm(in_links, axis=1)
        return current + 0.02 * current.max()


def _turning_flow(region: Region, flow: Array) -> Array:
    """[node]: the flow that joins or leaves the two largest pipes there."""
    patch = region.patch
    ends, flows = np.concatenate([patch.start, patch.end]), np.tile(flow, 2)
    order = np.lexsort((-flows, ends))
    ends, flows = ends[order], flows[order]
    rank = np.arange(len(ends)) - np.searchsorted(ends, ends)
    size = len(patch.nodes)
    largest, second = (np.bincount(ends, flows * (rank == n), size) for n in (0, 1))
    return np.maximum(np.bincount(ends, flows * (rank > 1), size), largest - second)
