"""What a worker thread makes must still work when that thread has ended."""

import json
import subprocess
import sys

import pytest

from support.processing import VILLAGE

# In a process of its own, since QGIS remembers every CRS that another test has used.
SCRIPT = """
import json, sys
from qgis.core import *
from qgis.PyQt.QtCore import QThread
application = QgsApplication([], False)
application.initQgis()
from mainstem.plugin.provider import MainstemProvider
provider = MainstemProvider()
application.processingRegistry().addProvider(provider)

def in_thread(work):
    class Worker(QThread):
        def run(self):
            work()
    worker = Worker()
    worker.start()
    worker.wait()
    QThread.msleep(200)  # its storage is freed after it has finished

parameters, results = json.loads(sys.argv[2]), {}
algorithm = provider.algorithm(sys.argv[1]).create()
context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
algorithm.prepare(parameters, context, feedback)
in_thread(lambda: results.update(algorithm.runPrepared(parameters, context, feedback)))
algorithm.postProcess(context, feedback)
crs = context.getMapLayer(results["OUTPUT_NODES"]).crs()

def measure():
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(crs, QgsCoordinateTransformContext())
    ruler.setEllipsoid(crs.ellipsoidAcronym())
    print(ruler.measureLine([QgsPointXY(5e5, 5.5e6), QgsPointXY(5e5 + 1, 5.5e6)]), flush=True)

in_thread(measure)
in_thread(measure)
"""


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [("sample_town", {"PIPES": 100}), ("import_inp", {"INPUT": str(VILLAGE), "CRS": "EPSG:25832"})],
)
def test_a_crs_outlives_the_thread_that_wrote_its_layer(algorithm, parameters):
    command = [sys.executable, "-c", SCRIPT, algorithm, json.dumps(parameters)]
    done = subprocess.run(command, capture_output=True, text=True)
    # UTM's scale is 0.9996 on its central meridian.
    assert list(map(float, done.stdout.split())) == pytest.approx([1 / 0.9996] * 2), done.stderr
