"""The `mainstem` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import MainstemError
from ..progress import Progress

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="mainstem", description="Simplify, solve and zone drinking-water networks."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = import_module(f".{found.name}", __name__)
            command = commands.add_parser(
                found.name, help=module.__doc__, description=module.__doc__
            )
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)
    try:
        options.run(options, Progress(on_message=lambda text: print(text, file=sys.stderr)))
    except MainstemError as error:
        print(f"mainstem: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("mainstem: interrupted.", file=sys.stderr)
        return INTERRUPTED
    return 0
