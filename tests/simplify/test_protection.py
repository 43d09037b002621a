import numpy as np
import pytest

import mainstem
from mainstem.core.errors import OptionError
from mainstem.core.inp import parse_inp


def line(more="", pipes=None):
    """R - 1 - 2 - ... - 8, with pipes a to h, and a bypass z from 2 to 7."""
    nodes = ["R", *"12345678"]
    rows = {name: f"{nodes[n]} {nodes[n + 1]} 100 200 100" for n, name in enumerate("abcdefgh")}
    rows = {**rows, "z": "2 7 900 100 100", **(pipes or {})}
    return parse_inp(
        "[JUNCTIONS]\n"
        + "".join(f"{name} 0 1\n" for name in nodes[1:])
        + "[RESERVOIRS]\nR 50\n[PIPES]\n"
        + "".join(f"{name} {row}\n" for name, row in rows.items() if row)
        + f"[OPTIONS]\nUNITS LPS\n{more}\n"
    )


def kept(network, **options):
    protection = mainstem.protect(network, **options)
    nodes, links = network.nodes.id[protection.nodes], network.links.id[protection.links]
    return "".join(sorted(nodes)), "".join(sorted(links))


RULE = "[RULES]\nRULE r\nIF {}\nTHEN PIPE a STATUS IS OPEN"


@pytest.mark.parametrize(
    ("more", "nodes", "links", "element", "why"),
    [
        ("", "1R", "a", "1", "end of an untouchable link"),
        ("[STATUS]\nd CLOSED", "134R", "ad", "d", "closed"),
        ("[CONTROLS]\nLINK d CLOSED IF NODE 6 BELOW 1", "1346R", "ad", "6", "control"),
        (RULE.format("LINK e FLOW > 1"), "145R", "ae", "e", "control or rule"),
        (RULE.format("NODE 5 PRESSURE > 1"), "15R", "a", "5", "control or rule"),
        (RULE.format("NODE 5 DEMAND > 1"), "1456R", "aef", "5", "reads its demand"),
        ("[EMITTERS]\n5 0.1", "15R", "a", "5", "emitter"),
        ("[LEAKAGE]\nf 1 0", "156R", "af", "f", "leaks"),
        ("[DEMANDS]\n4 -1", "14R", "a", "4", "negative demand"),
        ("[DEMANDS]\n4 1 p\n[PATTERNS]\np 1 -1", "14R", "a", "4", "negative demand"),
        ("[SOURCES]\n3 MASS 5", "13R", "a", "3", "quality source"),
        ("QUALITY TRACE 6", "16R", "a", "6", "quality source"),
        ("[VALVES]\nv 3 5 100 TCV 5", "135R", "av", "v", "valve"),
    ],
)
def test_the_models_own_elements_are_protected(more, nodes, links, element, why):
    network = line(more)
    protection = mainstem.protect(network)
    reasons = dict(zip(network.nodes.id, protection.why_nodes(), strict=True))
    reasons.update(zip(network.links.id, protection.why_links(), strict=True))
    assert kept(network) == (nodes, links)
    assert why in reasons[element]
    assert reasons["8"] == ""


def test_a_check_valve_keeps_its_ends():
    assert kept(line(pipes={"d": "3 4 100 200 100 0 CV"})) == ("134R", "ad")


def test_an_untouchable_node_keeps_its_neighbours_and_a_non_removable_one_does_not():
    network = line()
    is_five = network.nodes.id == "5"
    assert kept(network.replace(nodes=network.nodes.replace(untouchable=is_five))) == (
        "1456R",
        "aef",
    )
    assert kept(network.replace(nodes=network.nodes.replace(non_removable=is_five))) == ("15R", "a")
    assert kept(network, keep=["5"], keep_links=["h"]) == ("1578R", "ah")


def test_nothing_outside_a_selection_may_change():
    assert kept(line(), within=list("3456")) == ("123678R", "abcghz")


def test_only_closed_links_that_nothing_needs_are_dropped():
    network = line("[STATUS]\nd CLOSED\nh CLOSED")
    assert list(network.links.id[mainstem.protect(network, drop_closed=True).dropped_links]) == [
        "d"
    ]
    assert kept(network, drop_closed=True) == ("178R", "ah")
    opened = line("[STATUS]\nd CLOSED\n[CONTROLS]\nLINK d OPEN AT TIME 3")
    assert not np.any(mainstem.protect(opened, drop_closed=True).dropped_links)


def test_only_an_uncontrolled_throttle_goes_like_a_pipe():
    valve = "[VALVES]\nv 3 5 100 TCV 5\n"
    assert kept(line(valve), throttles_as_pipes=True) == ("1R", "a")
    controlled = line(valve + "[CONTROLS]\nLINK v 9 AT TIME 3")
    assert kept(controlled, throttles_as_pipes=True) == ("135R", "av")


def test_an_unknown_id_is_named():
    with pytest.raises(OptionError, match="no node called Nowhere"):
        mainstem.protect(line(), keep=["Nowhere"])
