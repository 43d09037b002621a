"""LDL factorisation and solution, along a pattern that was worked out beforehand."""

from __future__ import annotations

from ...jit import subroutine
from .data import State
from .struct import Floats

LEAST_PIVOT = 1e-100


@subroutine
def clear_matrix(s: State) -> None:
    matrix = s.matrix
    for e in range(s.pattern.entries + s.pattern.size + 1):
        matrix[e] = 0.0


@subroutine
def factorise(s: State) -> None:
    """A Laplacian's pivots are summed from their columns, and so never suffer cancellation.

    That matters, since a closed link and an idle one differ by fifteen orders of magnitude.
    """
    pattern, matrix, lower, inverse = s.pattern, s.matrix, s.lower, s.inverse
    column_start, row, column = pattern.column_start, pattern.row, pattern.column
    target, left, right = pattern.target, pattern.left, pattern.right
    diagonal, is_laplacian = pattern.entries, pattern.is_laplacian

    for level in range(pattern.levels):
        first, stop = pattern.level_column[level], pattern.level_column[level + 1]
        if is_laplacian:
            for e in range(column_start[first], column_start[stop]):
                matrix[diagonal + column[e]] -= matrix[e]
        for j in range(first, stop):
            inverse[j] = 1.0 / max(abs(matrix[diagonal + j]), LEAST_PIVOT)
        for e in range(column_start[first], column_start[stop]):
            lower[e] = matrix[e] * inverse[column[e]]
        for u in range(pattern.level_update[level], pattern.level_update[level + 1]):
            matrix[target[u]] -= lower[left[u]] * matrix[right[u]]

    # The trunk's columns are long: a list of their updates would be larger than it is worth.
    work, trunk = s.work, pattern.level_column[pattern.levels]
    for j in range(trunk, pattern.size):
        first, stop = column_start[j], column_start[j + 1]
        for e in range(first, stop):
            work[row[e]] = matrix[e]
        pivot = matrix[diagonal + j]
        for r in range(pattern.trunk_row_start[j - trunk], pattern.trunk_row_start[j - trunk + 1]):
            source = pattern.trunk_row[r]
            weight = matrix[source]
            pivot -= lower[source] * weight
            for e in range(source + 1, column_start[column[source] + 1]):
                work[row[e]] -= lower[e] * weight
        total = 0.0
        for e in range(first, stop):
            matrix[e] = work[row[e]]
            total -= matrix[e]
        inverse[j] = reciprocal = 1.0 / max(abs(total if is_laplacian else pivot), LEAST_PIVOT)
        for e in range(first, stop):
            lower[e] = matrix[e] * reciprocal


@subroutine
def solve(s: State, x: Floats) -> None:
    """In place. `x` has one more item, for the ground, which comes back as zero."""
    pattern, lower, inverse = s.pattern, s.lower, s.inverse
    column_start, row, column = pattern.column_start, pattern.row, pattern.column
    trunk = pattern.level_column[pattern.levels]
    for e in range(pattern.entries):
        x[row[e]] -= lower[e] * x[column[e]]
    for j in range(pattern.size):
        x[j] *= inverse[j]
    x[pattern.size] = 0.0
    for j in range(pattern.size - 1, trunk - 1, -1):
        value = x[j]
        for e in range(column_start[j + 1] - 1, column_start[j] - 1, -1):
            value -= lower[e] * x[row[e]]
        x[j] = value
    for e in range(column_start[trunk] - 1, -1, -1):
        x[column[e]] -= lower[e] * x[row[e]]
