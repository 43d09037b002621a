"""Build dist/mainstem-VERSION.zip, and check it against the QGIS plugin repository's rules."""

from __future__ import annotations

import argparse
import configparser
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[1]
FILES = ["__init__.py", "metadata.txt", "LICENSE", "README.md"]
FOLDERS = ["plugin", "ui", "algorithms", "layers", "core", "resources"]
MAX_BYTES = 25_000_000
REQUIRED = "name version description about author email repository tracker qgisMinimumVersion"
BINARY_STARTS = (b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"PK\x03\x04")
FIXED_DATE = (2000, 1, 1, 0, 0, 0)  # so that the same source gives the same bytes


def build(folder: Path) -> Path:
    version = _metadata((ROOT / "metadata.txt").read_text(encoding="utf-8"))["version"]
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"mainstem-{version}.zip"
    paths = [ROOT / name for name in FILES]
    paths += sorted(path for name in FOLDERS for path in (ROOT / name).rglob("*"))
    with zipfile.ZipFile(target, "w") as archive:
        for path in paths:
            name = path.relative_to(ROOT).as_posix()
            if path.is_file() and not _is_litter(name):
                entry = zipfile.ZipInfo(f"mainstem/{name}", FIXED_DATE)
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


def faults(path: Path) -> Iterator[str]:
    if path.stat().st_size > MAX_BYTES:
        yield f"The zip is larger than {MAX_BYTES:,} bytes."
    with zipfile.ZipFile(path) as archive:
        content = {name: archive.read(name) for name in archive.namelist()}
    for name, data in content.items():
        if not name.startswith("mainstem/") or _is_litter(name):
            yield f"{name} does not belong in the zip."
        if data.startswith(BINARY_STARTS):
            yield f"{name} is a binary."
    absent = [name for name in FILES if f"mainstem/{name}" not in content]
    yield from (f"{name} is missing." for name in absent)
    if not absent:
        yield from _metadata_faults(content)


def _metadata_faults(content: dict[str, bytes]) -> Iterator[str]:
    metadata = _metadata(content["mainstem/metadata.txt"].decode())
    yield from (f"metadata.txt lacks {key}." for key in REQUIRED.split() if not metadata.get(key))
    if f"mainstem/{metadata.get('icon')}" not in content:
        yield "The icon that metadata.txt names is missing."
    sources = {
        "__init__.py": content["mainstem/__init__.py"].decode(),
        "pyproject.toml": (ROOT / "pyproject.toml").read_text(encoding="utf-8"),
    }
    for name, text in sources.items():
        if re.findall(r'^_*version_* = "(.*)"', text, re.MULTILINE) != [metadata.get("version")]:
            yield f"metadata.txt and {name} give different versions."


def bandit_findings(path: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
        template = ["--format", "custom", "--msg-template", "{relpath}:{line}: {test_id} {msg}"]
        command = [sys.executable, "-m", "bandit", "--quiet", "--recursive", *template, "mainstem"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    return (done.stdout or done.stderr).splitlines() if done.returncode else []


def _metadata(text: str) -> configparser.SectionProxy:
    parser = configparser.ConfigParser()
    parser.read_string(text)
    return parser["general"]


def _is_litter(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return name.endswith((".pyc", "~")) or any(p == "__pycache__" or p[0] == "." for p in parts)


def main() -> str | None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist")
    path = build(parser.parse_args().folder)
    if found := [*faults(path), *bandit_findings(path)]:
        path.unlink()
        return "\n".join(["The plugin repository would refuse this zip:", *found])
    print(f"{path} ({path.stat().st_size / 1000:,.0f} kB): no faults, no Bandit findings")
    return None


if __name__ == "__main__":
    sys.exit(main())
