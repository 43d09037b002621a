"""EPANET 2.0 to 2.3 input files."""

from .controls import format_control
from .reader import Reading, inspect_inp, inspect_text, parse_inp, read_inp
from .rules import format_rule
from .settings import format_settings, parse_operations, parse_options, with_settings
from .words import tidy
from .writer import format_inp, write_inp

__all__ = [
    "Reading",
    "format_control",
    "format_inp",
    "format_rule",
    "format_settings",
    "inspect_inp",
    "inspect_text",
    "parse_inp",
    "parse_operations",
    "parse_options",
    "read_inp",
    "tidy",
    "with_settings",
    "write_inp",
]
