"""Water quality on top of a hydraulic run."""

from .age import water_age

__all__ = ["water_age"]
