"""QGIS layers to and from the core model."""
