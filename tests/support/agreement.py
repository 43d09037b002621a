"""How closely a run follows EPANET's."""

import numpy as np

import mainstem
from support.reference import run_epanet

DAY = {"duration": 86400, "report_step": 3600, "accuracy": 1e-5}
METHODS = ("gga", "forest-core", "loop-flow")
SEEPAGE = 1e-7  # m3/s: what EPANET reports in links that carry nothing


def accepting_solvers(network):
    for method in METHODS:
        try:
            yield mainstem.Solver(network, method)
        except mainstem.MainstemError as error:
            if "loop-flow method does not suit" not in str(error):
                raise


def tank_error(results, reference):
    columns = reference.node_columns(results.node_ids)
    error = np.abs(results.head - reference.head[:, columns])
    return error[:, reference.is_tank[columns]].max(initial=0.0)


def assert_agrees(results, reference, percentile=100):
    head_error = np.abs(results.head - reference.head[:, reference.node_columns(results.node_ids)])
    flow_error = np.abs(results.flow - reference.flow[:, reference.link_columns(results.link_ids)])
    assert np.percentile(head_error, percentile) <= 0.01, results.method
    assert tank_error(results, reference) <= 0.01, results.method
    flow_limit = max(1e-3 * np.abs(reference.flow).max(), SEEPAGE)
    assert np.percentile(flow_error, percentile) <= flow_limit, results.method


def run_at_one_second(network, path):
    """The network, with empty tanks given a millimetre, and EPANET's run of it at 1 s steps.

    At that step EPANET never lets an empty tank rise: it takes the water and keeps its level.
    """
    nodes = network.nodes
    level = np.where(nodes.initial_level == nodes.min_level, 1e-3, 0.0) * (nodes.max_level > 0)
    network = network.replace(nodes=nodes.replace(initial_level=nodes.initial_level + level))
    mainstem.write_inp(network, path)
    return network, run_epanet(path, step=1)
