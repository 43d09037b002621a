"""Simplification beside WNTR and MAGNets: size and error in EPANET 2.3, time, memory, scaling."""

from __future__ import annotations

import argparse
import contextlib
import os
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import mainstem
from support.judge import BUDGETS, load_judge
from support.public import public_names

from .harness import best_of, in_new_process, network_path, print_table, seconds, verdict
from .skeletonize import by_wntr

TOLERANCE, VARIED_TOLERANCE, TIGHT = 0.25, 0.5, 0.05
SMALL = Path("small.inp")
MAGNETS = "import sys, magnets; magnets.reduction.reduce_model(sys.argv[1], save_filename='small')"
MAGNETS_SECONDS = 400
CLASSIC = (
    "from mainstem.core.cli import main; main(['simplify', {!r}, '-o', 'small.inp', '--classic'])"
)
TOWN = """
import time, mainstem
mainstem.simplify(mainstem.sample_town(200))  # loads the kernels
town = mainstem.sample_town({})
start = time.perf_counter()
links = len(mainstem.simplify(town, verify={}).network.links)
print(time.perf_counter() - start, links)
"""


@cache
def full_run(name: str, seed: int | None) -> Any:
    return load_judge().simulate(str(network_path(name)), seed=seed)


def judged(name: str, seed: int | None = None) -> dict[str, float]:
    judge = load_judge()
    with np.errstate(invalid="ignore"):  # the drift of a model without demand
        return judge.compare(full_run(name, seed), judge.simulate(str(SMALL), seed=seed))


def figures(found: dict[str, float]) -> str:
    return f"{found['links']:,} / {found['head_p95']:.2f} / {found['tank_max']:.2f}"


def by_mainstem(name: str, **options: Any) -> mainstem.Simplification:
    result = mainstem.simplify(mainstem.read_inp(network_path(name)), **options)
    mainstem.write_inp(result.network, SMALL)
    return result


def by_magnets(name: str, python: str | None) -> str:
    if python is None:
        return "not run"
    try:
        command = [python, "-c", MAGNETS, str(network_path(name))]
        subprocess.run(command, check=True, capture_output=True, timeout=MAGNETS_SECONDS)
    except subprocess.TimeoutExpired:
        return f"no result in {MAGNETS_SECONDS} s"
    except subprocess.CalledProcessError:
        return "fails"
    return figures(judged(name))


def accuracy_rows(names: list[str], magnets: str | None) -> Iterator[list[object]]:
    for name in names:
        by_mainstem(name)
        found, varied = judged(name), [judged(name, seed) for seed in range(1, 6)]
        heads, tanks = (np.median([day[key] for day in varied]) for key in ("head_p95", "tank_max"))
        is_met = (
            found["links"] <= BUDGETS[name]
            and max(found["head_p95"], found["tank_max"]) <= TOLERANCE
            and max(heads, tanks) <= VARIED_TOLERANCE
            and found["demand_drift"] < 1e-5
        )
        ours = [figures(found), f"{heads:.2f} / {tanks:.2f}", f"{found['demand_drift']:.0e}"]
        by_mainstem(name, method="classic")
        classic = figures(judged(name))
        by_wntr(network_path(name), SMALL)
        peers = [figures(judged(name)), by_magnets(name, magnets)]
        yield [name, *ours, f"{BUDGETS[name]}: {verdict(is_met)}", classic, *peers]


def tight_rows() -> Iterator[list[object]]:
    for name in ("Net3", "ky4", "CTown"):
        by_mainstem(name, tolerance=TIGHT)
        found = judged(name)
        errors = found["head_p95"], found["tank_max"]
        yield [name, found["links"], *errors, verdict(max(errors) <= TIGHT)]


def speed_rows() -> Iterator[list[object]]:
    import wntr

    def row(what: str, ours: float, theirs: float, target: float) -> list[object]:
        return [what, ours, theirs, theirs / ours, f"{target}: {verdict(theirs >= target * ours)}"]

    path = network_path("BWSN2")
    classic = best_of(lambda: by_mainstem("BWSN2", method="classic"), repeats=3)
    skeleton = best_of(lambda: by_wntr(path, SMALL), repeats=2, warm_up=False)
    yield row("Classic, file to file; WNTR's skeletonize likewise (s)", classic, skeleton, 5)
    yield row(
        "Classic, peak memory; the limit (MB)",
        in_new_process(CLASSIC.format(str(path)))[1],
        500.0,
        1,
    )

    network, model = mainstem.read_inp(path), wntr.network.WaterNetworkModel(str(path))
    fitted = best_of(lambda: mainstem.simplify(network, verify=False), repeats=2)
    skeleton = min(seconds(lambda: wntr.morph.skeletonize(model, 1e9)) for _ in range(2))
    yield row("Training, fitting and refining; skeletonize, in memory (s)", fitted, skeleton, 1)

    by_mainstem("BWSN2")
    small, full = (
        min(load_judge().simulate(str(file)).seconds for _ in range(3)) for file in (SMALL, path)
    )
    yield row("A day of the small model in EPANET; of the full one (s)", small, full, 150)


def scaling_rows(verify: bool) -> Iterator[list[object]]:
    sizes = []
    for pipes in (20_000, 200_000):
        output, megabytes = in_new_process(TOWN.format(pipes, verify))
        taken, links = output.split()
        sizes.append((float(taken), megabytes))
        yield [pipes, int(links), *sizes[-1], ""]
    growth = np.divide(sizes[1], sizes[0]).tolist()
    yield ["Growth", "", *growth, f"15: {verdict(max(growth) <= 15)}"]


def settled_rows() -> Iterator[list[object]]:
    for name in public_names("settled"):
        report = by_mainstem(name).report
        if report.after.junctions:
            found = judged(name)
            gap = max(abs(getattr(report, key) - found[key]) for key in ("head_p95", "tank_max"))
            is_true = gap <= 0.015 and found["links"] <= found["full_links"]
            said = "met" if report.is_met else "not met"
            yield [name, found["full_links"], figures(found), said, f"{gap:.3f}", verdict(is_true)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("networks", nargs="*", help="only the table of size and error, for these")
    add("--magnets", metavar="PYTHON", help="of a venv with magnets 0.1.10 and wntr 1.3.2")
    add("--verify", action="store_true", help="time the scaling with EPANET's verification")
    add("--all", action="store_true", help="also check the report on every settled network")
    options = parser.parse_args()
    magnets = options.magnets and os.path.abspath(options.magnets)
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        # The peers run EPANET, and leave its files in the working folder.
        stack.callback(os.chdir, os.getcwd())
        os.chdir(folder)
        ours = ["Mainstem", "Median of 5 varied days", "Demand drift", "Budget"]
        print_table(
            "At 0.25 m: links / head p95 (m) / worst tank (m), over 24 h in EPANET 2.3",
            ["Network", *ours, "Classic", "WNTR", "MAGNets"],
            accuracy_rows(options.networks or list(BUDGETS), magnets),
        )
        if options.networks:
            return
        header = ["Network", "Links", "Head p95 (m)", "Worst tank (m)", "Verdict"]
        print_table("At 0.05 m", header, tight_rows())
        print_table("BWSN2", ["Measure", "Mainstem", "Against", "Ratio", "Target"], speed_rows())
        print_table(
            f"Sample towns, {'with' if options.verify else 'without'} verification",
            ["Pipes", "Links left", "Seconds", "Peak MB", "Target"],
            scaling_rows(options.verify),
        )
        if options.all:
            header = ["Network", "Links", "Small", "Tolerance", "Report less judge (m)", "Verdict"]
            print_table("Every settled network with a junction", header, settled_rows())


if __name__ == "__main__":
    main()
