"""Finding the smallest model that meets the goal, or the best one within a link budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...progress import Progress
from .bench import Bench
from .trials import Trial
from .workshop import Workshop

MARGIN = 0.85  # of what is allowed: the rest is for days and engines not yet seen
PRICES = 16.0, 1e-6  # the first and the last, in squared tolerances
BUDGET_PRICES = 1e6, 1e-6
LATE_PRICE = 1e-3
HOPELESS = 10.0  # a strain on the model's own day that ends the search, once it is late
NOISY_PRICE = 0.3  # at most, where noise fills the tail and makes the percentile nearly a maximum
DISCOUNT = 0.6
# No accuracy is sure to follow a touchy day, so only this many times the links are spent on it.
ALLOWANCE = 1.4


class Search:
    """Lowers the price of a link step by step, and tries the model that each price buys."""

    def __init__(self, workshop: Workshop, bench: Bench, progress: Progress) -> None:
        self.workshop, self.bench, self.progress = workshop, bench, progress
        self.goal = bench.goal
        self.trials: list[Trial] = []
        self.rejected: list[Trial] = []  # by the verification, on the model's own day
        self._untried = self._descend()

    def choose(self) -> Trial:
        """The best model for the bench's days. Asked again after more days, it goes on."""
        if self.goal.max_links is not None:
            return self._best_within(self.goal.max_links)
        passable: list[Trial] = []
        for trial in self._in_turn():
            if passable and trial.links > ALLOWANCE * passable[0].links:
                break
            if trial.is_within(MARGIN):
                return trial
            if trial.is_within(MARGIN, excusing=True):
                passable.append(trial)
        return _smallest_of_the_best(passable) if passable else self._last_resort()

    @cached_property
    def exact(self) -> Trial:
        return Trial(self.workshop.exact(), self.bench)

    def _best_within(self, budget: int) -> Trial:
        if self.exact.links <= budget:
            return self.exact
        for trial in self._in_turn():
            if trial.links > budget:
                break
        affordable = [trial for trial in self.trials if trial.links <= budget]
        if not affordable:
            return min([*self.trials, self.exact], key=lambda trial: trial.links)
        return min(affordable[-4:], key=lambda trial: float(np.median(trial.errors())))

    def _last_resort(self) -> Trial:
        """A small model that holds on most days is of more use than a large one that is exact."""
        trials = [trial for trial in self.trials if trial not in self.rejected]
        fair = [t for t in trials if t.strains()[0] <= 1 and np.median(t.strains()) <= 1]
        if fair:
            return _smallest_of_the_best(fair)
        if self.exact not in self.rejected and self.exact.is_within(1.0, excusing=True):
            return self.exact
        return min([*self.trials, self.exact], key=lambda trial: (trial.own_error, trial.links))

    def _in_turn(self) -> Iterator[Trial]:
        yield from (trial for trial in list(self.trials) if trial not in self.rejected)
        for trial in self._untried:
            self.trials.append(trial)
            yield trial

    def _descend(self) -> Iterator[Trial]:
        has_budget = self.goal.max_links is not None
        unit = self.goal.tolerance**2
        first, last = (unit * price for price in (BUDGET_PRICES if has_budget else PRICES))
        price, seen = first, []
        while price > last:
            self.progress.update(math.log(price / first) / math.log(last / first))
            models = self.workshop.refine(price)
            if models not in seen:
                trial = Trial(self.workshop.assemble(models), self.bench)
                is_near = not has_budget and trial.own_error <= self.goal.tolerance
                if is_near and (wanted := trial.junctions_wanted()):
                    price = min(price, NOISY_PRICE * unit)
                    self.workshop.insist(wanted, price)
                    models = self.workshop.choose(price)
                    trial = Trial(self.workshop.assemble(models), self.bench)
                seen.append(models)
                if 4 * trial.links > len(self.workshop.rows) and trial.links >= self.exact.links:
                    yield self.exact
                    return
                yield trial
                is_late = not has_budget and price < LATE_PRICE * unit
                if is_late and trial.strains()[0] > HOPELESS:
                    return
            price *= DISCOUNT


def _smallest_of_the_best(trials: list[Trial]) -> Trial:
    """A few more links must bring a clear gain, since luck has a part in these days."""

    def miss(trial: Trial) -> float:
        heads = trial.errors() / trial.bench.goal.tolerance
        return float(np.mean(np.clip(heads, MARGIN, 3) + 0.2 * (trial.strains() > 1)))

    least = min(map(miss, trials))
    return min((t for t in trials if miss(t) <= 1.05 * least), key=lambda trial: trial.links)
