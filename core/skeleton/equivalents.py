"""The one pipe that loses the same head as several, under any of the three formulas.

An equivalent keeps the roughness of the pipe that it is named after, and its diameter is solved
for. Under Darcy-Weisbach, and for minor losses in parallel, that is exact at one flow only.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model import Array, Network, Options
from ..solver.pipe_law import head_loss

USUAL_VELOCITY = 0.7  # m/s
PRECISION = 1e-12
MOST_ITERATIONS = 100


@dataclass(frozen=True)
class Pipes:
    """Columns by link row, changed in place. `group` numbers each of `rows` by its heir."""

    options: Options
    length: Array
    diameter: Array
    roughness: Array
    minor_loss: Array

    @classmethod
    def of(cls, network: Network) -> Pipes:
        links = network.links
        columns = (links.length, links.diameter, links.roughness, links.minor_loss)
        return cls(network.options, *(column.copy() for column in columns))

    def loss(self, rows: Array, flow: Array | float, *, with_minor: bool = True) -> Array:
        sizes = (self.length[rows], self.diameter[rows], self.roughness[rows])
        return head_loss(self.options, *sizes, self.minor_loss[rows] * with_minor, flow)

    def series_flow(self, rows: Array, group: Array) -> Array:
        """A usual flow for each chain."""
        mean = np.bincount(group, self.length[rows] * self.diameter[rows])
        return _usual_flow(mean / np.bincount(group, self.length[rows]))

    def join_series(self, rows: Array, group: Array, heirs: Array) -> None:
        """Lengths add up, and so do friction and minor losses, each by itself."""
        flow = self.series_flow(rows, group)
        friction = np.bincount(group, self.loss(rows, flow[group], with_minor=False))
        minor = np.bincount(group, self.minor_loss[rows] / self.diameter[rows] ** 4)
        self.length[heirs] = np.bincount(group, self.length[rows])
        self._size(heirs, flow, friction, with_minor=False)
        self.minor_loss[heirs] = minor * self.diameter[heirs] ** 4

    def join_parallel(self, rows: Array, group: Array, heirs: Array) -> None:
        """Flows add up, at the heir's usual head loss."""
        loss = self.loss(heirs, _usual_flow(self.diameter[heirs]))
        flow = _usual_flow(self.diameter[rows])
        for _ in range(MOST_ITERATIONS):
            ratio = loss[group] / self.loss(rows, flow)
            flow *= ratio**0.45  # the law's exponent is under 2 / 0.45, even in transitional flow
            if np.abs(ratio - 1).max() < PRECISION:
                break
        self._size(heirs, np.bincount(group, flow), loss, with_minor=True)

    def _size(self, rows: Array, flow: Array, loss: Array, with_minor: bool) -> None:
        for _ in range(MOST_ITERATIONS):
            ratio = self.loss(rows, flow, with_minor=with_minor) / loss
            is_off = np.abs(ratio - 1) > PRECISION  # so like pipes keep their very diameter
            if not is_off.any():
                break
            self.diameter[rows[is_off]] *= ratio[is_off] ** 0.2  # loss goes nearly as 1 / d^5


def _usual_flow(diameter: Array) -> Array:
    return USUAL_VELOCITY * np.pi / 4 * diameter**2
