"""A DMA's colour, the same in the report and on the map."""

from __future__ import annotations

import colorsys
import zlib

GOLDEN_TURN = 0.381966  # successive numbers get hues far apart


def dma_colour(name: str) -> str:
    stem, _, last = name.rpartition(".")
    index = zlib.crc32(name.encode("utf-8", "replace"))
    if last.isdecimal() and len(last) < 9:
        index = zlib.crc32(stem.encode("utf-8", "replace")) + int(last)
    shade = colorsys.hls_to_rgb(index * GOLDEN_TURN % 1, (0.42, 0.55, 0.34)[index % 3], 0.7)
    return "#" + "".join(f"{round(255 * part):02x}" for part in shade)
