import pytest

from support.processing import by_id, rows
from support.public import public_network


def test_the_village_by_hand(run, village):
    result = run("topology", village)
    parts = {name: row["part"] for name, row in by_id(result["OUTPUT_CORE"]).items()}
    assert {name for name in parts if parts[name] == "forest"} == {"V", "P8", "P9", "P10", "P12"}
    assert by_id(result["OUTPUT_NODE_TOPOLOGY"])["J10"]["source"] == "T"
    assert by_id(result["OUTPUT_ZONES"])["PU"]["source"] == "R"
    # Two triangles, and the path from the reservoir to the tank
    loops = sorted(
        (row["is_pseudo"], row["links"], row["length"]) for row in rows(result["OUTPUT_LOOPS"])
    )
    assert loops == [(False, 3, 650), (False, 3, 730.5), (True, 5, 900.5)]
    assert {
        f.geometry().constGet().numGeometries() for f in result["OUTPUT_LOOPS"].getFeatures()
    } == {3, 5}
    assert (result["LOOPS"], result["LOOP_FACTOR"]) == (3, pytest.approx(9 / 14))


def test_the_published_counts_of_ctown(run):
    result = run("topology", run("import_inp", INPUT=str(public_network("CTown"))))
    assert (result["LOOPS"], result["FOREST_LINKS"]) == (56, 134)


def test_a_tree_without_coordinates(run, tmp_path):
    (tmp_path / "tree.inp").write_text("[RESERVOIRS]\nR 9\n[JUNCTIONS]\nJ 0\n[PIPES]\nP R J 9 9 99")
    layers = run("import_inp", INPUT=str(tmp_path / "tree.inp"))
    result = run("topology", layers, OUTPUT_LOOPS=str(tmp_path / "loops.gpkg"))
    assert rows(result["OUTPUT_LOOPS"]) == [] and result["FOREST_LINKS"] == 1
