"""Each test runs in a process of its own, since numba is chosen at import."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import mainstem
from support.agreement import DAY
from support.random_networks import FEATURES, random_inp
from support.reference import run_epanet


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("method", ["forest-core", "loop-flow"])
def test_the_same_source_runs_without_numba_and_says_so(tmp_path, method):
    left_out = {"power"} | ({"emitter", "leak", "pda"} if method == "loop-flow" else set())
    path = tmp_path / "a.inp"
    path.write_text(random_inp(5, set(FEATURES) - left_out))
    done = python(
        "import sys, json; sys.modules['numba'] = None; import mainstem;"
        "network = mainstem.read_inp(sys.argv[1]);"
        "mainstem.simulate(network, integrator='adaptive', duration=7200);"
        f"print(json.dumps(mainstem.simulate(network, method={method!r}, **{DAY}).head.tolist()))",
        path,
    )
    reference = run_epanet(path)
    expected = reference.head[:, reference.node_columns(mainstem.read_inp(path).nodes.id)]
    assert np.array(json.loads(done.stdout)) == pytest.approx(expected, abs=0.01)
    assert "numba is not installed" in done.stderr


FIRST_RUN = """
import sys, time, mainstem
from mainstem.core.solver.kernels.run import run
town, deadline = mainstem.sample_town(100), time.monotonic() + float(sys.argv[1])
progress = mainstem.Progress(on_message=print, is_cancelled=lambda: time.monotonic() > deadline)
try:
    mainstem.simulate(town, progress=progress)
except mainstem.MainstemError as error:
    print(error)
print("compiled here", len(run.stats.cache_misses), "loaded", len(run.stats.cache_hits))
"""


def test_the_first_compilation_is_announced_can_be_cancelled_and_is_cached(tmp_path):
    cache = {"MAINSTEM_CACHE_DIR": str(tmp_path)}
    cancelled = python(FIRST_RUN, 2, **cache).stdout
    assert "Compiling" in cancelled and "Cancelled" in cancelled
    assert "compiled here 0 loaded 1" in python(FIRST_RUN, 900, **cache).stdout
    assert python(FIRST_RUN, 900, **cache).stdout.strip() == "compiled here 0 loaded 1"
