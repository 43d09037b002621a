"""The network model: NumPy columns in SI units."""

from .kinds import CurveKind, HeadLoss, LinkKind, Mixing, NodeKind, Status, Trigger
from .network import Network
from .operations import Action, CarriedLine, Control, Curve, Pattern, Premise, Rule
from .options import Options, Times
from .tables import Array, Demands, Links, Nodes
from .units import Units

__all__ = [
    "Action",
    "Array",
    "CarriedLine",
    "Control",
    "Curve",
    "CurveKind",
    "Demands",
    "HeadLoss",
    "LinkKind",
    "Links",
    "Mixing",
    "Network",
    "NodeKind",
    "Nodes",
    "Options",
    "Pattern",
    "Premise",
    "Rule",
    "Status",
    "Times",
    "Trigger",
    "Units",
]
