"""From a plan to the streets that are built, each cut into pipes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model import Array
from .districts import STYLES, Plan, plan_town
from .routes import largest_part, spanning_streets
from .terrain import HIGH, LOW, MAIN, ground_levels, pressure_zones, waves, within_zone

PIPES_PER_DISTRICT = 190
AREA_PER_PIPE = 4300.0  # m2
BENDS = 2  # drawn on each pipe


@dataclass(frozen=True)
class Streets:
    points: Array  # m [point, xy]
    ground: Array  # m
    zone: Array
    style: Array
    ends: Array  # [pipe, 2]
    bends: Array  # m [pipe, bend, xy]
    length: Array  # m
    is_road: Array
    crossings: dict[int, Array]  # for an outer zone: [street, (its main-zone point, its own)]


def lay_streets(pipes: int, rng: np.random.Generator) -> Streets:
    districts = max(4, round(pipes / PIPES_PER_DISTRICT))
    width = np.sqrt(pipes * AREA_PER_PIPE / districts / 0.87)
    while True:  # A small plan can by chance have too many streets, or no room for three zones.
        plan = plan_town(districts, width, rng)
        is_built = _built_up(plan, width, rng)
        ends = plan.ends
        ground = np.zeros(len(is_built))
        ground[is_built] = ground_levels(plan.points[is_built], rng)
        zone = np.full(len(is_built), -1)
        usable = is_built[ends].all(axis=1)
        zone[is_built] = pressure_zones(ground[is_built], (np.cumsum(is_built) - 1)[ends[usable]])
        inner = np.flatnonzero(usable & (zone[ends[:, 0]] == zone[ends[:, 1]]))
        order = np.where(plan.is_wanted, 0.1, 1.0) * plan.order
        needed = inner[spanning_streets(ends[inner], order[inner], len(zone))]
        chosen = np.union1d(needed, inner[plan.is_wanted[inner]])
        if len(chosen) <= pipes and _are_sound(zone, ends):
            return _cut_into_pipes(plan, chosen, within_zone(ground, zone), zone, pipes, rng)


def _built_up(plan: Plan, width: float, rng: np.random.Generator) -> Array:
    """The points that are left between parks and fields."""
    is_open = waves(plan.points, 1.1 * width, rng) > 1.75
    is_open[plan.ends[plan.is_road]] = False
    return largest_part(plan.ends, ~is_open)


def _crossings(zone: Array, ends: Array, outer: int) -> Array:
    both_ways = np.concatenate([ends, ends[:, ::-1]])
    return np.asarray(both_ways[(zone[both_ways] == (MAIN, outer)).all(axis=1)])


def _are_sound(zone: Array, ends: Array) -> bool:
    """Each outer zone is in one piece and borders on the main zone, which is the largest."""
    return bool((zone == MAIN).sum() > 0.55 * (zone >= 0).sum()) and all(
        len(_crossings(zone, ends, outer)) > 0
        and largest_part(ends, zone == outer).sum() == (zone == outer).sum() > 2
        for outer in (LOW, HIGH)
    )


def _cut_into_pipes(
    plan: Plan, chosen: Array, ground: Array, zone: Array, pipes: int, rng: np.random.Generator
) -> Streets:
    """Add nodes along the streets, as hydrants and valves do, until there are enough pipes."""
    start, end = plan.ends[chosen].T
    span = plan.points[end] - plan.points[start]
    straight = np.hypot(*span.T)
    weight = np.cumsum(np.maximum(straight - 45, 0.1) * rng.uniform(0.5, 1.5, len(chosen)))
    added = np.diff(np.round(weight / weight[-1] * (pipes - len(chosen))), prepend=0).astype(int)
    bow = np.array([style.bow for style in STYLES])[plan.style[end]] * ~plan.is_road[chosen]
    sideways = (bow * rng.normal(size=len(chosen)))[:, None] * span[:, ::-1] * (-1, 1)

    street = np.repeat(np.arange(len(chosen)), added + 1)
    piece = np.arange(pipes) - (np.cumsum(added + 1) - added - 1)[street]
    along = (piece[:, None] + np.linspace(0, 1, BENDS + 2)) / (added + 1)[street, None]
    t = along[:, :, None]
    line = plan.points[start[street], None] + t * span[street, None]
    line = _meander(line + 4 * t * (1 - t) * sideways[street, None], rng)

    is_last = piece == added[street]
    kept = np.flatnonzero(zone >= 0)
    number = np.cumsum(zone >= 0) - 1
    head = np.where(is_last, number[end[street]], len(kept) + np.cumsum(~is_last) - 1)
    tail = np.where(piece == 0, number[start[street]], np.roll(head, 1))
    points = np.empty((len(kept) + (~is_last).sum(), 2))
    points[tail], points[head] = line[:, 0], line[:, -1]
    a, b, share = start[street[~is_last]], end[street[~is_last]], along[~is_last, -1]
    return Streets(
        points=points,
        ground=np.concatenate([ground[kept], ground[a] + share * (ground[b] - ground[a])]),
        zone=zone[np.concatenate([kept, b])],
        style=plan.style[np.concatenate([kept, b])],
        ends=np.column_stack([tail, head]),
        bends=line[:, 1:-1],
        length=np.maximum(np.linalg.norm(np.diff(line, axis=1), axis=2).sum(axis=1), 1.0),
        is_road=plan.is_road[chosen][street],
        crossings={outer: number[_crossings(zone, plan.ends, outer)] for outer in (LOW, HIGH)},
    )


def _meander(lines: Array, rng: np.random.Generator) -> Array:
    """Warp the whole map gently, so that no road is ruled."""
    points = lines.reshape(-1, 2)
    shift = [70 * waves(points, 2600, rng) + 13 * waves(points, 800, rng) for _ in "xy"]
    return np.asarray(points + np.column_stack(shift)).reshape(lines.shape)
