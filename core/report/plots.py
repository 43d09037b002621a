"""Drawing with matplotlib, where it is installed, and without pyplot's global state."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model import Array, Network, NodeKind

Drawing = Callable[[Any], object]  # fills a matplotlib Figure

# Okabe and Ito's palette, which people with any common colour blindness can tell apart
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#000000")
BLUE, ORANGE, PALE_BLUE, GREY = COLOURS[0], COLOURS[1], COLOURS[5], "#b4bcc4"
DOTS_PER_INCH = 130
MOST_BENT = 20_000  # links; on a larger map the bends are too small to see
LONGEST_LABEL = 40

_drawing = threading.Lock()  # matplotlib's font and text caches are shared between figures


def as_data_uri(draw: Drawing, size: tuple[float, float]) -> str | None:
    """A drawing as an inline PNG, or None without matplotlib."""
    try:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure
        from PIL import Image  # matplotlib requires it
    except ImportError:
        return None
    with _drawing:
        figure = Figure(figsize=size, dpi=DOTS_PER_INCH, constrained_layout=True, facecolor="white")
        canvas = FigureCanvasAgg(figure)
        draw(figure)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())[:, :, :3])
    png = io.BytesIO()
    image.quantize(256, method=1).save(png, "png")  # a palette makes it a third of the size
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode("ascii")


def plain(text: object) -> str:
    """A user's text as a label: not read as a formula, nor too long for its plot."""
    label = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(label) > LONGEST_LABEL:
        label = label[: LONGEST_LABEL - 1] + "…"
    # A legend leaves out labels that start with an underscore.
    return (" " if label.startswith("_") else "") + label.replace("$", r"\$")


def tidy(axes: Any) -> None:
    """The look that all charts share."""
    axes.spines["top"].set_visible(False)
    axes.spines["right"].set_visible(False)
    axes.grid(color="#e6eaee", linewidth=0.8)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8)


def has_map(network: Network) -> bool:
    """Whether enough nodes have distinct coordinates to be worth drawing."""
    xy = np.column_stack([network.nodes.x, network.nodes.y])
    known = xy[np.isfinite(xy).all(axis=1)]
    return len(known) > len(xy) / 2 and bool(np.ptp(known, axis=0).any())


def draw_network(
    axes: Any,
    network: Network,
    *,
    colour: Any = BLUE,
    width: float | Array | None = None,
    links: Array | None = None,
) -> None:
    """Draw the links, or a mask of them. Colour and width are one for all, or one for each link."""
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D

    count = len(network.links)
    if width is None:
        width = float(np.clip(30 / np.sqrt(count + 1), 0.15, 1.4))
    rows = np.arange(count) if links is None else np.arange(count)[links]
    looks = np.column_stack(
        [np.broadcast_to(to_rgba_array(colour), (count, 4)), np.broadcast_to(width, count)]
    )[rows].round(2)
    # One broken line for each look is far quicker than a line for each link.
    order = np.lexsort(looks.T)
    changes = np.flatnonzero(np.diff(looks[order], axis=0).any(axis=1)) + 1
    for group in np.split(order, changes) if len(rows) else ():
        *rgba, thickness = looks[group[0]]
        for chunk in np.array_split(rows[group], 1 + len(group) // 10_000):
            x, y = _broken_line(network, chunk).T
            axes.add_line(Line2D(x, y, color=rgba, linewidth=thickness, solid_capstyle="round"))
    axes.set_aspect("equal")
    axes.margins(0.03)
    axes.autoscale_view()
    axes.set_axis_off()


def draw_sources(axes: Any, network: Network) -> None:
    """Reservoirs as triangles and tanks as squares, labelled for a legend."""
    nodes = network.nodes
    for kind, marker in ((NodeKind.RESERVOIR, "v"), (NodeKind.TANK, "s")):
        rows = nodes.kind == kind
        if rows.any():
            axes.scatter(
                nodes.x[rows],
                nodes.y[rows],
                s=26 if rows.sum() < 20 else 12,
                marker=marker,
                facecolors="white",
                edgecolors="black",
                zorder=5,
                label=kind.name.capitalize(),
            )


def _broken_line(network: Network, rows: Array) -> Array:
    """The links' points, with NaN between one link and the next."""
    xy = np.column_stack([network.nodes.x, network.nodes.y])
    links = network.links
    points = np.full((len(rows), 3, 2), np.nan)
    points[:, 0], points[:, 1] = xy[links.start[rows]], xy[links.end[rows]]
    bends = [] if len(links) > MOST_BENT else links.vertices[rows].tolist()
    bent = [place for place, vertices in enumerate(bends) if vertices is not None]
    if not bent:
        return points.reshape(-1, 2)
    before = np.repeat(3 * np.array(bent) + 1, [len(bends[place]) for place in bent])
    added = np.concatenate([np.reshape(bends[place], (-1, 2)) for place in bent])
    return np.insert(points.reshape(-1, 2), before, added, axis=0)
