"""Curves made of straight segments."""

from __future__ import annotations

from ...jit import subroutine
from .struct import Floats


@subroutine
def segment(x: Floats, y: Floats, first: int, stop: int, at: float) -> tuple[float, float]:
    """The value and the slope at a point; the end segments run on for ever."""
    k = first + 1
    while k < stop - 1 and x[k] < at:
        k += 1
    run = x[k] - x[k - 1]
    slope = (y[k] - y[k - 1]) / run if run != 0.0 else 0.0
    return y[k] + slope * (at - x[k]), slope


@subroutine
def interpolate(x: Floats, y: Floats, first: int, stop: int, at: float) -> float:
    """The value at a point; level beyond the ends."""
    return segment(x, y, first, stop, min(max(at, x[first]), x[stop - 1]))[0]
