"""Notes what is wrong with a snapshot: where, and when."""

from __future__ import annotations

from ...jit import subroutine
from . import constants as c
from .data import State
from .struct import Ints

STRAIN = 300.0  # m across a closed link: only water forced through it makes so much
LEAST_SUCTION = 1e-6  # m


@subroutine
def is_strained(s: State) -> bool:
    """Whether demand is being drawn through a closed link. Needs no unfolding."""
    strained = 0
    for k in range(s.graph.devices):
        strained += s.status[k] <= c.CLOSED and abs(s.flow[k]) * c.CLOSED_RESISTANCE > STRAIN
    for n in range(s.inputs.shut_pipes):
        strained += abs(s.flow[s.inputs.shut_pipe[n]]) * c.CLOSED_RESISTANCE > STRAIN
    return strained > 0


@subroutine
def inspect_devices(s: State) -> None:
    for k in range(s.graph.devices):
        found = c.VALVE_LIMIT if s.status[k] == c.STARVED else 0
        if s.devices.kind[k] == c.PUMP and s.setting[k] > 0.0:
            runout = s.setting[k] * s.devices.runout_flow[k]
            is_powered = s.devices.pump_form[k] == c.CONSTANT_POWER
            least = c.FLOW_TOLERANCE if is_powered else -c.FLOW_TOLERANCE
            is_off_curve = s.status[k] > c.CLOSED and not least <= s.flow[k] <= runout
            found = c.PUMP_LIMIT if is_off_curve or s.status[k] == c.STALLED else 0
        s.link_trouble[k] |= found
        s.trouble |= found


@subroutine
def inspect_nodes(s: State) -> None:
    """Needs the solution unfolded."""
    graph, head, demand, elevation = s.graph, s.head, s.demand, s.graph.elevation
    negative = short = 0
    for i in range(graph.nodes):
        negative += (head[i] < elevation[i] - LEAST_SUCTION) & (demand[i] > 0.0)
    for i in range(graph.unknowns if s.outlets.count else 0):
        short += s.outflow[i] < demand[i] - c.FLOW_TOLERANCE
    may_be_cut_off = short > 0 or is_strained(s)
    if may_be_cut_off:
        _group_by_open_links(s)
    elif negative == 0:
        return

    trouble = 0
    for i in range(graph.nodes):
        if demand[i] == 0.0:
            continue
        found = 0
        if may_be_cut_off and _root(s.group, i) != _root(s.group, graph.unknowns):
            found = c.CUT_OFF
        elif i < graph.unknowns and s.outflow[i] < demand[i] - c.FLOW_TOLERANCE:
            found = c.SHORTFALL
        elif demand[i] > 0.0 and head[i] < elevation[i] - LEAST_SUCTION:
            found = c.NEGATIVE_PRESSURE
        s.node_trouble[i] |= found
        trouble |= found
    s.trouble |= trouble


@subroutine
def _group_by_open_links(s: State) -> None:
    """Joins nodes that water can pass between, and all sources."""
    graph, group = s.graph, s.group
    for i in range(graph.nodes):
        group[i] = graph.unknowns if graph.unknowns <= i < graph.core_nodes else i
    for k in range(graph.links):
        if s.status[k] > c.CLOSED:
            a, b = _root(group, graph.start[k]), _root(group, graph.pipe_end[k])
            group[max(a, b)] = min(a, b)


@subroutine
def _root(group: Ints, node: int) -> int:
    while group[node] != node:
        group[node] = group[group[node]]
        node = group[node]
    return node


@subroutine
def log_trouble(s: State) -> None:
    if s.trouble and s.troubles < s.trouble_capacity:
        s.trouble_time[s.troubles], s.trouble_kinds[s.troubles] = s.time, s.trouble
        s.troubles += 1
    s.trouble = 0
