from collections import Counter

import numpy as np
import pytest
from epanet import toolkit as en
from hypothesis import assume, given
from hypothesis import strategies as st

import mainstem
from mainstem.core.inp import format_inp, parse_inp
from mainstem.core.model import LinkKind, NodeKind, Status, Trigger
from mainstem.core.model.units import US_GALLON
from support.judge import judged
from support.public import public_network
from support.random_networks import random_inp
from support.reference import run_epanet

SERIES = """[JUNCTIONS]
A 0 0
B 0 {demand}
C 0 10
[RESERVOIRS]
R 50
[PIPES]
in R A 10 300 100
p A B 300 150 100
EQ-1 B C 700 150 100
[OPTIONS]
UNITS LPS
"""


def classic(network, **options):
    return mainstem.simplify(network, method="classic", **options)


def base_demands(network):
    totals = np.bincount(network.demands.node, network.demands.base, len(network.nodes))
    return dict(zip(network.nodes.id, totals, strict=True))


def test_net1_gives_the_papers_demands():
    small = classic(mainstem.read_inp(public_network("Net1")), at=0).network
    assert list(small.nodes.id[small.nodes.kind == NodeKind.JUNCTION]) == ["10", "12"]
    gpm = {name: base * 60 / US_GALLON for name, base in base_demands(small).items()}
    assert (gpm["10"], gpm["12"]) == pytest.approx((140.34, 959.66), abs=0.005)


def test_equal_pipes_in_series_become_one_as_long_with_a_new_id():
    links = classic(parse_inp(SERIES.format(demand=0)), keep=["C"]).network.links
    assert list(links.id) == ["in", "EQ-2"]
    assert (links.length[1], links.diameter[1], links.roughness[1]) == pytest.approx(
        (1000, 0.15, 100)
    )


def test_demand_is_shared_by_secant_conductance():
    # 20 L/s in 300 m and 10 L/s in 700 m; a conductance is flow / (length * flow ** 1.852).
    upstream, downstream = 20**-0.852 / 300, 10**-0.852 / 700
    moves = classic(parse_inp(SERIES.format(demand=10)), keep=["C"]).demand_moves
    assert (list(moves.from_node), list(moves.to_node)) == (["B", "B"], ["A", "C"])
    assert moves.share == pytest.approx(np.array([upstream, downstream]) / (upstream + downstream))
    assert moves.base == pytest.approx(0.01 * moves.share)


@given(st.integers(0, 10_000), st.booleans())
def test_random_models_are_exact_at_the_operating_point(tmp_path_factory, seed, loosely):
    rng = np.random.default_rng(seed)
    features = [name for name in ("tank", "pump", "check", "closed", "TCV") if rng.random() < 0.5]
    network = parse_inp(random_inp(seed, features))
    keep = rng.choice(network.nodes.id, 3)
    result = classic(network, keep=keep, at=0, drop_closed=loosely, throttles_as_pipes=loosely)
    found = judged(network, result.network, tmp_path_factory.mktemp("exact"), duration=0)
    assume(found.full.head.min() > -1000)
    assert found.errors.max() < 0.002
    assert found.demand_drift < 1e-5
    assert set(keep) <= set(found.small.node_ids)
    assert len(result.network.links) <= len(network.links)


@pytest.mark.parametrize(
    "name", ["Net3", "ky2", "ky4", "CTown", "LTown", "Balerma", "Exnet", "Net6", "BWSN2"]
)
def test_public_models_are_exact_at_the_default_point_and_keep_their_demand(name, tmp_path):
    path = public_network(name)
    result = classic(mainstem.read_inp(path))
    day = judged(path, result.network, tmp_path)
    assert day.demand_drift < 1e-5

    small, hour = result.network, result.operating_time // 3600
    head = day.full.head[hour, day.full.node_columns(small.nodes.id)]
    is_idle = day.full.flow[hour] == 0
    switched = {action.link for action in small.actions()}
    closed = [i for i in switched if is_idle[day.full.link_ids.index(i)]]
    is_tank, status = small.nodes.kind == NodeKind.TANK, small.links.status.copy()
    is_valve = small.links.kind > LinkKind.PUMP
    for row in small.link_rows(switched):
        status[row] = Status.ACTIVE if is_valve[row] else Status.OPEN
    status[small.link_rows(closed)] = Status.CLOSED
    level = np.clip(head - small.nodes.elevation, small.nodes.min_level, small.nodes.max_level)
    setting = small.links.setting + (
        (small.links.kind == LinkKind.PUMP) & (small.links.setting == 0)
    )
    for control in sorted(small.controls, key=lambda control: control.time):
        is_past = control.trigger == Trigger.TIME and control.time <= result.operating_time
        if is_past and control.action.setting:
            setting[small.links.position[control.action.link]] = control.action.setting
    frozen = small.replace(
        nodes=small.nodes.replace(initial_level=level * is_tank),
        links=small.links.replace(status=status, setting=setting),
        controls=(),
    )
    mainstem.write_inp(frozen, tmp_path / "frozen.inp")
    start = small.times.pattern_start + result.operating_time
    run = run_epanet(
        tmp_path / "frozen.inp", 0, adjust=lambda p: en.settimeparam(p, en.PATTERNSTART, start)
    )
    errors = np.abs(run.head[0, run.node_columns(small.nodes.id)] - head)
    # BWSN2 has three junctions between closed links, whose heads are rounding noise.
    assert np.sum(errors > 0.01) <= (3 if name == "BWSN2" else 0)


def test_the_default_point_has_the_pump_running_near_average_demand():
    text = SERIES.format(demand=0).replace("C 0 10", "C 0 10 day") + (
        "[RESERVOIRS]\nW 0\n[PUMPS]\nU W B HEAD c PATTERN on\n[CURVES]\nc 5 50\n"
        "[PATTERNS]\nday 1.0 0.3 1.6 1.1\non 0 1 1 1\n"
    )
    assert classic(parse_inp(text)).operating_time == 3 * 3600
    assert classic(parse_inp(text), at=5400).operating_time == 5400


@pytest.fixture(scope="module")
def town():
    return mainstem.sample_town(400)


@pytest.mark.parametrize(
    "criterion", [{"drop_absolute": 1e9}, {"drop_relative": 0.2}, {"drop_total": 1e-6}]
)
def test_write_back_criteria_drop_pipes_and_cut_nothing_off(town, criterion, tmp_path):
    keep = town.nodes.id[::25]
    every, fewer = classic(town, keep=keep), classic(town, keep=keep, **criterion)
    assert fewer.report.after.pipes < every.report.after.pipes
    assert fewer.report.after.nodes == every.report.after.nodes
    assert judged(town, fewer.network, tmp_path).small.head.min() > 0


def test_a_star_with_many_kept_neighbours_stays_rather_than_grow():
    tips = "".join(f"T{n} 0 1\n" for n in range(6))
    rays = "".join(f"r{n} C T{n} 100 100 100\n" for n in range(6))
    network = parse_inp(SERIES.format(demand=0) + f"[JUNCTIONS]\n{tips}[PIPES]\n{rays}")
    result = classic(network, keep=[f"T{n}" for n in range(6)])
    assert len(result.network.links) == 8
    assert result.report.kept_nodes["C"] == "removing it would add pipes"


@pytest.mark.parametrize("method", ["classic", "fitted"])
def test_the_demand_table_accounts_for_every_litre(town, method):
    result = mainstem.simplify(town, keep=town.nodes.id[::40], method=method, verify=False)
    moves, before, after = result.demand_moves, base_demands(town), base_demands(result.network)
    given_up, received = Counter(), Counter()
    for source, target, base in zip(moves.from_node, moves.to_node, moves.base, strict=True):
        given_up[source] += base
        received[target] += base
    assert moves.base.min() > 0
    assert given_up == pytest.approx({i: q for i, q in before.items() if q and i not in after})
    assert after == pytest.approx({i: before[i] + received[i] for i in after})


@pytest.mark.parametrize("method", ["classic", "fitted"])
def test_untouchable_features_and_the_users_fields_come_through(town, method):
    row = int(town.demands.node[50])
    nodes = town.nodes.replace(
        untouchable=np.arange(len(town.nodes)) == row, extra={"asset": town.nodes.id + "!"}
    )
    network = town.replace(nodes=nodes)
    text = format_inp(network)
    small = mainstem.simplify(network, method=method, verify=False).network
    assert format_inp(network) == text
    assert base_demands(small)[nodes.id[row]] == base_demands(town)[nodes.id[row]]
    assert list(small.nodes.extra["asset"]) == list(small.nodes.id + "!")
    old = town.links.take((town.links.start == row) | (town.links.end == row))
    new = small.links.take(small.link_rows(old.id))
    for column in ("length", "diameter", "roughness", "minor_loss"):
        assert list(getattr(new, column)) == list(getattr(old, column))
