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
    column_start, column = pattern.column_start, pattern.column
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
    _factorise_trunk(s)


@subroutine
def _factorise_trunk(s: State) -> None:
    """Its columns are long: a list of their updates would be larger than it is worth."""
    pattern, matrix, lower, work, row = s.pattern, s.matrix, s.lower, s.work, s.pattern.row
    column_start, trunk = pattern.column_start, pattern.level_column[pattern.levels]
    for j in range(trunk, pattern.size):
        first, stop = column_start[j], column_start[j + 1]
        for e in range(first, stop):
            work[row[e]] = matrix[e]
        work[j] = matrix[pattern.entries + j]
        r = pattern.trunk_row_start[j - trunk]
        while r < pattern.trunk_row_start[j - trunk + 1]:
            a = pattern.trunk_row[r]
            length, wa = column_start[pattern.column[a] + 1] - a, matrix[a]
            if pattern.trunk_alike[r] >= 4:  # four columns with the same rows share one pass
                b, c, d = (
                    pattern.trunk_row[r + 1],
                    pattern.trunk_row[r + 2],
                    pattern.trunk_row[r + 3],
                )
                wb, wc, wd = matrix[b], matrix[c], matrix[d]
                for t in range(length):
                    pair = lower[a + t] * wa + lower[b + t] * wb
                    work[row[a + t]] -= pair + (lower[c + t] * wc + lower[d + t] * wd)
                r += 4
            else:
                for e in range(a, a + length):
                    work[row[e]] -= lower[e] * wa
                r += 1
        total = 0.0
        for e in range(first, stop):
            matrix[e] = work[row[e]]
            total -= matrix[e]
        pivot = total if pattern.is_laplacian else work[j]
        s.inverse[j] = reciprocal = 1.0 / max(abs(pivot), LEAST_PIVOT)
        for e in range(first, stop):
            lower[e] = matrix[e] * reciprocal


@subroutine
def solve(s: State, x: Floats) -> None:
    """In place. `x` has one more item, for the ground, which comes back as zero."""
    pattern, lower, inverse = s.pattern, s.lower, s.inverse
    column_start, row, column = pattern.column_start, pattern.row, pattern.column
    trunk = pattern.level_column[pattern.levels]
    for e in range(column_start[trunk]):
        x[row[e]] -= lower[e] * x[column[e]]
    for j in range(trunk, pattern.size):
        value = x[j]
        for e in range(column_start[j], column_start[j + 1]):
            x[row[e]] -= lower[e] * value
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
