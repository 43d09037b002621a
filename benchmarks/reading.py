"""Reading, writing and validating INP files: against WNTR, and as models grow."""

from __future__ import annotations

import tempfile
import warnings
from functools import partial
from pathlib import Path

import wntr

from mainstem.core.inp import read_inp, write_inp
from mainstem.core.model.validate import require_valid
from mainstem.core.town import sample_town

from .harness import best_of, network_path, print_table, verdict

READING_TARGET = 5  # times as fast as WNTR, on BWSN2
GROWTH_TARGET = 2  # the time for each pipe, as a multiple of that in the smallest model
SIZES = (10_000, 50_000, 200_000)


def against_wntr(name: str, folder: Path) -> list[list[object]]:
    path, copy = network_path(name), folder / "copy.inp"
    network, model = read_inp(path), wntr.network.WaterNetworkModel(str(path))
    rows = []
    for job, ours, theirs in (
        ("read", partial(read_inp, path), partial(wntr.network.WaterNetworkModel, str(path))),
        (
            "write",
            partial(write_inp, network, copy),
            partial(wntr.network.write_inpfile, model, str(copy)),
        ),
    ):
        own, peer = best_of(ours), best_of(theirs, repeats=2, warm_up=False)
        has_target = (name, job) == ("BWSN2", "read")
        target = [READING_TARGET, verdict(peer / own >= READING_TARGET)] if has_target else ["", ""]
        rows.append([name, job, 1000 * own, 1000 * peer, peer / own, *target])
    return rows


def growth(folder: Path) -> list[list[object]]:
    rows, smallest = [], 0.0
    for pipes in SIZES:
        network, path = sample_town(pipes), folder / "town.inp"
        write_inp(network, path)
        reading = best_of(partial(read_inp, path), repeats=3, warm_up=False)
        validating = best_of(partial(require_valid, network), repeats=3)
        smallest = smallest or reading / len(network.links)
        ratio = reading / len(network.links) / smallest
        size = path.stat().st_size / 1024**2
        rows.append(
            [
                len(network.links),
                size,
                1000 * validating,
                1000 * reading,
                ratio,
                GROWTH_TARGET,
                verdict(ratio <= GROWTH_TARGET),
            ]
        )
    return rows


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "INP files against WNTR",
            ["Network", "Job", "Mainstem, ms", "WNTR, ms", "Ratio", "Target", "Verdict"],
            (row for name in ("ky4", "Net6", "BWSN2") for row in against_wntr(name, Path(folder))),
        )
        print_table(
            "Reading as the sample town grows",
            ["Links", "MB", "Validate, ms", "Read, ms", "Time per link", "At most", "Verdict"],
            growth(Path(folder)),
        )


if __name__ == "__main__":
    main()
