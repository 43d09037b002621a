"""Finding nodes and links on the map: by id, or under the pointer."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent, QKeySequence

from ..core.errors import Problem
from ..layers.cells import as_text
from ..layers.compat import plain_values
from ..layers.schema import find_field
from .networks import NetworkLayers

REACH = 8  # pixels
CLOSEST_VIEW = 1 / 20  # of the network's extent, so that one node is seen with its neighbours


@dataclass(frozen=True)
class Pick:
    layer: QgsVectorLayer
    feature: QgsFeature
    is_node: bool

    @property
    def id(self) -> str:
        return as_text(plain_values([self.feature[_id_field(self.layer)]])[0])


class PickTool(QgsMapTool):
    """Reports the node, or failing that the link, under a click. Esc puts the tool away."""

    picked = pyqtSignal(object)
    undo_pressed = pyqtSignal()
    redo_pressed = pyqtSignal()

    def __init__(
        self, canvas: QgsMapCanvas, networks: Callable[[], Sequence[NetworkLayers]]
    ) -> None:
        super().__init__(canvas)
        self._networks = networks
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        for network in self._networks():
            for layer, is_node in ((network.nodes, True), (network.links, False)):
                if (feature := self._nearest(layer, event.mapPoint())) is not None:
                    self.picked.emit(Pick(layer, feature, is_node))
                    return

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.accept()
        if event.key() == Qt.Key.Key_Escape:
            self.canvas().unsetMapTool(self)
        elif event.matches(QKeySequence.StandardKey.Undo):
            self.undo_pressed.emit()
        elif event.matches(QKeySequence.StandardKey.Redo):
            self.redo_pressed.emit()
        else:
            event.ignore()

    def _nearest(self, layer: QgsVectorLayer, point: QgsPointXY) -> QgsFeature | None:
        box = QgsRectangle(point, point).buffered(REACH * self.canvas().mapUnitsPerPixel())
        request = QgsFeatureRequest(self.toLayerCoordinates(layer, box))
        request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        place = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, point))
        near = layer.getFeatures(request)
        return min(near, key=lambda feature: feature.geometry().distance(place), default=None)


def zoom_to_problems(
    canvas: QgsMapCanvas, network: NetworkLayers, problems: Sequence[Problem]
) -> bool:
    """Select the features at fault and bring them into view. False if none is on the map."""
    extent, is_found = QgsRectangle(), False
    for layer, ids in (
        (network.nodes, {name for problem in problems for name in problem.nodes}),
        (network.links, {name for problem in problems for name in problem.links}),
    ):
        features = [feature for feature in _with_ids(layer, ids) if feature.hasGeometry()]
        layer.selectByIds([feature.id() for feature in features])
        if features:
            box = canvas.mapSettings().layerExtentToOutputExtent(
                layer, layer.boundingBoxOfSelected()
            )
            # With a margin, since QGIS takes a point at the origin for no extent at all.
            box.grow(max(_size(_extent(canvas, network)) * CLOSEST_VIEW / 2, 1e-6))
            extent = _union(extent, box) if is_found else box
            is_found = True
    if is_found:
        _show(canvas, extent)
    return is_found


def zoom_to_network(canvas: QgsMapCanvas, network: NetworkLayers) -> None:
    if _size(extent := _extent(canvas, network)) > 0:
        _show(canvas, extent)


def _with_ids(layer: QgsVectorLayer, ids: set[str]) -> Iterable[QgsFeature]:
    if not ids or _id_field(layer) is None:
        return []
    column = QgsExpression.quotedColumnRef(_id_field(layer))
    listed = ", ".join(map(QgsExpression.quotedString, ids))
    return layer.getFeatures(QgsFeatureRequest().setFilterExpression(f"{column} IN ({listed})"))


def _id_field(layer: QgsVectorLayer) -> str | None:
    return find_field("id", layer.fields().names())


def _extent(canvas: QgsMapCanvas, network: NetworkLayers) -> QgsRectangle:
    return canvas.mapSettings().layerExtentToOutputExtent(network.nodes, network.nodes.extent())


def _size(box: QgsRectangle) -> float:
    return 0.0 if box.isNull() else float(max(box.width(), box.height()))


def _union(first: QgsRectangle, second: QgsRectangle) -> QgsRectangle:
    first.combineExtentWith(second)
    return first


def _show(canvas: QgsMapCanvas, extent: QgsRectangle) -> None:
    canvas.setExtent(extent.buffered(0.04 * _size(extent)))
    canvas.refresh()
