"""Layers for building networks, written in a few lines."""

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

TYPES = {str: "string", int: "integer", float: "double", bool: "boolean"}


def layer(name, features, crs="EPSG:32631"):
    """A memory layer from (WKT, attributes) pairs."""
    types = {key: TYPES[type(v)] for _, row in features for key, v in row.items() if v is not None}
    shape = (features[0][0] or "None").split("(")[0].replace(" ", "")
    fields = "".join(f"&field={key}:{kind}" for key, kind in types.items())
    made = QgsVectorLayer(f"{shape}?crs={crs}{fields}", name, "memory")
    assert made.isValid()
    for text, row in features:
        feature = QgsFeature(made.fields())
        feature.setAttributes([row.get(key) for key in types])
        if text:
            feature.setGeometry(QgsGeometry.fromWkt(text))
        assert made.dataProvider().addFeature(feature)
    return made
