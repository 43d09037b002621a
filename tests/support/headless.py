"""A pytest plugin, since pytest-qgis starts Qt before any conftest.py is read."""

import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
