"""The fields of the three layers, declared once. Reading, writing and forms derive from this."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.model import Array, HeadLoss, LinkKind, Mixing, NodeKind, Options, Status, Units
from .i18n import tr

FORMAT_VERSION = 1
SHAPEFILE_NAME_LENGTH = 10
ROLE_PROPERTY = "mainstem/role"
UNITS_PROPERTY = "mainstem/units"

JUNCTION, RESERVOIR, TANK = ((kind,) for kind in NodeKind)
PIPE, PUMP = (LinkKind.PIPE,), (LinkKind.PUMP,)
VALVES = tuple(kind for kind in LinkKind if kind > LinkKind.PUMP)
SET_VALVES = tuple(kind for kind in VALVES if kind != LinkKind.GPV)

FLOW_LABELS = {
    "CFS": "ft³/s",
    "GPM": "gal/min",
    "MGD": "Mgal/d",
    "IMGD": "imp. Mgal/d",
    "AFD": "acre-ft/d",
    "LPS": "L/s",
    "LPM": "L/min",
    "MLD": "ML/d",
    "CMH": "m³/h",
    "CMD": "m³/d",
    "CMS": "m³/s",
}
PRESSURE_LABELS = {"PSI": "psi", "KPA": "kPa", "BAR": "bar", "METERS": "m", "FEET": "ft"}


@dataclass(frozen=True)
class Field:
    name: str
    type: str  # "text", "number" or "flag"
    label: str
    unit: str = ""  # a quantity that `unit_label` and `unit_factor` know
    applies_to: tuple[int, ...] = ()  # kinds of element; empty: all
    needed_by: tuple[int, ...] = ()  # kinds for which it must have a value
    is_essential: bool = False  # a layer without it is refused
    choices: Mapping[str, int] = field(default_factory=dict)  # of a text field that holds a code

    def alias(self, units: Units) -> str:
        return with_unit(self.label, self.unit, units)


def _names(kinds: Iterable[Any]) -> dict[str, int]:
    return {kind.name.lower(): int(kind) for kind in kinds}


def _free_text() -> tuple[Field, ...]:
    return (Field("tag", "text", tr("EPANET tag")), Field("comment", "text", tr("Comment")))


NODE_FIELDS = (
    Field("id", "text", tr("Id"), is_essential=True),
    Field("type", "text", tr("Type"), is_essential=True, choices=_names(NodeKind)),
    Field("non_removable", "flag", tr("Non-removable")),
    Field("untouchable", "flag", tr("Untouchable")),
    Field("elevation", "number", tr("Elevation or head"), "length", (), tuple(NodeKind), True),
    Field("demand", "number", tr("Base demand"), "flow", JUNCTION, is_essential=True),
    Field("pattern", "text", tr("Demand pattern"), "", JUNCTION),
    Field("category", "text", tr("Demand category"), "", JUNCTION),
    Field("more_demands", "text", tr("More demands"), "flow", JUNCTION),
    Field("emitter", "number", tr("Emitter coefficient"), "emitter", JUNCTION),
    Field("head_pattern", "text", tr("Head pattern"), "", RESERVOIR),
    Field("initial_level", "number", tr("Initial level"), "length", TANK, TANK),
    Field("min_level", "number", tr("Minimum level"), "length", TANK, TANK),
    Field("max_level", "number", tr("Maximum level"), "length", TANK, TANK),
    Field("tank_diameter", "number", tr("Tank diameter"), "length", TANK, TANK),
    Field("min_volume", "number", tr("Minimum volume"), "volume", TANK),
    Field("volume_curve", "text", tr("Volume curve"), "", TANK),
    Field("overflow", "flag", tr("Can overflow"), "", TANK),
    Field("mixing", "text", tr("Mixing model"), "", TANK, choices=_names(Mixing)),
    Field("mixing_fraction", "number", tr("Mixing fraction"), "", TANK),
    Field("initial_quality", "number", tr("Initial quality")),
    *_free_text(),
)
LINK_FIELDS = (
    Field("id", "text", tr("Id"), is_essential=True),
    Field("type", "text", tr("Type"), is_essential=True, choices=_names(LinkKind)),
    Field("untouchable", "flag", tr("Untouchable")),
    Field("start_node", "text", tr("Start node"), is_essential=True),
    Field("end_node", "text", tr("End node"), is_essential=True),
    Field("length", "number", tr("Length"), "length", PIPE, PIPE, True),
    Field("diameter", "number", tr("Diameter"), "diameter", PIPE + VALVES, PIPE + VALVES, True),
    Field("roughness", "number", tr("Roughness"), "roughness", PIPE, PIPE, True),
    Field("minor_loss", "number", tr("Minor loss coefficient"), "", PIPE + VALVES),
    Field("check_valve", "flag", tr("Check valve"), "", PIPE),
    Field("status", "text", tr("Initial status"), choices=_names(Status)),
    Field("setting", "number", tr("Setting or speed"), "setting", PUMP + SET_VALVES, SET_VALVES),
    Field("curve", "text", tr("Curve"), "", (LinkKind.PUMP, LinkKind.GPV, LinkKind.PCV)),
    Field("power", "number", tr("Pump power"), "power", PUMP),
    Field("speed_pattern", "text", tr("Speed pattern"), "", PUMP),
    Field("leak_area", "number", tr("Leak area"), "leak_area", PIPE),
    Field("leak_expansion", "number", tr("Leak expansion"), "leak_expansion", PIPE),
    *_free_text(),
)
SETTINGS_FIELDS = (
    Field("section", "text", tr("Section"), is_essential=True),
    Field("value", "text", tr("Lines, as in an INP file"), is_essential=True),
)
FIELDS = {"nodes": NODE_FIELDS, "links": LINK_FIELDS, "settings": SETTINGS_FIELDS}


def unit_label(quantity: str, units: Units) -> str:
    length, flow = "ft" if units.is_us else "m", FLOW_LABELS[units.flow_name]
    pressure = PRESSURE_LABELS[units.pressure_name]
    return {
        "": "",
        "length": length,
        "velocity": f"{length}/s",
        "volume": f"{length}³",
        "diameter": "in" if units.is_us else "mm",
        "flow": flow,
        "pressure": pressure,
        "power": "hp" if units.is_us else "kW",
        "emitter": f"{flow} @ 1 {'psi' if units.is_us else 'm'}",
        "setting": f"PRV, PSV, PBV: {pressure}; FCV: {flow}",
        "leak_area": f"mm²/100 {length}",
        "leak_expansion": f"mm²/m/100 {length}",
        "roughness": {
            HeadLoss.HAZEN_WILLIAMS: "Hazen-Williams C",
            HeadLoss.DARCY_WEISBACH: "0.001 ft" if units.is_us else "mm",
            HeadLoss.MANNING: "Manning n",
        }[units.headloss],
    }[quantity]


def with_unit(label: str, quantity: str, units: Units) -> str:
    return f"{label} ({unit_label(quantity, units)})" if quantity else label


def unit_factor(quantity: str, options: Options, kinds: Array | None = None) -> Any:
    """Takes a value in a layer to SI. A setting's factor depends on each link's kind."""
    units = options.units
    if quantity == "setting":
        return np.array([units.setting(kind) for kind in LinkKind])[kinds]
    if quantity == "emitter":
        return units.emitter(options.emitter_exponent)
    return getattr(units, "length" if quantity == "velocity" else quantity) if quantity else 1.0


def find_field(name: str, present: Iterable[str]) -> str | None:
    """What a field is called in a layer: in any case, and perhaps cut short by Shapefile."""
    names = list(present)
    by_lower = {found.lower(): found for found in reversed(names)}
    if name in names:
        return name
    return by_lower.get(name.lower()) or by_lower.get(name.lower()[:SHAPEFILE_NAME_LENGTH])


def role_of(layer: Any) -> str | None:
    """What a layer holds: "nodes", "links", "settings", another output's role, or None."""
    marked = layer.customProperty(ROLE_PROPERTY)
    if marked or not hasattr(layer, "fields"):
        return marked or None
    names = layer.fields().names()
    for role, fields in FIELDS.items():
        if all(find_field(field.name, names) for field in fields if field.is_essential):
            return role
    return None
