"""The fitted method, from training to verification."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ...compare import Comparison, Day, DayErrors, compare, usual_days
from ...errors import SolverError
from ...model import Network
from ...progress import Progress
from ...report import Step
from ..days import CHECKING, VERIFYING, Conditions, varied_days
from ..goal import Goal
from ..protection import Protection
from ..reduction import Reduction
from ..snapshots import ACCURACY, Snapshots, take_snapshots
from .search import Search
from .trials import NUDGE, Bench, Trial
from .workshop import Workshop

CHECK_DAYS = 5
FRESH_DAYS = 3
ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Outcome:
    reduction: Reduction
    snapshots: Snapshots
    comparison: Comparison | None
    steps: list[Step]
    shortfalls: list[str]
    notes: list[str]


def reduce_to_goal(
    network: Network,
    protection: Protection,
    goal: Goal,
    conditions: Conditions,
    engine: str | None,
    progress: Progress,
) -> Outcome:
    """Train, refine and verify, and go on refining while a fresh day fails.

    Without an `engine` nothing is verified.
    """
    quiet = replace(progress, on_fraction=None)
    progress.say("Running the full model on training days.")
    snapshots = take_snapshots(network, conditions, progress.part(0, 0.25))
    own_day = usual_days(network)[0]
    bench = Bench(network, protection.nodes, goal, conditions, quiet)
    bench.add([own_day, *varied_days(network, conditions, CHECK_DAYS, CHECKING)])
    progress.say("Fitting and refining.")
    workshop = Workshop(network, protection, snapshots, goal, quiet)
    search = Search(workshop, bench, progress.part(0.4, 0.75))

    trial, comparison = search.choose(), None
    full_runs: dict[Any, Any] = {}
    for batch in range(ROUNDS if engine else 0):
        progress.say(f"Verifying a model of {trial.links:,} links on fresh days.")
        fresh = varied_days(network, conditions, FRESH_DAYS, VERIFYING, batch)
        part = progress.part(1 - 0.25 / 2**batch, 1 - 0.125 / 2**batch)
        comparison = _verify(trial, [own_day, *fresh], engine or "", full_runs, part)
        missed = [errors.day for errors in _missed(comparison, bench)]
        if not missed or batch == ROUNDS - 1:
            break
        if own_day in missed:
            search.rejected.append(trial)
        bench.add([day for day in missed if day is not own_day])
        better = search.choose()
        if better is trial:  # fresh days would only be a second throw of the dice
            break
        trial = better

    trials = search.trials if trial in search.trials else [*search.trials, trial]
    steps = [_step(each, each is trial) for each in trials]
    shortfalls = _shortfalls(trial, comparison, bench)
    return Outcome(
        trial.reduction, snapshots, comparison, steps, shortfalls, _excuses(comparison, bench)
    )


def _verify(
    trial: Trial, days: list[Day], engine: str, full_runs: dict[Any, Any], progress: Progress
) -> Comparison:
    bench, reduction = trial.bench, trial.reduction

    def on(days: list[Day]) -> Comparison:
        return compare(
            reduction.full,
            reduction.small,
            tolerance=bench.goal.tolerance if bench.goal.max_links is None else None,
            days=days,
            duration=bench.conditions.duration,
            report_step=bench.conditions.report_step,
            accuracy=ACCURACY,
            engine=engine,
            full_runs=full_runs,
            progress=progress,
        )

    try:
        return on(days)
    except SolverError:  # the full model itself may have no solution on a varied day
        return on([day for day in days if bench.can_run(day)])


def _missed(comparison: Comparison, bench: Bench) -> list[DayErrors]:
    """The days on which the tolerance is missed with no excuse."""
    if bench.goal.max_links is not None:
        return []
    return [
        errors
        for errors in comparison.days
        if bench.goal.strain(errors) > 1
        and (errors is comparison.own or not bench.is_sensitive(errors.day))
    ]


def _shortfalls(trial: Trial, comparison: Comparison | None, bench: Bench) -> list[str]:
    budget = bench.goal.max_links
    if budget is not None and trial.links > budget:
        protected = trial.reduction.protection.links.sum()
        return [
            f"The smallest model found has {trial.links:,} links: {protected:,} are protected, and "
            "the rest join the kept nodes. Tag fewer features, or raise the budget."
        ]
    missed = _missed(comparison, bench) if comparison else []
    if not missed:
        return []
    return [*bench.goal.shortfalls(missed), "This is the best model that was found."]


def _excuses(comparison: Comparison | None, bench: Bench) -> list[str]:
    if comparison is None or bench.goal.max_links is not None:
        return []
    excused = [
        errors
        for errors in comparison.days[1:]
        if bench.goal.strain(errors) > 1 and bench.is_sensitive(errors.day)
    ]
    if not excused:
        return []
    return [
        f"{len(excused)} of the {len(comparison.days)} days checked did not count towards the "
        "verdict, because the full model does not meet the tolerance against itself there when its "
        f"tanks start {NUDGE * bench.goal.tolerance:.2g} m higher or lower. A switch then hangs in "
        "the balance, or the hydraulic time step is too long. "
        + " ".join(bench.goal.shortfalls(excused))
    ]


def _step(trial: Trial, is_chosen: bool) -> Step:
    nodes = len(trial.reduction.small.nodes)
    return Step(trial.links, nodes, trial.own_error, "chosen" if is_chosen else "")
