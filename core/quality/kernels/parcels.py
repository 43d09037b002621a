"""Rings of parcels: the water in a pipe, or the layers of a tank.

A parcel is a volume and the mean time at which its water entered the network. That time does not
change as the water gets older, so only the two ends of a ring are ever touched.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...jit import inlined
from ...model import Array

PARCEL = np.dtype([("volume", np.float64), ("entry", np.float64)], align=True)  # m3, s
# The front of a ring is at a link's end node, or at the top of a tank.
RING = np.dtype(
    [
        ("offset", np.int32),  # its first slot among the parcels
        ("mask", np.int32),  # its number of slots, a power of two, less one
        ("back", np.int32),  # position of the parcel at the back
        ("length", np.int32),  # parcels held
        ("capacity", np.float64),  # m3
        ("grain", np.float64),  # m3; a parcel is topped up to this, which bounds their number
    ],
    align=True,
)
SPARE_SLOTS = 4  # for the part-filled parcel at each end, one being added, and rounding
Record = Any


@inlined
def end_parcel(parcels: Array, ring: Record, at_front: bool) -> Record:
    position = ring["back"] + (ring["length"] - 1 if at_front else 0)
    return parcels[ring["offset"] + (position & ring["mask"])]


@inlined
def add(parcels: Array, ring: Record, at_front: bool, volume: float, entry: float) -> None:
    parcel = end_parcel(parcels, ring, at_front)
    if parcel["volume"] < ring["grain"] or ring["length"] > ring["mask"]:
        parcel["volume"] += volume
        parcel["entry"] += (entry - parcel["entry"]) * (volume / parcel["volume"])
        return
    ring["length"] += 1
    if not at_front:
        ring["back"] = (ring["back"] - 1) & ring["mask"]
    parcel = end_parcel(parcels, ring, at_front)
    parcel["volume"] = volume
    parcel["entry"] = entry


@inlined
def draw(parcels: Array, ring: Record, at_front: bool, volume: float) -> float:
    """Take water from one end; returns volume times entry time. The last parcel always stays."""
    moment = 0.0
    parcel = end_parcel(parcels, ring, at_front)
    while parcel["volume"] <= volume and ring["length"] > 1:
        moment += parcel["volume"] * parcel["entry"]
        volume -= parcel["volume"]
        ring["length"] -= 1
        if not at_front:
            ring["back"] = (ring["back"] + 1) & ring["mask"]
        parcel = end_parcel(parcels, ring, at_front)
    parcel["volume"] = max(parcel["volume"] - volume, 0.0)
    return moment + volume * parcel["entry"]
