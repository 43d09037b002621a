"""Running Mainstem's algorithms in real QGIS, and looking at what they give."""

from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from mainstem.layers.compat import new_field, plain_values
from mainstem.plugin.provider import MainstemProvider

VILLAGE = Path(__file__).resolve().parents[1] / "layers/data/village.inp"
ROLES = ("NODES", "LINKS", "SETTINGS")
_providers = []


class Log(QgsProcessingFeedback):
    """Feedback that keeps what it is told. `cancel_at` is a progress in per cent."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.lines, self.warnings, self.problems = [], [], []
        if cancel_at is not None:
            self.progressChanged.connect(lambda done: done >= cancel_at and self.cancel())

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def report_problems(self, problems):
        self.problems += problems


def register_provider():
    registry = QgsApplication.processingRegistry()
    if registry.providerById("mainstem") is None:
        _providers.append(MainstemProvider())
        registry.addProvider(_providers[-1])


def run(algorithm, *networks, feedback=None, **parameters):
    """Run `mainstem:algorithm`. A network is the result of an earlier run."""
    import processing

    register_provider()
    for network in networks:
        parameters = {**inputs(network), **parameters}
    return processing.run(f"mainstem:{algorithm}", parameters, feedback=feedback)


def inputs(result, prefix=""):
    return {prefix + role: result[f"OUTPUT_{role}"] for role in ROLES}


def saved_as(folder, suffix):
    """Output parameters for a file each, such as nodes.shp."""
    return {f"OUTPUT_{role}": str(folder / f"{role.lower()}.{suffix}") for role in ROLES}


def saved_in(geopackage):
    return {f"OUTPUT_{role}": str(geopackage) for role in ROLES}


def layer_of(output):
    layer = QgsVectorLayer(output, "output") if isinstance(output, str) else output
    assert layer.isValid()
    return layer


def rows(output):
    """Each feature's attributes by name, with None for NULL."""
    layer = layer_of(output)
    names = layer.fields().names()
    return [
        dict(zip(names, plain_values(f.attributes()), strict=True)) for f in layer.getFeatures()
    ]


def by_id(output):
    return {row["id"]: row for row in rows(output)}


def edit(layer, element, **values):
    """Change the attributes of the feature with this id."""
    feature = feature_of(layer, element)
    changes = {layer.fields().lookupField(name): value for name, value in values.items()}
    assert -1 not in changes
    assert layer.dataProvider().changeAttributeValues({feature.id(): changes})


def add_field(layer, name, type_name, values=()):
    """`values` are by id."""
    assert layer.dataProvider().addAttributes([new_field(name, type_name)])
    layer.updateFields()
    for element, value in dict(values).items():
        edit(layer, element, **{name: value})


def drop_field(layer, name):
    assert layer.dataProvider().deleteAttributes([layer.fields().indexOf(name)])
    layer.updateFields()


def feature_of(output, element):
    return next(f for f in layer_of(output).getFeatures() if f["id"] == element)


def select(layer, *elements):
    layer.selectByIds([feature_of(layer, element).id() for element in elements])
