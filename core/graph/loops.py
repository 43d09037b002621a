"""Short, independent loops: TRIBAL (Vasilić), with pseudo-loops between sources."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from ..model import Array, Network, NodeKind
from ..progress import SILENT, Progress
from .folding import Folding
from .triangulation import faces

Path = list[tuple[int, int]]  # branches, each with +1 if it is followed forwards


def find_loops(
    network: Network, folding: Folding, progress: Progress = SILENT
) -> sparse.csr_matrix:
    """[loop, branch]: +1 where a loop follows a branch, and -1 where it runs against it."""
    is_source = network.nodes.kind != NodeKind.JUNCTION
    face_loops, is_placed = _loops_on_the_map(network, folding, progress)
    graph = _GrowingGraph(folding, len(is_source), is_placed)
    others = []
    for path in chain(graph.close_loops(is_source), graph.join_sources(is_source)):
        progress.check()
        others.append(path)
    rows = np.repeat(np.arange(len(others)), [len(path) for path in others])
    branches, signs = np.array([step for path in others for step in path], int).reshape(-1, 2).T
    other_loops = sparse.csr_matrix((signs, (rows, branches)), (len(others), folding.branches))
    return _shorten(sparse.vstack([face_loops, other_loops], format="csr", dtype=np.int64))


def _loops_on_the_map(
    network: Network, folding: Folding, progress: Progress
) -> tuple[sparse.csr_matrix, Array]:
    """One loop round each face; and the branches that have a place in the plane."""
    count = folding.core_links
    used, ends = np.unique([folding.tail[:count], folding.tip[:count]], return_inverse=True)
    xy = np.column_stack([network.nodes.x[used], network.nodes.y[used]])
    is_mapped = np.isfinite(xy).all(axis=1)
    if len(np.unique(xy[is_mapped], axis=0)) <= max(len(xy) / 2, 2):
        return sparse.csr_matrix((0, folding.branches)), np.zeros(folding.branches, bool)

    tail, tip = ends.reshape(2, -1)
    is_drawn = is_mapped[tail] & is_mapped[tip]
    point = np.cumsum(is_mapped) - 1
    left, right = np.full((2, count), -1)
    if is_drawn.any():
        left[is_drawn], right[is_drawn] = faces(
            xy[is_mapped], point[tail[is_drawn]], point[tip[is_drawn]], progress
        )
    is_placed = np.bincount(folding.branch, left < 0, folding.branches) == 0
    placed = np.flatnonzero(is_placed)
    sides = np.concatenate([left[placed], right[placed]])
    signs = np.repeat([1, -1], len(placed))
    shape = (max(left.max(), right.max(), 0) + 1, folding.branches)
    loops = sparse.csr_matrix((signs, (sides, np.tile(placed, 2))), shape)
    loops.eliminate_zeros()
    # The faces sum to nothing, so any one can go. The longest is most often the outside.
    return loops[np.arange(shape[0]) != np.argmax(np.diff(loops.indptr))], is_placed


class _GrowingGraph:
    """Each loop found here uses a branch that no earlier one does, so they are independent."""

    def __init__(self, folding: Folding, node_count: int, is_placed: Array) -> None:
        self.start, self.end = folding.branch_start, folding.branch_end
        self.node_count, self.is_placed = node_count, is_placed
        self.exits: dict[int, list[tuple[int, int, int]]] = {}
        for branch in np.flatnonzero(is_placed).tolist():
            self._add(branch)

    def close_loops(self, is_source: Array) -> Iterator[Path]:
        """Adds the branches that have no place on the map, nearest the sources first."""
        _, parts = connected_components(self._adjacency(self.is_placed), directed=False)
        groups = _Groups(parts)
        depth = self._nearest_source(is_source)[0]
        waiting = np.flatnonzero(~self.is_placed)
        depths = np.sort([depth[self.start[waiting]], depth[self.end[waiting]]], axis=0)
        for branch in waiting[np.lexsort(depths)].tolist():
            start, end = int(self.start[branch]), int(self.end[branch])
            if not groups.join(start, end):
                yield [(branch, 1), *self._shortest_path(end, start)]
            self._add(branch)

    def join_sources(self, is_source: Array) -> Iterator[Path]:
        """The shortest set of paths that links the sources of each connected part."""
        depth, _, owner = self._nearest_source(is_source)
        borders = np.flatnonzero(owner[self.start] != owner[self.end])
        lengths = depth[self.start[borders]] + depth[self.end[borders]]
        groups = _Groups(np.arange(self.node_count))
        for branch in borders[np.argsort(lengths, kind="stable")].tolist():
            first, second = int(owner[self.start[branch]]), int(owner[self.end[branch]])
            if groups.join(first, second):
                yield self._shortest_path(first, second)

    def _add(self, branch: int) -> None:
        start, end = int(self.start[branch]), int(self.end[branch])
        self.exits.setdefault(start, []).append((end, branch, 1))
        self.exits.setdefault(end, []).append((start, branch, -1))

    def _adjacency(self, which: Array | slice) -> sparse.csr_matrix:
        start, end = self.start[which], self.end[which]
        return sparse.csr_matrix((np.ones(len(start)), (start, end)), (self.node_count,) * 2)

    def _nearest_source(self, is_source: Array) -> tuple[Array, Array, Array]:
        return dijkstra(  # type: ignore[no-any-return]
            self._adjacency(slice(None)),
            directed=False,
            indices=np.flatnonzero(is_source),
            unweighted=True,
            min_only=True,
            return_predecessors=True,
        )

    def _shortest_path(self, origin: int, goal: int) -> Path:
        came_by = {origin: (origin, 0, 0)}
        waiting = deque([origin])
        while goal not in came_by:
            node = waiting.popleft()
            for other, branch, sign in self.exits[node]:
                if other not in came_by:
                    came_by[other] = node, branch, sign
                    waiting.append(other)
        path = []
        while goal != origin:
            goal, branch, sign = came_by[goal]
            path.append((branch, sign))
        return path


class _Groups:
    def __init__(self, labels: Array) -> None:
        self.label, self.parent = labels.tolist(), list(range(len(labels)))

    def join(self, first: int, second: int) -> bool:
        """Says whether the two nodes were apart."""
        a, b = self._root(self.label[first]), self._root(self.label[second])
        self.parent[b] = a
        return a != b

    def _root(self, label: int) -> int:
        while self.parent[label] != label:
            self.parent[label] = self.parent[self.parent[label]]
            label = self.parent[label]
        return label


def _shorten(loops: sparse.csr_matrix) -> sparse.csr_matrix:
    """A loop that shares more than half of another takes the other half instead."""
    while loops.shape[0]:
        shared = (loops @ loops.T).tocoo()
        saving = 2 * np.abs(shared.data) - np.diff(loops.indptr)[shared.col]
        useful = np.flatnonzero((saving > 0) & (shared.row != shared.col))
        # They must share it all in one direction, or the sum would run through a branch twice.
        common = abs(loops[shared.row[useful]].multiply(loops[shared.col[useful]])).sum(axis=1)
        useful = useful[np.asarray(common).ravel() == np.abs(shared.data[useful])]
        useful = useful[np.argsort(-saving[useful], kind="stable")]
        changed: set[int] = set()
        relied_on: set[int] = set()
        picked = []
        for pair in useful.tolist():
            loop, other = int(shared.row[pair]), int(shared.col[pair])
            if not (loop in changed or loop in relied_on or other in changed):
                changed.add(loop)
                relied_on.add(other)
                picked.append(pair)
        if not picked:
            break
        moves = (np.sign(shared.data[picked]), (shared.row[picked], shared.col[picked]))
        loops = loops - sparse.csr_matrix(moves, shared.shape) @ loops
        loops.eliminate_zeros()
    return loops
