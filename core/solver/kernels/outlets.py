"""Outflows that depend on pressure: emitters, leaks and pressure-driven demands."""

from __future__ import annotations

import math

from ...jit import subroutine
from . import constants as c
from .data import State
from .power import exp2, log2

WALL_STIFFNESS = 1e9 * c.FOOT_PER_CFS
WALL_ROUNDING = 1e-3 * c.FOOT
LARGEST_DEMAND_STEP = 0.4  # of the full demand; larger steps bounce between the walls


@subroutine
def is_flowing(s: State, k: int) -> bool:
    """An inflow, or a demand of nothing, does not depend on pressure."""
    return s.outlets.kind[k] != c.PRESSURE_DEMAND or s.demand[s.outlets.node[k]] > 0.0


@subroutine
def _wall(excess: float) -> tuple[float, float]:
    """A smooth, steep rise in head once a flow passes its bound, and the gradient of that."""
    push = WALL_STIFFNESS * excess
    size = math.sqrt(push * push + WALL_ROUNDING * WALL_ROUNDING)
    return (push + size) / 2.0, WALL_STIFFNESS * (1.0 + push / size) / 2.0


@subroutine
def outlet_losses(s: State) -> None:
    outlets = s.outlets
    for k in range(outlets.count):
        if not is_flowing(s, k):
            continue
        q, exponent = s.outlet_flow[k], outlets.exponent[k]
        is_demand = outlets.kind[k] == c.PRESSURE_DEMAND
        scale = s.demand[outlets.node[k]] if is_demand else 1.0
        power = exp2(max((exponent - 1.0) * log2(abs(q) / scale + 1e-30), -900.0))
        secant = max(outlets.resistance[k] * power / scale, c.LEAST_GRADIENT / exponent)
        loss, gradient = secant * q, exponent * secant
        if outlets.kind[k] != c.EMITTER:
            push, stiffness = _wall(-q)
            loss, gradient = loss - push, gradient + stiffness
        if is_demand:
            push, stiffness = _wall(q - scale)
            loss, gradient = loss + push, gradient + stiffness
        s.outlet_loss[k], s.outlet_gradient[k] = loss + outlets.datum[k], gradient


@subroutine
def update_outlets(s: State, relaxation: float) -> tuple[float, float, float]:
    """Moves outflows to the new heads. Gives their sum, and the sum and largest of the changes."""
    total = moved = largest = 0.0
    for k in range(s.outlets.count):
        if not is_flowing(s, k):
            continue
        node = s.outlets.node[k]
        change = relaxation * (s.head[node] - s.outlet_loss[k]) / s.outlet_gradient[k]
        if s.outlets.kind[k] == c.PRESSURE_DEMAND:
            limit = LARGEST_DEMAND_STEP * s.demand[node]
            change = min(max(change, -limit), limit)
        s.outlet_flow[k] += change
        total += abs(s.outlet_flow[k])
        moved += abs(change)
        largest = max(largest, abs(change))
    return total, moved, largest


@subroutine
def outlets_are_settled(s: State) -> bool:
    """Against a wall a flow changes little, however wrong it is, so compare it with its law."""
    outlets = s.outlets
    for k in range(outlets.count):
        if outlets.kind[k] == c.EMITTER or not is_flowing(s, k):
            continue
        node = outlets.node[k]
        pressure = max(s.head[node] - outlets.datum[k], 0.0)
        expected = (pressure / outlets.resistance[k]) ** (1.0 / outlets.exponent[k])
        if outlets.kind[k] == c.PRESSURE_DEMAND:
            expected = min(expected, 1.0) * s.demand[node]
        if abs(expected - s.outlet_flow[k]) > c.FLOW_TOLERANCE:
            return False
    return True
