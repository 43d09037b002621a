"""A small model, run freely beside the full one."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...compare import Day, DayErrors
from ...compare.matching import Matching, match
from ...errors import SolverError
from ...model import Array
from ...solver import Solver
from ..reduction import Reduction
from ..snapshots import solver_for
from .bench import Bench
from .sealed import junctions_to_outweigh, noise_notes

UNSOLVED = 1e9  # the strain, and the error, of a model that has no solution
TOUCHY = 0.5  # a swing from which more links are no sure cure for a miss


@dataclass(frozen=True, eq=False)
class Measure:
    error: float  # m
    strains: Array  # of the heads and of the flows
    status: Array | None  # [time, link]


@dataclass(eq=False)
class Trial:
    """Each of the bench's days is run when it is first asked about."""

    reduction: Reduction
    bench: Bench
    _measures: dict[Day, Measure] = field(default_factory=dict)

    @property
    def links(self) -> int:
        return len(self.reduction.small.links)

    @property
    def own_error(self) -> float:
        return self._measure(self.bench.own_day).error

    def errors(self) -> Array:
        """m [day]; the model's own is first."""
        return np.array([self._measure(day).error for day in self.bench.days])

    def strains(self) -> Array:
        return np.array([self._measure(day).strains.max() for day in self.bench.days])

    def is_within(self, strain: float, excusing: bool = False) -> bool:
        """On every day; or `excusing` the touchy ones, though never the model's own."""
        for day in self.bench.days:
            is_missed = self._measure(day).strains > strain
            if is_missed.any() and excusing and day is not self.bench.own_day:
                is_missed &= self.bench.swing(day) < TOUCHY
            if is_missed.any():
                return False
        return True

    def junctions_wanted(self) -> int:
        """How many more it needs for EPANET to measure it as our solver does."""
        status = self._measure(self.bench.own_day).status
        return 0 if status is None else junctions_to_outweigh(self.reduction.small, status)

    def notes(self) -> list[str]:
        status = self._measure(self.bench.own_day).status
        return [] if status is None else noise_notes(self.reduction.small, status)

    @cached_property
    def _matching(self) -> Matching:
        return match(self.reduction.full, self.reduction.small)

    @cached_property
    def _solver(self) -> Solver:
        return solver_for(self.reduction.small)

    def _measure(self, day: Day) -> Measure:
        if day not in self._measures:
            try:
                results = self.bench.run(self._solver, day)
            except SolverError:
                self._measures[day] = Measure(UNSOLVED, np.full(2, UNSOLVED), None)
            else:
                errors = DayErrors(day, self._matching, self.bench.days[day], results)
                strains = self.bench.goal.strains(errors)
                self._measures[day] = Measure(errors.error, strains, results.status)
        return self._measures[day]
