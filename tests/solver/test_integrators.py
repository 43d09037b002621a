import numpy as np
import pytest

import mainstem
from mainstem import MainstemError
from mainstem.core.inp import parse_inp
from mainstem.core.solver.pivot import fit_pivot
from support.agreement import DAY, run_at_one_second, tank_error
from support.public import public_network
from support.random_networks import random_inp

SINGLE = """
[RESERVOIRS]
R {source}
[TANKS]
T 10 5 1 {top} 10
[PIPES]
P R T 1000 150 120
[OPTIONS]
UNITS LPS
"""


def closed_form(source, seconds, top):
    """Equations 15 and 17 of van Zyl, Savic and Walters, in EPANET's feet."""
    foot, n = 0.3048, 1.852
    resistance = 4.727 * (1000 / foot) / 120**n / (0.15 / foot) ** 4.871
    rate = resistance ** (-1 / n) / (np.pi * (5 / foot) ** 2)
    root = (abs(source - 15) / foot) ** (1 - 1 / n) - (1 - 1 / n) * rate * seconds
    gap = np.maximum(root, 0) ** (n / (n - 1)) * foot
    return np.clip(source - np.sign(source - 15) * gap, 11, 10 + top)


@pytest.mark.parametrize(
    ("source", "top"),
    [(90, 99), (20, 99), (12, 99), (40, 12), (0, 99)],
    ids=["fills", "rises to the pivot", "falls to the pivot", "reaches its top", "empties"],
)
@pytest.mark.parametrize("step", [7200, 86400])
def test_explicit_matches_the_closed_form(source, top, step):
    network = parse_inp(SINGLE.format(source=source, top=top))
    results = mainstem.simulate(network, integrator="explicit", step=step, nodes=["T"], **DAY)
    assert results.head[:, 0] == pytest.approx(closed_form(source, results.times, top), abs=1e-6)


def test_the_pivot_of_the_papers_table_1():
    heads, inflows = np.array([116.0, 157.2, 53.8]), np.array([395.0, 45.5, 110.4])
    later = np.array([128.07, 162.62, 55.01]), np.array([352.8, 38.06, 110.0])
    assert fit_pivot(heads, inflows, *later, 1.852, 157.2, 180) == pytest.approx(179.307, abs=0.03)


def test_three_tanks_in_four_snapshots(tmp_path):
    network = mainstem.read_inp(public_network("three_tanks"))
    network, truth = run_at_one_second(network, tmp_path / "a.inp")
    results = mainstem.simulate(network, integrator="explicit", step=43200, **DAY)
    assert results.snapshots == 4
    assert tank_error(results, truth) <= 0.02
    assert tank_error(mainstem.simulate(network, **DAY), truth) == pytest.approx(0.309, abs=0.001)


CASCADE = """
[JUNCTIONS]
J 0
K 0
[RESERVOIRS]
R 100
S 10
[TANKS]
high 60 5 0 20 25
middle 40 15 0 30 25
apart 0 4 0 9 12
[PIPES]
1 R J 900 200 120
2 J high 500 200 120
3 J K 3000 80 120
4 K middle 500 200 120
5 K S 900 150 120
6 S apart 900 100 120
[OPTIONS]
UNITS LPS
"""


def test_explicit_where_one_tank_fills_above_another_that_drains(tmp_path):
    network, truth = run_at_one_second(parse_inp(CASCADE), tmp_path / "a.inp")
    explicit = mainstem.simulate(network, integrator="explicit", step=21600, **DAY)
    assert tank_error(explicit, truth) < tank_error(mainstem.simulate(network, **DAY), truth) / 2


def test_heads_between_snapshots_are_solved_only_on_request(tmp_path):
    network, truth = run_at_one_second(parse_inp(CASCADE), tmp_path / "a.inp")
    options = {"integrator": "explicit", "step": 21600, "nodes": ["J"], **DAY}
    brief, full = (
        mainstem.simulate(network, solve_between=wish, **options) for wish in (False, True)
    )
    assert np.isnan(brief.head[1, 0]) and not np.isnan(brief.head[0, 0])
    assert full.snapshots > brief.snapshots
    assert full.head[:8] == pytest.approx(truth.head[:8, truth.node_columns(["J"])], abs=0.05)


def test_explicit_names_what_is_in_its_way():
    with pytest.raises(MainstemError, match=r"demands at .*pump pump; control valve PRV.*adaptive"):
        mainstem.simulate(parse_inp(random_inp(0, ["pump", "PRV"])), integrator="explicit")


def check_beats_euler(network, path, integrator):
    network, truth = run_at_one_second(network, path)
    euler, better = (
        mainstem.simulate(network, integrator=name, **DAY) for name in ("euler", integrator)
    )
    assert tank_error(better, truth) <= tank_error(euler, truth) / 5
    return better.snapshots / euler.snapshots


@pytest.mark.parametrize("name", ["Net1", "Net3", "CTown", "ky4"])
def test_adaptive_has_a_fifth_of_eulers_error_for_three_times_the_snapshots(name, tmp_path):
    network = mainstem.read_inp(public_network(name))
    assert check_beats_euler(network, tmp_path / "a.inp", "adaptive") <= 3


@pytest.mark.parametrize("integrator", ["improved-euler", "adaptive"])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_higher_orders_beat_euler_with_pumps_and_volume_curves(seed, integrator, tmp_path):
    text = random_inp(seed, ["pump", "volume_curve"]).replace("NO\n", "YES\n")
    check_beats_euler(parse_inp(text), tmp_path / "a.inp", integrator)


def test_adaptive_stops_at_pattern_changes_and_finds_a_level_control():
    text = SINGLE.format(source=90, top=99) + (
        "[JUNCTIONS]\nJ 0 1 p\n[PIPES]\nQ R J 10 100 120\n[PATTERNS]\np 1 2\n"
        "[TIMES]\nPATTERN TIMESTEP 2:00\nPATTERN START 0:30\n"
        "[CONTROLS]\nLINK P CLOSED IF NODE T ABOVE 15\n"
    )
    results = mainstem.simulate(
        parse_inp(text),
        integrator="adaptive",
        duration=21600,
        every_step=True,
        nodes=["T"],
        links=["P"],
    )
    seconds = np.arange(21600)
    reaches = seconds[np.argmax(closed_form(90, seconds, 99) >= 25)]
    assert {5400, 12600, 19800} <= set(results.times)
    assert results.times[np.argmax(results.flow[:, 0] == 0)] == pytest.approx(reaches, abs=2)
