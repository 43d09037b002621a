"""Bounded least squares from normal equations.

SciPy's solvers want the design matrix and start cold; here that would cost more than the fit.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ...model import Array

EXCHANGES = 6


def bounded_minimum(gram: Array, right: Array, lowest: Array, is_free: Array) -> Array:
    """The x >= lowest that minimises x'Gx - 2x'r, from a guess at which bounds are slack.

    Whole sets of bounds are exchanged at a time. That may cycle, so later rounds only add bounds.
    """
    scale = 1 / np.sqrt(gram.diagonal())
    right = (right - gram @ lowest) * scale
    gram = gram * scale * scale[:, None]
    for turn in range(EXCHANGES + len(right) + 1):
        above = np.zeros(len(right))
        if is_free.any():
            above[is_free] = _solve(gram[is_free][:, is_free], right[is_free])
        next_free = is_free & (above > 0)
        if turn < EXCHANGES:
            next_free |= ~is_free & (right - gram @ above > 0)
        if np.array_equal(next_free, is_free):
            break
        is_free = next_free
    return lowest + np.maximum(above, 0) * scale


def inverse(gram: Array) -> Array:
    scale = 1 / np.sqrt(gram.diagonal())
    scales = scale * scale[:, None]
    return _solve(gram * scales, np.eye(len(gram))) * scales


def _solve(matrix: Array, right: Array) -> Array:
    _, solution, failed = lapack.dposv(matrix, right)
    return np.linalg.lstsq(matrix, right, rcond=1e-13)[0] if failed else solution
