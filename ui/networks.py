"""Finds the networks among a project's layers, and knows which one the dock works on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from qgis.core import QgsLayerTree, QgsLayerTreeGroup, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..layers.schema import role_of
from . import memory
from .tasks import deferred

ROLES = ("nodes", "links", "settings")


@dataclass(frozen=True)
class NetworkLayers:
    """Holds ids, because the user may remove a layer at any time."""

    nodes_id: str
    links_id: str
    settings_id: str = ""

    @classmethod
    def of(cls, layers: Mapping[str, QgsVectorLayer | None], prefix: str = "") -> NetworkLayers:
        """From layers under keys such as NODES, or with a prefix OUTPUT_NODES."""
        found = (layers.get(prefix + role.upper()) for role in ROLES)
        return cls(*("" if layer is None else layer.id() for layer in found))

    @property
    def nodes(self) -> QgsVectorLayer:
        return QgsProject.instance().mapLayer(self.nodes_id)

    @property
    def links(self) -> QgsVectorLayer:
        return QgsProject.instance().mapLayer(self.links_id)

    @property
    def settings(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.settings_id)

    @property
    def layers(self) -> list[QgsVectorLayer]:
        return [layer for layer in self.as_parameters().values() if layer is not None]

    @property
    def exists(self) -> bool:
        ids = [self.nodes_id, self.links_id, *filter(None, [self.settings_id])]
        layers = map(QgsProject.instance().mapLayer, ids)
        return all(isinstance(layer, QgsVectorLayer) and layer.isValid() for layer in layers)

    @property
    def name(self) -> str:
        entry = QgsProject.instance().layerTreeRoot().findLayer(self.nodes_id)
        group = entry.parent().name() if entry is not None else ""
        return group or f"{self.nodes.name()}, {self.links.name()}"

    def as_parameters(self) -> dict[str, QgsVectorLayer | None]:
        return {"NODES": self.nodes, "LINKS": self.links, "SETTINGS": self.settings}


def find_networks() -> list[NetworkLayers]:
    """Layers belong together if they are neighbours in one group of the layer tree."""
    whole = []
    strays: list[tuple[str, QgsVectorLayer]] = []
    for layers in _neighbours(QgsProject.instance().layerTreeRoot()):
        if {"NODES", "LINKS"} <= layers.keys():
            whole.append(layers)
        else:
            strays.extend(layers.items())
    # Scattered layers are a network only if there is no choice to make.
    if len(strays) == len(dict(strays)):
        whole.append(dict(strays))
    return [network for network in map(NetworkLayers.of, whole) if network.exists]


def _neighbours(group: QgsLayerTreeGroup) -> Iterator[dict[str, QgsVectorLayer]]:
    found: dict[str, QgsVectorLayer] = {}
    for child in group.children():
        if QgsLayerTree.isGroup(child):
            yield from _neighbours(child)
        elif child.layer() is not None and (role := role_of(child.layer())) in ROLES:
            if str(role).upper() in found:
                yield found
                found = {}
            found[str(role).upper()] = child.layer()
    yield found


class Networks(QObject):
    listed = pyqtSignal()  # the project's layers, or their names, may have changed
    chosen = pyqtSignal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.found: list[NetworkLayers] = []
        self._current: NetworkLayers | None = None
        # Layers arrive and leave one by one, so look when the dust has settled.
        self._soon = deferred(self, self.refresh)
        project = QgsProject.instance()
        root = project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.nameChanged):
            signal.connect(self._soon.start)
        project.layersRemoved.connect(self._soon.start)
        project.readProject.connect(self._soon.start)

    @property
    def current(self) -> NetworkLayers | None:
        return self._current if self._current is not None and self._current.exists else None

    def choose(self, network: NetworkLayers) -> None:
        ids = (network.nodes_id, network.links_id, network.settings_id)
        for role, layer_id in zip(ROLES, ids, strict=True):
            memory.write(f"network/{role}", layer_id)
        self.refresh()

    def refresh(self) -> None:
        self.found = find_networks()
        wanted = NetworkLayers(*(memory.read(f"network/{role}") for role in ROLES))
        if wanted.exists and wanted not in self.found:
            self.found = [wanted, *(n for n in self.found if n.nodes_id != wanted.nodes_id)]
        candidates = (wanted, self._current, *reversed(self.found))  # results lie above their input
        before, self._current = (
            self._current,
            next((n for n in candidates if n in self.found), None),
        )
        self.listed.emit()
        if self._current != before:
            self.chosen.emit()
