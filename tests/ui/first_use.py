"""A new user's first minutes, played inside QGIS desktop by support/desktop.py."""

import sys

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar


def traces(user):
    widgets = user.window.findChildren((QDockWidget, QToolBar))
    return {
        "widgets": sorted(w.objectName() for w in widgets if "Mainstem" in w.objectName()),
        "menus": sum("Mainstem" in action.text() for action in user.iface.pluginMenu().actions()),
        "provider": QgsApplication.processingRegistry().providerById("mainstem") is not None,
    }


def scenario(user):
    before = set(sys.modules)
    user.install()
    seen = {
        "loaded_at_start": sorted({name.partition(".")[0] for name in set(sys.modules) - before}),
    }
    user.click_toolbar("mainstem-mainstem")
    user.click("sample")
    user.click("next")
    user.click("tag")
    nodes = user.dock.workspace.network.nodes
    user.settle()
    user.click_feature(nodes.getFeature(1000))
    user.click("simplify")
    user.settle()
    layers = QgsProject.instance().layerTreeRoot().children()[0].findLayers()
    seen |= {
        "verdict": user.dock.simplify_tab.verdict.text(),
        "tagged": [f["id"] for f in nodes.getFeatures('"non_removable"')],
        "kept": [f["id"] for f in layers[0].layer().getFeatures()],
        "is_on_map": layers[1].layer() in user.canvas.layers(),
        "loaded": traces(user),
    }
    qgis.utils.unloadPlugin("mainstem")
    user.pause(0.2)
    seen["unloaded"] = traces(user)
    qgis.utils.loadPlugin("mainstem")
    qgis.utils.startPlugin("mainstem")
    user.click_toolbar("mainstem-mainstem")
    user.settle()
    return seen | {"reloaded": traces(user), "verdict_again": user.dock.simplify_tab.verdict.text()}
