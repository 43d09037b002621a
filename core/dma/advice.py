"""Tells the user what was assumed, and what to change where the settings do not fit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..edges import components
from ..errors import OptionError, name_some
from ..jit import COMPILED
from ..model import LinkKind, NodeKind
from .fields import DEMAND_PER_CONNECTION
from .graphs import OUTSIDE
from .results import DmaStudy
from .survey import Survey

MUCH_OUTSIDE = 0.2


def require_districts(survey: Survey) -> None:
    if (survey.district != OUTSIDE).any():
        return
    options = survey.options
    size = options.describe_size
    raise OptionError(
        f"No DMA can reach the minimum size of {size(options.size_range[0])}. The network has "
        f"{size(survey.size.sum())}, and with the transmission main taken out the largest part to "
        f"divide has {size(survey.largest_district)}. Lower the minimum size, or raise the main's "
        f"diameter above {options.main_diameter * 1e3:g} mm."
    )


def notes(survey: Survey, study: DmaStudy) -> Iterator[str]:
    yield from _assumptions(survey)
    yield from _model(survey)
    yield from _outcome(survey, study)


def _assumptions(survey: Survey) -> Iterator[str]:
    options = survey.options
    if options.size_by == "connections" and not (options.connections or options.connections_field):
        yield (
            f"The number of connections was not given. At {DEMAND_PER_CONNECTION * 864e5:.0f} "
            f"litres a day each, there are {survey.size.sum():,.0f}. Give the true number."
        )
    if options.costs.is_illustrative:
        yield "Costs come from the illustrative table. Give your own before you set a budget."
    if not COMPILED:
        age = "" if options.age_hours else "water age was left out and "
        yield (
            f"Without numba the solver is slow, so {age}fewer placements were tried. "
            "Install numba for the full study."
        )


def _model(survey: Survey) -> Iterator[str]:
    network, options, day = survey.network, survey.options, survey.day
    is_pipe = network.links.kind == LinkKind.PIPE
    if not (survey.main & is_pipe).any():
        yield (
            f"No pipe of {options.main_diameter * 1e3:g} mm or more leaves a reservoir or tank, so "
            "there is no transmission main and DMAs feed one another. The widest pipe is "
            f"{network.links.diameter[is_pipe].max(initial=0) * 1e3:.0f} mm: lower the main's "
            "diameter, or tag the pipes that form it."
        )
    if not survey.is_source.any() and (network.nodes.kind == NodeKind.TANK).any():
        yield (
            "The network is fed only by tanks. If they run dry, shorten the hours simulated, "
            "those for water age too."
        )
    if np.ptp(day.consumption.sum(axis=1)) <= 1e-6 * survey.demand.sum():
        yield (
            "Demand never changes, so the designs were checked at this one loading. "
            "Add a demand pattern to check them at the peak and at night."
        )
    served = survey.demand > 0
    low = (day.lowest[0, served] < options.min_pressure).sum()
    high = (day.highest[0, served] > options.max_pressure).sum()
    if low or high:
        yield (
            f"Before any change, {low:,} nodes with demand fall below {options.min_pressure:g} m "
            f"and {high:,} rise above {options.max_pressure:g} m. A design may make them at most "
            f"{options.pressure_tolerance:g} m worse; wider limits would allow more valves."
        )
    yield from (f"In the unchanged network: {warning}" for warning in day.results.warnings)

    joins = ~(survey.built | survey.shut)
    part = components(len(survey.size), survey.start[joins], survey.end[joins])
    kept = survey.kept != OUTSIDE
    names = survey.existing_name[kept][np.unique(part[kept], return_index=True)[1]]
    found, pieces = np.unique(names.astype(str), return_counts=True)
    if (pieces > 1).any():
        yield f"These existing DMAs are in several pieces: {name_some(found[pieces > 1])}."


def _outcome(survey: Survey, study: DmaStudy) -> Iterator[str]:
    options, best = survey.options, study.preferred
    if not best.feasible:
        yield "No design is feasible. Switch repair on, or widen the limits."
    if best.too_large or best.too_small:
        remedy = "Widen the range." if options.optimise else "Optimise, which moves boundaries."
        yield f"No design has every DMA within the range of sizes. {remedy}"
    if best.outside > MUCH_OUTSIDE:
        yield (
            f"{best.outside:.0%} of the demand is on the main or in parts too small for a DMA. "
            "Raise the main's diameter or lower the minimum size to take in more."
        )
    if options.existing is not None and all(
        dma.name in set(survey.existing_name) for dma in best.dmas
    ):
        yield "The preferred design splits no DMA. Lower the maximum size."
