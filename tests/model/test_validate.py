import itertools
from dataclasses import replace

import numpy as np
import pytest

from mainstem.core.errors import NetworkError
from mainstem.core.inp import inspect_text, parse_inp
from mainstem.core.model import (
    Action,
    Control,
    Links,
    Network,
    Nodes,
    Options,
    Pattern,
    Premise,
    Rule,
    Status,
    Times,
    Trigger,
)
from mainstem.core.model.validate import find_problems, require_valid
from support.inp_text import as_epanet_sees, epanet_opens, saved, village

VILLAGE = parse_inp(village())
OPEN = Action("P1", Status.OPEN)
NUMBER_COLUMNS = [
    (name, spec.name)
    for name in ("nodes", "links", "demands")
    for spec in getattr(VILLAGE, name).columns()
    if spec.metadata["dtype"] is np.float64 and spec.name not in ("x", "y")
]


def changed(table, column, row, value):
    values = getattr(getattr(VILLAGE, table), column).copy()
    values[row] = value
    return VILLAGE.replace(**{table: getattr(VILLAGE, table).replace(**{column: values})})


def codes(network):
    return [problem.code for problem in find_problems(network)]


def test_a_sound_model_has_no_problems():
    assert codes(VILLAGE) == []


@pytest.mark.parametrize(("table", "column"), NUMBER_COLUMNS)
def test_no_column_may_hold_nan_or_infinity(table, column):
    for value, row in itertools.product((np.nan, np.inf, -np.inf, 1e300), (0, -2, -1)):
        with pytest.raises(NetworkError):
            require_valid(changed(table, column, row, value))


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        *(("links", side, value) for side in ("start", "end") for value in (-1, -5, 7, 2**40)),
        *(("demands", "node", value) for value in (-1, 7, 6)),
        ("links", "kind", 9),
        ("links", "status", -1),
        ("links", "curve", "gone"),
        ("links", "speed_pattern", None),
        ("nodes", "kind", 3),
        ("nodes", "mixing", 4),
        ("nodes", "id", None),
        ("nodes", "head_pattern", "gone"),
        ("nodes", "volume_curve", "gone"),
        ("demands", "pattern", "gone"),
    ],
)
def test_every_reference_must_resolve(table, column, value):
    with pytest.raises(NetworkError):
        require_valid(changed(table, column, 0, value))


@pytest.mark.parametrize(
    "changes",
    [
        {"times": Times(hydraulic_step=0)},
        {"times": Times(pattern_step=0.5)},
        {"times": Times(duration=-1)},
        {"times": Times(report_step=10**30)},
        {"options": Options(flow_units="BUCKETS")},
        {"options": Options(accuracy=float("nan"))},
        {"options": Options(viscosity=0)},
        {"options": Options(trials=0)},
        {"options": Options(check_frequency=0)},
        {"options": Options(pressure_driven=True, required_pressure=0)},
        {"patterns": {"day": Pattern((1.0, np.inf))}},
        {"curves": {"lift": replace(VILLAGE.curves["lift"], y=())}},
        {"curves": {"lift": replace(VILLAGE.curves["lift"], y=(np.nan,))}},
        {"controls": (Control(Action("gone", Status.OPEN), Trigger.TIME),)},
        {"controls": (Control(OPEN, Trigger.BELOW, "gone"),)},
        {"controls": (Control(OPEN, Trigger.BELOW, "T", np.nan),)},
        {"controls": (Control(Action("U"), Trigger.TIME),)},
        {"rules": (Rule("a", (Premise(False, "NODE", "gone", "HEAD", ">", 1),), (OPEN,)),)},
        {"rules": (Rule("a", (Premise(False, "NODE", "J1", "FILLTIME", ">", 1),), (OPEN,)),)},
        {"rules": (Rule("a", (), (OPEN,)),)},
        {
            "nodes": Nodes.of(),
            "links": Links.of(),
            "demands": Network(Nodes.of(), Links.of()).demands,
        },
    ],
)
def test_bad_settings_are_refused(changes):
    with pytest.raises(NetworkError):
        require_valid(VILLAGE.replace(**changes))


def test_errors_name_their_features():
    (thin,) = find_problems(changed("links", "diameter", 2, 0))
    assert (thin.links, thin.message) == (("P3",), "Pipe P3 has zero diameter.")
    (dry,) = find_problems(VILLAGE.subset(np.ones(7, bool), VILLAGE.links.id != "V"))
    assert (dry.code, dry.nodes) == ("no-source", ("J4", "J5"))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"CURVES": "lift 0 40\nlift 5 41\nlift 9 10"}, "bad-pump-curve"),
        ({"CURVES": "lift 0 40\nlift 9 39.99\nlift 9.1 1"}, "bad-pump-curve"),
        ({"CURVES": "lift 1 40\nlift 5 40"}, "bad-pump-curve"),
        ({"CURVES": "lift 0 40"}, "bad-pump-curve"),
        ({"CURVES": "lift 5 40\nlift 5 30"}, "bad-curve"),
        ({"PUMPS": "U R J1"}, "bad-pump"),
        ({"TANKS": "T 50 7 1 6 8"}, "bad-tank-levels"),
        ({"TANKS": "T 50 3 1 6 8 0 v", "more": "[CURVES]\nv 0 0\nv 5 90"}, "bad-tank-levels"),
        ({"more": "[JUNCTIONS]\nJ6 0"}, "no-source"),
    ],
)
def test_what_epanet_opens_but_cannot_solve_is_read_but_not_valid(changes, code, tmp_path):
    path = saved(tmp_path, village(**changes))
    assert epanet_opens(path)
    with pytest.raises(Exception, match=r"Error (110|233)"):
        as_epanet_sees(path)
    assert codes(parse_inp(village(**changes))) == [code]


def test_valves_may_meet_exactly_where_epanet_allows(tmp_path):
    kinds, joints = (
        ("PRV", "PSV", "FCV", "TCV"),
        ("J1 J3", "J3 J1", "J4 J5", "J5 J4", "J3 J4", "J4 J3"),
    )
    for first, second, joint in itertools.product(kinds, kinds, joints):
        # EPANET skips the valve just before the one that it checks, so another stands between.
        text = village(VALVES=f"A J3 J4 90 {first} 1\nX J1 J2 90 TCV 1\nB {joint} 90 {second} 1")
        is_allowed = epanet_opens(saved(tmp_path, text))
        assert is_allowed == (not inspect_text(text).errors), text
        successive = text.replace("X J1 J2 90 TCV 1\n", "")
        assert epanet_opens(saved(tmp_path, successive))
        assert is_allowed == (not find_problems(parse_inp(successive))), text
