"""One steady state: Newton steps, with link states reviewed between them as EPANET does."""

from __future__ import annotations

from ...jit import subroutine, summing
from . import constants as c
from .controls import apply_pressure_controls
from .data import State
from .folding import follow_chains, linearise
from .loops import loop_step
from .nodal import nodal_step
from .outlets import is_flowing, outlets_are_settled, update_outlets
from .status import review_links, review_pressure_valves

DAMPING = 0.6
BOUNDLESS = 1e100


@subroutine
def solve_snapshot(s: State, obeys_controls: bool) -> bool:
    """Says whether the result is made of numbers; one that did not converge is only flagged."""
    plan = s.plan
    next_check, relaxation, restless = plan.check_frequency, 1.0, -1
    s.snapshots += 1
    s.is_continuous = 0
    trial = 0
    while trial < plan.trials + plan.extra_trials:
        trial += 1
        was_cold = s.is_cold
        total = linearise(s)
        if s.uses_loops:
            loop_step(s)
        else:
            nodal_step(s)
        moved = _take_step(s, relaxation)
        follow_chains(s)
        outflow, outflow_moved, outflow_largest = update_outlets(s, relaxation)
        total, moved = total + outflow, moved + outflow_moved
        if not moved < BOUNDLESS:
            _blame_largest_change(s)
            return False
        error = moved / total if total > plan.accuracy * c.CFS else moved / c.CFS

        is_damped = error <= plan.damp_limit
        relaxation = DAMPING if is_damped and plan.damp_limit > 0.0 else 1.0
        changed = review_pressure_valves(s) if is_damped or plan.damp_limit == 0.0 else -1
        if error <= plan.accuracy and not was_cold and _meets_limits(s, outflow_largest):
            if trial > plan.trials:  # the extra trials hold link states as they are
                break
            changed = max(changed, review_links(s))
            if obeys_controls:
                changed = max(changed, apply_pressure_controls(s))
            if changed < 0:
                break
            next_check = trial + plan.check_frequency
        elif trial == next_check and trial <= plan.max_check:
            changed = max(changed, review_links(s))
            next_check += plan.check_frequency
        restless = changed if changed >= 0 else restless
        if trial == plan.trials:
            s.trouble |= c.UNBALANCED
            _blame_largest_change(s)
            if restless >= 0:
                s.link_trouble[restless] |= c.UNBALANCED
    s.iterations += trial
    _total_outflows(s)
    return True


@summing
def _take_step(s: State, relaxation: float) -> float:
    """Gives the sum of the changes, over all links."""
    flow, change, chain_size = s.flow, s.change, s.graph.chain_size
    s.is_continuous = relaxation == 1.0
    s.is_cold = 0
    for k in range(s.graph.devices):
        if s.devices.pump_form[k] == c.CONSTANT_POWER and -relaxation * change[k] > flow[k]:
            change[k] = -flow[k] / (2.0 * relaxation)  # its law has a second, backward root
            s.is_continuous = 0
    moved = 0.0
    for b in range(s.graph.branches):
        flow[b] += relaxation * change[b]
        moved += chain_size[b] * abs(change[b])
    return relaxation * moved


@subroutine
def _meets_limits(s: State, outflow_change: float) -> bool:
    plan = s.plan
    if plan.flow_change > 0.0 or plan.head_error > 0.0:
        flow_limit = plan.flow_change if plan.flow_change > 0.0 else BOUNDLESS
        head_limit = plan.head_error if plan.head_error > 0.0 else BOUNDLESS
        if outflow_change > flow_limit:
            return False
        for b in range(s.graph.branches):
            # The head that this step corrected bounds the error that is left after it.
            is_throttled = s.gradient[b] >= c.CLOSED_RESISTANCE
            correction = 0.0 if is_throttled else abs(s.gradient[b] * s.change[b])
            if abs(s.change[b]) > flow_limit or correction > head_limit:
                return False
    return outlets_are_settled(s)


@subroutine
def _blame_largest_change(s: State) -> None:
    worst = 0
    for b in range(s.graph.branches):
        if not abs(s.change[b]) <= abs(s.change[worst]):
            worst = b
    s.link_trouble[worst] |= c.UNBALANCED


@subroutine
def _total_outflows(s: State) -> None:
    """At the nodes of the core; for a tank, that is its net inflow."""
    graph, outflow = s.graph, s.outflow
    for i in range(graph.core_nodes):
        outflow[i] = s.demand[i]
    for k in range(s.outlets.count):
        if is_flowing(s, k):
            node = s.outlets.node[k]
            is_demand = s.outlets.kind[k] == c.PRESSURE_DEMAND
            outflow[node] += s.outlet_flow[k] - (s.demand[node] if is_demand else 0.0)
    for k in range(graph.devices):
        if s.status[k] > c.CLOSED:
            if graph.start[k] >= graph.unknowns:
                outflow[graph.start[k]] -= s.flow[k]
            if graph.end[k] >= graph.unknowns:
                outflow[graph.end[k]] += s.flow[k]
