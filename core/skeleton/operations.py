"""Branch trimming, series merging and parallel merging."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..model import Array
from .graph import PipeGraph

DEMAND_RULES = {
    "resistance": "to both ends, more to the one that is hydraulically nearer",
    "nearest": "to the nearest end, along the pipes",
    "even": "half to each end",
}


class Chain(NamedTuple):
    nodes: list[int]  # one more than the links
    links: list[int]


def trim_branches(graph: PipeGraph, nodes: Iterable[int], limit: float) -> None:
    """Fold each dead end into the node that feeds it, which changes no other head or flow."""
    for node in _in_order(graph, nodes):
        while not graph.stays[node] and len(graph.links_at[node]) == 1:
            (link,) = graph.links_at[node]
            if not graph.is_within(link, limit):
                break
            feeder = graph.beyond(link, node)
            graph.remove_link(link)
            graph.moves[node] = {feeder: 1.0}
            node = feeder


def merge_series(graph: PipeGraph, nodes: Iterable[int], limit: float, rule: str) -> None:
    """Make one pipe of each chain, named after its longest, and share out the demand along it."""
    chains = list(_chains(graph, nodes, limit))
    if not chains:
        return
    pipes = graph.pipes
    rows, group = _flatten([chain.links for chain in chains])
    is_by_loss = rule == "resistance"
    measure = pipes.length.copy()
    if is_by_loss:
        measure[rows] = pipes.loss(rows, pipes.series_flow(rows, group)[group])
    heirs = []
    for number in _in_order(graph, range(len(chains))):
        along, links = chains[number]
        _share_demand(graph, along, list(accumulate(measure[links].tolist())), rule)
        heir = max(links, key=pipes.length.__getitem__)
        if graph.start[heir] != along[links.index(heir)]:
            along, links = along[::-1], links[::-1]
        legs = zip(links, along, strict=False)
        graph.routes[heir] = [part for leg in legs for part in graph.route_from(*leg)]
        graph.merge(links, heir, along[0], along[-1])
        heirs.append(heir)
    pipes.join_series(rows, group, np.array(heirs))


def merge_parallel(graph: PipeGraph, nodes: Iterable[int], limit: float) -> None:
    """Make one pipe of those that join the same two nodes, on the route of the widest."""
    bundles, heirs = [], []
    for node in _in_order(graph, nodes):
        by_neighbour = defaultdict(list)
        for link in graph.links_at[node]:
            if graph.is_within(link, limit):
                by_neighbour[graph.beyond(link, node)].append(link)
        for links in by_neighbour.values():
            if len(links) > 1:
                heir = max(links, key=graph.pipes.diameter.__getitem__)
                graph.merge(links, heir, graph.start[heir], graph.end[heir])
                bundles.append(links)
                heirs.append(heir)
    if bundles:
        graph.pipes.join_parallel(*_flatten(bundles), np.array(heirs))


def _chains(graph: PipeGraph, nodes: Iterable[int], limit: float) -> Iterator[Chain]:
    """The longest runs of pipes through these nodes whose inner nodes may all go."""

    def is_inner(node: int) -> bool:
        links = graph.links_at[node]
        if len(links) != 2 or graph.stays[node]:
            return False
        return graph.is_within(links[0], limit) and graph.is_within(links[1], limit)

    def walk(origin: int, link: int) -> Chain:
        chain = Chain([graph.beyond(link, origin)], [link])
        while is_inner(node := chain.nodes[-1]) and node != origin:
            chain.links.append(sum(graph.links_at[node]) - chain.links[-1])
            chain.nodes.append(graph.beyond(chain.links[-1], node))
        return chain

    seen: set[int] = set()
    for node in _in_order(graph, nodes):
        if node in seen or not is_inner(node):
            continue
        back, ahead = (walk(node, link) for link in graph.links_at[node])
        along, links = [*back.nodes[::-1], node, *ahead.nodes], [*back.links[::-1], *ahead.links]
        seen.update(along[1:-1])
        # A pipe cannot end where it starts, so a ring keeps its middle node, as a dead end to be.
        half = len(links) // 2
        spans = [(0, half), (half, len(links))] if along[0] == along[-1] else [(0, len(links))]
        yield from (Chain(along[a : b + 1], links[a:b]) for a, b in spans if b - a > 1)


def _share_demand(graph: PipeGraph, along: list[int], distance: list[float], rule: str) -> None:
    """By resistance, a demand that is small beside the through-flow keeps the loss as it was."""
    for node, covered in zip(along[1:-1], distance, strict=False):
        fraction = covered / distance[-1]
        onward = {"resistance": fraction, "nearest": float(fraction > 0.5), "even": 0.5}[rule]
        graph.moves[node] = {along[0]: 1 - onward, along[-1]: onward}


def _in_order(graph: PipeGraph, rows: Iterable[int]) -> Iterator[int]:
    """Sorted, so that the result never depends on a set's order; and open to cancelling."""
    for count, row in enumerate(sorted(rows)):
        if count % 4096 == 0:
            graph.progress.check()
        yield row


def _flatten(groups: list[list[int]]) -> tuple[Array, Array]:
    rows = np.array([link for links in groups for link in links])
    return rows, np.repeat(np.arange(len(groups)), [len(links) for links in groups])
