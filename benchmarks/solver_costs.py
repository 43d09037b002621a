"""What the solver costs beyond one run: batches, start-up, growth with size, and vectorisation."""

from __future__ import annotations

import json
import os
import tempfile
from functools import partial
from unittest.mock import patch

import numpy as np

import mainstem

from .harness import best_of, in_new_process, network_path, print_table, seconds, verdict

FIRST_SOLVE = "import mainstem; mainstem.simulate(mainstem.read_inp({path!r}), duration=0)"
GROWTH = """
import json, time, tracemalloc, mainstem
mainstem.simulate(mainstem.sample_town(100))
town = mainstem.sample_town({pipes})
def times():
    start = time.perf_counter()
    solver = mainstem.Solver(town)
    middle = time.perf_counter()
    solver.run()
    end = time.perf_counter()
    mainstem.simulate(town)
    return middle - start, end - middle, time.perf_counter() - end
analysis, run, once = map(min, zip(times(), times(), times()))
tracemalloc.start()
times()
print(json.dumps([analysis, run, analysis + run, once, tracemalloc.get_traced_memory()[1] / 2**20]))
"""
PIPE_LAW = """
import json, timeit, numpy as np
from mainstem.core.model import HeadLoss, Options
from mainstem.core.solver.kernels.pipes import evaluate_pipes
from mainstem.core.solver.pipe_law import pipe_coefficients
one = np.ones(4096)
flow, loss, gradient = np.geomspace(1e-6, 1, len(one)), one.copy(), one.copy()
times = []
for formula, roughness in zip(HeadLoss, (120, 1e-4, 0.012)):
    pipes = pipe_coefficients(Options(headloss=formula), 100 * one, 0.2 * one, roughness * one, one)
    run = lambda: evaluate_pipes(pipes, flow, loss, gradient)
    times.append(min(timeit.repeat(run, number=20, repeat=50)) / 20 / len(one) * 1e9)
print(json.dumps(times))
"""


def batch() -> None:
    network = mainstem.read_inp(network_path("CTown"))
    solver, random = mainstem.Solver(network), np.random.default_rng(0)
    scenarios = [
        mainstem.Scenario(demand_scale=random.uniform(0.8, 1.2, len(network.nodes)))
        for _ in range(1000)
    ]
    run = partial(solver.run_batch, scenarios, duration=86400, report_step=3600, outputs=["head"])
    one, two = (best_of(partial(run, workers=workers), 5) for workers in (1, 2))
    row = [one, two, one / two, verdict(one / two >= 1.7)]
    print_table(
        "1,000 days of CTown", ["One core, s", "Two cores, s", "Ratio", "At least 1.7"], [row]
    )


def start_up() -> None:
    solve = partial(in_new_process, FIRST_SOLVE.format(path=str(network_path("Net3"))))
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, MAINSTEM_CACHE_DIR=empty):
        cold, warm = seconds(solve), best_of(solve, 3, warm_up=False)
    rows = [["Empty", cold, 60, verdict(cold < 60)], ["Warm", warm, 2, verdict(warm < 2)]]
    print_table("A new process, up to its first solution", ["Cache", "s", "At most", ""], rows)


def growth() -> None:
    small, large = (
        json.loads(in_new_process(GROWTH.format(pipes=n))[0]) for n in (20_000, 200_000)
    )
    labels = ("Solver(), s", "A day on it, s", "Both, s", "simulate(), s", "Peak memory, MB")
    rows = [
        [label, a, b, b / a, verdict(b / a <= 15)]
        for label, a, b in zip(labels, small, large, strict=True)
    ]
    print_table(
        "The sample town", ["", "20,000 pipes", "200,000 pipes", "Ratio", "At most 15"], rows
    )


def vectorisation() -> None:
    vector = json.loads(in_new_process(PIPE_LAW)[0])
    off = {"NUMBA_LOOP_VECTORIZE": "0"}
    with (
        tempfile.TemporaryDirectory() as empty,
        patch.dict(os.environ, off, MAINSTEM_CACHE_DIR=empty),
    ):
        scalar = json.loads(in_new_process(PIPE_LAW)[0])
    formulas = ("Hazen-Williams", "Darcy-Weisbach", "Manning")
    rows = [[f, a, b, b / a] for f, a, b in zip(formulas, vector, scalar, strict=True)]
    print_table("Head loss, ns a pipe", ["Formula", "Vectorised", "Vectoriser off", "Ratio"], rows)


if __name__ == "__main__":
    for measure in (batch, start_up, growth, vectorisation):
        measure()
