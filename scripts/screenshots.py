"""Remake the screenshots in docs/images, by clicking through QGIS desktop under Xvfb."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SIZE = "1360x740"
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "MainstemToolbar")
PLACES = ((0.15, 0.45), (0.5, 0.85), (0.88, 0.3), (0.6, 0.35))  # to tag, as shares of the extent


def scenario(user: Any) -> None:
    """Runs inside QGIS."""
    from qgis.PyQt.QtWidgets import QToolBar

    folder = Path(user.given["folder"])

    def shoot(name: str, widget: Any = None) -> None:
        user.xdotool("mousemove", 0, 0)
        user.screenshot(widget).save(str(folder / f"{name}.png"))

    user.install()
    for toolbar in user.window.findChildren(QToolBar):
        if toolbar.parent() is user.window:
            toolbar.setVisible(toolbar.objectName() in TOOLBARS)
    user.window.insertToolBar(user.iface.fileToolBar(), user.plugin.toolbar)
    user.click_toolbar("mainstem-mainstem")
    user.click("sample")
    user.click("next")
    user.click("tag")
    user.settle()
    nodes = user.dock.workspace.network.nodes
    chosen = [_nearest(nodes, place) for place in PLACES]
    for node in chosen:
        user.click_feature(node)
    shoot("tagging")
    user.click("tag")
    user.click("simplify")
    user.wait(user.dock.simplify_tab.verdict.text)
    shoot("simplified")

    user.click("plot-result")
    user.click_feature(chosen[0])
    user.settle()
    user.click("simulate")
    user.wait(user.dock.simulate_tab.player.isVisible)
    user.dock.simulate_tab.player.slider.setValue(8)
    user.iface.messageBar().clearWidgets()
    shoot("simulate")

    user.click_tab(3)
    user.dock.dma_tab.options.widget("CONNECTIONS").setValue(22000)
    user.click("design")
    user.wait(user.dock.dma_tab.table.isVisible)
    user.settle()
    user.iface.messageBar().clearWidgets()
    shoot("dmas")


def _nearest(layer: Any, place: tuple[float, float]) -> Any:
    box = layer.extent()
    x, y = box.xMinimum() + place[0] * box.width(), box.yMinimum() + place[1] * box.height()
    return min(layer.getFeatures(), key=lambda node: node.geometry().asPoint().distance(x, y))


def main() -> None:
    import numba
    from PIL import Image

    sys.path.insert(0, str(ROOT / "tests"))
    from support.desktop import play

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "docs" / "images")
    parser.add_argument("--theme", default="default", help='such as "Night Mapping"')
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        play(__file__, work, theme=options.theme, size=SIZE, path=[Path(numba.__file__).parents[1]])
        for path in sorted(Path(work).glob("*.png")):
            image = Image.open(path).convert("RGB").quantize(kmeans=1, dither=Image.Dither.NONE)
            image.save(options.folder / path.name, optimize=True)
            print(options.folder / path.name)


if __name__ == "__main__":
    main()
