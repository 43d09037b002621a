"""Keeps a command from writing over its own input."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ..errors import OutputError


def require_distinct(inputs: Iterable[str], outputs: Iterable[str | None]) -> None:
    taken = {_identity(path) for path in inputs}
    for path in filter(None, outputs):
        if _identity(path) in taken:
            raise OutputError(f"{path} is already an input or an output. Give another file name.")
        taken.add(_identity(path))


def _identity(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))
