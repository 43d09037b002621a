"""Mainstem's icons, and QGIS's own."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "icons"


def icon(name: str) -> QIcon:
    """An icon of ours, such as "simplify", or else one of QGIS's theme, such as "mActionUndo"."""
    path = FOLDER / f"{name}.svg"
    return QIcon(str(path)) if path.exists() else QgsApplication.getThemeIcon(f"/{name}.svg")
