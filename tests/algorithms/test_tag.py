import pytest
from qgis.core import QgsProcessingException

from support.processing import VILLAGE, Log, by_id, layer_of, saved_as, select


def tagged(layer, tag):
    return {name for name, row in by_id(layer).items() if row[tag]}


def test_by_expression_into_new_layers(run, village):
    result = run("tag", village, NODE_EXPRESSION="elevation > 15", LINK_EXPRESSION="diameter = 200")
    assert tagged(result["OUTPUT_NODES"], "non_removable") == {"J4", "J9", "R", "T"}
    assert tagged(result["OUTPUT_NODES"], "untouchable") == set()
    assert tagged(result["OUTPUT_LINKS"], "untouchable") == {"P1", "P4"}
    assert tagged(village["OUTPUT_NODES"], "non_removable") == set()
    cleared = run("tag", result, NODE_EXPRESSION="type != 'junction' -- sources", ACTION=1)
    assert tagged(cleared["OUTPUT_NODES"], "non_removable") == {"J4", "J9"}
    assert tagged(cleared["OUTPUT_LINKS"], "untouchable") == {"P1", "P4"}


def test_by_selection_in_place_with_undo(run, village):
    nodes = village["OUTPUT_NODES"]
    select(nodes, "J5", "J6")
    nodes.startEditing()
    result = run("tag", village, TAG=1, IN_PLACE=True)
    assert (result["TAGGED_NODES"], result["OUTPUT_NODES"]) == (2, nodes)
    assert tagged(nodes, "untouchable") == {"J5", "J6"}
    nodes.undoStack().undo()
    assert tagged(nodes, "untouchable") == set()
    nodes.rollBack()


def test_in_place_in_a_shapefile(run, tmp_path):
    layers = run("import_inp", INPUT=str(VILLAGE), **saved_as(tmp_path, "shp"))
    result = run("tag", layers, NODE_EXPRESSION="id = '007'", IN_PLACE=True)
    assert tagged(layer_of(result["OUTPUT_NODES"]), "non_remova") == {"007"}


@pytest.mark.parametrize("expression", ["id = ", '"height" > 3', "to_int(id) > 3", "1), 0, (1"])
def test_a_faulty_expression_is_an_error(run, village, expression):
    with pytest.raises(QgsProcessingException, match="does not work on Nodes"):
        run("tag", village, NODE_EXPRESSION=expression)


def test_picking_nothing_is_pointed_out(run, village):
    with pytest.raises(QgsProcessingException, match="Nothing is selected"):
        run("tag", village)
    log = Log()
    run("tag", village, NODE_EXPRESSION="id = 'J99'", feedback=log)
    assert log.warnings == ["No feature matches."]


def test_prepare_says_what_stays_and_why(run, village):
    result = run("prepare", run("tag", village, NODE_EXPRESSION="id = 'J10'"))
    why = {name: row["kept_for"] for name, row in by_id(result["OUTPUT_NODES"]).items()}
    assert {name for name in why if why[name] is None} == {"J2", "J9", "007"}
    assert why["J10"] == "tagged non-removable"
    assert by_id(result["OUTPUT_LINKS"])["P8"]["kept_for"] == "check valve"
    assert (result["KEPT_NODES"], result["KEPT_LINKS"]) == (10, 5)
