"""What the user asks of a DMA design."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

from ..errors import OptionError
from .costs import CostTable

if TYPE_CHECKING:
    from .results import Design

# size_by: the factor to the unit that users see, and its name
SHOWN_SIZES = {"connections": (1.0, "connections"), "demand": (1e3, "L/s"), "length": (1e-3, "km")}
ROUNDING = 1e-9  # relative: a diameter or a size this close to a limit is on it
USUAL_CONNECTIONS = (500.0, 5000.0)
# name: lowest, highest, what it is
RANGES = {
    "connections": (1, 1e9, "the number of connections in the whole network"),
    "min_size": (0, math.inf, "the size of the smallest DMA"),
    "max_size": (1e-12, 1e15, "the size of the largest DMA"),
    "main_diameter": (0, 20, "a diameter in metres"),
    "closure_diameter": (0, 20, "a diameter in metres"),
    "min_pressure": (-1e4, 1e4, "a pressure in metres"),
    "max_pressure": (0, math.inf, "a pressure in metres"),
    "pressure_tolerance": (0, 1e4, "a pressure in metres"),
    "max_age": (0, math.inf, "an age in hours"),
    "hours": (1, 8760, "a whole number of hours"),
    "age_hours": (0, 8760, "a whole number of hours"),
    "alternatives": (1, 100, "a whole number of designs"),
    "seed": (0, 2**63, "a whole number"),
    "effort": (0, 100, "a multiple of the usual length of the search"),
    "max_resilience_loss": (1e-6, 100, "a fraction, such as 0.02"),
    "max_age_rise": (1e-6, 100, "a fraction, such as 0.03"),
    "max_left_out": (0, 1, "a fraction, such as 0.025"),
}
WHOLE = ("hours", "age_hours", "alternatives", "seed")
MAY_BE_NONE = ("connections", "min_size", "max_size", "hours", "age_hours")


@dataclass(frozen=True, kw_only=True, eq=False)
class DmaOptions:
    """The keywords of `design_dmas`. Values are SI, but times and ages are in hours."""

    size_by: str = "connections"  # or "demand" in m3/s, or "length" of pipe in m
    connections: float | None = None  # in all, shared out by demand; None: estimated
    connections_field: str | None = None  # a field of the nodes, instead of the total
    min_size: float | None = None  # None: 500 connections
    max_size: float | None = None  # None: 5,000 connections
    main_diameter: float = 0.35
    main_links: Collection[str] = ()  # more links for the transmission main, by id
    main_tag: str | None = None  # or by a true/false field of the links, or by EPANET tag
    closure_diameter: float = 0.3  # pipes this wide or wider stay open
    min_pressure: float = 20.0
    max_pressure: float = 75.0
    pressure_tolerance: float = 0.1  # how much worse a node already beyond a limit may get
    max_age: float = 48.0
    hours: int | None = None  # of pressures; None: the model's duration, from 24 to 168
    age_hours: int | None = None  # None: 192, or 0 without numba. 0: no water age
    alternatives: int = 15
    costs: CostTable = CostTable()
    repair: bool = True  # meter a pipe rather than close it, where closing it does harm
    # DMAs to keep: a design, a field of the nodes, or each node's DMA by id.
    existing: Design | str | Mapping[str, object] | None = None
    split: Collection[str] | None = None  # which of them to divide; None: those too large
    optimise: bool = False
    seed: int = 0
    effort: float = 1.0
    max_resilience_loss: float = 0.02  # of the preferred design, against the unchanged network
    max_age_rise: float = 0.03
    max_left_out: float = 0.025  # share of the demand that the optimiser may leave out of the DMAs

    def __post_init__(self) -> None:
        for name in RANGES:
            self._check_number(name)
        if not isinstance(self.costs, CostTable):
            object.__setattr__(self, "costs", CostTable(self.costs))
        if self.size_by not in SHOWN_SIZES:
            raise OptionError(f"size_by is {self.size_by!r}. Give one of {', '.join(SHOWN_SIZES)}.")
        if self.size_by != "connections" and None in (self.min_size, self.max_size):
            raise OptionError(
                f"To size DMAs by {self.size_by}, give their minimum and maximum size too."
            )
        if self.size_range[0] > self.size_range[1]:
            raise OptionError("The minimum size of a DMA is above the maximum. Change either.")
        if self.min_pressure >= self.max_pressure:
            raise OptionError("The minimum pressure is not below the maximum. Change either.")
        if self.split is not None and self.existing is None:
            raise OptionError("DMAs are named to be split, but no existing DMAs are given.")

    @property
    def size_range(self) -> tuple[float, float]:
        return (
            USUAL_CONNECTIONS[0] if self.min_size is None else self.min_size,
            USUAL_CONNECTIONS[1] if self.max_size is None else self.max_size,
        )

    def misfit(self, sizes: Iterable[float]) -> float:
        """How far, in all, these DMAs lie outside the range of sizes."""
        smallest, largest = self.size_range
        low, high = smallest * (1 - ROUNDING), largest * (1 + ROUNDING)
        return sum(max(size - high, low - size, 0.0) for size in sizes)

    def describe_size(self, size: float) -> str:
        factor, unit = SHOWN_SIZES[self.size_by]
        return f"{size * factor:,.{0 if self.size_by == 'connections' else 2}f} {unit}"

    def _check_number(self, name: str) -> None:
        value, (lowest, highest, meaning) = getattr(self, name), RANGES[name]
        if value is None and name in MAY_BE_NONE:
            return
        is_number = isinstance(value, Integral if name in WHOLE else Real)
        if not (is_number and lowest <= value <= highest):
            raise OptionError(
                f"{name} is {value!r}. Give {meaning}, from {lowest:g} to {highest:g}."
            )
