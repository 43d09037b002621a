"""The global gradient step (Todini and Pilati), on branches: one unknown for each junction.

It solves for the change in head rather than the head, so that rounding shrinks with the step.
Links with no flow, whose conductance is huge, then add no noise.
"""

from __future__ import annotations

from ...jit import subroutine
from . import constants as c
from .data import State
from .devices import held_node
from .outlets import is_flowing, outlet_losses
from .sparse import clear_matrix, factorise, solve

ANCHOR = 1e20  # the conductance that ties a held node to its setting


@subroutine
def nodal_step(s: State) -> None:
    """Sets `change` and the heads."""
    graph, matrix, x, head = s.graph, s.matrix, s.solution, s.head
    start, end, slot = graph.start, graph.end, s.nodal.slot
    flow, loss, gradient, change, conductance = s.flow, s.loss, s.gradient, s.change, s.scratch

    clear_matrix(s)
    for i in range(graph.core_nodes):
        x[i] = -s.load[i]
    _anchor_held_nodes(s)
    _add_outlets(s)
    if s.retraces_epanet:
        _lag_valve_flows(s)
    for b in range(graph.branches):
        i, j = start[b], end[b]
        conductance[b] = p = 1.0 / gradient[b]
        change[b] = step = p * ((head[i] - head[j]) - loss[b])
        trial = flow[b] + step
        x[i] -= trial
        x[j] += trial
        matrix[slot[b]] -= p

    factorise(s)
    solve(s, x)
    for i in range(graph.unknowns, graph.core_nodes):
        x[i] = 0.0
    for b in range(graph.branches):
        change[b] += conductance[b] * (x[start[b]] - x[end[b]])
    _pass_on_valve_flows(s)
    for i in range(graph.unknowns):
        head[i] += x[i]


@subroutine
def _anchor_held_nodes(s: State) -> None:
    for n in range(s.holding):
        node = held_node(s, s.held[n])
        s.head[node] = s.graph.elevation[node] + s.setting[s.held[n]]
        s.matrix[s.nodal.ground_slot[node]] -= ANCHOR
    for n in range(s.holding):
        k = s.held[n]
        s.loss[k] = s.head[s.graph.start[k]] - s.head[s.graph.end[k]]
        s.gradient[k] = c.CLOSED_RESISTANCE


@subroutine
def _add_outlets(s: State) -> None:
    outlet_losses(s)
    for k in range(s.outlets.count):
        if is_flowing(s, k):
            node, p = s.outlets.node[k], 1.0 / s.outlet_gradient[k]
            s.solution[node] -= s.outlet_flow[k] + p * (s.head[node] - s.outlet_loss[k])
            s.matrix[s.nodal.ground_slot[node]] -= p


@subroutine
def _lag_valve_flows(s: State) -> None:
    """EPANET gives an active valve the flow that its node lacked before the step."""
    graph, lack = s.graph, s.work
    for i in range(graph.core_nodes):
        lack[i] = s.load[i]
    for b in range(graph.branches):
        lack[graph.start[b]] += s.flow[b]
        lack[graph.end[b]] -= s.flow[b]
    for k in range(s.outlets.count):
        lack[s.outlets.node[k]] += s.outlet_flow[k] if is_flowing(s, k) else 0.0
    for n in range(s.holding):
        k = s.held[n]
        is_reducing = s.devices.kind[k] == c.PRV
        s.lagged_change[n] = lack[graph.end[k]] if is_reducing else -lack[graph.start[k]]
        extra = max(s.lagged_change[n], -s.flow[k])  # the free end never sees it flow backwards
        s.solution[graph.start[k]] -= extra
        s.solution[graph.end[k]] += extra


@subroutine
def _pass_on_valve_flows(s: State) -> None:
    """What an anchor supplied really came through its valve."""
    for n in range(s.holding):
        k = s.held[n]
        supplied = -ANCHOR * s.solution[held_node(s, k)]
        s.change[k] += supplied if s.devices.kind[k] == c.PRV else -supplied
        if s.retraces_epanet:
            s.change[k] = s.lagged_change[n]
