"""The lines of the sections about nodes and links."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model import Array, LinkKind, Links, Mixing, Network, NodeKind, Status
from ..model.tables import Elements
from .read_nodes import MIXING_WORDS, TANK_COLUMNS
from .words import commented, figure, figures, one_line, quoted

Lines = dict[str, list[str]]


def node_lines(network: Network) -> Lines:
    nodes, units = network.nodes, network.units
    ids = _names(nodes.id)
    emitter_unit = units.emitter(network.options.emitter_exponent)
    is_reservoir = nodes.kind == NodeKind.RESERVOIR
    emits = (nodes.emitter > 0) & (nodes.kind == NodeKind.JUNCTION)
    has_quality = nodes.initial_quality != 0
    is_placed = np.isfinite(nodes.x) & np.isfinite(nodes.y)
    layered = np.flatnonzero((nodes.kind == NodeKind.TANK) & (nodes.mixing != Mixing.MIXED))
    return {
        **_junctions(network, ids),
        "RESERVOIRS": _table(
            "ID Head Pattern",
            [
                ids[is_reservoir],
                figures(nodes.elevation[is_reservoir] / units.length),
                _names(nodes.head_pattern[is_reservoir]),
            ],
            nodes.comment[is_reservoir],
        ),
        "TANKS": _tanks(network, ids),
        "EMITTERS": _table(
            "Junction Coefficient", [ids[emits], figures(nodes.emitter[emits] / emitter_unit)]
        ),
        "QUALITY": _table(
            "Node Quality", [ids[has_quality], figures(nodes.initial_quality[has_quality])]
        ),
        "MIXING": _table(
            "Tank Model Fraction",
            [
                ids[layered],
                [MIXING_WORDS[model] for model in nodes.mixing[layered]],
                figures(nodes.mixing_fraction[layered]),
            ],
        ),
        "COORDINATES": _table(
            "Node X Y", [ids[is_placed], _exact(nodes.x[is_placed]), _exact(nodes.y[is_placed])]
        ),
    }


def _junctions(network: Network, ids: Array) -> Lines:
    """A lone demand without a category stands on its junction's line."""
    nodes, units = network.nodes, network.units
    is_junction = nodes.kind == NodeKind.JUNCTION
    demands = network.demands.take(is_junction[network.demands.node])
    is_lone = np.bincount(demands.node, minlength=len(nodes))[demands.node] == 1
    is_lone &= demands.category == ""
    lone, listed = demands.take(is_lone), demands.take(~is_lone)
    base, pattern = np.zeros(len(nodes)), np.full(len(nodes), "", dtype=object)
    base[lone.node], pattern[lone.node] = lone.base, lone.pattern
    columns = [
        ids[is_junction],
        figures(nodes.elevation[is_junction] / units.length),
        figures(base[is_junction] / units.flow),
        _names(pattern[is_junction]),
    ]
    return {
        "JUNCTIONS": _table("ID Elevation Demand Pattern", columns, nodes.comment[is_junction]),
        "DEMANDS": _table(
            "Junction Demand Pattern",
            [ids[listed.node], figures(listed.base / units.flow), _names(listed.pattern)],
            listed.category,
        ),
    }


def _tanks(network: Network, ids: Array) -> list[str]:
    is_tank, units = network.nodes.kind == NodeKind.TANK, network.units
    tanks = network.nodes.take(is_tank)
    return _table(
        "ID Elevation InitLevel MinLevel MaxLevel Diameter MinVolume VolumeCurve Overflow",
        [
            ids[is_tank],
            *(
                figures(getattr(tanks, name) / units.length)
                for name in ("elevation", *TANK_COLUMNS)
            ),
            figures(tanks.min_volume / units.volume),
            _names(np.where(tanks.overflow & (tanks.volume_curve == ""), "*", tanks.volume_curve)),
            np.where(tanks.overflow, "YES", "").tolist(),
        ],
        tanks.comment,
    )


def link_lines(network: Network) -> Lines:
    links, units = network.links, network.units
    node_ids = _names(network.nodes.id)
    pipes = links.take(links.kind == LinkKind.PIPE)
    pumps = links.take(links.kind == LinkKind.PUMP)
    valves = links.take(links.kind > LinkKind.PUMP)
    leaky = pipes.take((pipes.leak_area > 0) | (pipes.leak_expansion > 0))
    is_closed = links.status == Status.CLOSED
    is_held_open = (links.kind > LinkKind.PUMP) & (links.status == Status.OPEN)
    held = links.take((is_closed & (links.kind != LinkKind.PIPE)) | is_held_open)

    def ends(table: Links) -> list[Array]:
        return [_names(table.id), node_ids[table.start], node_ids[table.end]]

    return {
        "PIPES": _table(
            "ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
            [
                *ends(pipes),
                figures(pipes.length / units.length),
                figures(pipes.diameter / units.diameter),
                figures(pipes.roughness / units.roughness),
                figures(pipes.minor_loss),
                np.where(pipes.check_valve, "CV", _open_or_closed(pipes)).tolist(),
            ],
            pipes.comment,
        ),
        "PUMPS": _table(
            "ID Node1 Node2 Parameters",
            [*ends(pumps), [_pump_text(pumps, row, units.power) for row in range(len(pumps))]],
            pumps.comment,
        ),
        "VALVES": _table(
            "ID Node1 Node2 Diameter Type Setting MinorLoss",
            [*ends(valves), *_valve_columns(network, valves)],
            valves.comment,
        ),
        "STATUS": _table("ID Status", [_names(held.id), _open_or_closed(held)]),
        "LEAKAGE": _table(
            "Pipe Area Expansion",
            [
                _names(leaky.id),
                figures(leaky.leak_area / units.leak_area),
                figures(leaky.leak_expansion / units.leak_expansion),
            ],
        ),
        "VERTICES": _vertices(links),
        "TAGS": _tags("NODE", network.nodes) + _tags("LINK", links),
    }


def _open_or_closed(links: Links) -> list[str]:
    return np.where(links.status == Status.CLOSED, "Closed", "Open").tolist()


def _pump_text(pumps: Links, row: int, power_unit: float) -> str:
    parts = (
        pumps.curve[row] and f"HEAD {pumps.curve[row]}",
        pumps.power[row] and f"POWER {figure(pumps.power[row] / power_unit)}",
        pumps.setting[row] != 1 and f"SPEED {figure(pumps.setting[row])}",
        pumps.speed_pattern[row] and f"PATTERN {pumps.speed_pattern[row]}",
    )
    return " ".join(filter(None, parts))


def _valve_columns(network: Network, valves: Links) -> list[Sequence[str] | Array]:
    units = network.units
    scale = np.array([units.setting(kind) for kind in valves.kind.tolist()])
    setting = np.array(figures(valves.setting / scale), dtype=object)
    is_gpv = valves.kind == LinkKind.GPV
    # A GPV's curve stands in place of its setting, so without one its line ends at its type.
    is_bare = is_gpv & (valves.curve == "")
    return [
        figures(valves.diameter / units.diameter),
        [LinkKind(kind).name for kind in valves.kind.tolist()],
        np.where(is_gpv, valves.curve, setting),
        np.where(is_bare, "", np.array(figures(valves.minor_loss), dtype=object)),
        np.where(valves.kind == LinkKind.PCV, valves.curve, ""),
    ]


def _vertices(links: Links) -> list[str]:
    rows = [row for row, bends in enumerate(links.vertices) if bends is not None and len(bends)]
    if not rows:
        return []
    points = np.concatenate(links.vertices[rows].tolist())
    owners = np.repeat(_names(links.id[rows]), [len(bends) for bends in links.vertices[rows]])
    is_placed = np.isfinite(points).all(axis=1)
    x, y = points[is_placed].T
    return _table("Link X Y", [owners[is_placed], _exact(x), _exact(y)])


def _tags(word: str, table: Elements) -> list[str]:
    # A tag is one word or one quotation, and cannot hold the marks that would end either.
    tags = (
        (name, one_line(tag).replace(";", ",").replace('"', "'")[:255])
        for name, tag in zip(table.id.tolist(), table.tag.tolist(), strict=True)
        if tag
    )
    return [f"{word} {quoted(name)} {quoted(tag)}" for name, tag in tags if tag]


def _names(ids: Array) -> Array:
    joined = "".join(ids.tolist())
    if " " not in joined and "\t" not in joined:
        return ids
    return np.array([quoted(name) for name in ids], dtype=object)


def _exact(values: Array) -> list[str]:
    return [repr(value).removesuffix(".0") for value in values.tolist()]


def _table(
    heading: str, columns: Sequence[Sequence[str] | Array], comments: Array | None = None
) -> list[str]:
    if not len(columns[0]):
        return []
    form = " ".join(["%-16s", *["%-12s"] * (len(columns) - 1)])
    lines = [(form % row).rstrip(" ") for row in zip(*columns, strict=True)]
    if comments is not None:
        lines = list(map(commented, lines, comments.tolist()))
    first, *others = heading.split()
    return [" ".join([f";{first:<15}", *(f"{name:<12}" for name in others)]).rstrip(), *lines]
