"""The exact minimum of the absolute loss plus a concave penalty."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Bools, Floats
from ..penalties import Penalty
from .problem import Problem

_MOST_PROGRAMMES = 100


def finish_exactly(
    problem: Problem, penalty: Penalty, starts: Floats, lambdas: Floats, max_iter: int
) -> tuple[Floats, np.ndarray, Bools]:
    """Replace the penalty by its tangents and solve that linear programme, until nothing moves."""
    solved, unit = starts.copy(), problem.units[1]
    steps, converged = np.zeros(len(starts), dtype=int), np.zeros(len(starts), dtype=bool)
    for row, lambda_ in enumerate(lambdas):
        levels = lambda_ * problem.factors
        slopes = penalty._slope(np.abs(solved[row]), levels)
        while steps[row] < min(max_iter, _MOST_PROGRAMMES) and not converged[row]:
            if (b := weighted_lasso(problem, slopes)) is None:
                break
            before, slopes = slopes, penalty._slope(np.abs(b), levels)
            settled = np.abs(b - solved[row]).max(initial=0) <= 1e-10 * unit
            solved[row], converged[row] = b, settled or np.array_equal(before, slopes)
            steps[row] += 1
    return solved, steps, converged


def weighted_lasso(problem: Problem, slopes: Floats) -> Floats | None:
    """Minimise the mean absolute residual plus `slopes @ |b|`; None if the solver fails.

    The dual has a constraint for each column and not for each row, and b is its multipliers.
    """
    from scipy.optimize import linprog

    n, unit = len(problem.y), problem.units[1]
    b, free = np.zeros(len(slopes)), np.flatnonzero(slopes < problem.weights @ np.abs(problem.Z))
    if len(free) == 0:
        return b
    limits = n * np.append(problem.weights, slopes[free])
    found = linprog(
        np.append(problem.offset - problem.y, np.zeros(len(free))) / unit,
        A_eq=np.hstack([problem.Z[:, free].T, np.eye(len(free))]),
        b_eq=np.zeros(len(free)),
        bounds=np.column_stack([-limits, limits]),
        options={"presolve": False, "dual_feasibility_tolerance": 1e-9},
    )
    if not found.success:
        return None
    multipliers = -found.eqlin.marginals
    b[free] = np.where(np.abs(multipliers) > 1e-11, unit * multipliers, 0.0)
    return b
