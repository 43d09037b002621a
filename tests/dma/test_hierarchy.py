import pytest

import mainstem
from mainstem.core.errors import OptionError
from support.dma_grid import QUICK, grid


def halves(network):
    """West has 30 nodes, and East 10."""
    return {n: "West" if int(n[1]) < 6 else "East" for n in network.nodes.id if n[0] == "J"}


@pytest.mark.parametrize("optimise", [False, True])
def test_a_design_is_split_further_within_its_boundaries(optimise):
    network = grid()
    first = mainstem.design_dmas(network, **{**QUICK, "min_size": 1500, "max_size": 2600}).preferred
    study = mainstem.design_dmas(network, **QUICK, existing=first, optimise=optimise)
    assert len(study.preferred.dmas) > len(first.dmas) > 1
    for second in study:
        assert set(first.meters) <= set(second.meters)
        assert set(first.valves) <= set(second.valves)
        assert {d.link for d in second.devices if not d.cost} == {d.link for d in first.devices}
        assert {n: name.split(".")[0] for n, name in second.dma_of.items()} == first.dma_of


def test_only_the_large_dmas_of_the_users_field_are_split():
    network = grid()
    zones = [halves(network).get(node) for node in network.nodes.id]
    network = network.replace(nodes=network.nodes.replace(extra={"zone": zones}))
    best = mainstem.design_dmas(network, **QUICK, existing="zone").preferred
    for node, zone in halves(network).items():
        assert best.dma_of[node] == "East" if zone == "East" else best.dma_of[node][:5] == "West."
    assert {f"H6-{row}" for row in range(5)} <= set(best.meters)


def test_the_dmas_to_split_can_be_named():
    network = grid()
    options = {**QUICK, "min_size": 200, "max_size": 600, "existing": halves(network)}
    best = mainstem.design_dmas(network, **options, split=["East"]).preferred
    assert {dma.name for dma in best.dmas} >= {"West", "East.1", "East.2"}
    assert best.too_large == 1
    with pytest.raises(OptionError, match=r"Cannot split North.*East, West"):
        mainstem.design_dmas(network, **options, split=["North"])


def test_a_narrower_main_grows_from_the_first_one():
    network = grid()
    wide = (network.links.id == "F0") | (network.links.id == "V0-1")
    network = network.replace(
        links=network.links.replace(diameter=network.links.diameter + wide * 0.1)
    )
    study = mainstem.design_dmas(network, **QUICK, existing=halves(network), main_diameter=0.25)
    assert [study.preferred.dma_of[node] for node in ("J0-0", "J0-1")] == ["", ""]
    assert "F0" in study.preferred.meters


def test_nothing_to_split_is_an_error():
    with pytest.raises(OptionError, match="No existing DMA is above"):
        mainstem.design_dmas(grid(), connections=4000, existing=halves(grid()))
