"""EPANET 2.0 to 2.3 input files."""

from .reader import Reading, inspect_inp, inspect_text, parse_inp, read_inp
from .settings import format_settings, parse_options, read_settings_text, with_settings
from .words import tidy
from .writer import format_inp, write_inp

__all__ = [
    "Reading",
    "format_inp",
    "format_settings",
    "inspect_inp",
    "inspect_text",
    "parse_inp",
    "parse_options",
    "read_inp",
    "read_settings_text",
    "tidy",
    "with_settings",
    "write_inp",
]
