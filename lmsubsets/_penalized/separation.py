"""Whether a likelihood rises for ever along some direction that the penalty does not resist."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Bools, Floats
from .problem import Problem

# A row whose variance is below this has a fitted mean at the edge of its range.
_EXTREME_VARIANCE = 1e-4


def is_separated(problem: Problem, b: Floats, free: Bools) -> bool:
    """Whether the `free` columns separate the responses, wholly or in part.

    A separating direction leaves alone every row that is not fitted at an extreme. Nearly always
    there is no such direction. Where there is, a linear programme decides.
    """
    if problem.loss.family.is_least_squares or not free.any():
        return False
    y, variances = problem.y, problem.at(problem.predictor(b)).weight
    signs = problem.loss.family.ends(y)
    extreme = (variances < _EXTREME_VARIANCE) & (signs != 0)
    if not extreme.any():
        return False
    Z = problem.Z[:, free]
    ordinary = Z[~extreme]
    sizes, directions = np.linalg.eigh(ordinary.T @ ordinary)
    unresisted = directions[:, sizes <= 1e-12 * len(Z)]
    if unresisted.shape[1] == 0:
        return False
    from scipy.optimize import linprog

    gains = signs[extreme, None] * (Z[extreme] @ unresisted)
    best = linprog(-gains.sum(axis=0), -gains, np.zeros(len(gains)), bounds=(-1, 1))
    return bool(best.success and -best.fun > 1e-4)
