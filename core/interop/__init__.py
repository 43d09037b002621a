"""Conversions to and from other libraries' models."""

from .networkx_graph import to_networkx
from .wntr_model import from_wntr, to_wntr

__all__ = ["from_wntr", "to_networkx", "to_wntr"]
