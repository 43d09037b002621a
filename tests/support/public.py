"""Public networks and layers. They are other people's work, so they live outside the repository."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("MAINSTEM_SHARED", ROOT.parent / "shared"))


def shared_file(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"{relative} is not in the folder of public test data")
    return path


def public_network(name):
    """The path of a network such as "Net3" or "features/rs_pda"; skips the test without it."""
    return shared_file(f"networks/{name}.inp")


def public_names(*verdicts):
    """Networks that EPANET finds settled, sensitive, unsolved or refused."""
    index = SHARED / "networks/index.tsv"
    if not index.exists():
        return []
    with index.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [row["file"].removesuffix(".inp") for row in rows if row["epanet"] in verdicts]
