"""Check that imports run one way, and that the core knows nothing of QGIS or Qt."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

TIERS = ["plugin", "ui", "algorithms", "layers", "core"]
DIRECT_QT = {"PyQt5", "PyQt6", "PySide2", "PySide6"}
QGIS = {"qgis", "processing", "osgeo"}


def faults(root: Path) -> Iterator[str]:
    for rank, tier in enumerate(TIERS):
        for path in sorted((root / tier).rglob("*.py")):
            source = path.relative_to(root)
            for line, is_relative, top in _imports(path, source.parts[:-1]):
                if is_relative and top in TIERS[:rank]:
                    yield f"{source}:{line}: {tier} must not import {top}"
                elif not is_relative and top == "mainstem":
                    yield f"{source}:{line}: use a relative import"
                elif not is_relative and top in DIRECT_QT:
                    yield f"{source}:{line}: import Qt through qgis.PyQt"
                elif not is_relative and tier == "core" and top in QGIS:
                    yield f"{source}:{line}: core must not import {top}"


def _imports(path: Path, package: tuple[str, ...]) -> Iterator[tuple[int, bool, str]]:
    """Each import's line, whether it is relative, and the top package that it reaches."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, False, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else []
            for alias in node.names:
                yield node.lineno, node.level > 0, (*base, *module, alias.name)[0]


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(__file__).resolve().parents[1])) or 0)
