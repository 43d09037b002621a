"""The pivot head and the closed-form tank heads of Explicit Integration.

van Zyl, Savic and Walters, "Extended-Period Modeling of Water Pipe Networks - A New
Approach". Each tank is taken to be joined by one pipe to a fixed head, the pivot.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ..model import Array

CLEARANCE = 1e-12  # m; a tank at the pivot would have no flow
SAMPLES = 65


def fit_pivot(
    head: Array,
    inflow: Array,
    later_head: Array,
    later_inflow: Array,
    exponent: float,
    lowest: float,
    highest: float,
) -> float:
    """The pivot that best predicts the second snapshot's inflows from the first's (equation 21)."""

    def error(pivot: float) -> float:
        gap = np.copysign(np.maximum(np.abs(pivot - head), CLEARANCE), inflow)
        ratio = (pivot - later_head) / gap
        predicted = inflow * np.sign(ratio) * np.abs(ratio) ** (1 / exponent)
        return float(np.square(predicted - later_inflow).sum())

    # The error has a cusp at each tank's head, so find the right valley first.
    samples = np.linspace(lowest, highest, SAMPLES)
    best = int(np.argmin([error(pivot) for pivot in samples]))
    centre = samples[best]
    bounds = samples[max(best - 1, 0)] - centre, samples[min(best + 1, SAMPLES - 1)] - centre
    shift = minimize_scalar(
        lambda shift: error(centre + shift),
        bounds=bounds,
        method="bounded",
        options={"xatol": 1e-11},
    ).x
    return float(min(centre, centre + shift, key=error))


@dataclass(frozen=True)
class BaseNetworks:
    """Tanks on their way to their pivots, from the start of a step (equations 15 to 17)."""

    head: Array  # m
    speed: Array  # m/s, at the start
    pivot: Array  # m
    exponent: float

    def head_at(self, seconds: float) -> Array:
        return self.pivot + (self.head - self.pivot) * self._left(seconds) ** self._power

    def speed_at(self, seconds: float) -> Array:
        return self.speed * self._left(seconds) ** (self._power - 1)

    def time_to(self, head: Array) -> Array:
        """Infinite where a head does not lie between the tank's and its pivot."""
        with np.errstate(divide="ignore", invalid="ignore"):
            share = (self.pivot - head) / (self.pivot - self.head)
            seconds = self._arrival * (1 - share ** (1 / self._power))
        return np.where((share >= 0) & (share < 1), seconds, np.inf)

    @property
    def _power(self) -> float:
        return self.exponent / (self.exponent - 1)

    @property
    def _arrival(self) -> Array:
        """A tank reaches its pivot in a finite time, and stays there."""
        gap = np.maximum(np.abs(self.pivot - self.head), CLEARANCE)
        with np.errstate(divide="ignore"):
            return self._power * gap / np.abs(self.speed)

    def _left(self, seconds: float) -> Array:
        return np.maximum(1 - seconds / self._arrival, 0.0)
