"""Optional packages, imported when they are first needed."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..errors import MissingPackageError


def require_package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise MissingPackageError(
            f"This needs the package {name}, which cannot be imported ({error}). Install it."
        ) from error
