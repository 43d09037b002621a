"""District metered areas: DeNSE (Vasilic, 2018, chapter 4), and a search that improves on it.

The names load on first use, since the Processing provider reads the defaults when QGIS starts.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_MODULES = {
    "CostTable": ".costs",
    "Design": ".results",
    "DmaOptions": ".options",
    "DmaStudy": ".results",
    "apply_dma_design": ".apply",
    "design_dmas": ".design",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)
