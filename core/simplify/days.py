"""The days on which a small model is fitted, chosen and verified. All are seeded."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix, csgraph

from ..compare import Day
from ..model import Array, LinkKind, Network, NodeKind
from ..solver import Scenario

HOUR = 3600
SEED = 20_240_611
TRAINING, CHECKING, VERIFYING = range(3)  # each use draws from a stream of its own
FILLS = (0.2, 0.95)  # of a tank's range, at the start of a varied day
HUGE = 50_000  # links, from which EPANET takes many seconds for a day
REGIONS = 8
REGIONAL_SPREAD = 0.2


@dataclass(frozen=True)
class Conditions:
    """What the small model must hold for."""

    duration: int  # s
    demand_range: tuple[float, float]  # multiples of the model's own demand

    @property
    def report_step(self) -> int:
        """Hourly, unless the period is shorter than that."""
        return HOUR if self.duration == 0 or self.duration >= HOUR else self.duration


@dataclass(frozen=True, eq=False)
class TrainingDay:
    scenario: Scenario
    weight: float
    scale: float = 1.0  # on all demands
    regional: Array | None = None  # [node]: a further factor on each node's demand


def varied_days(
    network: Network, conditions: Conditions, count: int, use: int, batch: int = 0
) -> list[Day]:
    """Days that span the range of demand, each tank starting low on some and high on others."""
    rng = np.random.default_rng([SEED, use, batch])
    nodes = network.nodes
    tanks = np.flatnonzero(nodes.kind == NodeKind.TANK)
    strata = rng.permuted(np.tile(np.arange(count), (len(tanks), 1)), axis=1)
    fills = FILLS[0] + (FILLS[1] - FILLS[0]) * (strata + rng.random(strata.shape)) / count
    levels = nodes.min_level[tanks] + (nodes.max_level - nodes.min_level)[tanks] * fills.T
    days = []
    for scale, level in zip(_scales(conditions, count, rng), levels, strict=True):
        start = dict(zip(nodes.id[tanks].tolist(), level.tolist(), strict=True))
        name = f"Demand × {scale:g}" + (", other tank levels" if start else "")
        days.append(Day(name, Scenario(demand_scale=scale, initial_levels=start or None)))
    return days


def checking_days(network: Network, conditions: Conditions) -> list[Day]:
    return varied_days(network, conditions, 5, CHECKING)


def fresh_days(network: Network, conditions: Conditions, batch: int = 0) -> list[Day]:
    """Both ends of the range of demand, and a day between unless the model is huge."""
    count = 3 if len(network.links) <= HUGE else 2
    return varied_days(network, conditions, count, VERIFYING, batch)


def training_days(network: Network, conditions: Conditions) -> list[TrainingDay]:
    """The model's own day first; then other demands and levels, districts and pump schedules."""
    repeats = 1 if conditions.duration >= 6 * HOUR else 3  # short days are few snapshots
    rng = np.random.default_rng([SEED, TRAINING])
    days = [TrainingDay(Scenario(), 2.0 * repeats)]
    for day in varied_days(network, conditions, 4 * repeats, TRAINING):
        days.append(_training_day(day, 1.0))
    for number, day in enumerate(varied_days(network, conditions, 2 * repeats, TRAINING, 1)):
        plain, regional = _training_day(day, 0.2), _regional_factors(network, rng)
        scenario = replace(day.scenario, demand_scale=plain.scale * regional)
        if number % 2:
            scenario = replace(scenario, pump_schedules=_schedules(network, conditions, rng))
        days.append(replace(plain, scenario=scenario, regional=regional))
    return days


def is_static(network: Network) -> bool:
    """Whether every moment of a run is like the first."""
    followed = {*network.demand_patterns(), *network.nodes.head_pattern}
    followed.update(network.links.speed_pattern)
    varies = any(
        len(set(p.factors)) > 1 for name, p in network.patterns.items() if name in followed
    )
    has_tanks = bool(np.any(network.nodes.kind == NodeKind.TANK))
    return not (varies or has_tanks or network.controls or network.rules)


def _scales(conditions: Conditions, count: int, rng: np.random.Generator) -> list[float]:
    """Both ends of the range, and evenly spread places between that differ with each use."""
    places = np.linspace(0, 1, count)
    places[1:-1] += rng.uniform(-0.4, 0.4, count - 2) / (count - 1)
    low, high = conditions.demand_range
    return [float(f"{scale:.4g}") for scale in low + (high - low) * places]


def _training_day(day: Day, weight: float) -> TrainingDay:
    return TrainingDay(day.scenario, weight, float(np.asarray(day.scenario.demand_scale)))


def _regional_factors(network: Network, rng: np.random.Generator) -> Array:
    """Districts are grown along the links from random nodes, so no coordinates are needed."""
    links, size = network.links, len(network.nodes)
    graph = coo_matrix((np.ones(len(links)), (links.start, links.end)), shape=(size, size))
    centres = rng.choice(size, min(REGIONS, size), replace=False)
    nearest = csgraph.dijkstra(
        graph, False, centres, return_predecessors=True, unweighted=True, min_only=True
    )[2]
    return 1 + rng.uniform(-REGIONAL_SPREAD, REGIONAL_SPREAD, size)[np.maximum(nearest, 0)]


def _schedules(
    network: Network, conditions: Conditions, rng: np.random.Generator
) -> dict[str, list[float]] | None:
    """Each pump on or off for three hours at a time. Without a tank, pumps cannot rest."""
    links = network.links
    pumps = np.flatnonzero(links.kind == LinkKind.PUMP)
    if not len(pumps) or not np.any(network.nodes.kind == NodeKind.TANK):
        return None
    step = max(network.times.pattern_step, 1)
    block = np.arange(0, conditions.duration + step, step) // (3 * HOUR)
    is_on = rng.random((len(pumps), block[-1] + 1)) < 0.55
    speed = np.where(links.setting[pumps] > 0, links.setting[pumps], 1.0)
    return dict(zip(links.id[pumps], (is_on[:, block] * speed[:, None]).tolist(), strict=True))
