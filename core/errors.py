"""Errors that a user can cause, each naming what is at fault and what to do about it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

MOST_NAMED = 10


@dataclass(frozen=True)
class Problem:
    """One fault, with the features or the line of a file that it concerns."""

    code: str  # stable, for programs: "duplicate-id"
    message: str
    remedy: str = ""
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    line: int | None = None
    is_error: bool = True  # False for a warning, which does not stop the work

    def __str__(self) -> str:
        place = "" if self.line is None else f"Line {self.line}: "
        return f"{place}{self.message} {self.remedy}".strip()


class MainstemError(Exception):
    """Base of every error that a user can cause."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.problems)

    @classmethod
    def from_problems(cls, headline: str, problems: Sequence[Problem]) -> MainstemError:
        lines = [headline, *(f"- {problem}" for problem in problems[:MOST_NAMED])]
        if len(problems) > MOST_NAMED:
            lines.append(f"- and {len(problems) - MOST_NAMED:,} more")
        return cls("\n".join(lines), problems)


class InpError(MainstemError):
    """An EPANET file cannot be read, or a model cannot be written as one."""


class NetworkError(MainstemError):
    """The model is incomplete or contradicts itself."""


class OptionError(MainstemError):
    """An argument is out of range, or does not suit this network."""


class SolverError(MainstemError):
    """The hydraulic equations have no solution."""


class LimitError(MainstemError):
    """The job is larger than Mainstem accepts."""


class OutputError(MainstemError):
    """A result cannot be written."""


class MissingPackageError(MainstemError):
    """An optional package is needed and is not installed."""


class CancelledError(MainstemError):
    """The user stopped the work."""


def name_some(ids: Iterable[object]) -> str:
    """The first few ids, and a count of the rest, for use in a message."""
    names = [str(name) for name in ids]
    shown = ", ".join(names[:MOST_NAMED])
    return shown if len(names) <= MOST_NAMED else f"{shown} and {len(names) - MOST_NAMED:,} more"
