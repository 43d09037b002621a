"""The accuracy targets, as the judge that comes with the public networks measures them."""

import numpy as np
import pytest

import mainstem
from support.judge import BUDGETS, load_judge
from support.public import SHARED, public_names, public_network


def simplified(name, folder, **options):
    result = mainstem.simplify(mainstem.read_inp(public_network(name)), **options)
    mainstem.write_inp(result.network, folder / "small.inp")
    return result


def verdict(name, folder, seed=None):
    judge = load_judge()
    paths = public_network(name), folder / "small.inp"
    with np.errstate(invalid="ignore"):  # the drift of a model without demand
        return judge.compare(*(judge.simulate(str(path), seed=seed) for path in paths))


def assert_confirmed(report, found):
    assert report.head_p95 == pytest.approx(found["head_p95"], abs=0.015)
    assert report.tank_max == pytest.approx(found["tank_max"], abs=0.005)


@pytest.mark.parametrize("name", BUDGETS)
def test_the_default_tolerance_is_met_within_the_budget(name, tmp_path):
    report = simplified(name, tmp_path).report
    found = verdict(name, tmp_path)
    assert found["links"] <= BUDGETS[name]
    assert max(found["head_p95"], found["tank_max"]) <= 0.25
    assert found["demand_drift"] < 1e-5
    assert_confirmed(report, found)
    if found["full_links"] < 2000:  # EPANET is slow on the others, which the benchmark covers
        varied = [verdict(name, tmp_path, seed) for seed in range(1, 6)]
        assert np.median([day["head_p95"] for day in varied]) <= 0.5
        assert np.median([day["tank_max"] for day in varied]) <= 0.5
    if name == "BWSN2":
        assert "JUNCTION-12511, JUNCTION-12513, JUNCTION-12514 off" in report.summary()
    if report.is_met and report.comparison.error > 0.25:
        assert "does not count towards the verdict" in report.summary()


@pytest.mark.parametrize("name", ["Net3", "ky4", "CTown"])
def test_five_centimetres_are_met(name, tmp_path):
    simplified(name, tmp_path, tolerance=0.05)
    found = verdict(name, tmp_path)
    assert max(found["head_p95"], found["tank_max"]) <= 0.05


def test_a_day_that_overfills_the_only_tank_is_left_out(tmp_path):
    report = simplified("Net2", tmp_path).report
    assert report.is_met and "was left out" in report.summary()


def is_small(name):
    return (SHARED / f"networks/{name}.inp").stat().st_size < 8000 and not name.startswith("wild")


# benchmarks/simplify.py --all runs the others too.
@pytest.mark.parametrize("name", list(filter(is_small, public_names("settled"))))
def test_small_settled_models_give_reports_that_the_judge_confirms(name, tmp_path):
    result = simplified(name, tmp_path)
    assert len(result.network.links) <= len(result.full.links)
    if result.report.after.junctions:
        assert_confirmed(result.report, verdict(name, tmp_path))
    else:
        assert load_judge().simulate(str(tmp_path / "small.inp")).link_count
