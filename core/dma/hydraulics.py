"""Runs of the network with some pipes closed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model import Array, LinkKind, Network, NodeKind, Status
from ..progress import Progress
from ..quality import water_age
from ..solver import Failure, Results, Scenario, Solver
from .options import DmaOptions

HOUR = 3600
ACCURACY = 1e-5
AGE_STEP = 300  # s; a finer step hardly moves a mean
OUTPUTS = ("head", "flow", "demand")


@dataclass(frozen=True, eq=False)
class Day:
    """Every hydraulic step of the design day."""

    network: Network
    results: Results
    min_pressure: float

    @cached_property
    def weights(self) -> Array:
        """The share of the day for which each step lasts."""
        times = self.results.times
        return np.diff(times, append=times[-1]) / times[-1]

    @cached_property
    def is_cut_off(self) -> Array:
        """[time, node] without any supply, so that its head means nothing."""
        results = self.results
        cut_off = np.zeros(results.head.shape, bool)
        for warning in results.warnings:
            if warning.code == "cut-off":
                nodes = self.network.node_rows(warning.nodes)
                cut_off[np.ix_(np.isin(results.times, warning.times), nodes)] = True
        return cut_off

    @cached_property
    def pressure(self) -> Array:
        """m [time, node]; NaN where cut off."""
        return np.where(self.is_cut_off, np.nan, self.results.pressure)

    @cached_property
    def lowest(self) -> Array:
        """Pressure [all steps or whole hours, node]. A user's own check may see either."""
        return self._extremes(np.fmin)

    @cached_property
    def highest(self) -> Array:
        return self._extremes(np.fmax)

    def _extremes(self, pick: np.ufunc) -> Array:
        on_the_hour = self.results.times % HOUR == 0
        return np.stack([pick.reduce(self.pressure), pick.reduce(self.pressure[on_the_hour])])

    @cached_property
    def consumption(self) -> Array:
        """m3/s [time, node] drawn at junctions."""
        return np.maximum(self.results.demand, 0) * (self.network.nodes.kind == NodeKind.JUNCTION)

    def surplus_power(self) -> Array:
        """m4/s [time, node] delivered above the minimum pressure."""
        return np.where(self.is_cut_off, 0, self.consumption * (self.pressure - self.min_pressure))

    def head_loss(self, links: Array) -> Array:
        """m [time, link] along these links."""
        head, table = self.results.head, self.network.links
        return head[:, table.start[links]] - head[:, table.end[links]]

    @cached_property
    def resilience(self) -> float:
        """Todini's index (4.9). Its denominator is the surplus power plus the power lost."""
        results, pumps = self.results, self.network.links.kind == LinkKind.PUMP
        pumped = -np.einsum("tk,tk->t", results.flow[:, pumps], self.head_loss(pumps))
        lost = pumped - np.sum(results.demand * results.head, axis=1, where=~self.is_cut_off)
        return float(self.mean_index(self.surplus_power().sum(axis=1), lost))

    def mean_index(self, surplus: Array, lost: Array) -> Array:
        """The mean over the times at which there is demand; NaN if there never is."""
        known = (surplus != 0) & (surplus + lost != 0)
        index = np.divide(surplus, surplus + lost, out=np.zeros_like(surplus), where=known)
        with np.errstate(invalid="ignore"):
            return (self.weights @ index) / (self.weights @ known)


@dataclass(frozen=True, eq=False)
class Ages:
    """In hours."""

    mean: float  # over the junctions and the last day (4.10)
    weighted: Array  # [node] sum over the run of age times demand, for 4.12
    demand: Array  # [node] sum over the run


class Simulator:
    def __init__(self, network: Network, options: DmaOptions) -> None:
        # One step that does not converge should not end the study.
        extra_trials = max(network.options.extra_trials, 10)
        self.network = network.replace(
            options=replace(network.options, extra_trials=extra_trials),
            times=replace(network.times, report_start=0),
        )
        self.options = options
        self.solver = Solver(self.network)
        self._run: dict[str, Any] = {"report_step": HOUR, "accuracy": ACCURACY, "every_step": True}

    def unchanged_day(self, progress: Progress) -> Day:
        duration = self.options.hours * HOUR
        results = self.solver.run(
            duration=duration, outputs=OUTPUTS, progress=progress, **self._run
        )
        return Day(self.network, results, self.options.min_pressure)

    def days(self, closures: Sequence[Array], progress: Progress) -> list[Day | Failure]:
        """One run for each mask of pipes to close."""
        runs = self.solver.run_batch(
            [_closing(closed) for closed in closures],
            duration=self.options.hours * HOUR,
            outputs=OUTPUTS,
            progress=_quiet(progress),
            **self._run,
        )
        progress.check()
        return [
            run if isinstance(run, Failure) else Day(self.network, run, self.options.min_pressure)
            for run in runs
        ]

    def ages(self, closed: Array, progress: Progress) -> Ages | None:
        if not self.options.age_hours:
            return None
        results = self.solver.run(
            duration=self.options.age_hours * HOUR,
            scenario=_closing(closed),
            outputs=("flow", "demand"),
            progress=_quiet(progress),
            **self._run,
        )
        times, step = results.times, max(self.network.times.quality_step, AGE_STEP)
        hourly = (times % HOUR == 0) & (times > 0)
        age = water_age(self.network, results, step=step, progress=_quiet(progress))[hourly] / HOUR
        junctions = self.network.nodes.kind == NodeKind.JUNCTION
        demand = np.maximum(results.demand[hourly], 0) * junctions
        return Ages(float(age[-24:, junctions].mean()), (age * demand).sum(0), demand.sum(0))


def _quiet(progress: Progress) -> Progress:
    """Can be cancelled, but reports nothing."""
    return Progress(is_cancelled=progress.is_cancelled)


def _closing(closed: Array) -> Scenario:
    return Scenario(link_status=np.where(closed, float(Status.CLOSED), np.nan))
