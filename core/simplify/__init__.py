"""Making a model smaller: what must stay, and the classic and fitted methods."""

from .api import simplify
from .demand_moves import DemandMoves
from .protection import Protection, Reason, protect
from .result import Simplification

__all__ = ["DemandMoves", "Protection", "Reason", "Simplification", "protect", "simplify"]
