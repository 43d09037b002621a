"""A model put so that EPANET 2.2 solves it as EPANET 2.3 would."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import name_some
from ..model import LinkKind, Network


def why_unsupported(network: Network) -> str:
    """What the model uses that only EPANET 2.3 has; empty if there is nothing."""
    nodes, links = network.nodes, network.links
    one_way = nodes.id[(nodes.emitter != 0) & (not network.options.emitter_backflow)]
    features = {
        "positional control valves": links.id[links.kind == LinkKind.PCV],
        "pipe leakage": links.id[(links.leak_area != 0) | (links.leak_expansion != 0)],
        "emitters without backflow": one_way,
    }
    used = [f"{feature} ({name_some(ids)})" for feature, ids in features.items() if len(ids)]
    if not used:
        return ""
    return f"The model has {' and '.join(used)}, which wntr's EPANET 2.2 lacks."


def for_epanet_22(network: Network) -> Network:
    """The same hydraulics, with nothing else, in terms that both versions read alike."""
    options = network.options
    return network.replace(
        nodes=network.nodes.replace(x=np.nan, y=np.nan, tag="", comment="", extra={}),
        links=network.links.replace(vertices=None, tag="", comment="", extra={}),
        # 2.2 ties pressure units to flow units, and scales even metres by the specific gravity.
        options=replace(
            options,
            flow_units="LPS" if options.flow_units == "CMS" else options.flow_units,
            pressure_units="",
            specific_gravity=1.0,
            emitter_backflow=True,
        ),
        controls=tuple(control for control in network.controls if control.enabled),
        rules=tuple(rule for rule in network.rules if rule.enabled),
        title="",
        carried=(),  # these can also name files for EPANET to write
    )
