"""Keeping more nodes in a region for as long as they pay for their links."""

from __future__ import annotations

from ...model import Array
from ...progress import Progress
from .candidates import Candidates
from .fitting import Fit
from .pruning import pruned
from .region import Choice, Model, Region

TRIALS = 10  # nodes tried for each one that is kept
TRIAL_SNAPSHOTS = 45
PATIENCE = 2  # nodes kept in vain before a region rests at this price


class Refiner:
    """The best stand-ins found for one region, by their number of links.

    A price is the loss, in m2, that one link must save to be worth having.
    """

    def __init__(self, region: Region, may_stay: Array, progress: Progress) -> None:
        self.region, self.progress = region, progress
        self.candidates = Candidates(region, may_stay)
        self.front: dict[int, Model] = {}
        self.added: tuple[int, ...] = ()
        self.is_exhausted = False
        self.fit: Fit | None = None

    def best(self, price: float) -> Model:
        return min(self.front.values(), key=lambda model: model.cost(price))

    def refine(self, price: float, most_nodes: int) -> None:
        if self.fit is None:
            self.fit = self._explore(self.region.choose(()), price)
        while self.wants_more(price) and len(self.region.numbers(self.added)) < most_nodes:
            choice = self._with_more_nodes(self.fit)
            if choice is None:
                self.is_exhausted = True
                return
            self.added, self.fit = choice.added, self._explore(choice, price)

    def wants_more(self, price: float) -> bool:
        best = self.best(price)
        in_vain = len(self.added) - len(best.added)
        patience = PATIENCE if best.loss < 10 * price else 3 * PATIENCE
        return not self.is_exhausted and best.loss > price and in_vain < patience

    def _with_more_nodes(self, fit: Fit) -> Choice | None:
        region = self.region
        pool = self.candidates.best(self.added, fit, TRIALS)
        if not pool:
            return None
        wide = region.choose((*self.added, *pool))
        trials = [region.narrow(wide, (*self.added, node)) for node in pool]
        return min(trials, key=self._trial_loss)

    def _trial_loss(self, choice: Choice) -> float:
        self.progress.check()
        return self.region.problem(choice, TRIAL_SNAPSHOTS).start().improved(2, is_far=True).loss

    def _explore(self, choice: Choice, price: float) -> Fit:
        """Fit all the links on these nodes, then ever fewer."""
        fit = self.region.problem(choice).start().improved(5, is_far=True)
        self._record(choice, fit)
        for sparser in pruned(fit, price):
            self._record(choice, sparser)
        return fit

    def _record(self, choice: Choice, fit: Fit) -> None:
        self.progress.check()
        known = self.front.get(len(fit.links))
        if known is None or fit.loss < known.loss:
            model = self.region.model(choice, fit.problem, fit.capacity, fit.demand, fit.loss)
            self.front[len(fit.links)] = model
