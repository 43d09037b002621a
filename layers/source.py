"""A layer's content, read safely from any thread."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ..core.errors import LimitError
from ..core.limits import MAX_ELEMENTS
from ..core.progress import SILENT, Progress
from .compat import plain_values
from .i18n import tr
from .schema import UNITS_PROPERTY

FEATURES_BETWEEN_UPDATES = 2000


@dataclass(frozen=True, eq=False)
class Content:
    feature_ids: list[int]
    columns: dict[str, list[Any]]  # by field name; None for NULL
    shapes: list[QgsGeometry]  # a null geometry where a feature has none

    def __len__(self) -> int:
        return len(self.feature_ids)


@dataclass(frozen=True, eq=False)
class Source:
    """A snapshot of a layer, with its filter and unsaved edits. Take it in the layer's thread."""

    name: str
    uri: str
    fields: QgsFields
    crs: QgsCoordinateReferenceSystem
    transform_context: QgsCoordinateTransformContext
    geometry_type: Any
    count: int
    selected: frozenset[int]  # feature ids
    row_key: str  # the field in which the file numbers its rows, which is not the user's data
    units: str  # as marked on a layer that Mainstem wrote, else empty
    features: QgsVectorLayerFeatureSource

    @classmethod
    def of(cls, layer: QgsVectorLayer | Source) -> Source:
        if isinstance(layer, Source):
            return layer
        keys = layer.primaryKeyAttributes() if layer.providerType() == "ogr" else []
        return cls(
            name=layer.name(),
            uri=layer.source(),
            fields=layer.fields(),
            crs=layer.crs(),
            transform_context=layer.transformContext(),
            geometry_type=layer.wkbType(),
            count=layer.featureCount(),
            selected=frozenset(layer.selectedFeatureIds()),
            row_key=layer.fields().at(keys[0]).name() if keys else "",
            units=str(layer.customProperty(UNITS_PROPERTY) or ""),
            features=QgsVectorLayerFeatureSource(layer),
        )

    def read(
        self, *, crs: QgsCoordinateReferenceSystem | None = None, progress: Progress = SILENT
    ) -> Content:
        """All features, with geometries in `crs` where both it and the layer's own are known."""
        if self.count > MAX_ELEMENTS:
            text = tr("The layer {0} has {1:,} features; the limit is {2:,}. Use a part of it.")
            raise LimitError(text.format(self.name, self.count, MAX_ELEMENTS))
        request = QgsFeatureRequest()
        if crs is not None and crs.isValid() and self.crs.isValid() and crs != self.crs:
            request.setDestinationCrs(crs, self.transform_context)
        ids, rows, shapes = [], [], []
        for number, feature in enumerate(self.features.getFeatures(request)):
            if number % FEATURES_BETWEEN_UPDATES == 0:
                progress.update(number / max(self.count, 1))
            ids.append(feature.id())
            rows.append(plain_values(feature.attributes()))
            shapes.append(feature.geometry())
        columns = {
            name: [row[index] for row in rows] for index, name in enumerate(self.fields.names())
        }
        return Content(ids, columns, shapes)
