import numpy as np
import pytest

from mainstem import MainstemError
from mainstem.core.model import Demands, Links, Network, Nodes


def line():
    return Network(
        Nodes.of(id=["A", "B", "C"], extra={"owner": ["x", "y", "z"]}),
        Links.of(id=["AB", "BC"], start=[0, 1], end=[1, 2]),
        Demands.of(node=[0, 2], base=[1.0, 2.0]),
    )


def test_columns_cannot_be_changed_in_place():
    with pytest.raises(ValueError, match="read-only"):
        line().nodes.elevation[0] = 1


def test_a_subset_renumbers_links_and_demands():
    part = line().subset(np.array([False, True, True]), np.array([True, True]))
    assert part.links.id.tolist() == ["BC"]
    assert (part.links.start[0], part.links.end[0], part.demands.node[0]) == (0, 1, 1)
    assert part.nodes.extra["owner"].tolist() == ["y", "z"]


def test_new_rows_have_no_value_in_the_users_fields():
    joined = Nodes.concatenate([line().nodes, Nodes.of(id=["D"])])
    assert joined.extra["owner"].tolist() == ["x", "y", "z", None]


def test_an_unknown_id_is_named():
    with pytest.raises(MainstemError, match="no node called Q"):
        line().node_rows(["A", "Q"])
