"""Making result layers follow QGIS's temporal controller."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import Qgis, QgsUnitTypes, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

FIRST_DAY = (2000, 1, 1)  # a model has a time of day but no date
MODES = Qgis.VectorTemporalMode
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")


@dataclass(frozen=True)
class Clock:
    """Evenly spaced report times, in seconds."""

    start_clocktime: int
    first: int
    step: int
    count: int

    def moment(self, seconds: int) -> QDateTime:
        return QDateTime(QDate(*FIRST_DAY), QTime(0, 0)).addSecs(
            self.start_clocktime + int(seconds)
        )

    def literal(self, seconds: int) -> str:
        return f"make_datetime({self.moment(seconds).toString('yyyy, M, d, H, m, s')})"

    def value_now(self, name: str) -> str:
        """An expression for a quantity at the map's time; at the first time if the map has none."""
        # The controller's times are in UTC in some versions, and only the clock's face counts.
        now = ", ".join(f"{part}(@map_start_time)" for part in TIME_PARTS)
        elapsed = f"epoch(make_datetime({now})) - epoch({self.literal(self.first)})"
        steps = f"({elapsed}) / {1000 * self.step}"
        index = f"if(@map_start_time IS NULL, 0, clamp(0, floor({steps}), {self.count - 1}))"
        return f'from_json("{name}_t")[{index}]'


def animate_by_series(layer: QgsVectorLayer, *, clock: Clock) -> None:
    """Every feature lasts the whole run. QGIS would not redraw a layer with a fixed range."""
    properties = layer.temporalProperties()
    properties.setMode(MODES.FeatureDateTimeStartAndEndFromExpressions)
    properties.setStartExpression(clock.literal(clock.first))
    properties.setEndExpression(clock.literal(clock.first + clock.count * clock.step))
    properties.setIsActive(clock.count > 1)


def animate_by_features(layer: QgsVectorLayer, *, clock: Clock) -> None:
    properties = layer.temporalProperties()
    properties.setMode(MODES.FeatureDateTimeInstantFromField)
    properties.setStartField("time")
    # QGIS counts both ends of a duration, and would show two times at once.
    properties.setFixedDuration(clock.step - 1)
    properties.setDurationUnits(QgsUnitTypes.TemporalUnit.TemporalSeconds)
    properties.setIsActive(clock.count > 1)
