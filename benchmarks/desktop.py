"""What a user waits for in QGIS desktop: its start, a first result, and Cancel."""

from __future__ import annotations

import compileall
import os
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

CANCEL_AFTER = (0.5, 1, 2, 4, 8)  # s into the job
MOST_START, MOST_FIRST_USE, MOST_WAIT = 0.3, 120, 1.0  # s


def scenario(user: Any) -> dict[str, float]:
    """Runs inside QGIS."""
    return {"start": start, "first": first_use, "cancel": cancel}[user.given["case"]](user)


def start(user: Any) -> dict[str, float]:
    import qgis.utils

    zipfile.ZipFile(user.given["zip"]).extractall(qgis.utils.home_plugin_path)
    compileall.compile_dir(qgis.utils.home_plugin_path, quiet=1)  # as after the first start
    qgis.utils.updateAvailablePlugins()
    began = time.perf_counter()
    if not (qgis.utils.loadPlugin("mainstem") and qgis.utils.startPlugin("mainstem")):
        raise RuntimeError("The plugin did not start.")
    return {"seconds": time.perf_counter() - began}


def first_use(user: Any) -> dict[str, float]:
    began = time.perf_counter()
    open_sample(user)
    user.click("simplify")
    user.wait(lambda: user.dock.simplify_tab.verdict.text())
    user.settle()
    return {"seconds": time.perf_counter() - began, "freeze": user.longest_freeze}


def cancel(user: Any) -> dict[str, float]:
    os.environ["MAINSTEM_CACHE_DIR"] = str(Path(user.given["folder"], "empty-cache"))
    open_sample(user)
    jobs, waits = user.dock.workspace.jobs, []
    for delay in CANCEL_AFTER:
        user.click("simplify")
        due = time.perf_counter() + delay
        user.pause(delay)
        if jobs.is_busy:
            user.dock.job_bar.cancel.click()
            user.wait(lambda: not jobs.is_busy)
            waits.append(time.perf_counter() - due)
    return {"seconds": max(waits), "freeze": user.longest_freeze}


def open_sample(user: Any) -> None:
    user.install()
    user.click_toolbar("mainstem-mainstem")
    user.click("sample")
    user.click("next")


def main() -> None:
    import numba

    from support.desktop import play

    from .harness import print_table, verdict

    extras = [Path(numba.__file__).parents[1]]

    def rows() -> Any:
        for title, case, path, most in (
            ("Added to QGIS's start", "start", [], MOST_START),
            (
                "From the zip to a simplified sample town, without numba",
                "first",
                [],
                MOST_FIRST_USE,
            ),
            ("Slowest Cancel, without numba", "cancel", [], MOST_WAIT),
            ("Slowest Cancel, during numba's first compilation", "cancel", extras, MOST_WAIT),
        ):
            with tempfile.TemporaryDirectory() as folder:
                found = play(__file__, folder, path=path, case=case)
            is_met = found["seconds"] < most and found.get("freeze", 0) < MOST_WAIT
            yield title, found["seconds"], f"< {most:g}", found.get("freeze", ""), verdict(is_met)

    header = ["Case", "Seconds", "Target", "Longest pause of the window (s)", "Verdict"]
    print_table("QGIS desktop under Xvfb, from an empty profile", header, rows())


if __name__ == "__main__":
    main()
