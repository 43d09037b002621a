"""Running small models freely beside the full one, to choose among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...compare import Day, DayErrors
from ...compare.days import under
from ...compare.matching import Matching, match
from ...errors import SolverError
from ...model import Array, Network, NodeKind
from ...progress import Progress
from ...solver import Results, Solver
from ..days import Conditions
from ..goal import Goal
from ..reduction import Reduction
from ..snapshots import run_day, solver_for
from .sealed import junctions_to_outweigh

OUTPUTS = ("head", "flow", "status")
NUDGE = 0.2  # of the tolerance
UNSOLVED = 1e9  # the strain, and the error, of a model that has no solution


class Bench:
    """The full model's results on the days that a small one must match; its own day is first."""

    def __init__(
        self,
        network: Network,
        is_protected: Array,
        goal: Goal,
        conditions: Conditions,
        progress: Progress,
    ) -> None:
        self.network, self.is_protected, self.goal = network, is_protected, goal
        self.conditions, self.progress = conditions, progress
        self.solver = solver_for(network)
        self.days: dict[Day, Results] = {}
        self._sensitive: dict[Day, bool] = {}

    def add(self, days: Sequence[Day]) -> None:
        for day in days:
            try:
                self.days[day] = self.run(self.solver, day)
            except SolverError:
                if not self.days:
                    raise

    def can_run(self, day: Day) -> bool:
        try:
            return day in self.days or self.run(self.solver, day) is not None
        except SolverError:
            return False

    def is_sensitive(self, day: Day) -> bool:
        """Whether the full model misses the goal against itself, when its tanks start a little
        higher or lower. Then a switch hangs in the balance, or the time steps are unstable."""
        if day not in self._sensitive:
            self._sensitive[day] = any(self._is_upset(day, sign) for sign in (1, -1))
        return self._sensitive[day]

    def _is_upset(self, day: Day, sign: int) -> bool:
        tanks = self.network.nodes.take(self.network.nodes.kind == NodeKind.TANK)
        if not len(tanks):
            return False
        start = under(self.network, day.scenario, self.network).nodes.initial_level
        start = start[self.network.node_rows(tanks.id)] + sign * NUDGE * self.goal.tolerance
        levels = np.clip(start, tanks.min_level, tanks.max_level).tolist()
        scenario = replace(day.scenario, initial_levels=dict(zip(tanks.id, levels, strict=True)))
        try:
            usual = self.days.get(day) or self.run(self.solver, day)
            nudged = self.run(self.solver, Day(day.name, scenario))
        except SolverError:
            return True
        return self.goal.strain(DayErrors(day, self._itself, usual, nudged)) > 1

    @cached_property
    def _itself(self) -> Matching:
        """The full model as a small one, measured only at what every small one keeps."""
        matching = match(self.network, self.network)
        return replace(matching, node=np.where(self.is_protected, matching.node, -1))

    def run(self, solver: Solver, day: Day) -> Results:
        return run_day(solver, day.scenario, self.conditions, OUTPUTS, self.progress)


@dataclass(eq=False)
class Trial:
    """A small model. Each day is run when it is first asked about."""

    reduction: Reduction
    bench: Bench
    _measured: dict[Day, tuple[float, float]] = field(default_factory=dict)

    @property
    def links(self) -> int:
        return len(self.reduction.small.links)

    @property
    def own_error(self) -> float:
        return self._measure(next(iter(self.bench.days)))[1]

    def strains(self) -> list[float]:
        return [self._measure(day)[0] for day in self.bench.days]

    def errors(self) -> list[float]:
        return [self._measure(day)[1] for day in self.bench.days]

    def is_within(self, strain: float, excusing: bool = False) -> bool:
        """On every day; `excusing` the sensitive ones, though never the model's own."""
        return all(
            self._measure(day)[0] <= strain
            or (excusing and number > 0 and self.bench.is_sensitive(day))
            for number, day in enumerate(self.bench.days)
        )

    def junctions_wanted(self) -> int:
        """How many more it needs for EPANET to measure it as our solver does."""
        try:
            status = self.bench.run(self._solver, next(iter(self.bench.days))).status
        except SolverError:
            return 0
        return junctions_to_outweigh(self.reduction.small, status)

    @cached_property
    def _matching(self) -> Matching:
        return match(self.reduction.full, self.reduction.small)

    @cached_property
    def _solver(self) -> Solver:
        return solver_for(self.reduction.small)

    def _measure(self, day: Day) -> tuple[float, float]:
        """The strain and the error."""
        if day not in self._measured:
            try:
                results = self.bench.run(self._solver, day)
                errors = DayErrors(day, self._matching, self.bench.days[day], results)
                self._measured[day] = self.bench.goal.strain(errors), errors.error
            except SolverError:
                self._measured[day] = UNSOLVED, UNSOLVED
        return self._measured[day]
