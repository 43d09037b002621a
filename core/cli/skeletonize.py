"""Trim branches and merge pipes, keeping the routes of the real ones."""

from __future__ import annotations

import argparse
import math

from ..progress import Progress
from ._paths import require_distinct
from ._small_models import split_ids, write_outputs

LIMITS = {
    "trim": "trim dead ends",
    "series": "merge pipes in series",
    "parallel": "merge parallel pipes",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN.inp")
    add("-o", "--output", required=True, metavar="OUT.inp")
    add("--keep", default="", metavar="ID,ID", help="nodes that must stay")
    add("--keep-links", default="", metavar="ID,ID", help="links that must stay unchanged")
    add(
        "--diameter",
        type=float,
        default=math.inf,
        metavar="MM",
        help="trim and merge only pipes up to this size (default: any)",
    )
    for name, action in LIMITS.items():
        add(f"--{name}-diameter", type=float, metavar="MM", help=f"{action} up to this; 0 is off")
    add(
        "--remove-diameter",
        type=float,
        default=0.0,
        metavar="MM",
        help="remove pipes up to this size that only close loops (default: none)",
    )
    add(
        "--demand",
        choices=("resistance", "nearest", "even"),
        default="resistance",
        help="how demand between merged pipes goes to their ends (default: resistance)",
    )
    add("--report", metavar="FILE.html", help="write the full report here")
    add("--demand-table", metavar="FILE.csv", help="write where each removed node's demand went")
    add("--no-verify", action="store_true", help="do not run the models to measure the error")
    add("--engine", choices=("auto", "epanet", "mainstem"), default="auto", help="for verifying")


def run(options: argparse.Namespace, progress: Progress) -> None:
    from ..inp import read_inp
    from ..skeleton import skeletonize

    def metres(millimetres: float | None) -> float:
        return float(options.diameter if millimetres is None else millimetres) / 1000

    require_distinct([options.input], [options.output, options.report, options.demand_table])
    network = read_inp(options.input)
    skeleton = skeletonize(
        network,
        keep=split_ids(options.keep),
        keep_links=split_ids(options.keep_links),
        trim_diameter=metres(options.trim_diameter),
        series_diameter=metres(options.series_diameter),
        parallel_diameter=metres(options.parallel_diameter),
        remove_diameter=metres(options.remove_diameter),
        demand=options.demand,
        verify=not options.no_verify,
        engine=options.engine,
        progress=progress,
    )
    write_outputs(skeleton, options)
