"""Demands, the sites of the works, the route of the trunk main, and the size of every pipe."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..model import Array
from .districts import STYLES
from .routes import Tree
from .streets import Streets
from .terrain import HIGH, LOW, MAIN

SIZES = np.array([80, 100, 150, 200, 250, 300, 350, 400, 450, 500, 600, *range(700, 6001, 100)])
TRUNK_SIZE = 0.35  # m, at least
DEMAND_PER_PIPE = 5e-5  # m3/s: about 20 people
PEAK_FACTOR = 1.8
LARGE_USERS = {"Hospital": 0.015, "Brewery": 0.02, "College": 0.01}  # shares of a default town
STREET_LOSS = 16.0  # m at the peak hour, from the trunk to the farthest tap, if there were no loops
RING_LOSS = 9.0  # m, if the peak flow went half way round the ring on one side
NEAR = 400.0  # m


@dataclass(frozen=True)
class Mains:
    demand: Array  # m3/s [point], the daily mean
    large_users: dict[str, int]
    diameter: Array  # m [pipe]
    roughness: Array
    works: int  # the point that the pumping station feeds
    tanks: list[int]
    hill_tank: int
    booster: Array  # the points before and after it
    reducer: Array


def design_mains(streets: Streets, tanks: int, rng: np.random.Generator) -> Mains:
    demand, large_users = _demands(streets, rng)
    booster, reducer = _inlet(streets, HIGH), _inlet(streets, LOW)
    works, *tank_sites = _ring_sites(streets, tanks)
    hill_tank = int(np.where(streets.zone == HIGH, streets.ground, 0).argmax())
    cost = streets.length * np.where(streets.is_road, 1.0, 4.0)
    ring = _route(streets, cost, [works, *tank_sites, works])
    rising_main = _route(streets, cost, [booster[1], hill_tank])

    peak = PEAK_FACTOR * demand
    hill_flow = peak[streets.zone == HIGH].sum()
    load = peak.copy()
    load[booster[0]] += hill_flow
    load[reducer[0]] += peak[streets.zone == LOW].sum()
    roots = np.unique([*streets.ends[ring | rising_main].ravel(), works, hill_tank, reducer[1]])
    diameter = _size_streets(streets, cost, load, roots)
    ring_size = size_for(0.5 * peak.sum(), RING_LOSS / (streets.length[ring].sum() / 2))
    diameter[ring] = max(ring_size, TRUNK_SIZE)
    rising_size = size_for(hill_flow, 4.0 / max(streets.length[rising_main].sum(), NEAR))
    diameter[rising_main] = max(rising_size, 0.15)
    roughness = np.where(streets.style[streets.ends[:, 1]] < 2, 105, 130)  # iron; plastic
    roughness = np.where(
        diameter >= TRUNK_SIZE, 125, roughness + 5 * rng.integers(-1, 2, len(cost))
    )
    return Mains(
        demand, large_users, diameter, roughness, works, tank_sites, hill_tank, booster, reducer
    )


def size_for(flow: Array | float, gradient: Array | float) -> Array:
    """The smallest stock diameter that carries a flow at this loss per metre, with C = 120."""
    exact = (10.67 * (flow / 120) ** 1.852 / gradient) ** (1 / 4.871)
    return np.asarray(SIZES[np.searchsorted(SIZES[:-1], 1000 * exact)] / 1000)


def _demands(streets: Streets, rng: np.random.Generator) -> tuple[Array, dict[str, int]]:
    count, pipes = len(streets.points), len(streets.ends)
    frontage = np.bincount(streets.ends.ravel(), np.repeat(streets.length, 2), count)
    weight = frontage * np.array([style.density for style in STYLES])[streets.style]
    weight *= rng.lognormal(0, 0.5, count) * (rng.random(count) > 0.12)
    demand = weight * (DEMAND_PER_PIPE * pipes / weight.sum())
    sites = rng.choice(np.flatnonzero(streets.zone == MAIN), len(LARGE_USERS), replace=False)
    demand[sites] = DEMAND_PER_PIPE * min(pipes, 3000) * np.array(list(LARGE_USERS.values()))
    return demand.round(7), dict(zip(LARGE_USERS, sites.tolist(), strict=True))


def _on_road(streets: Streets) -> Array:
    return np.isin(np.arange(len(streets.points)), streets.ends[streets.is_road])


def _inlet(streets: Streets, zone: int) -> Array:
    """The crossing nearest to the middle of a zone, on a main road if one is near."""
    pairs = streets.crossings[zone]
    middle = streets.points[streets.zone == zone].mean(axis=0)
    distance = np.hypot(*(streets.points[pairs[:, 1]] - middle).T)
    return np.asarray(pairs[(distance * np.where(_on_road(streets)[pairs].all(1), 1, 2)).argmin()])


def _ring_sites(streets: Streets, tanks: int) -> list[int]:
    """The works at the southern edge; then tanks round the far side, so that they fill alike."""
    main = np.flatnonzero(streets.zone == MAIN)
    xy = streets.points[main]
    xy = (xy - xy.mean(axis=0)) / xy.std(axis=0)
    detour = np.where(_on_road(streets)[main], 0.0, 0.5)
    spread = 0.75 + 0.1 * tanks
    angles = np.pi / 2 + np.linspace(-spread, spread, tanks)
    sites = []
    for target in [(0.2, -3.0), *(1.15 * np.column_stack([np.cos(angles), np.sin(angles)]))]:
        nearest = (np.hypot(*(xy - target).T) + detour).argmin()
        detour[nearest] = np.inf
        sites.append(int(main[nearest]))
    return sites


def _route(streets: Streets, cost: Array, stops: list[int]) -> Array:
    """A mask of the pipes on a way through these points that seldom doubles back."""
    used = np.zeros(len(cost), bool)
    for origin, target in pairwise(stops):
        tree = Tree.grow(streets.ends, np.where(used, 3, 1) * cost, len(streets.points), [origin])
        used[tree.path(target)] = True
    return used


def _size_streets(streets: Streets, cost: Array, load: Array, roots: Array) -> Array:
    """Size each pipe for all that lies beyond it, on the cheapest way from a main.

    The gradient falls as 1/(distance still to go), which bounds the loss on every way, and
    leaves local streets the same size in a town of any extent.
    """
    tree = Tree.grow(streets.ends, cost, len(load), roots)
    flow, reach = tree.downstream(load, streets.length)
    gradient = STREET_LOSS / ((reach + NEAR) * np.log(2 + reach.max() / NEAR))
    at_point = size_for(flow, gradient)
    is_fed = tree.parent >= 0
    diameter = np.zeros(len(cost))
    diameter[tree.street[is_fed]] = at_point[is_fed]
    is_last_stretch = (reach[streets.ends].max(axis=1) < 150) & (diameter > 0)
    smallest = np.where(streets.is_road, 0.15, np.where(is_last_stretch, 0.08, 0.1))
    return np.maximum(diameter, smallest)
