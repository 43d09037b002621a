"""The provider as a whole: its start, its help, and its algorithms in models and in threads."""

import re
import subprocess
import sys

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from support.processing import ROLES, VILLAGE, Log, by_id, edit, inputs, register_provider
from support.public import ROOT
from support.reference import run_epanet

ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
START = """
import sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
from mainstem.plugin.provider import MainstemProvider
provider = MainstemProvider()
application.processingRegistry().addProvider(provider)
heavy = {"scipy", "numba", "matplotlib", "wntr"} & set(sys.modules)
print(len(provider.algorithms()), *heavy)
"""


@pytest.fixture
def algorithms(qgis_processing):
    register_provider()
    return QgsApplication.processingRegistry().providerById("mainstem").algorithms()


def test_registering_imports_no_heavy_package(algorithms):
    done = subprocess.run([sys.executable, "-c", START], capture_output=True, text=True)
    assert done.stdout.split() == [str(len(algorithms))], done.stderr


def test_everything_has_help_and_an_icon(algorithms):
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 80, algorithm.id()
        assert algorithm.icon().pixmap(16).width(), algorithm.id()
        assert [p.name() for p in algorithm.parameterDefinitions() if not p.help()] == []


def test_the_manual_names_every_basic_parameter_and_none_that_does_not_exist(algorithms):
    text = (ROOT / "docs/algorithms.md").read_text("utf-8")
    sections = {part.split("\n")[0].strip("`"): part for part in text.split("\n## ")[1:]}

    def names(section):
        return set(re.findall(r"`([A-Z][A-Z0-9_]+)`", sections[section])) - {"NULL"}

    for algorithm in algorithms:
        definitions = [*algorithm.parameterDefinitions(), *algorithm.outputDefinitions()]
        shared = re.findall(r"\]\(#(the-[\w-]+)\)", sections[algorithm.name()])
        titles = [algorithm.name(), *(anchor.replace("-", " ").capitalize() for anchor in shared)]
        basic = {p.name() for p in algorithm.parameterDefinitions() if not p.flags() & ADVANCED}
        documented = set().union(*map(names, titles))
        assert basic <= documented <= {each.name() for each in definitions}, algorithm.name()


def test_algorithms_chain_in_a_model(run, tmp_path):
    import processing

    register_provider()
    source, model, before = (
        QgsProcessingModelChildParameterSource,
        QgsProcessingModelAlgorithm("m"),
        "",
    )
    for name, values in (
        ("import_inp", {"INPUT": str(VILLAGE)}),
        ("tag", {"NODE_EXPRESSION": "id = 'J10'"}),
        ("simplify", {"METHOD": 1, "VERIFY": False}),
        ("export_inp", {"OUTPUT": str(tmp_path / "small.inp")}),
    ):
        child = QgsProcessingModelChildAlgorithm(f"mainstem:{name}")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        for role in ROLES if before else ():
            child.addParameterSources(role, [source.fromChildOutput(before, f"OUTPUT_{role}")])
        before = model.addChildAlgorithm(child)
    results = processing.run(model, {})["CHILD_RESULTS"]
    nodes = run_epanet(results["export_inp"]["OUTPUT"], 0).node_ids
    assert "J10" in nodes and "J9" not in nodes


def in_background(name, parameters):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"mainstem:{name}")
    context, log, loop, outcome = QgsProcessingContext(), Log(), QEventLoop(), []
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda *given: (outcome.extend(given), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(60_000, loop.quit)
    loop.exec()
    return *outcome, context, log


def test_in_a_background_task(village):
    succeeded, results, context, _ = in_background("prepare", inputs(village))
    assert succeeded and by_id(context.getMapLayer(results["OUTPUT_NODES"]))["R"]["kept_for"]
    edit(village["OUTPUT_LINKS"], "P3", diameter=0.0)
    succeeded, _, _, log = in_background("prepare", inputs(village))
    assert not succeeded and log.problems[0].links == ("P3",)
