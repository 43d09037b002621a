import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run(qgis_processing):
    """`run("simplify", network, TOLERANCE=0.1)`; see support/processing.py."""
    from support.processing import run

    return run


@pytest.fixture
def village(run):
    """A small network with one of everything, imported into memory layers."""
    from support.processing import VILLAGE

    return run("import_inp", INPUT=str(VILLAGE), CRS="EPSG:32632")


@pytest.fixture
def plugin(qgis_processing):
    """The plugin as qgis_process loads it: the provider, with the two models."""
    from qgis.core import QgsApplication

    import mainstem

    QgsApplication.processingRegistry().removeProvider("mainstem")
    made = mainstem.classFactory(None)
    made.initProcessing()
    yield made
    made.unload()
