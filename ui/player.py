"""A play button and a slider that drive QGIS's temporal controller through a result layer."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import (
    QgsDateTimeRange,
    QgsExpression,
    QgsInterval,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QSlider, QWidget

from ..layers.i18n import tr
from .icons import icon
from .tasks import deferred
from .widgets import small_button

FRAMES_PER_SECOND = 3
ANIMATED = QgsTemporalNavigationObject.NavigationMode.Animated
IDLE = QgsTemporalNavigationObject.AnimationState.Idle


@dataclass(frozen=True)
class Timeline:
    start: QDateTime
    step: int  # s
    frames: int

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> Timeline | None:
        """None for a single snapshot."""
        properties = layer.temporalProperties()
        start = QgsExpression(properties.startExpression()).evaluate()
        end = QgsExpression(properties.endExpression()).evaluate()
        feature = next(layer.getFeatures(), None)
        if not (properties.isActive() and isinstance(start, QDateTime) and feature):
            return None
        step = round(feature["step_hours"] * 3600)
        frames = round(start.secsTo(end) / step)
        start.setTimeSpec(Qt.TimeSpec.UTC)  # as the controller's panel shows it
        return cls(start, step, frames)


class Player(QWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        if not isinstance(canvas.temporalController(), QgsTemporalNavigationObject):
            canvas.setTemporalController(QgsTemporalNavigationObject(canvas))
        self._controller = canvas.temporalController()
        self._timeline: Timeline | None = None
        self.play = small_button(
            "play", tr("Play or pause"), "temporal_navigation/forward", self._toggle
        )
        self.slider, self.clock = QSlider(Qt.Orientation.Horizontal), QLabel()
        self.slider.setPageStep(1)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.play, self.slider, self.clock):
            layout.addWidget(widget)
        self.slider.valueChanged.connect(self.seek)
        self._controller.updateTemporalRange.connect(self._follow)
        # Python cannot connect to stateChanged in QGIS 3.22, so a pause is noticed by looking.
        self._watch = deferred(self, self._follow, 1000 // FRAMES_PER_SECOND)

    def set_layer(self, layer: QgsVectorLayer | None) -> None:
        self._timeline = None if layer is None else Timeline.of(layer)
        self.setVisible(self._timeline is not None)
        self._follow()

    def seek(self, frame: int) -> None:
        if (line := self._timeline) is None:
            return
        end = line.start.addSecs(line.step * line.frames)
        self._controller.setTemporalExtents(QgsDateTimeRange(line.start, end))
        self._controller.setFrameDuration(QgsInterval(line.step))
        if self._controller.navigationMode() != ANIMATED:
            self._controller.setFramesPerSecond(FRAMES_PER_SECOND)
            self._controller.setNavigationMode(ANIMATED)
        self._controller.setCurrentFrameNumber(frame)
        self._follow()

    def _toggle(self) -> None:
        if self._controller.animationState() != IDLE:
            self._controller.pause()
        else:
            self.seek(self.slider.value() % max(self.slider.maximum(), 1))
            self._controller.playForward()
        self._follow()

    def _follow(self) -> None:
        if (line := self._timeline) is None:
            return
        now = self._controller.dateTimeRangeForFrameNumber(self._controller.currentFrameNumber())
        is_animated = self._controller.navigationMode() == ANIMATED
        frame = line.start.secsTo(now.begin()) // line.step if is_animated else 0
        self.slider.blockSignals(True)
        self.slider.setMaximum(line.frames - 1)
        self.slider.setValue(min(max(frame, 0), line.frames - 1))
        self.slider.blockSignals(False)
        minutes = self.slider.value() * line.step // 60
        self.clock.setText(f"+{minutes // 60:02}:{minutes % 60:02}")
        is_idle = self._controller.animationState() == IDLE
        self.play.setIcon(icon(f"temporal_navigation/{'forward' if is_idle else 'pause'}"))
        if not is_idle:
            self._watch.start()
