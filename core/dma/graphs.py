"""Small graph operations on lists of edges."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..edges import adjacency
from ..model import Array

OUTSIDE = -1  # the label of a node that is in no DMA


def reached(sources: Array, tail: Array, head: Array) -> Array:
    """The nodes to which directed edges lead from any node in the mask `sources`."""
    root, seeds = len(sources), np.flatnonzero(sources)
    graph = adjacency(root + 1, np.append(tail, np.full(len(seeds), root)), np.append(head, seeds))
    found = np.zeros(root + 1, bool)
    found[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
    return found[:root]


def renumbered(labels: Array) -> Array:
    """Labels from 0 in order of first appearance. OUTSIDE stays."""
    inside = labels != OUTSIDE
    _, first, group = np.unique(labels[inside], return_index=True, return_inverse=True)
    result = np.full(len(labels), OUTSIDE)
    result[inside] = np.argsort(np.argsort(first))[group]
    return result


def totals(labels: Array, values: Array, count: int | None = None) -> Array:
    """The sum of `values` for each label but OUTSIDE."""
    count = labels.max(initial=OUTSIDE) + 1 if count is None else count
    return np.bincount(labels + 1, values, count + 1)[1:]
