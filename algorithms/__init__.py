"""Processing algorithms, one a file. The provider finds them by scanning this package.

They load when QGIS starts, so they import SciPy and the solver only inside `perform`.
"""
