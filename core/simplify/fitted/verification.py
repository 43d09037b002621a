"""The measurement that the report gives: both models on fresh days, in EPANET if it is there."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...compare import Comparison, Day, DayErrors, compare
from ...errors import SolverError
from ...progress import Progress
from ..days import fresh_days
from ..goal import FLOW_SHARE
from ..reduction import Reduction
from ..snapshots import ACCURACY, is_sound
from .bench import NUDGE, Bench

LEEWAY = 4.0  # a sensitive day excuses an error of up to this many times the full model's own


@dataclass(frozen=True, eq=False)
class Verification:
    comparison: Comparison
    missed: list[DayErrors]
    notes: list[str]


class Verifier:
    def __init__(self, bench: Bench, engine: str) -> None:
        self.bench, self.engine = bench, engine
        self.batches = 0
        self.full_runs: dict[Any, Any] = {}

    def verify(self, reduction: Reduction, progress: Progress) -> Verification:
        """Each call draws days that no fit and no choice has seen."""
        bench, goal = self.bench, self.bench.goal
        fresh = fresh_days(bench.network, bench.conditions, self.batches)
        self.batches += 1
        try:
            comparison = self._compare(reduction, fresh, progress)
        except SolverError:  # the full model itself may have no solution on a varied day
            comparison = self._compare(reduction, list(filter(bench.is_fair, fresh)), progress)
        own = comparison.own
        days = [own, *(e for e in comparison.days[1:] if self._counts(e, own))]
        notes = [_left_out(day) for day in fresh if day not in [errors.day for errors in days]]
        missed = [e for e in days if goal.max_links is None and goal.strains(e).max() > 1]
        excused = [errors for errors in missed if errors is not own and self._is_excused(errors)]
        return Verification(
            replace(comparison, days=tuple(days)),
            [errors for errors in missed if errors not in excused],
            [*notes, *map(self._excuse, excused)],
        )

    def _compare(self, reduction: Reduction, fresh: list[Day], progress: Progress) -> Comparison:
        bench = self.bench
        return compare(
            reduction.full,
            reduction.small,
            tolerance=bench.goal.tolerance if bench.goal.max_links is None else None,
            days=[bench.own_day, *fresh],
            duration=bench.conditions.duration,
            report_step=bench.conditions.report_step,
            accuracy=ACCURACY,
            engine=self.engine,
            full_runs=self.full_runs,
            progress=progress,
        )

    def _counts(self, errors: DayErrors, own: DayErrors) -> bool:
        if self.bench.goal.strains(errors).max() <= 1:
            return True
        return (is_sound(errors.full) or not is_sound(own.full)) and self.bench.is_fair(errors.day)

    def _is_excused(self, errors: DayErrors) -> bool:
        swing = self.bench.swing(errors.day)
        allowed = np.where(swing > 1, LEEWAY * swing, 1)
        return bool(np.all(self.bench.goal.strains(errors) <= allowed))

    def _excuse(self, errors: DayErrors) -> str:
        goal = self.bench.goal
        heads, flows = self.bench.swing(errors.day)
        change = f"its heads change by {heads * goal.tolerance:.2g} m"
        if goal.strains(errors)[0] <= 1:
            change = f"its flows change by {flows * 100 * FLOW_SHARE:.0f} % of a peak"
        return (
            f'The day "{errors.day.name}" does not count towards the verdict, because the full '
            f"model is itself sensitive then: {change} when its tanks start "
            f"{NUDGE * goal.tolerance:.2g} m higher or lower. A switch hangs in the balance, or "
            f"the hydraulic time step is too long. {' '.join(goal.shortfalls([errors]))}"
        )


def _left_out(day: Day) -> str:
    return (
        f'The day "{day.name}" was left out: the full model itself then cuts off demand or does '
        "not converge. Nothing is claimed for such days."
    )
