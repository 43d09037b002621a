"""Patterns, curves, controls and rules. They name elements by id, and hold SI values."""

from __future__ import annotations

from dataclasses import dataclass

from .kinds import CurveKind, Status, Trigger


@dataclass(frozen=True)
class Pattern:
    factors: tuple[float, ...]
    comment: str = ""


@dataclass(frozen=True)
class Curve:
    kind: CurveKind  # decides how the points were converted to SI
    x: tuple[float, ...]
    y: tuple[float, ...]
    comment: str = ""


@dataclass(frozen=True)
class Action:
    """Gives a link a status or a setting (a pump's speed, a valve's setting); never both."""

    link: str
    status: Status | None = None
    setting: float | None = None


@dataclass(frozen=True)
class Control:
    action: Action
    trigger: Trigger
    node: str = ""  # for BELOW and ABOVE
    threshold: float = 0.0  # m above the node's elevation: a tank's level, a junction's pressure
    time: int = 0  # s since the start, or since midnight for CLOCKTIME
    enabled: bool = True
    comment: str = ""


@dataclass(frozen=True)
class Premise:
    is_or: bool  # joined to the premises before it by OR, else by IF or AND
    subject: str  # NODE, LINK or SYSTEM
    id: str  # empty for SYSTEM
    # DEMAND HEAD LEVEL PRESSURE FILLTIME DRAINTIME; FLOW STATUS SETTING POWER; TIME CLOCKTIME
    variable: str
    relation: str  # = <> < <= > >=
    value: float  # SI, times in seconds; for STATUS, a Status


@dataclass(frozen=True)
class Rule:
    id: str
    premises: tuple[Premise, ...]
    then: tuple[Action, ...]
    otherwise: tuple[Action, ...] = ()
    priority: float = 0.0
    enabled: bool = True
    comment: str = ""


@dataclass(frozen=True)
class CarriedLine:
    """A line of an INP file that is passed on uninterpreted, while what it names exists."""

    section: str  # "SOURCES", without brackets
    text: str
    node: str = ""
    link: str = ""
    fault: str = ""  # why the line could not be read; it is kept so that it can be mended
