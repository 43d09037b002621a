"""A network analysed once, and run as often as needed."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import SolverError
from ..model import Array, Network
from ..model.validate import require_valid
from ..progress import SILENT, Progress
from .analysis import Analysis
from .kernels import constants as c
from .kernels.data import Inputs, Plan, State
from .kernels.run import run
from .plan import LEVEL_TOLERANCE, OUTPUTS, Job, Request
from .results import Results
from .scenario import Failure, Scenario
from .trouble import divergence, read_warnings

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Solver:
    """Solves a network's hydraulics. Runs share nothing that changes, so threads may share one.

    `method` is "gga", "forest-core", "loop-flow", or "auto" for the fastest that applies.
    """

    def __init__(self, network: Network, method: str = "auto") -> None:
        require_valid(network)
        self.network = network
        self._analysis = Analysis(network, method)
        self.method = self._analysis.method
        self._job = lru_cache(16)(partial(Job, network, self._analysis.layout))
        self._idle_states: list[State] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.network, self.method)

    def run(
        self,
        *,
        duration: float | None = None,
        report_step: float | None = None,
        step: float | None = None,
        accuracy: float | None = None,
        integrator: str = "euler",
        level_tolerance: float = LEVEL_TOLERANCE,
        scenario: Scenario | None = None,
        nodes: Iterable[str] | None = None,
        links: Iterable[str] | None = None,
        outputs: Iterable[str] = OUTPUTS,
        every_step: bool = False,
        water_age: bool = False,
        progress: Progress = SILENT,
    ) -> Results:
        """Simulates from the initial state. Times are in seconds; None takes the model's own."""
        job = self._job(
            Request(
                duration,
                report_step,
                step,
                accuracy,
                integrator,
                level_tolerance,
                nodes if nodes is None else _names(nodes),
                links if links is None else _names(links),
                _names(outputs),
                every_step,
            )
        )
        builder = self._analysis.inputs
        inputs = builder.unchanged if scenario is None else builder.build(scenario)
        return self._execute(job, job.plan, inputs, progress)

    def _execute(self, job: Job, plan: Plan, inputs: Inputs, progress: Progress) -> Results:
        try:
            state = self._idle_states.pop()
        except IndexError:
            state = self._analysis.new_state()
        if state.plan is not plan:
            state.plan = plan
        if state.inputs is not inputs:
            state.inputs = inputs
        try:
            times, head, flow, demand, status = self._drive(state, job, progress)
            warnings = (
                read_warnings(state, self.network, self._analysis.layout) if state.troubles else ()
            )
            return Results(
                times,
                job.node_ids,
                job.link_ids,
                job.elevation,
                head,
                flow,
                demand,
                status,
                state.snapshots,
                state.iterations,
                self.method,
                warnings,
            )
        finally:
            self._idle_states.append(state)

    def _drive(self, state: State, job: Job, progress: Progress) -> list[Array]:
        rows, (heads, flows, demands, statuses) = job.rows, job.widths
        tables = [
            np.empty(rows, np.int64),
            np.empty((rows, heads)),
            np.empty((rows, flows)),
            np.empty((rows, demands)),
            np.empty((rows, statuses), np.int8),
        ]
        resumes = False
        while True:
            try:
                outcome = run(state, resumes, *tables)
            except ArithmeticError:  # plain Python raises where compiled code gives infinity
                outcome = c.DIVERGED
            if outcome == c.FINISHED:
                return tables if state.rows == rows else [table[: state.rows] for table in tables]
            if outcome == c.DIVERGED:
                raise divergence(state, self.network, self._analysis.layout)
            if outcome == c.OUT_OF_ROWS:
                rows += rows // 2 + 16
                job.require_room(rows)
                tables = [np.resize(table, (rows, *table.shape[1:])) for table in tables]
            progress.update(state.time / max(state.plan.duration, 1))
            resumes = True


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def simulate(
    network: Network, *, method: str = "auto", engine: str = "mainstem", **options: Any
) -> Results:
    return Solver(network, method).run(**options)
