"""Removing the small pipes that only close loops."""

from __future__ import annotations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_matrix, csgraph

from ..compare.differences import can_switch
from ..model import Array, Status
from .graph import PipeGraph

SAME_FLOW = 0.005  # m3/s, at which the pipes' resistances are compared


def remove_small_pipes(graph: PipeGraph, limit: float) -> None:
    """A pipe goes only if its ends stay joined by pipes that are always open both ways."""
    links, nodes = graph.network.links, len(graph.network.nodes)
    is_small = np.array([graph.is_within(link, limit) for link in range(len(links))], bool)
    if not is_small.any():
        return
    small = np.flatnonzero(is_small)
    sure = np.flatnonzero(~is_small & ~can_switch(graph.network) & (links.status == Status.OPEN))
    count, part = csgraph.connected_components(_matrix(graph, sure, np.ones(len(sure))))

    # Each node keeps its easiest way to a larger pipe: those on the hardest ways go first.
    resistance = graph.pipes.loss(small, SAME_FLOW)
    is_fed = np.zeros(nodes, bool)
    is_fed[links.start[~is_small]] = is_fed[links.end[~is_small]] = True
    from_main = csgraph.dijkstra(
        _matrix(graph, small, resistance), False, np.flatnonzero(is_fed), min_only=True
    )
    way = from_main[links.start[small]] + resistance + from_main[links.end[small]]
    joined, parts = DisjointSet(range(count)), part.tolist()
    for link in small[np.argsort(way, kind="stable")].tolist():
        if not joined.merge(parts[graph.start[link]], parts[graph.end[link]]):
            graph.remove_link(link)


def _matrix(graph: PipeGraph, rows: Array, weight: Array) -> coo_matrix:
    links, nodes = graph.network.links, len(graph.network.nodes)
    ends = links.start[rows].astype(np.int32), links.end[rows].astype(np.int32)
    return coo_matrix((weight, ends), shape=(nodes, nodes)).tocsr()
