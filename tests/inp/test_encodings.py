import pytest

from mainstem.core.errors import InpError, OptionError
from mainstem.core.inp import format_inp, parse_inp, read_inp, write_inp
from support.inp_text import epanet_opens, saved, village


def with_name(name):
    return village().replace("J5", name).replace("the square", f"near {name}")


@pytest.mark.parametrize(
    ("encoding", "name", "written_in"),
    [
        ("utf-8", "Estação_水", "utf-8"),
        ("utf-8-sig", "Café", "utf-8-sig"),
        ("utf-16", "Café", "utf-8"),
        ("utf-16-le", "Café", "utf-8"),
        ("utf-16-be", "Café", "utf-8"),
        ("cp1252", "Café€", "cp1252"),
        ("cp1252", "Estação", "cp1252"),
        ("cp1252", "ESTAÇÃO", "cp1252"),
        ("cp1252", "a\u00a0b", "cp1252"),
        ("gbk", "水厂节点", "gbk"),
    ],
)
def test_encoding_is_detected_and_kept_if_epanet_reads_it(encoding, name, written_in, tmp_path):
    network = read_inp(saved(tmp_path, with_name(name), "réseau 水.inp", encoding))
    assert (network.encoding, network.nodes.id[4]) == (encoding, name)
    write_inp(network, tmp_path / "out.inp")
    assert (
        f"near {name}".encode(written_in.removesuffix("-sig"))
        in (tmp_path / "out.inp").read_bytes()
    )
    assert read_inp(tmp_path / "out.inp").encoding == written_in
    assert epanet_opens(tmp_path / "out.inp")


def test_a_stray_byte_does_not_spoil_a_utf8_file(tmp_path):
    (tmp_path / "m.inp").write_bytes(with_name("Café").encode().replace(b"old main", b"5\xb0"))
    network = read_inp(tmp_path / "m.inp")
    assert (network.nodes.id[4], network.links.comment[0]) == ("Café", "5°")


def test_encoding_can_be_given(tmp_path):
    path = saved(tmp_path, with_name("Узел"), encoding="cp1251")
    assert read_inp(path, encoding="windows-1251").nodes.id[4] == "Узел"
    with pytest.raises(InpError, match=r"Line 4 .* utf-8"):
        read_inp(path, encoding="utf-8")
    with pytest.raises(OptionError, match="klingon"):
        read_inp(path, encoding="klingon")


def test_bytes_of_an_unknown_code_page_come_back_unchanged(tmp_path):
    write_inp(
        read_inp(saved(tmp_path, with_name("Ќ_Узел"), encoding="cp1251")), tmp_path / "out.inp"
    )
    assert "near Ќ_Узел".encode("cp1251") in (tmp_path / "out.inp").read_bytes()


def test_text_beyond_the_encoding_is_written_as_utf8_unless_one_is_demanded(tmp_path):
    network = parse_inp(with_name("水")).replace(encoding="cp1252")
    write_inp(network, tmp_path / "out.inp")
    assert read_inp(tmp_path / "out.inp").nodes.id[4] == "水"
    with pytest.raises(InpError, match="cp1252 cannot hold"):
        write_inp(network, tmp_path / "out.inp", encoding="cp1252")


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("padding", ["", "\0" * 501, "\x1a"])
def test_line_ends_and_padding_change_nothing(line_end, padding, tmp_path):
    path = saved(tmp_path, village().replace("\n", line_end) + padding)
    assert format_inp(read_inp(path)) == format_inp(parse_inp(village()))


@pytest.mark.parametrize("content", [b"", b"id,x,y\n1,2,3\n", bytes(range(256)) * 9])
def test_other_files_are_named_as_such(content, tmp_path):
    (tmp_path / "model.net").write_bytes(content)
    with pytest.raises(InpError, match="not an EPANET input file"):
        read_inp(tmp_path / "model.net")


def test_a_missing_file_or_a_folder_is_an_error(tmp_path):
    for path in (tmp_path, tmp_path / "gone.inp"):
        with pytest.raises(InpError, match="Cannot read"):
            read_inp(path)
