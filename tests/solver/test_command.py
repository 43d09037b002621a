import csv

import pytest

from mainstem.core.cli import main
from support.random_networks import random_inp
from support.reference import run_epanet


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("engine", ["mainstem", "epanet"])
def test_simulate_writes_tables_in_the_models_units(tmp_path, engine):
    path = tmp_path / "a.inp"
    path.write_text(random_inp(0, ["tank"]))
    assert main(["simulate", str(path), "-o", str(tmp_path / "out"), "--engine", engine]) == 0
    reference = run_epanet(path)
    heads = [float(row["head"]) for row in rows(tmp_path / "out/nodes.csv") if row["id"] == "T"]
    flows = [float(row["flow"]) for row in rows(tmp_path / "out/links.csv") if row["id"] == "feed"]
    assert heads == pytest.approx(reference.head[:, reference.node_ids.index("T")], abs=0.01)
    assert flows == pytest.approx(
        1000 * reference.flow[:, reference.link_ids.index("feed")], abs=0.05
    )


def test_water_age_in_one_pipe_is_its_travel_time(tmp_path):
    path = tmp_path / "a.inp"
    path.write_text(
        "[JUNCTIONS]\nJ 0 10\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 2000 200 120\n[OPTIONS]\nUNITS LPS"
    )
    assert main(["simulate", str(path), "-o", str(tmp_path), "--hours", "6", "--water-age"]) == 0
    last = [row for row in rows(tmp_path / "nodes.csv") if row["id"] == "J"][-1]
    assert float(last["age"]) == pytest.approx(2000 * 0.0314159 / 0.01 / 3600, rel=0.01)


def test_a_refusal_is_one_message_and_no_files(tmp_path, capsys):
    path = tmp_path / "a.inp"
    path.write_text(random_inp(0, []))
    assert (
        main(["simulate", str(path), "-o", str(tmp_path / "out"), "--integrator", "explicit"]) == 1
    )
    assert "adaptive" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
