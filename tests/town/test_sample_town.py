import warnings

import networkx as nx
import numpy as np
import pytest
from epanet import toolkit as en
from hypothesis import given
from hypothesis import strategies as st

import mainstem
from mainstem import LinkKind, NodeKind
from mainstem.core.inp import format_inp
from mainstem.core.model.validate import find_problems
from support.reference import opened, run_epanet


@given(st.integers(100, 600), st.integers(0, 10_000))
def test_any_town_is_valid_connected_and_of_the_size_asked(pipes, seed):
    town = mainstem.sample_town(pipes, seed)
    assert (town.links.kind == LinkKind.PIPE).sum() == pipes
    assert not find_problems(town)
    graph = nx.Graph(zip(town.links.start, town.links.end, strict=True))
    assert len(graph) == len(town.nodes)
    assert nx.is_connected(graph)


def test_the_seed_alone_decides_the_town():
    first, again, other = (format_inp(mainstem.sample_town(300, seed)) for seed in (4, 4, 5))
    assert first == again
    assert first.partition("[JUNCTIONS]")[2] != other.partition("[JUNCTIONS]")[2]


@pytest.mark.parametrize(("pipes", "seed"), [(100, 0), (300, 7), (3000, 0), (3000, 1), (13_000, 2)])
def test_epanet_finds_sound_hydraulics(tmp_path, pipes, seed):
    town, path = mainstem.sample_town(pipes, seed), tmp_path / "town.inp"
    mainstem.write_inp(town, path)
    run = run_epanet(path)
    pressure = run.head[:, run.node_columns(town.nodes.id)] - town.nodes.elevation
    at_taps = pressure[:, town.demands.node]
    assert at_taps.min() > 25
    assert at_taps.max() < 72

    is_tank = town.nodes.kind == NodeKind.TANK
    levels = pressure[:, is_tank]
    assert (np.ptp(levels, axis=0) > 1).all()
    assert (levels > town.nodes.min_level[is_tank] + 0.5).all()
    assert (levels < town.nodes.max_level[is_tank] - 0.5).all()
    turns = np.abs(np.diff(np.sign(np.diff(levels, axis=0)), axis=0)).sum(axis=0) / 2
    assert ((turns >= 2) & (turns <= 8)).all()

    with opened(path) as project, warnings.catch_warnings():
        warnings.simplefilter("error")
        en.openH(project)
        en.initH(project, en.NOSAVE)
        while en.runH(project) < 86400:
            en.nextH(project)
        en.closeH(project)


def test_the_default_town_has_a_trunk_three_zones_and_dead_ends():
    town = mainstem.sample_town()
    links = town.links
    ends = np.column_stack([links.start, links.end])
    trunk = nx.Graph(ends[(links.diameter >= 0.35) | np.isin(links.id, "Duty")].tolist())
    assert nx.is_connected(trunk)
    assert set(town.node_rows(["Works", "Tank1", "Tank2"])) <= set(trunk)
    streets = nx.Graph(ends[links.kind == LinkKind.PIPE].tolist())
    assert sum(len(part) > 100 for part in nx.connected_components(streets)) == 3
    assert sum(degree == 1 for _, degree in streets.degree) > 100
    assert len(set(town.demands.pattern)) == 3


@pytest.mark.parametrize("arguments", [(99,), (10**7,), (300.5,), ("300",), (300, -1)])
def test_impossible_arguments_are_refused(arguments):
    with pytest.raises(mainstem.MainstemError, match="whole number"):
        mainstem.sample_town(*arguments)
