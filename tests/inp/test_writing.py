import errno
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mainstem.core.errors import InpError, OutputError
from mainstem.core.inp import (
    format_inp,
    format_settings,
    parse_inp,
    read_inp,
    with_settings,
    write_inp,
)
from mainstem.core.inp.words import hours, truncated_clock
from mainstem.core.model import CarriedLine, Demands, Network
from support.inp_text import as_epanet_sees, assert_same_to_epanet, epanet_opens, saved, village

ABOUT_J5 = (
    '[REPORT]\nNODES J1 J5\nLINKS P5 P1\n[LABELS]\n1 2 "Far end" J5\n[SOURCES]\nJ5 MASS 1\n'
    "[REACTIONS]\nBULK P5 -1\nBULK P1 -2\n[OPTIONS]\nQUALITY TRACE J5\n[TAGS]\nNODE J5 end\n"
    "[PUMPS]\nU2 J4 J5 POWER 1\n[ENERGY]\nPUMP U2 PRICE 1\nGLOBAL PRICE 3"
)
AWKWARD = st.lists(
    st.sampled_from(
        ["<script>", "=1+1", '"', "'", ";", "\n", "\r", " ", "[END]", "\0", "é" * 300, "x"]
    ),
    max_size=6,
).map("".join)


def renamed(network, name):
    return network.replace(nodes=network.nodes.replace(id=[*network.nodes.id[:4], name, "R", "T"]))


def test_entries_for_removed_elements_are_dropped(tmp_path):
    network = parse_inp(village(ABOUT_J5))
    text = format_inp(network.subset(network.nodes.id != "J5", np.ones(len(network.links), bool)))
    assert epanet_opens(saved(tmp_path, text))
    assert not re.search("J5|P5|U2|TRACE", text)
    for kept in ("NODES J1", "LINKS P1", '1 2 "Far end"', "BULK P1 -2", "GLOBAL PRICE 3"):
        assert kept in text


def test_numbers_are_tidy_and_coordinates_exact():
    text = village("[COORDINATES]\nJ1 4978752.040000001 0.1", OPTIONS="UNITS GPM")
    lines = [
        line.split()
        for line in format_inp(parse_inp(text.replace("150 110", "12 110"))).splitlines()
    ]
    assert ["P1", "J1", "J2", "400", "12", "110", "0", "Open", ";old", "main"] in lines
    assert ["J1", "4978752.040000001", "0.1"] in lines


def test_newer_syntax_is_written_only_when_needed():
    text = format_inp(
        parse_inp(village("[OPTIONS]\nBACKFLOW ALLOWED YES\nPRESSURE METERS\n[LEAKAGE]"))
    )
    assert not re.search(r"BACKFLOW|LEAKAGE|DISABLED|PRESSURE|DEMAND MODEL|HEADERROR|\*", text)


def test_comments_and_tags_survive():
    text = village('[TAGS]\nLINK P1 "cast iron"\n[DEMANDS]\nJ3 1 day ;school')
    network = parse_inp(format_inp(parse_inp(text)))
    assert (network.title, network.nodes.comment[0]) == ("A village", "the square")
    assert (network.links.tag[0], network.demands.category[2]) == ("cast iron", "school")
    assert network.patterns["day"].comment == "Homes"
    assert network.curves["lift"].comment == "PUMP: the borehole"


@settings(max_examples=40)
@given(AWKWARD)
def test_free_text_cannot_change_the_model(tmp_path_factory, text):
    folder, plain = tmp_path_factory.mktemp("text"), parse_inp(village())
    network = plain.replace(
        title=text,
        nodes=plain.nodes.replace(comment=text, tag=text),
        links=plain.links.replace(comment=text, tag=text),
        demands=plain.demands.replace(category=text),
        patterns={"day": replace(plain.patterns["day"], comment=text)},
        controls=tuple(replace(control, comment=text) for control in plain.controls),
        carried=(
            CarriedLine("LABELS", text),
            CarriedLine("LABELS", f"1 2 {text * 3}"),
            CarriedLine("OPTIONS", text),
            CarriedLine(text, "x"),
        ),
    )
    write_inp(network, folder / "out.inp")
    assert_same_to_epanet(saved(folder, village()), folder / "out.inp")
    assert len(read_inp(folder / "out.inp").nodes) == 7


@pytest.mark.parametrize("name", ["<script>", "=A1", "it's", '6"', "Mill Lane 2", "a[1]", "é" * 15])
def test_odd_ids_stay_ids(name, tmp_path):
    write_inp(renamed(parse_inp(village()), name), tmp_path / "out.inp")
    assert ("node", name) in as_epanet_sees(tmp_path / "out.inp")
    assert read_inp(tmp_path / "out.inp").nodes.id[4] == name


@pytest.mark.parametrize("name", ["a;b", "a\nb", '"a', 'a "b"', "[a]", "x" * 32, "é" * 16])
def test_ids_that_no_file_can_hold_are_refused(name, tmp_path):
    with pytest.raises(InpError, match="Rename") as caught:
        write_inp(renamed(parse_inp(village()), name), tmp_path / "out.inp")
    assert caught.value.problems[0].nodes == (name,)
    assert not list(tmp_path.iterdir())


def test_a_model_that_epanet_would_refuse_is_not_written():
    with pytest.raises(InpError, match="J1 uses pattern night"):
        format_inp(parse_inp(village()).replace(demands=Demands.of(node=[0], pattern="night")))


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def fill_up(path, content):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    path = saved(tmp_path, village())
    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OutputError, match="No space"):
        write_inp(read_inp(path), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [village()]


@settings(max_examples=300)
@given(st.integers(0, 10**6))
def test_control_times_survive_being_rounded_down(seconds):
    assert int(3600 * hours(truncated_clock(seconds))) == seconds


def test_settings_go_to_text_and_back(tmp_path):
    text = village(ABOUT_J5 + "\n[RULES]\nRULE a\nIF TANK T LEVEL > 3.3\nTHEN VALVE V SETTING IS 9")
    network = parse_inp(text)
    bare = Network(network.nodes, network.links, network.demands)
    again, problems = with_settings(bare, format_settings(network))
    assert not problems
    assert_same_to_epanet(saved(tmp_path, text), saved(tmp_path, format_inp(again), "again.inp"))
