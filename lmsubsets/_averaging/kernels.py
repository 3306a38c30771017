"""Least squares for many models. Each keeps the work done on the columns that it starts with."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.jit import kernel, subkernel


@kernel
def fit_each(
    columns: Floats,
    noise: Floats,
    means: Floats,
    owners: Ints,
    members: Bools,
    rss: Floats,
    ranks: Ints,
    slopes: Floats,
    variances: Floats,
) -> None:
    """Fit each row of `members`, by modified Gram-Schmidt on the R factor.

    `columns` holds the factor's columns as rows, the response last. Column j is in a model that
    has the candidate `owners[j]`, or in every model if that is -1. It is left out where the
    earlier ones leave less of it than `noise[j]`.

    If `slopes` has rows, it and `variances` must start as zeros. They get the slopes and the
    diagonal of (X'X)^-1, after a first entry that holds the same for the slopes' sum with `means`.
    """
    count, length = len(owners), columns.shape[1]
    most = min(count, length) + 1
    basis, residuals = np.empty((most, length)), np.empty((most, length))
    inverse, along = np.zeros((most, most + 1)), np.empty(most)
    fitted, squares = np.zeros((most, most + 1)), np.zeros((most, most + 1))
    held, depth = np.empty(most, np.int64), 0
    for i in range(length):
        residuals[0, i] = columns[count, i]
    for row in range(len(members)):
        first = 0
        while row and first < count:
            owner = owners[first]
            if owner >= 0 and members[row, owner] != members[row - 1, owner]:
                break
            first += 1
        while depth and held[depth - 1] >= first:
            depth -= 1
        for j in range(first, count):
            if depth == length or (owners[j] >= 0 and not members[row, owners[j]]):
                continue
            for i in range(length):
                basis[depth, i] = columns[j, i]
            for d in range(depth):
                along[d] = _dot(basis, d, basis, depth)
                for i in range(length):
                    basis[depth, i] -= along[d] * basis[d, i]
            norm = np.sqrt(_dot(basis, depth, basis, depth))
            if norm <= noise[j]:
                continue
            scale = 1 / norm
            effect = _dot(basis, depth, residuals, depth) * scale
            for i in range(length):
                basis[depth, i] *= scale
                residuals[depth + 1, i] = residuals[depth, i] - effect * basis[depth, i]
            if len(slopes):
                for i in range(1, depth + 1):
                    inverse[depth, i] = 0.0
                inverse[depth, 0], inverse[depth, depth + 1] = means[j], 1.0
                for d in range(depth):
                    for i in range(d + 2):
                        inverse[depth, i] -= along[d] * inverse[d, i]
                for i in range(depth + 2):
                    inverse[depth, i] *= scale
                    fitted[depth + 1, i] = fitted[depth, i] + effect * inverse[depth, i]
                    squares[depth + 1, i] = squares[depth, i] + inverse[depth, i] ** 2
            held[depth] = j
            depth += 1
        rss[row], ranks[row] = _dot(residuals, depth, residuals, depth), depth
        for d in range(depth + 1 if len(slopes) else 0):
            at = held[d - 1] + 1 if d else 0
            slopes[row, at], variances[row, at] = fitted[depth, d], squares[depth, d]


@subkernel
def _dot(first: Floats, row: int, second: Floats, other: int) -> float:
    total = 0.0
    for i in range(first.shape[1]):
        total += first[row, i] * second[other, i]
    return total
