from pathlib import Path

import pytest

from support.desktop import missing_tools, play


@pytest.mark.skipif(bool(missing_tools()), reason=f"needs {missing_tools()}")
def test_the_zip_installs_and_simplifies_the_sample_town_by_clicks(tmp_path):
    seen = play(Path(__file__).with_name("first_use.py"), tmp_path)
    assert not {"scipy", "numba", "wntr", "matplotlib"} & set(seen["loaded_at_start"])
    assert "within" in seen["verdict"] and "NOT" not in seen["verdict"]
    assert len(seen["tagged"]) == 1 and seen["tagged"][0] in seen["kept"]
    assert len(seen["kept"]) < 300 and seen["is_on_map"]
    present = {"widgets": ["MainstemDock", "MainstemToolbar"], "menus": 1, "provider": True}
    assert seen["loaded"] == seen["reloaded"] == present
    assert seen["unloaded"] == {"widgets": [], "menus": 0, "provider": False}
    assert seen["verdict_again"] == seen["verdict"]
