"""Reports. matplotlib is imported only when a page is drawn."""

from .counts import Counts
from .report import EstimateErrors, Report, Step

__all__ = ["Counts", "EstimateErrors", "Report", "Step"]
