"""Degrees of freedom and sandwich standard errors, on the coefficients that are not zero."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack, orth

from .._core.arrays import Floats
from .._families.newton import information
from ..penalties import Penalty
from .losses import Absolute
from .problem import Problem


def active_columns(problem: Problem, b: Floats) -> np.ndarray:
    """The positions in `b` of the intercept, and of the slopes that are not zero."""
    return np.flatnonzero((b != 0) | (np.arange(len(b)) < problem.ones))


def shrinkage(problem: Problem, penalty: Penalty, b: Floats, lambda_: float) -> Floats:
    """Fan and Li's diagonal p'(|b|) / |b|. It is 0 where b is, and infinite at another limit."""
    sizes = np.where(b == 0, 1.0, np.abs(b))
    ratios = penalty._slope(sizes * problem.stretch, lambda_ * problem.factors) / sizes
    return np.where(problem.is_inside(b), ratios, np.where(b == 0, 0.0, np.inf))


def row_weights(problem: Problem, eta: Floats) -> Floats:
    """Those of the expected Hessian."""
    return problem.weights * problem.loss.information(problem.y, eta)


def _inverse(matrix: Floats) -> Floats | None:
    """The inverse of a positive definite matrix; None if it is singular to working precision."""
    if len(matrix) == 0:
        return matrix
    root, failed = lapack.dpotrf(matrix)
    if failed or (root.diagonal() ** 2 < 1e-13 * matrix.diagonal()).any():
        return None
    inverse_root = lapack.dtrtri(root)[0]
    return inverse_root @ inverse_root.T


def trace_df(
    problem: Problem,
    penalty: Penalty,
    coefficients: Floats,
    lambdas: Floats,
    advance: Callable[[int], object],
) -> Floats:
    """tr((H + Sigma)^-1 H) for each row. A centred-away intercept is not counted."""
    df = np.full(len(lambdas), np.nan)
    reached = np.flatnonzero(~np.isnan(coefficients[:, 0]))
    ever = active_columns(problem, np.abs(coefficients[reached]).sum(axis=0))
    Z = problem.Z[:, ever]
    gram = Z.T @ Z if problem.loss.is_squared and len(ever) <= 2 * len(Z) else None
    for row in reached:
        b = coefficients[row]
        bends = shrinkage(problem, penalty, b, lambdas[row])[ever]
        active = active_columns(problem, b[ever] * np.isfinite(bends))
        if gram is not None:
            df[row] = _trace(gram[active][:, active], bends[active])
        else:
            roots = np.sqrt(row_weights(problem, Z @ b[ever] + problem.offset))
            df[row] = _trace_of_root(Z[:, active] * roots[:, None], bends[active])
        advance(1)
    return df


def _trace(hessian: Floats, bends: Floats) -> float:
    matrix = hessian + np.diag(bends)
    if (inverse := _inverse(matrix)) is None:
        return float(np.sum(np.linalg.pinv(matrix, rcond=1e-13, hermitian=True) * hessian))
    return float(np.sum(inverse * hessian))


def _trace_of_root(rooted: Floats, bends: Floats) -> float:
    """The trace for H = rooted' rooted, through a matrix of rows by rows if that is smaller."""
    if len(bends) <= len(rooted):
        return _trace(rooted.T @ rooted, bends)
    free = orth(rooted[:, bends == 0]) if (bends == 0).any() else np.empty((len(rooted), 0))
    held = rooted[:, bends > 0] / np.sqrt(bends[bends > 0])
    held -= free @ (free.T @ held)
    squares = np.linalg.eigvalsh(held @ held.T).clip(0)
    return free.shape[1] + float(np.sum(squares / (1 + squares)))


def sandwich(problem: Problem, b: Floats, bends: Floats, dispersion: float | None) -> Floats:
    """(H + Sigma)^-1 V (H + Sigma)^-1 on the data's scale; NaN if the columns are dependent.

    `bends` is Sigma's diagonal. V is the variance of the gradient: by the model if there is a
    `dispersion`, and otherwise from the centred scores of the rows. The problem must hold its
    intercept as a column.
    """
    active = active_columns(problem, b)
    Z, eta, pinned = problem.Z[:, active], problem.predictor(b), np.isinf(bends[active])
    Z[:, pinned] = 0
    hessian = information(Z, row_weights(problem, eta))
    bread = _inverse(hessian + np.diag(np.where(pinned, 1.0, bends[active])))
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
    covariance = back @ bread @ meat @ bread @ back.T
    return np.where(pinned | pinned[:, None], np.nan, covariance)
