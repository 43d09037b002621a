"""Hydraulic simulation."""

from .results import Results, SolverWarning
from .scenario import Failure, Scenario
from .solver import Solver, simulate

__all__ = ["Failure", "Results", "Scenario", "Solver", "SolverWarning", "simulate"]
