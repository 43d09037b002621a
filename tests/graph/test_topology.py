import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mainstem
from mainstem.core.inp import parse_inp
from mainstem.core.model import Demands, Links, Network, NodeKind, Nodes, Options
from support.agreement import DAY, accepting_solvers, assert_agrees
from support.public import public_network
from support.reference import run_epanet


@pytest.mark.parametrize(
    ("name", "loops", "forest", "loop_factor", "nonzeros"),
    [
        ("Modena", 49, 0, 1.00, 280),
        ("Balerma", 11, 288, 0.36, 27),
        ("CTown", 56, 134, 0.65, 187),
        ("WolfCordera", 213, 819, 0.59, 899),
        ("BWSN2", 2308, 2930, None, None),
    ],
)
def test_counts_beside_those_of_vasilic(name, loops, forest, loop_factor, nonzeros):
    found = mainstem.topology(mainstem.read_inp(public_network(name)))
    assert (len(found.loops), found.forest_links.sum()) == (loops, forest)
    if nonzeros:
        assert found.loop_factor == pytest.approx(loop_factor, abs=0.005)
        assert found.factor_nonzeros <= 1.15 * nonzeros


def network_of(xy, ends, sources):
    kind = np.where(np.arange(len(xy)) < sources, NodeKind.RESERVOIR, NodeKind.JUNCTION)
    start, end = np.transpose(ends)
    return Network(
        Nodes.of(
            id=[f"N{n}" for n in range(len(xy))],
            kind=kind,
            x=xy[:, 0],
            y=xy[:, 1],
            elevation=np.where(kind == NodeKind.RESERVOIR, 50.0 + np.arange(len(xy)), 0.0),
        ),
        Links.of(
            id=[f"L{n}" for n in range(len(ends))],
            start=start,
            end=end,
            length=200.0,
            diameter=0.15,
            roughness=110.0,
        ),
        Demands.of(node=np.arange(sources, len(xy)), base=0.001),
        Options(flow_units="LPS"),
    )


@st.composite
def tangles(draw):
    """Crossing and parallel pipes; nodes that coincide, line up, or have no place on the map."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    count = draw(st.integers(4, 60))
    xy = random.integers(0, draw(st.sampled_from([1, 3, 6, 1000])), (count, 2)).astype(float)
    xy[random.random(count) < draw(st.sampled_from([0, 0, 0.2, 1]))] = np.nan
    ends = [random.permutation([node, random.integers(node)]) for node in range(1, count)]
    ends += [random.choice(count, 2, replace=False) for _ in range(draw(st.integers(0, 150)))]
    return network_of(xy, ends, draw(st.integers(1, 3)))


@given(tangles())
def test_loops_are_closed_independent_and_complete(network):
    links, is_junction = network.links, network.nodes.kind == NodeKind.JUNCTION
    found = mainstem.topology(network)
    matrix = np.zeros((len(found.loops) + 1, len(links)))
    for row, loop in zip(matrix, found.loops, strict=False):
        row[loop.links] = loop.directions
        net = np.bincount(links.start, row, len(is_junction)) - np.bincount(
            links.end, row, len(is_junction)
        )
        assert not net[is_junction].any()
        assert loop.is_pseudo == net.any()
    assert np.linalg.matrix_rank(matrix) == len(found.loops) == len(links) - is_junction.sum()


@given(tangles())
def test_the_forest_is_what_lies_outside_the_two_core(network):
    graph = nx.Graph()
    for row, ends in enumerate(zip(network.links.start, network.links.end, strict=True)):
        graph.add_edges_from((("link", row), int(node)) for node in ends)
    for source in np.flatnonzero(network.nodes.kind != NodeKind.JUNCTION).tolist():
        nx.add_cycle(graph, [source, ("a", source), ("b", source)])
    core = nx.k_core(graph, 2)
    expected = [("link", row) not in core for row in range(len(network.links))]
    assert mainstem.topology(network).forest_links.tolist() == expected


@given(tangles())
def test_every_method_solves_any_tangle_like_epanet(tmp_path_factory, network):
    path = tmp_path_factory.mktemp("tangle") / "a.inp"
    mainstem.write_inp(network, path)
    reference = run_epanet(path, duration=0)
    for solver in accepting_solvers(network):
        assert_agrees(solver.run(**DAY | {"duration": 0}), reference)


def test_the_loops_of_a_grid_are_its_cells():
    side = 30
    node = np.arange(side * side).reshape(side, side)
    ends = [
        *zip(node[1:].flat, node[:-1].flat, strict=True),
        *zip(node[:, 1:].flat, node[:, :-1].flat, strict=True),
    ]
    xy = np.argwhere(node >= 0) * [1.0, 40.0]
    loops = mainstem.topology(network_of(xy, ends, 1)).loops
    assert [len(loop.links) for loop in loops] == [4] * (side - 1) ** 2


def test_supply_zones_follow_resistance_and_one_way_links():
    network = parse_inp(
        "[JUNCTIONS]\nA 0\nB 0\nC 0\n[RESERVOIRS]\nwest 9\neast 9\n[PIPES]\n"
        "1 west A 10 300 100\n2 A B 10 300 100\n3 B C 10 300 100 0 CV\n4 C east 10 100 100\n"
        "5 B east 1 900 100 0 CLOSED\n6 A east 1 900 100 0 CV\n"
    )
    zones = network.nodes.id[mainstem.topology(network).node_source]
    assert dict(zip(network.nodes.id, zones, strict=True)) == {
        "A": "west",
        "B": "west",
        "C": "west",
        "west": "west",
        "east": "east",
    }
