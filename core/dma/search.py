"""Chooses which boundary pipes to close by simulating them (4.3.2, without its GA)."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Array
from ..progress import Progress
from .age_estimate import estimated_age
from .feasibility import Limits
from .graphs import OUTSIDE
from .hydraulics import HOUR, Day, Simulator
from .indicators import change

BATCH = 4  # fixed, so that the result does not depend on the number of cores
Valves = frozenset[int]


@dataclass(frozen=True)
class Trial:
    """A feasible placement. The changes are fractions of the unchanged network's values."""

    valves: Valves
    cost: float
    resilience_loss: float
    age_rise: float  # estimated


class Search:
    def __init__(
        self, simulator: Simulator, limits: Limits, labels: Array, random: np.random.Generator
    ) -> None:
        self.simulator, self.limits, self.labels, self.random = simulator, limits, labels, random
        self.survey = survey = limits.survey
        self.saving = survey.meter_cost - survey.valve_cost
        worth_closing = survey.boundary(labels) & survey.closable & (self.saving > 0)
        self.candidates: list[int] = np.flatnonzero(worth_closing).tolist()
        self.age = self._age(survey.day)
        self.all_metered = Trial(frozenset(), survey.cost(labels, self.mask(frozenset())), 0, 0)
        self.tried: dict[Valves, Trial | None] = {frozenset(): self.all_metered}
        self.simulations = 0

    def feasible(self) -> list[Trial]:
        return [trial for trial in self.tried.values() if trial]

    def mask(self, valves: Valves) -> Array:
        closed = np.zeros(len(self.saving), bool)
        closed[list(valves)] = True
        return closed

    def close_greedily(self, progress: Progress) -> None:
        """From a meter on every pipe, keep closing the one that does least harm for its saving.

        A pipe's harm seldom falls as others close, so the last value seen ranks it until it comes
        to the top. The next few closures are simulated together, each on top of the one before.
        """
        current = self.all_metered
        queue = []
        for done in range(0, len(self.candidates), BATCH):
            progress.update(0.3 * done / len(self.candidates))
            pipes = self.candidates[done : done + BATCH]
            alone = self.evaluate([frozenset([pipe]) for pipe in pipes], progress)
            queue += [(self._price(current, t), p) for p, t in zip(pipes, alone, strict=True) if t]
        heapq.heapify(queue)
        while queue:
            progress.update(1 - 0.7 * len(queue) / len(self.candidates))
            top = [heapq.heappop(queue) for _ in range(min(BATCH, len(queue)))]
            chain = [current.valves | {pipe for _, pipe in top[: n + 1]} for n in range(len(top))]
            for trial in self.evaluate(chain, progress):
                _, pipe = top.pop(0)
                if trial is None:
                    break
                price, rivals = self._price(current, trial), top[:1] + queue[:1]
                if rivals and price > (rival := min(rivals)[0]) + 0.5 * abs(rival):
                    top.append((price, pipe))
                    break
                current = trial
            for entry in top:
                heapq.heappush(queue, entry)

    def exchange(self, is_allowed: Callable[[Trial], bool], runs: int, progress: Progress) -> None:
        """Improve the cheapest allowed placement by trading valves for meters within a DMA."""
        current = min(filter(is_allowed, self.feasible()), key=self._rank)
        first, attempts = self.simulations, 10 * runs // BATCH
        for attempt in range(attempts):
            spent = max((self.simulations - first) / runs, attempt / attempts)
            progress.update(spent)
            if spent >= 1 or len(current.valves) == len(self.candidates):
                return
            moves = [self._neighbour(current.valves) for _ in range(BATCH)]
            found = [trial for trial in self.evaluate(moves, progress) if trial]
            current = min([current, *filter(is_allowed, found)], key=self._rank)

    def evaluate(self, placements: Sequence[Valves], progress: Progress) -> list[Trial | None]:
        """None for those that are infeasible."""
        new = [valves for valves in dict.fromkeys(placements) if valves not in self.tried]
        self.tried.update(dict.fromkeys(new))
        supplied = [valves for valves in new if not self.limits.cut_off(self.mask(valves)).any()]
        days = self.simulator.days(list(map(self.mask, supplied)), progress) if supplied else []
        self.simulations += len(supplied)
        for valves, day in zip(supplied, days, strict=True):
            if isinstance(day, Day) and not self.limits.hydraulic_faults(day):
                self.tried[valves] = Trial(
                    valves,
                    self.survey.cost(self.labels, self.mask(valves)),
                    float(np.nan_to_num(-change(self.survey.day.resilience, day.resilience))),
                    change(self.age, self._age(day)),
                )
        return [self.tried[valves] for valves in placements]

    def _neighbour(self, valves: Valves) -> Valves:
        """Close one or two metered pipes of a DMA, and open some of its valves at no net cost."""
        metered = [pipe for pipe in self.candidates if pipe not in valves]
        pipe = metered[self.random.integers(len(metered))]
        ends = self.labels[self.survey.start], self.labels[self.survey.end]
        dma = self.random.choice([end[pipe] for end in ends if end[pipe] != OUTSIDE])
        nearby = [p for p in self.candidates if p != pipe and dma in (ends[0][p], ends[1][p])]
        self.random.shuffle(nearby)
        closing = [pipe, *[p for p in nearby if p not in valves][: self.random.integers(2)]]
        budget, opening = self.saving[closing].sum(), []
        for valve in [p for p in nearby if p in valves][: self.random.integers(3)]:
            if self.saving[valve] <= budget:
                budget -= self.saving[valve]
                opening.append(valve)
        return valves.union(closing).difference(opening)

    def _age(self, day: Day) -> float:
        hours = self.survey.options.age_hours
        return estimated_age(day, hours * HOUR) if hours else 0.0

    def _harm(self, trial: Trial) -> float:
        options = self.survey.options
        return (
            trial.resilience_loss / options.max_resilience_loss
            + trial.age_rise / options.max_age_rise
        )

    def _price(self, before: Trial, after: Trial) -> float:
        return (self._harm(after) - self._harm(before)) / (before.cost - after.cost)

    def _rank(self, trial: Trial) -> tuple[float, float]:
        return round(trial.cost, 6), self._harm(trial)
