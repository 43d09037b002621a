"""Finds the Python interpreter behind this process, which inside QGIS is not `sys.executable`."""

from __future__ import annotations

import sys
from pathlib import Path


def interpreter() -> str | None:
    """The path of a Python of this same version, or None if there is none to be found."""
    executable = Path(sys.executable or "")
    if executable.name.lower().startswith("python") and executable.is_file():
        return str(executable)
    major, minor = sys.version_info[:2]
    names = [f"python{major}.{minor}", f"python{major}", "python.exe", "python"]
    prefix = Path(sys.exec_prefix)
    # OSGeo4W keeps it in the prefix; a macOS bundle beside the QGIS binary, or in bin below it.
    for folder in (prefix, prefix / "bin", executable.parent / "bin", executable.parent):
        for name in names:
            if folder.is_absolute() and (folder / name).is_file():
                return str(folder / name)
    return None
