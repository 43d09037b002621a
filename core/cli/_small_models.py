"""What the commands that make a smaller model share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..simplify import Simplification


def split_ids(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def write_outputs(result: Simplification, options: argparse.Namespace) -> None:
    from ..inp import write_inp

    write_inp(result.network, options.output)
    if options.demand_table:
        result.demand_moves.write_csv(options.demand_table, result.full.units)
    if options.report:
        result.report.write_html(options.report)
    print(result.report.summary())
