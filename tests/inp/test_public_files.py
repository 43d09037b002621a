import numpy as np
import pytest

from mainstem.core.errors import InpError
from mainstem.core.inp import format_inp, inspect_inp, read_inp, write_inp
from support.inp_text import epanet_opens
from support.public import public_names, public_network
from support.reference import run_epanet


@pytest.mark.parametrize("name", public_names("settled", "sensitive"))
def test_rewritten_file_gives_the_same_results(name, tmp_path):
    reading = inspect_inp(public_network(name))
    assert not reading.errors
    write_inp(reading.network, tmp_path / "out.inp")
    duration = 86400 if len(reading.network.nodes) < 600 else 0
    expected = run_epanet(public_network(name), duration)
    found = run_epanet(tmp_path / "out.inp", duration)
    heads = found.head[:, found.node_columns(expected.node_ids)]
    np.testing.assert_allclose(heads, expected.head, rtol=1e-9, atol=1e-6)


@pytest.mark.parametrize("name", public_names("unsolved"))
def test_files_that_epanet_cannot_solve_are_read_and_written(name, tmp_path):
    network = read_inp(public_network(name))
    write_inp(network, tmp_path / "out.inp")
    assert epanet_opens(tmp_path / "out.inp")
    assert format_inp(read_inp(tmp_path / "out.inp")) == format_inp(network)


@pytest.mark.parametrize("name", public_names("refused"))
def test_refused_files_give_the_line(name):
    with pytest.raises(InpError, match=r"Line \d+: "):
        read_inp(public_network(name))
