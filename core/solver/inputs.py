"""The values that a scenario can change, as the kernels want them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import OptionError, name_some
from ..model import Array, HeadLoss, LinkKind, Network, NodeKind, Status
from .kernels import constants as c
from .kernels.data import Inputs
from .layout import Layout
from .pipe_law import pipe_coefficients, velocity_head
from .scenario import Scenario, Values

STATE_OF_STATUS = np.array([c.CLOSED, c.OPEN, c.ACTIVE])


class InputBuilder:
    def __init__(self, network: Network, layout: Layout) -> None:
        self._network, self._layout = network, layout
        self.pattern_index = {"": 0} | {name: n + 1 for n, name in enumerate(network.patterns)}
        self._factors = [(1.0,), *(p.factors or (1.0,) for p in network.patterns.values())]

        # Each junction's first category is a column of its own; most have no other.
        demands, count = network.demands, len(network.nodes)
        node = layout.node_index[demands.node]
        is_junction = network.nodes.kind[demands.node] == NodeKind.JUNCTION
        base = demands.base * network.options.demand_multiplier * is_junction
        pattern = self._pattern_numbers(network.demand_patterns())
        first = np.unique(node, return_index=True)[1]
        is_extra = base != 0
        is_extra[first] = False
        default = network.options.default_pattern
        self._base = np.zeros(count)
        main_pattern = np.full(count, self.pattern_index.get(default, 0))
        self._base[node[first]], main_pattern[node[first]] = base[first], pattern[first]
        self._extra_node, self._extra_base = node[is_extra], base[is_extra]

        links = network.links
        self._speed_pattern = self._pattern_numbers(links.speed_pattern[layout.device_rows])
        self._speed_pattern *= links.kind[layout.device_rows] == LinkKind.PUMP
        self.unchanged = Inputs(
            **self._pipes(links.diameter, links.roughness),
            **self._states(links.status, links.setting),
            **self._schedules({}),
            level=self._levels(network.nodes.initial_level),
            base_demand=self._base,
            demand_pattern=main_pattern,
            extra_demands=is_extra.sum(),
            extra_node=self._extra_node,
            extra_base=self._extra_base,
            extra_pattern=pattern[is_extra],
        )

    def build(self, scenario: Scenario) -> Inputs:
        nodes, links = self._network.nodes, self._network.links
        changes = self._demands(scenario)
        if scenario.diameters is not None or scenario.roughness is not None:
            diameter = self._column(scenario, "diameters", links.diameter)
            roughness = self._column(scenario, "roughness", links.roughness)
            is_smooth_allowed = self._network.options.headloss is HeadLoss.DARCY_WEISBACH
            is_bad = (roughness < 0) if is_smooth_allowed else (roughness <= 0)
            _refuse(
                links.id,
                (diameter <= 0) & (links.kind != LinkKind.PUMP),
                "diameter must be above zero",
            )
            _refuse(
                links.id, is_bad & (links.kind == LinkKind.PIPE), "roughness must be above zero"
            )
            changes |= self._pipes(diameter, roughness)
        if scenario.link_status is not None or scenario.settings is not None:
            changes |= self._states(*self._statuses_and_settings(scenario))
        if scenario.pump_schedules:
            changes |= self._schedules(scenario.pump_schedules)
        if scenario.initial_levels is not None:
            level = self._column(scenario, "initial_levels", nodes.initial_level)
            is_outside = (
                (nodes.kind != NodeKind.TANK)
                | (level < nodes.min_level)
                | (level > nodes.max_level)
            )
            _refuse(
                nodes.id,
                is_outside & (level != nodes.initial_level),
                "initial level must be a tank's, between its minimum and its maximum",
            )
            changes["level"] = self._levels(level)
        return self.unchanged.replace(**changes) if changes else self.unchanged

    def with_levels(self, inputs: Inputs, level: Array) -> Inputs:
        return inputs.replace(level=self._levels(level))

    def nodes_with_demand(self, inputs: Inputs) -> Array:
        has_demand = np.asarray(inputs.base_demand) != 0
        has_demand[self._extra_node[np.asarray(inputs.extra_base) != 0]] = True
        return self._network.nodes.id[has_demand[self._layout.node_index]]

    def changed_network(self, scenario: Scenario) -> Network:
        """With the scenario's diameters and initial levels, which decide what volumes it holds."""
        nodes, links = self._network.nodes, self._network.links
        return self._network.replace(
            nodes=nodes.replace(
                initial_level=self._column(scenario, "initial_levels", nodes.initial_level)
            ),
            links=links.replace(diameter=self._column(scenario, "diameters", links.diameter)),
        )

    def _pattern_numbers(self, names: Array) -> Array:
        return np.array([self.pattern_index[name] for name in names.tolist()], np.int64)

    def _column(self, scenario: Scenario, name: str, present: Array) -> Array:
        values: Values | None = getattr(scenario, name)
        if values is None:
            return present
        network = self._network
        is_nodal = name in ("demand_scale", "demands", "initial_levels")
        column = np.array(present, float)
        try:
            if isinstance(values, Mapping):
                rows = network.node_rows(values) if is_nodal else network.link_rows(values)
                column[rows] = np.array(list(values.values()), float)
                is_unusable = np.isin(np.arange(len(column)), rows[~np.isfinite(column[rows])])
            else:
                given = np.broadcast_to(np.asarray(values, float), column.shape)
                np.copyto(column, given, where=~np.isnan(given))
                is_unusable = np.isinf(column)
        except (TypeError, ValueError) as error:
            raise OptionError(
                f"The scenario's {name} must be numbers: by id, or one for each of the "
                f"{len(column):,} {'nodes' if is_nodal else 'links'}."
            ) from error
        _refuse(
            (network.nodes if is_nodal else network.links).id, is_unusable, f"{name} must be finite"
        )
        return column

    def _demands(self, scenario: Scenario) -> dict[str, Any]:
        if scenario.demands is None and isinstance(scenario.demand_scale, int | float):
            if scenario.demand_scale == 1:
                return {}
            if np.isfinite(scenario.demand_scale):
                scale = scenario.demand_scale
                return {"base_demand": self._base * scale, "extra_base": self._extra_base * scale}
            raise OptionError("The scenario's demand_scale must be finite.")
        nodes, rows, base, extra = (
            self._network.nodes,
            self._layout.node_row,
            self._base,
            self._extra_base,
        )
        if scenario.demands is not None:
            wanted = self._column(scenario, "demands", np.full(len(nodes), np.nan))
            _refuse(
                nodes.id,
                (nodes.kind != NodeKind.JUNCTION) & (np.abs(wanted) > 0),
                "demands must be at junctions",
            )
            wanted = wanted[rows] * self._network.options.demand_multiplier
            total = base + np.bincount(self._extra_node, extra, len(base))
            is_given = ~np.isnan(wanted)
            ratio = np.divide(wanted, total, out=1.0 - is_given, where=is_given & (total != 0))
            base = np.where(is_given & (total == 0), wanted, base * ratio)
            extra = extra * ratio[self._extra_node]
        scales = self._column(scenario, "demand_scale", np.ones(len(nodes)))[rows]
        return {"base_demand": base * scales, "extra_base": extra * scales[self._extra_node]}

    def _statuses_and_settings(self, scenario: Scenario) -> tuple[Array, Array]:
        """A new setting brings its link into action, unless a status is given too."""
        links = self._network.links
        is_pump, unset = links.kind == LinkKind.PUMP, np.full(len(links), np.nan)
        setting, status = (
            self._column(scenario, name, unset) for name in ("settings", "link_status")
        )
        is_set, is_stated = ~np.isnan(setting), ~np.isnan(status)
        has_none = (links.kind == LinkKind.PIPE) | (links.kind == LinkKind.GPV)
        _refuse(links.id, is_set & has_none, "settings must be of pumps or control valves")
        _refuse(links.id, is_pump & (setting < 0), "speeds must not be negative")
        is_known = (status == Status.CLOSED) | (status == Status.OPEN) | (status == Status.ACTIVE)
        _refuse(links.id, is_stated & ~is_known, "link_status must be a Status")
        implied = np.where(
            is_set, np.where(is_pump & (setting == 0), Status.CLOSED, Status.ACTIVE), links.status
        )
        usual = np.where(is_pump & is_stated & (links.setting == 0), 1.0, links.setting)
        return np.where(is_stated, status, implied).astype(np.int8), np.where(
            is_set, setting, usual
        )

    def _pipes(self, diameter: Array, roughness: Array) -> dict[str, Any]:
        links, options, rows = self._network.links, self._network.options, self._layout.link_row
        is_pipe, is_pump = links.kind[rows] == LinkKind.PIPE, links.kind[rows] == LinkKind.PUMP
        diameter = np.where(is_pump, 1.0, diameter[rows])
        # The pipe law runs over pumps and valves too, before their own laws replace it.
        length, roughness = (
            np.where(is_pipe, links.length[rows], 1.0),
            np.where(is_pipe, roughness[rows], 0.01),
        )
        return {
            "pipes": pipe_coefficients(
                options, length, diameter, roughness, links.minor_loss[rows]
            ),
            "start_flow": c.START_VELOCITY * np.pi / 4 * diameter**2 * self._layout.link_sign[rows],
            "velocity_head": velocity_head(options, diameter[: self._layout.graph.devices]),
        }

    def _states(self, status: Array, setting: Array) -> dict[str, Any]:
        links, rows, devices = (
            self._network.links,
            self._layout.link_row,
            self._layout.graph.devices,
        )
        kind, state, setting = links.kind[rows], STATE_OF_STATUS[status[rows]], setting[rows]
        has_setting = (kind > LinkKind.PUMP) & (kind != LinkKind.GPV)
        state[(state == c.ACTIVE) & ~has_setting] = c.OPEN
        idle = np.where(kind == LinkKind.PUMP, setting * (state != c.CLOSED), c.NO_SETTING)
        shut = devices + np.flatnonzero(state[devices:] == c.CLOSED)
        setting = np.where(state == c.ACTIVE, setting, idle)[:devices]
        return {"status": state, "setting": setting, "shut_pipes": len(shut), "shut_pipe": shut}

    def _schedules(self, schedules: Mapping[str, Sequence[float]]) -> dict[str, Any]:
        network = self._network
        factors, pattern = list(self._factors), self._speed_pattern.copy()
        for row, (name, given) in zip(network.link_rows(schedules), schedules.items(), strict=True):
            if network.links.kind[row] != LinkKind.PUMP:
                raise OptionError(f"Link {name} is not a pump, so it cannot have a schedule.")
            pattern[self._layout.link_index[row]] = len(factors)
            first_period = network.times.pattern_start // (network.times.pattern_step or 3600)
            factors.append(tuple(np.roll(_speeds(name, given), first_period)))
        return {
            "patterns": len(factors),
            "pattern_start": np.cumsum([0, *map(len, factors)]),
            "pattern_factor": np.concatenate(factors),
            "speed_pattern": pattern,
            "is_scheduled": pattern >= len(self._factors),
        }

    def _levels(self, level: Array) -> Array:
        rows = self._layout.tank_rows
        return np.where(self._network.nodes.kind[rows] == NodeKind.TANK, level[rows], 0.0)


def _speeds(pump: str, given: Sequence[float]) -> Array:
    try:
        speeds = np.asarray(given, float)
    except (TypeError, ValueError):
        speeds = np.zeros(0)
    if speeds.ndim != 1 or not len(speeds) or not (np.isfinite(speeds) & (speeds >= 0)).all():
        raise OptionError(f"The schedule of pump {pump} must be a list of speeds, none negative.")
    return speeds


def _refuse(ids: Array, is_bad: Array, rule: str) -> None:
    if is_bad.any():
        raise OptionError(f"The scenario's {rule}. Mend it for {name_some(ids[is_bad])}.")
