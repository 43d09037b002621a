"""Analysis options and times, with EPANET's defaults."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from .kinds import HeadLoss
from .units import FOOT, US_FLOW_UNITS, Units

WATER_VISCOSITY = 1.1e-5 * FOOT**2  # m2/s at 20 C, EPANET's figure


@dataclass(frozen=True)
class Options:
    flow_units: str = "GPM"
    pressure_units: str = ""  # empty: PSI with US flow units, else METERS
    headloss: HeadLoss = HeadLoss.HAZEN_WILLIAMS
    specific_gravity: float = 1.0
    viscosity: float = WATER_VISCOSITY  # m2/s
    default_pattern: str = "1"  # of demands that name none; constant if no such pattern exists
    demand_multiplier: float = 1.0
    pressure_driven: bool = False
    minimum_pressure: float = 0.0  # m
    required_pressure: float = 0.1  # m
    pressure_exponent: float = 0.5
    emitter_exponent: float = 0.5
    emitter_backflow: bool = True
    trials: int = 200
    accuracy: float = 1e-3
    head_error: float = 0.0  # m; 0 is no limit
    flow_change: float = 0.0  # m3/s; 0 is no limit
    extra_trials: int = -1  # UNBALANCED CONTINUE n; -1 is STOP
    check_frequency: int = 2
    max_check: int = 10
    damp_limit: float = 0.0

    @cached_property
    def units(self) -> Units:
        usual = "PSI" if self.flow_units in US_FLOW_UNITS else "METERS"
        pressure = self.pressure_units or usual
        return Units(self.flow_units, pressure, self.headloss, self.specific_gravity)


@dataclass(frozen=True)
class Times:
    """All in whole seconds."""

    duration: int = 0
    hydraulic_step: int = 3600
    quality_step: int = 0  # 0: a tenth of the hydraulic step
    rule_step: int = 0  # likewise
    pattern_step: int = 3600
    pattern_start: int = 0
    report_step: int = 3600
    report_start: int = 0
    start_clocktime: int = 0
