"""Graphs given as lists of edges. The model's own checks use them, so they stand below it."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_matrix

Array = np.ndarray


def adjacency(count: int, tail: Array, head: Array, weight: Array | None = None) -> csr_matrix:
    values = np.ones(len(tail)) if weight is None else weight
    return csr_matrix((values, (tail.astype(np.int32), head.astype(np.int32))), (count, count))


def components(count: int, tail: Array, head: Array, *, strong: bool = False) -> Array:
    """For each node, the number of the connected part that it is in."""
    graph = adjacency(count, tail, head)
    return csgraph.connected_components(graph, connection="strong" if strong else "weak")[1]
