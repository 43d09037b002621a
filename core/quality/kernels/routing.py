"""Carries water downstream while the flows stay the same."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import inlined, kernel, subroutine
from ...model import Array
from .order import STAGNANT, Layout, Order, sort_downstream
from .parcels import Record, add, draw, end_parcel
from .tanks import Tanks, mix

JUNCTION, SOURCE = -1, -2  # in `Layout.tank`
BLOCK = 12  # steps taken at one node before the next, while its pipes are in the cache


class Work(NamedTuple):
    parcels: Array
    rings: Array  # [link]
    entry: Array  # s [node]: when the water now at each node entered the network
    series: Array  # s [node, step of the block]
    arriving: Array  # m3 s [step of the block]


@kernel
def route(
    layout: Layout,
    order: Order,
    tanks: Tanks,
    work: Work,
    flow: Array,
    demand: Array,
    now: float,
    step: float,
    steps: int,
) -> None:
    """Advance `work.entry` by up to BLOCK equal steps."""
    sort_downstream(layout, order, flow)
    begin = 0
    while begin < len(order.nodes):
        end, in_loop = begin + 1, order.in_loop[begin]
        while end < len(order.nodes) and order.in_loop[end] == in_loop:
            end += 1
        # Round a loop, go step by step; where it is cut, a link gets its feeder's last age.
        stride = 1 if in_loop else steps
        for first in range(0, steps, stride):
            nodes, span = order.nodes[begin:end], (first, first + stride)
            _pass_nodes(layout, tanks, work, nodes, flow, demand, now, step, span)
        begin = end


@subroutine
def _pass_nodes(
    layout: Layout,
    tanks: Tanks,
    work: Work,
    nodes: Array,
    flow: Array,
    demand: Array,
    now: float,
    step: float,
    span: tuple[int, int],
) -> None:
    """Take each node in turn through this span of the block's steps."""
    arriving, series, parcels = work.arriving, work.series, work.parcels
    for node in nodes:
        series[node, span[0]] = work.entry[node] + step
    for node in nodes:
        for index in range(span[0], span[1]):
            arriving[index] = 0.0
        inflow, outflow = 0.0, 0.0  # m3 in each step
        for at in range(layout.first[node], layout.first[node + 1]):
            link = layout.link[at]
            rate = flow[link] * layout.inwards[at]
            if rate >= STAGNANT:
                inflow += rate * step
                ring, entering = work.rings[link], series[layout.neighbour[at]]
                _convey(parcels, ring, flow[link] > 0.0, rate * step, entering, arriving, span)
            elif rate <= -STAGNANT:
                outflow -= rate * step

        tank = layout.tank[node]
        if tank == SOURCE:
            for index in range(span[0], span[1]):
                series[node, index] = now + (index + 1) * step - layout.source_age[node]
        elif tank != JUNCTION:
            for index in range(span[0], span[1]):
                entry = arriving[index] / inflow if inflow > 0.0 else 0.0
                series[node, index] = mix(tanks, parcels, tank, inflow, entry, outflow)
        elif inflow > 0.0 or demand[node] <= -STAGNANT:
            fresh = max(-demand[node], 0.0) * step
            for index in range(span[0], span[1]):
                moment = arriving[index] + fresh * (now + (index + 1) * step)
                series[node, index] = moment / (inflow + fresh)
        else:
            entry = _standing_water(layout, work, node)
            for index in range(span[0], span[1]):
                series[node, index] = entry
        work.entry[node] = series[node, span[1] - 1]


@inlined
def _convey(
    parcels: Array,
    ring: Record,
    forwards: bool,
    volume: float,
    entering: Array,
    arriving: Array,
    span: tuple[int, int],
) -> None:
    """In each step `volume` enters a link, and as much arrives at its other end."""
    capacity = ring["capacity"]
    if volume < capacity:
        for index in range(span[0], span[1]):
            add(parcels, ring, not forwards, volume, entering[index])
            arriving[index] += draw(parcels, ring, forwards, volume)
        return
    # Each step flushes the link, so it only ever holds the water of the step before.
    held = draw(parcels, ring, forwards, capacity)
    for index in range(span[0], span[1]):
        arriving[index] += held + (volume - capacity) * entering[index]
        held = capacity * entering[index]
    ring["back"], ring["length"] = 0, 1
    parcel = parcels[ring["offset"]]
    parcel["volume"], parcel["entry"] = capacity, entering[span[1] - 1]


@subroutine
def _standing_water(layout: Layout, work: Work, node: int) -> float:
    """A junction that nothing reaches has the mean of the pipe ends that meet there."""
    total, ends = 0.0, 0
    for at in range(layout.first[node], layout.first[node + 1]):
        ring = work.rings[layout.link[at]]
        if ring["capacity"] > 0.0:
            total += end_parcel(work.parcels, ring, layout.inwards[at] > 0.0)["entry"]
            ends += 1
    return total / ends if ends else work.entry[node]
