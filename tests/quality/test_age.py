import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mainstem.core.errors import CancelledError, LimitError, OptionError
from mainstem.core.inp import read_inp
from mainstem.core.model import Links, Network, NodeKind, Nodes
from mainstem.core.progress import Progress
from mainstem.core.quality import water_age
from mainstem.core.solver import Results, simulate
from support.public import public_network
from support.reference_age import last_day_mean, run_epanet_age

# The tank is passed through, and fills and empties as well.
TOWN = """
[JUNCTIONS]
in 0 -30 supply
a 0 8 day
b 0 20 day
dead 0 0
[TANKS]
T 30 3 0.5 8 16 {min_volume} {curve}
[PIPES]
1 in a 900 250 120
2 a T 400 250 120
3 T b 1500 200 120
4 b a 2500 80 120
5 b dead 100 100 120
[PATTERNS]
supply 1.6 1.6 0 0.5
day 0.4 1.3 1.5 0.8
[CURVES]
shape 0 0
shape 3 400
shape 8 2000
[MIXING]
T {mixing}
[QUALITY]
T 10
a 2
[TIMES]
PATTERN TIMESTEP 6:00
[OPTIONS]
UNITS LPS
"""
# Nine tenths of what the pump lifts comes back to it.
CIRCULATING = """
[JUNCTIONS]
a 0 0
b 0 0
c 0 3
[RESERVOIRS]
R 30
[PIPES]
1 R a 300 150 120
2 b c 800 200 120
3 c a 800 200 120
[PUMPS]
P a b HEAD lift
[CURVES]
lift 30 8
[OPTIONS]
UNITS LPS
"""


def against_epanet(tmp_path, text, hours=96):
    """Our ages and EPANET's, in hours, from EPANET's own flows."""
    path = tmp_path / "model.inp"
    path.write_text(text)
    network = read_inp(path)
    reference = run_epanet_age(path, network, hours)
    return water_age(network, reference, step=300) / 3600, reference.age / 3600


@pytest.mark.parametrize("mixing", ["MIXED", "2COMP 0.2", "2COMP 0.6", "FIFO", "LIFO"])
@pytest.mark.parametrize(
    "shape", [{"min_volume": 300, "curve": ""}, {"min_volume": 0, "curve": "shape"}]
)
def test_each_mixing_model_follows_epanet(tmp_path, mixing, shape):
    ours, theirs = against_epanet(tmp_path, TOWN.format(mixing=mixing, **shape))
    assert ours.mean(axis=0)[1:] == pytest.approx(theirs.mean(axis=0)[1:], rel=0.01)
    assert np.percentile(np.abs(ours - theirs)[:, 1:], 90) < 0.1


def test_the_mixing_models_differ_enough_to_be_told_apart(tmp_path):
    tank = [
        against_epanet(tmp_path, TOWN.format(mixing=mixing, min_volume=300, curve=""))[1][:, -1]
        for mixing in ("MIXED", "2COMP 0.2", "FIFO", "LIFO")
    ]
    assert all(np.abs(tank[i] - tank[j]).mean() > 0.5 for i in range(4) for j in range(i))


def test_water_that_circulates_through_a_pump(tmp_path):
    ours, theirs = against_epanet(tmp_path, CIRCULATING, hours=48)
    volume = np.pi / 4 * (0.15**2 * 300 + 0.2**2 * 1600)
    assert ours[-1, 2] == pytest.approx(theirs[-1, 2], rel=0.01)
    assert ours[-1, 2] == pytest.approx(volume / 0.003 / 3600, rel=0.01)


def line(volumes, flows, hours):
    """Pipes in a row between two reservoirs, with this flow in each hour."""
    count = len(volumes)
    kinds = [NodeKind.RESERVOIR, *[NodeKind.JUNCTION] * (count - 1), NodeKind.RESERVOIR]
    network = Network(
        Nodes.of(id=[f"n{k}" for k in range(count + 1)], kind=np.array(kinds)),
        Links.of(
            id=[f"p{k}" for k in range(count)],
            start=np.arange(count),
            end=np.arange(count) + 1,
            diameter=np.sqrt(4 / np.pi),
            length=np.array(volumes, float),
        ),
    )
    flow = np.repeat(np.resize(flows, hours + 1)[:, None], count, axis=1)
    nothing = np.zeros((hours + 1, count + 1))
    ids = network.nodes.id.tolist(), network.links.id.tolist()
    times = np.arange(hours + 1) * 3600
    return network, Results(times, *ids, nothing[0], nothing, flow, nothing, flow, hours + 1)


@given(st.lists(st.floats(0.01, 100), min_size=2, max_size=6), st.sampled_from([60, 300, 3600]))
def test_age_along_a_line_is_the_travel_time(volumes, step):
    age = water_age(*line(volumes, [0.01], 30), step=step)
    assert age[-1, 1:-1] == pytest.approx(np.cumsum(volumes)[:-1] / 0.01, rel=0.01)


@given(st.lists(st.sampled_from([-0.02, -1e-4, 0, 1e-6, 0.003, 0.05]), min_size=1, max_size=9))
def test_water_is_never_older_than_the_run(flows):
    network, results = line([40, 0.5, 200], flows, 40)
    age = water_age(network, results, step=420)
    assert (age >= 0).all()
    assert (age <= results.times[:, None] + 1e-6).all()


def test_water_comes_back_when_the_flow_turns():
    # 72 m3 go into a 36 m3 pipe and on into a wider one. An hour after the turn, the junction
    # sees the water that entered first, at time 0.
    age = water_age(*line([36, 60], [0.01, 0.01, -0.01], 3), step=60)
    assert age[2:, 1] == pytest.approx([3600, 3 * 3600], abs=61)


def test_results_that_lack_some_flows_are_refused():
    network, results = line([1, 1], [0.01], 2)
    with pytest.raises(OptionError, match="every_step"):
        water_age(network, dataclasses.replace(results, flow=results.flow[:, :1]))


@pytest.mark.parametrize(
    ("step", "error"), [(0, OptionError), (np.nan, OptionError), (1e-6, LimitError)]
)
def test_an_unusable_step_is_refused(step, error):
    with pytest.raises(error, match="quality step"):
        water_age(*line([1, 1], [0.01], 2), step=step)


def test_it_can_be_cancelled():
    with pytest.raises(CancelledError):
        water_age(*line([1, 1], [0.01], 2), progress=Progress(is_cancelled=lambda: True))


@pytest.mark.parametrize("name", ["Net3", "CTown", "ky4"])
def test_simulate_gives_epanets_age_on_public_networks(name):
    path = public_network(name)
    network = read_inp(path)
    reference = run_epanet_age(path, network, 72)
    ours = simulate(network, duration=72 * 3600, report_step=3600, accuracy=1e-5, water_age=True)
    expected = last_day_mean(network, reference.times, reference.age)
    assert last_day_mean(network, ours.times, ours.age) == pytest.approx(expected, rel=0.01)
    assert ours.age.mean() == pytest.approx(reference.age[reference.times % 3600 == 0].mean(), 0.01)


def test_bwsn2_over_eight_days():
    """EPANET 2.3 gives 29.81 h, and takes minutes to do so."""
    network = read_inp(public_network("BWSN2"))
    network = network.replace(options=dataclasses.replace(network.options, extra_trials=10))
    ours = simulate(network, duration=192 * 3600, water_age=True)
    assert last_day_mean(network, ours.times, ours.age) == pytest.approx(29.81, rel=0.02)
