"""Junctions that closed links shut off from every source, and whose heads therefore mean nothing.

Where an open pipe joins two of them, EPANET's heads there are rounding noise of a metre or so, in
the full model as in the small one. They still count in the percentile that the tolerance limits.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from ...compare import DayErrors
from ...model import Array, Network, NodeKind, Status

MOST_SEALED = 0.15  # of all junction heads; outweighing more would take over thrice the junctions
LOST = 1e3  # m


def sealed_nodes(network: Network, status: Array) -> Array:
    """Mask [time, node], from the status of the links [time, link]."""
    links, size = network.links, len(network.nodes)
    copies = size * np.arange(len(status))[:, None]  # one graph, with a copy for each time
    is_open = status != Status.CLOSED
    ends = ((links.start + copies)[is_open], (links.end + copies)[is_open])
    graph = coo_matrix((np.ones(len(ends[0])), ends), shape=(size * len(status),) * 2)
    part = csgraph.connected_components(graph, directed=False)[1]
    is_source = np.tile(network.nodes.kind != NodeKind.JUNCTION, len(status))
    is_sealed = (np.bincount(part, is_source) == 0) & (np.bincount(part) > 1)
    return is_sealed[part].reshape(len(status), size)


def percentile_despite_noise(errors: DayErrors) -> float:
    """The heads' 95th percentile if all sealed junctions were wrong, so that it holds in any
    engine; 0 where there are none, or too many to outweigh."""
    small = errors.matching.small
    is_junction = small.nodes.kind == NodeKind.JUNCTION
    is_sealed = sealed_nodes(small, errors.small.status)[:, is_junction]
    if not 0 < is_sealed.sum() <= MOST_SEALED * is_sealed.size:
        return 0.0
    size = np.abs(errors.head_error[:, is_junction])
    return float(np.percentile(np.where(is_sealed, LOST, size), 95))
