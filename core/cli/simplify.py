"""Make a model as small as a tolerance allows, and verify it."""

from __future__ import annotations

import argparse
from typing import Any

from ..errors import OptionError
from ..progress import Progress
from ._paths import require_distinct
from ._small_models import split_ids, write_outputs

HOUR = 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="IN.inp")
    add("-o", "--output", required=True, metavar="OUT.inp")
    add("--report", metavar="FILE.html", help="write the full report here")
    add("--demand-table", metavar="FILE.csv", help="write where each removed node's demand went")
    add("--no-verify", action="store_true", help="do not measure the error on fresh days")
    add("--engine", choices=("auto", "epanet", "mainstem"), default="auto", help="for verifying")

    add = parser.add_argument_group("what stays").add_argument
    ids: dict[str, Any] = {"type": split_ids, "action": "extend", "metavar": "ID,ID"}
    add("--keep", help="nodes that must stay", **ids)
    add("--keep-links", help="links that must stay unchanged", **ids)
    add("--within", help="change only these nodes and the links between them", **ids)
    add("--drop-closed", action="store_true", help="leave out closed links that nothing opens")
    add("--throttles-as-pipes", action="store_true", help="let uncontrolled throttle valves go")

    group = parser.add_argument_group("accuracy")
    add = group.add_mutually_exclusive_group().add_argument
    add("--tolerance", type=float, metavar="METRES", help="default: 0.25")
    add("--max-links", type=int, metavar="N", help="a link budget, in place of a tolerance")
    add = group.add_argument
    add("--hours", type=float, default=24, help="the period to hold for (default: 24)")
    add(
        "--demand-range",
        type=float,
        nargs=2,
        default=(0.85, 1.15),
        metavar=("LOW", "HIGH"),
        help="multiples of the model's demand to hold for (default: 0.85 1.15)",
    )

    add = parser.add_argument_group("the classic method").add_argument
    add("--classic", action="store_true", help="remove all that may go; exact at one instant")
    add("--at", type=float, metavar="HOUR", help="that instant (default: near average demand)")
    for name, scale in (
        ("absolute", "the least conductance in the full model"),
        ("relative", "the conductance at their weaker end"),
        ("total", "the full model's summed conductance"),
    ):
        text = f"leave out new pipes below this multiple of {scale}"
        add(f"--drop-{name}", type=float, default=0.0, metavar="FACTOR", help=text)


def run(options: argparse.Namespace, progress: Progress) -> None:
    from ..inp import read_inp
    from ..simplify import simplify

    if options.classic and options.tolerance is not None:
        raise OptionError("The classic method takes no tolerance. Leave out one of the two flags.")
    require_distinct([options.input], [options.output, options.report, options.demand_table])
    network = read_inp(options.input)
    result = simplify(
        network,
        keep=options.keep or (),
        keep_links=options.keep_links or (),
        within=options.within,
        method="classic" if options.classic else "fitted",
        tolerance=0.25 if options.tolerance is None else options.tolerance,
        max_links=options.max_links,
        duration=options.hours * HOUR,
        demand_range=tuple(options.demand_range),
        at=None if options.at is None else options.at * HOUR,
        drop_absolute=options.drop_absolute,
        drop_relative=options.drop_relative,
        drop_total=options.drop_total,
        drop_closed=options.drop_closed,
        throttles_as_pipes=options.throttles_as_pipes,
        verify=not options.no_verify and bool(options.report or not options.classic),
        engine=options.engine,
        progress=progress,
    )
    write_outputs(result, options)
