"""Run two models side by side, and measure how they differ."""

from __future__ import annotations

import argparse

from ..progress import Progress
from ._paths import require_distinct


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("full", metavar="FULL.inp", help="the model to measure against")
    parser.add_argument("small", metavar="SMALL.inp", help="the model to judge")
    parser.add_argument("--report", metavar="FILE.html", help="write the full report here")
    parser.add_argument(
        "--tolerance", type=float, metavar="METRES", help="say whether the error is within this"
    )
    parser.add_argument("--hours", type=int, default=24, help="length of each run (default: 24)")
    parser.add_argument(
        "--engine",
        choices=("auto", "epanet", "mainstem"),
        default="auto",
        help="default: EPANET where it can run both models, else Mainstem's solver",
    )


def run(options: argparse.Namespace, progress: Progress) -> None:
    from ..compare import compare
    from ..inp import read_inp

    require_distinct([options.full, options.small], [options.report])
    report = compare(
        read_inp(options.full),
        read_inp(options.small),
        tolerance=options.tolerance,
        duration=3600 * options.hours,
        engine=options.engine,
        progress=progress,
    ).report
    if options.report:
        report.write_html(options.report)
    print(report.summary())
