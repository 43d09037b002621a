"""Tank-level error against snapshots, for each integrator. The truth is EPANET at 1 s steps."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import mainstem
from support.agreement import DAY, run_at_one_second, tank_error

from .harness import network_path, print_table, verdict

GRAVITY_ONLY = "three_tanks"
NETWORKS = (GRAVITY_ONLY, "Net1", "Net3", "CTown", "ky4")
SETTINGS: dict[str, list[dict[str, Any]]] = {
    "euler": [{"step": step} for step in (3600, 1800, 900, 300, 120, 60)],
    "improved-euler": [{"step": step} for step in (3600, 1800, 900, 300)],
    "adaptive": [{"level_tolerance": metres} for metres in (0.1, 0.02, 0.005, 0.001)],
    "explicit": [{"step": hours * 3600} for hours in (24, 12, 6, 3, 1)],
}
STYLES = {
    "euler": "#000000 o",
    "improved-euler": "#E69F00 s",
    "adaptive": "#0072B2 ^",
    "explicit": "#009E73 D",
}

Point = tuple[int, float]  # snapshots, mm


def measure(name: str) -> tuple[dict[str, Point], dict[str, list[Point]]]:
    """Each integrator at its defaults, and over a range of settings."""
    with tempfile.TemporaryDirectory() as folder:
        network = mainstem.read_inp(network_path(name))
        network, truth = run_at_one_second(network, Path(folder) / "truth.inp")
    solver = mainstem.Solver(network)

    def point(integrator: str, **options: Any) -> Point:
        results = solver.run(integrator=integrator, **options, **DAY)
        return results.snapshots, 1000 * float(tank_error(results, truth))

    defaults = {key: point(key) for key in SETTINGS if key != "explicit"}
    if name == GRAVITY_ONLY:
        defaults["explicit"] = point("explicit", step=12 * 3600)
    return defaults, {key: [point(key, **each) for each in SETTINGS[key]] for key in defaults}


def plot(curves: dict[str, dict[str, list[Point]]], path: str) -> None:
    figure = Figure(figsize=(11, 3), layout="constrained")
    panels = figure.subplots(1, len(curves), sharex=True, sharey=True)
    for axes, (name, lines) in zip(panels, curves.items(), strict=True):
        for integrator, points in lines.items():
            colour, marker = STYLES[integrator].split()
            axes.loglog(
                *zip(*points, strict=True), color=colour, marker=marker, ms=4, label=integrator
            )
        axes.set(title=name, xlabel="Snapshots in a day")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Largest tank-level error (mm)")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="lower left", fontsize=8)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE.png")
    path = parser.parse_args().plot
    rows, curves = [], {}
    for name in NETWORKS:
        points, curves[name] = measure(name)
        cells = [f"{points[k][1]:.1f} ({points[k][0]})" if k in points else "" for k in SETTINGS]
        (cost, error), (euler_cost, euler_error) = points["adaptive"], points["euler"]
        rows.append([name, *cells, verdict(error <= euler_error / 5 and cost <= 3 * euler_cost)])
    target = "adaptive: a fifth of Euler's error, for three times its snapshots"
    print_table(
        "Largest tank-level error in mm (and snapshots)", ["Network", *SETTINGS, target], rows
    )
    if path:
        plot(curves, path)


if __name__ == "__main__":
    main()
