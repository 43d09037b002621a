"""The full model's results on the days that a small model must match."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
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
from ..snapshots import is_sound, run_day, solver_for

OUTPUTS = ("head", "flow", "status")
NUDGE = 0.2  # of the tolerance


class Bench:
    def __init__(
        self,
        network: Network,
        is_protected: Array,
        own_day: Day,
        goal: Goal,
        conditions: Conditions,
        progress: Progress,
    ) -> None:
        self.network, self.is_protected, self.own_day = network, is_protected, own_day
        self.goal, self.conditions, self.progress = goal, conditions, progress
        self.solver = solver_for(network)
        self.days = {own_day: self.run(self.solver, own_day)}
        self._runs: dict[Day, Results | None] = dict(self.days)
        self._swings: dict[Day, Array] = {}

    def add(self, days: Sequence[Day]) -> None:
        """Those on which the full model has a solution that is worth matching."""
        for day in days:
            results = self._full_run(day)
            if results is not None and self.is_fair(day):
                self.days[day] = results

    def is_fair(self, day: Day) -> bool:
        """Not if the day cuts off demand or does not converge, unless the model's own does too."""
        results = self._full_run(day)
        return results is not None and (is_sound(results) or not is_sound(self.days[self.own_day]))

    def swing(self, day: Day) -> Array:
        """The strains of the full model against itself when its tanks start a little higher or
        lower. They are large where a switch hangs in the balance, or time steps are unstable."""
        if day not in self._swings:
            self._swings[day] = np.maximum(self._nudged(day, 1), self._nudged(day, -1))
        return self._swings[day]

    def run(self, solver: Solver, day: Day) -> Results:
        return run_day(solver, day.scenario, self.conditions, OUTPUTS, self.progress)

    def _full_run(self, day: Day) -> Results | None:
        if day not in self._runs:
            self._runs[day] = self._try(day)
        return self._runs[day]

    def _try(self, day: Day) -> Results | None:
        try:
            return self.run(self.solver, day)
        except SolverError:
            return None

    def _nudged(self, day: Day, sign: int) -> Array:
        is_tank = self.network.nodes.kind == NodeKind.TANK
        usual = self._full_run(day)
        if usual is None or not is_tank.any():
            return np.zeros(2)
        tanks = under(self.network, day.scenario, self.network).nodes.take(is_tank)
        start = tanks.initial_level + sign * NUDGE * self.goal.tolerance
        start = np.clip(start, tanks.min_level, tanks.max_level)
        levels = dict(zip(tanks.id, start.tolist(), strict=True))
        nudged = self._try(Day(day.name, replace(day.scenario, initial_levels=levels)))
        if nudged is None:
            return np.zeros(2)
        return self.goal.strains(DayErrors(day, self._itself, usual, nudged))

    @cached_property
    def _itself(self) -> Matching:
        """The full model as a small one, measured only at what every small one keeps."""
        matching = match(self.network, self.network)
        return replace(matching, node=np.where(self.is_protected, matching.node, -1))
