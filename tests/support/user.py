"""Runs inside QGIS desktop (see desktop.py), and works it through X, as a mouse would."""

import json
import os
import runpy
import subprocess
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QPoint, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QScrollArea, QWidget


class User:
    def __init__(self, given):
        self.given, self.errors = given, []
        self.iface = qgis.utils.iface
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()
        self.longest_freeze = 0.0  # seconds for which QGIS's event loop did not turn
        sys.excepthook = lambda *error: self.errors.append(
            "".join(traceback.format_exception(*error))
        )
        self.window.setGeometry(QApplication.primaryScreen().geometry())
        self.window.findChild(QDockWidget, "Browser").hide()
        self.iface.newProject()

    @property
    def plugin(self):
        return qgis.utils.plugins["mainstem"]

    @property
    def dock(self):
        return self.plugin.dock

    def install(self):
        """What the plugin manager's "Install from ZIP" does."""
        import pyplugin_installer

        pyplugin_installer.instance().installFromZipFile(self.given["zip"])
        self.iface.messageBar().clearWidgets()
        self.pause(0.3)

    def pause(self, seconds):
        loop = QEventLoop()
        QTimer.singleShot(round(seconds * 1000), loop.quit)
        start = time.monotonic()
        loop.exec()
        self.longest_freeze = max(self.longest_freeze, time.monotonic() - start - seconds)

    def wait(self, condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not condition():
            if self.errors or time.monotonic() > deadline:
                raise TimeoutError("Waited in vain.")
            self.pause(0.05)

    def settle(self):
        """Until no job runs and the map is drawn."""
        for _ in range(2):
            self.pause(0.3)
            self.wait(lambda: not QgsApplication.taskManager().countActiveTasks())
            self.wait(lambda: not self.canvas.isDrawing())

    def click(self, widget, point=None):
        """A widget, or one of the dock's by its object name."""
        widget = self.dock.findChild(QWidget, widget) if isinstance(widget, str) else widget
        for area in self.window.findChildren(QScrollArea):
            if area.widget() is not None and area.widget().isAncestorOf(widget):
                area.ensureWidgetVisible(widget)
        self.wait(lambda: widget.isVisible() and widget.isEnabled(), 30)
        self.pause(0.1)
        place = widget.mapToGlobal(widget.rect().center() if point is None else point)
        self.xdotool("mousemove", place.x(), place.y(), "click", 1)

    def click_toolbar(self, name):
        self.click(self.plugin.toolbar.widgetForAction(self.window.findChild(QAction, name)))

    def click_tab(self, index):
        bar = self.dock.tabs.tabBar()
        self.click(bar, bar.tabRect(index).center())

    def click_feature(self, feature):
        shape = feature.geometry()
        middle = shape.interpolate(shape.length() / 2) if shape.length() > 0 else shape
        pixel = self.canvas.getCoordinateTransform().transform(middle.asPoint())
        self.click(self.canvas.viewport(), QPoint(round(pixel.x()), round(pixel.y())))

    def xdotool(self, *arguments):
        child = subprocess.Popen(["xdotool", *map(str, arguments)])
        self.wait(lambda: child.poll() is not None)
        self.pause(0.1)

    def screenshot(self, widget=None):
        self.settle()
        return (widget or self.window).grab()


def main():
    given = json.loads(os.environ["MAINSTEM_SCENARIO"])
    folder, user = Path(given["folder"]), User(given)
    try:
        outcome = {"value": runpy.run_path(given["scenario"])["scenario"](user)}
    except Exception:
        user.errors.append(traceback.format_exc())
        user.window.grab().save(str(folder / "failure.png"))
    if user.errors:
        outcome = {"error": "\n".join(user.errors)}
    (folder / "result.json").write_text(json.dumps(outcome))
    if user.errors:
        os._exit(1)
    QgsProject.instance().clear()  # or QGIS would ask whether to save it
    user.iface.actionExit().trigger()


QTimer.singleShot(500, main)
