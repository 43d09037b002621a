"""The schema, its forms and styles, and the promise that saved layers keep opening."""

import re
import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsExpressionContextUtils, QgsRenderContext, QgsVectorLayer
from qgis.gui import QgsAttributeForm, QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QCheckBox

from mainstem.core.model import Links, Nodes
from mainstem.layers.schema import FIELDS, role_of
from support.processing import ROLES, VILLAGE, by_id, feature_of, layer_of, saved_as, saved_in
from support.public import ROOT
from support.reference import run_epanet

FORMAT_1 = VILLAGE.with_name("format-1.gpkg")


@pytest.fixture(params=["memory", "gpkg", "shp"])
def tagged(run, village, tmp_path, request):
    """Nodes and links, opened as a user would open them."""
    outputs = {"gpkg": saved_in(tmp_path / "v.gpkg"), "shp": saved_as(tmp_path, "shp")}
    picked = {"NODE_EXPRESSION": "id = 'J9'", "LINK_EXPRESSION": "id = 'P2'"}
    result = run("tag", village, **picked, **outputs.get(request.param, {}))
    layers = layer_of(result["OUTPUT_NODES"]), layer_of(result["OUTPUT_LINKS"])
    yield layers
    for layer in layers:
        sip.delete(layer)  # pytest would hold its file open until after QGIS has exited


def test_format_version_1_keeps_opening(run, tmp_path):
    """The file is the village as the first release saved it. Never make it again."""
    copy = tmp_path / "old.gpkg"
    copy.write_bytes(FORMAT_1.read_bytes())
    old = {f"OUTPUT_{role}": f"{copy}|layername={role.lower()}" for role in ROLES}
    exported = run("export_inp", old, OUTPUT=str(tmp_path / "old.inp"))["OUTPUT"]
    assert run_epanet(exported).head == pytest.approx(run_epanet(VILLAGE).head)
    prepared = run("prepare", old)
    assert by_id(prepared["OUTPUT_NODES"])["J9"]["kept_for"] == "tagged non-removable"
    assert by_id(prepared["OUTPUT_LINKS"])["P2"]["kept_for"] == "tagged untouchable"
    with closing(sqlite3.connect(copy)) as database:
        for role, fields in FIELDS.items():
            saved = {row[1] for row in database.execute(f"PRAGMA table_info({role})")}
            assert saved - {"fid", "geom"} <= {field.name for field in fields}


@pytest.mark.parametrize("role", FIELDS)
def test_names_stay_distinct_in_a_shapefile(role):
    assert len({field.name[:10] for field in FIELDS[role]}) == len(FIELDS[role])


@pytest.mark.parametrize(("role", "table"), [("nodes", Nodes), ("links", Links)])
def test_every_column_of_the_model_has_a_field(role, table):
    stored_otherwise = {"kind", "x", "y", "start", "end", "vertices"}
    columns = {column.name for column in table.columns()} - stored_otherwise
    assert columns <= {field.name for field in FIELDS[role]}


@pytest.mark.parametrize("role", FIELDS)
def test_the_manual_lists_the_fields(role):
    text = (ROOT / "docs/layers.md").read_text("utf-8")
    section = text.split(f"\n## {role.title()}\n")[1].split("\n#")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    assert re.findall(r"`(\w+)`", "".join(cells)) == [field.name for field in FIELDS[role]]


def test_aliases_show_the_models_units(run, tagged, tmp_path):
    def alias(layer, name):
        return layer.attributeAlias(layer.fields().indexOf(name))

    assert alias(tagged[0], "demand") == "Base demand (L/s)"
    assert alias(tagged[1], "diameter") == "Diameter (mm)"
    (tmp_path / "us.inp").write_text(
        VILLAGE.read_text("utf-8").replace("UNITS LPS", "HEADLOSS D-W"), "utf-8"
    )
    links = run("import_inp", INPUT=str(tmp_path / "us.inp"))["OUTPUT_LINKS"]
    assert [alias(links, name) for name in ("diameter", "roughness")] == [
        "Diameter (in)",
        "Roughness (0.001 ft)",
    ]


def test_ticking_the_box_in_the_form_tags_the_node_and_changes_nothing_else(tagged):
    if not QgsGui.editorWidgetRegistry().factories():
        QgsGui.editorWidgetRegistry().initEditors()
    nodes = tagged[0]
    before, tag = by_id(nodes)["J3"], nodes.fields().names()[nodes.fields().indexOf("type") + 1]
    assert nodes.editorWidgetSetup(nodes.fields().indexOf("type")).type() == "ValueMap"
    nodes.startEditing()
    form = QgsAttributeForm(nodes, feature_of(nodes, "J3"))
    form.findChild(QCheckBox, tag).click()
    assert form.save() and nodes.commitChanges()
    assert by_id(nodes)["J3"] == {**before, tag: True}


def test_styles_show_tags_and_leave_nothing_out(tagged):
    for layer, element, label in zip(
        tagged, ("J9", "P2"), ("Non-removable", "Untouchable"), strict=True
    ):
        renderer, context = layer.renderer(), QgsRenderContext()
        context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
        (key,) = [item.ruleKey() for item in renderer.legendSymbolItems() if item.label() == label]
        renderer.startRender(context, layer.fields())
        keys = {}
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            assert renderer.willRenderFeature(feature, context)
            keys[feature["id"]] = renderer.legendKeysForFeature(feature, context)
        renderer.stopRender(context)
        assert [name for name in keys if key in keys[name]] == [element]


def test_a_layers_role_is_known_by_its_fields_alone(tagged):
    for layer, role in zip(tagged, ("nodes", "links"), strict=True):
        assert role_of(layer) == role
        layer.removeCustomProperty("mainstem/role")
        assert role_of(layer) == role
    assert role_of(QgsVectorLayer("Point?field=id:string", "wells", "memory")) is None
