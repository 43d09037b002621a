"""The network as a graph."""

from .structure import Loop, Topology, topology

__all__ = ["Loop", "Topology", "topology"]
