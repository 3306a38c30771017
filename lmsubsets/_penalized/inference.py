"""Degrees of freedom and sandwich standard errors, on the coefficients that are not zero."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from .._core.arrays import Floats
from ..penalties import Penalty
from .losses import Absolute
from .problem import Problem


def active_columns(problem: Problem, b: Floats) -> np.ndarray:
    """The positions in `b` of the intercept, and of the slopes that are not zero."""
    return np.flatnonzero((b != 0) | (np.arange(len(b)) < problem.ones))


def _shrinkage(problem: Problem, penalty: Penalty, b: Floats, lambda_: float) -> Floats:
    """Fan and Li's diagonal p'(|b|) / |b|, and 0 where b is."""
    sizes = np.where(b == 0, 1.0, np.abs(b))
    return np.where(b == 0, 0.0, penalty._slope(sizes, lambda_ * problem.factors) / sizes)


def _hessian(problem: Problem, Z: Floats, eta: Floats) -> Floats:
    rooted = Z * np.sqrt(problem.weights * problem.loss.information(problem.y, eta))[:, None]
    return rooted.T @ rooted


def _inverse(matrix: Floats) -> Floats | None:
    """The inverse of a positive definite matrix; None if it is singular to working precision."""
    if len(matrix) == 0:
        return matrix
    root, failed = lapack.dpotrf(matrix)
    if failed or (root.diagonal() ** 2 < 1e-13 * matrix.diagonal()).any():
        return None
    inverse_root = lapack.dtrtri(root)[0]
    return inverse_root @ inverse_root.T


def trace_df(problem: Problem, penalty: Penalty, coefficients: Floats, lambdas: Floats) -> Floats:
    """tr((H + Sigma)^-1 H) for each row. A centred-away intercept is not counted."""
    df = np.full(len(lambdas), np.nan)
    reached = np.flatnonzero(~np.isnan(coefficients[:, 0]))
    ever = active_columns(problem, np.abs(coefficients[reached]).sum(axis=0))
    Z = problem.Z[:, ever]
    gram = Z.T @ Z if problem.loss.is_squared else None
    for row in reached:
        b = coefficients[row]
        active = active_columns(problem, b[ever])
        shrinkage = _shrinkage(problem, penalty, b, lambdas[row])[ever[active]]
        if gram is None:
            hessian = _hessian(problem, Z[:, active], Z @ b[ever] + problem.offset)
        else:
            hessian = gram[active][:, active]
        matrix = hessian + np.diag(shrinkage)
        if (inverse := _inverse(matrix)) is None:
            inverse = np.linalg.pinv(matrix, rcond=1e-13, hermitian=True)
        df[row] = np.sum(inverse * hessian)
    return df


def sandwich(
    problem: Problem,
    penalty: Penalty,
    b: Floats,
    lambda_: float,
    dispersion: float | None,
) -> Floats:
    """(H + Sigma)^-1 V (H + Sigma)^-1 on the data's scale; NaN if the columns are dependent.

    V is the variance of the gradient: by the model if there is a `dispersion`, and otherwise from
    the centred scores of the rows. The problem must hold its intercept as a column.
    """
    active = active_columns(problem, b)
    Z, eta = problem.Z[:, active], problem.predictor(b)
    hessian = _hessian(problem, Z, eta)
    bread = _inverse(hessian + np.diag(_shrinkage(problem, penalty, b, lambda_)[active]))
    if bread is None:
        return np.full_like(hessian, np.nan)
    score = problem.at(eta).score
    if isinstance(problem.loss, Absolute):
        score = np.where(eta < problem.y, -1.0, 1.0)
    if dispersion is None:
        scores = Z * (problem.weights * score)[:, None]
        scores -= scores.mean(axis=0)
        meat = scores.T @ scores
    elif problem.loss.is_robust:
        spare = len(Z) - len(active)
        meat = (Z.T * problem.weights**2) @ Z * (score @ score / spare if spare > 0 else np.nan)
    else:
        meat = hessian * dispersion / problem.weight_sum
    slopes = active[problem.ones :] - problem.ones
    back = np.diag(np.append(np.ones(problem.ones), 1 / problem.scales[slopes]))
    back[: problem.ones, problem.ones :] = -problem.centres[slopes] / problem.scales[slopes]
    return back @ bread @ meat @ bread @ back.T
