"""How the layers of a DMA study look. They hold every design, and show one at a time."""

from __future__ import annotations

import re
from collections.abc import Iterable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..core.dma.colours import dma_colour
from .compat import plain_values
from .i18n import tr
from .symbols import BLUE, GREY, VERMILION, Class, fineness, is_set, line, marker, show


def show_design(layer: QgsVectorLayer, design: int) -> None:
    """Show this design on the areas, the devices, the nodes or the links of a study; 0 is none."""
    fields, design = layer.fields(), int(design)
    if fields.lookupField("device") >= 0:
        style_devices(layer, design=design)
    elif fields.lookupField("design") >= 0:
        features = layer.getFeatures(f'"design" = {design}')
        style_areas(layer, design=design, names=[feature["dma"] for feature in features])
    else:
        index = fields.lookupField(f"dma_{design}")
        names = filter(None, plain_values(layer.uniqueValues(index))) if index >= 0 else ()
        style = style_links if fields.lookupField("main") >= 0 else style_nodes
        style(layer, design=design, names=names, count=layer.featureCount())
    layer.triggerRepaint()


def style_areas(layer: QgsVectorLayer, *, design: int, names: Iterable[str]) -> None:
    shown = f'if("design" = {design}, "dma", NULL)'
    _categorise(layer, shown, [(name, _fill(dma_colour(name))) for name in names])
    halo, text, labels = QgsTextBufferSettings(), QgsTextFormat(), QgsPalLayerSettings()
    halo.setEnabled(True)
    text.setBuffer(halo)
    labels.setFormat(text)
    labels.fieldName, labels.isExpression = shown, True
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_devices(layer: QgsVectorLayer, *, design: int) -> None:
    kinds = (
        (tr("Closed valve"), "valve", marker(VERMILION, 2.2, "square", outline=True)),
        (tr("Meter"), "meter", marker(BLUE, 3.0, outline=True)),
    )
    condition = '"design" = {0} AND "device" = \'{1}\''
    show(layer, [Class(label, condition.format(design, kind), look) for label, kind, look in kinds])


def style_nodes(layer: QgsVectorLayer, *, design: int, names: Iterable[str], count: int) -> None:
    size = 1.4 * fineness(count) ** 1.5
    symbols = [(name, marker(dma_colour(name), size)) for name in names]
    _categorise(layer, _field(layer, design), symbols, outside=marker(GREY, size))


def style_links(layer: QgsVectorLayer, *, design: int, names: Iterable[str], count: int) -> None:
    width = 0.5 * fineness(count)
    symbols = [(name, line(dma_colour(name), width)) for name in names]
    outside = line(GREY, width, width_by=f"if({is_set(layer, 'main')}, 3, 1) * {width}")
    _categorise(layer, _field(layer, design), symbols, outside=outside)


def _field(layer: QgsVectorLayer, design: int) -> str:
    name = f"dma_{design}"
    return name if layer.fields().lookupField(name) >= 0 else "NULL"


def _fill(colour: str) -> QgsSymbol:
    faint = f"#38{colour[1:]}"  # with its opacity first
    return QgsFillSymbol.createSimple({"color": faint, "outline_color": colour})


def _categorise(
    layer: QgsVectorLayer,
    value: str,
    symbols: list[tuple[str, QgsSymbol]],
    outside: QgsSymbol | None = None,
) -> None:
    def in_counting_order(entry: tuple[str, QgsSymbol]) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), entry[0])

    ordered = sorted(symbols, key=in_counting_order)
    categories = [QgsRendererCategory(name, symbol, name) for name, symbol in ordered]
    if outside is not None:
        categories.append(QgsRendererCategory("", outside, tr("Outside the DMAs")))
    layer.setRenderer(QgsCategorizedSymbolRenderer(value, categories))
