"""Timing, memory and tables for the benchmarks."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from support.public import SHARED

PEAK_MEMORY = "\nprint(next(l.split()[1] for l in open('/proc/self/status') if 'VmHWM' in l))"


def network_path(name: str) -> Path:
    path = SHARED / "networks" / f"{name}.inp"
    if not path.exists():
        sys.exit(f"{path} is missing. Set MAINSTEM_SHARED to the folder of public test data.")
    return path


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_of(work: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """The shortest of several runs, which is the one least disturbed by other processes."""
    if warm_up:
        work()
    return min(seconds(work) for _ in range(repeats))


def in_new_process(code: str) -> tuple[str, float]:
    """What this Python code prints, and the peak memory of its process in MB."""
    done = subprocess.run(
        [sys.executable, "-c", code + PEAK_MEMORY], stdout=subprocess.PIPE, text=True, check=True
    )
    output, _, kilobytes = done.stdout.rstrip().rpartition("\n")
    return output, int(kilobytes) / 1024


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**not met**"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
