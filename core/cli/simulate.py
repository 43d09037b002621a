"""Solve a model's hydraulics, and write the results as CSV files in the model's own units."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from ..files import write_csv
from ..progress import Progress
from ._paths import require_distinct

if TYPE_CHECKING:
    from ..model import Array, Network
    from ..solver import Results

HOUR = 3600
FILES = ("nodes.csv", "links.csv", "warnings.csv")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN.inp")
    add("-o", "--output", metavar="DIR", required=True, help=f"folder for {', '.join(FILES)}")
    add("--hours", type=float, help="duration (default: the model's)")
    add("--step", type=float, metavar="SECONDS", help="hydraulic step (default: the model's)")
    add("--report-step", type=float, metavar="SECONDS", help="(default: the model's)")
    add("--accuracy", type=float, help="relative flow change at convergence (default: the model's)")
    add("--method", default="auto", help="auto, gga, forest-core or loop-flow")
    add("--engine", default="mainstem", help="mainstem, or epanet through wntr")
    add("--integrator", default="euler", help="euler, improved-euler, explicit or adaptive")
    add("--level-tolerance", type=float, metavar="METRES", help="for improved-euler and adaptive")
    add("--solve-between", action="store_true", help="with explicit: solve at each report time")
    add("--water-age", action="store_true", help="add the age of the water, in hours")
    add("--encoding", help="of the input (default: detected)")


def run(options: argparse.Namespace, progress: Progress) -> None:
    from ..inp import read_inp
    from ..solver import simulate

    paths = [Path(options.output) / name for name in FILES]
    require_distinct([options.input], map(str, paths))
    network = read_inp(options.input, encoding=options.encoding)
    names = (
        "step report_step accuracy method engine integrator level_tolerance solve_between water_age"
    )
    given = {name: getattr(options, name) for name in names.split()}
    given["duration"] = None if options.hours is None else options.hours * HOUR
    results = simulate(
        network, progress=progress, **{k: v for k, v in given.items() if v is not None}
    )

    _write_tables(network, results, *paths)
    for warning in results.warnings:
        progress.say(f"Warning: {warning}")
    print(
        f"Wrote {len(results.times):,} report times to {options.output}, "
        f"from {results.snapshots:,} snapshots."
    )


def _write_tables(
    network: Network, results: Results, nodes: Path, links: Path, warnings: Path
) -> None:
    import numpy as np

    from ..model import Status

    units = network.units
    at_nodes = {
        "head": results.head / units.length,
        "pressure": results.pressure / units.pressure,
        "demand": results.demand / units.flow,
    }
    if results.age is not None:
        at_nodes["age"] = results.age / HOUR
    statuses = np.array([status.name.lower() for status in Status])
    _write_series(nodes, results.times, results.node_ids, at_nodes)
    at_links = {"flow": results.flow / units.flow, "status": statuses[results.status]}
    _write_series(links, results.times, results.link_ids, at_links)
    write_csv(
        warnings,
        ("code", "time", "id"),
        (
            (warning.code, *cells)
            for warning in results.warnings
            for cells in (
                *((time, "") for time in warning.times),
                *(("", name) for name in warning.nodes + warning.links),
            )
        ),
    )


def _write_series(path: Path, times: Array, ids: list[str], columns: dict[str, Array]) -> None:
    rows = (
        (time, name, *map(_cell, values))
        for row, time in enumerate(times.tolist())
        for name, *values in zip(
            ids, *(table[row].tolist() for table in columns.values()), strict=True
        )
    )
    write_csv(path, ("time", "id", *columns), rows)


def _cell(value: float | str) -> float | str:
    if isinstance(value, str):
        return value
    return "" if math.isnan(value) else float(f"{value:.9g}")
