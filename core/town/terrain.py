"""The lie of the land, and the pressure zones that follow its contours."""

from __future__ import annotations

import numpy as np

from ..model import Array
from .routes import largest_part

LOW, MAIN, HIGH = range(3)
CONTOURS = np.array([14.0, 40.0, 64.0, 88.0])  # m: the ground at the limits of the zones
SHARE_BELOW = (0.0, 0.13, 0.82, 1.0)  # of the town, at each contour


def waves(points: Array, wavelength: float, rng: np.random.Generator) -> Array:
    """A smooth random surface, with a standard deviation near 1."""
    angle = rng.uniform(0, np.pi) + np.arange(5) * np.pi / 5
    number = 2 * np.pi / (wavelength * rng.uniform(0.7, 1.5, 5))
    phase = np.outer(points[:, 0], number * np.cos(angle))
    phase += np.outer(points[:, 1], number * np.sin(angle)) + rng.uniform(0, 7, 5)
    return np.asarray(np.sin(phase).sum(axis=1) / np.sqrt(2.5))


def ground_levels(points: Array, rng: np.random.Generator) -> Array:
    """Rolling ground that rises from a valley in the south-west to a hill in the north-east."""
    radius = np.hypot(*points.std(axis=0))
    centred = (points - points.mean(axis=0)) / radius
    hill = np.exp(-((centred - (1.0, 0.6)) ** 2).sum(axis=1) / 0.5)
    height = centred @ (0.9, 0.45) + 0.7 * hill
    height += 0.1 * waves(centred, 1.6, rng) + 0.02 * waves(points, 700, rng)
    return np.interp(height, np.quantile(height, SHARE_BELOW), CONTOURS)


def pressure_zones(ground: Array, ends: Array) -> Array:
    """Each zone is in one piece: a pocket joins the zone that surrounds it."""
    zone = np.full(len(ground), MAIN)
    for code, is_beyond in ((HIGH, ground > CONTOURS[2]), (LOW, ground < CONTOURS[1])):
        is_main = zone == MAIN
        rest = largest_part(ends, is_main & ~largest_part(ends, is_main & is_beyond))
        zone[is_main & ~rest] = code
    return zone


def within_zone(ground: Array, zone: Array) -> Array:
    """Level off the pockets that lie far above or below the rest of their zone."""
    return np.clip(ground, CONTOURS[zone] - 1, CONTOURS[zone + 1] + 1)
