"""What is estimated once, before the path: Huber's bend, the dispersion, the unpenalised fit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._core.arrays import Floats
from .._core.errors import InputError, listed
from .._design.design import Design
from .._families.newton import information
from ..penalties import Ridge
from .inference import row_weights
from .losses import LIKELIHOODS, MAD_TO_SIGMA, Absolute, Huber, Loss
from .lqa import Approximation
from .problem import Problem, standardise

HUBER_CONSTANT = 1.345
_MOST_PILOT_COLUMNS = 1_000


def make_loss(design: Design, name: str, delta: float | None, factors: Floats) -> Loss:
    """The loss, once the response is known to have something to explain."""
    if design.family not in LIKELIHOODS:
        raise InputError(
            "A penalised fit takes the gaussian, binomial (logit link) and poisson families, not "
            f"{design.family}. Use glm() or step()."
        )
    _check_response(design)
    if name == "squared":
        return LIKELIHOODS[design.family]
    if delta is not None:
        return Huber(delta)
    problem = standardise(design, Huber(1.0), factors)
    if name == "absolute":
        return Absolute(1e-9 * problem.units[1])
    return Huber(HUBER_CONSTANT * _pilot(problem)[1])


def _check_response(design: Design) -> None:
    if design.nobs < 2:
        raise InputError(f"A penalised fit needs at least 2 rows; got {design.nobs}.")
    if not design.has_rows:
        flat = design.family.is_least_squares and design.reduction.tss == 0
    elif design.family.is_least_squares:
        y = design.rows().y_less_offset
        flat = not np.any(y - y[0] * design.intercept)
    else:
        flat = design.family.is_at_one_end(design.rows().y)
    if flat:
        raise InputError(f"The response {design.response!r} is constant: there is nothing to fit.")


def _pilot(problem: Problem) -> tuple[Floats, float]:
    """The residuals and robust scale of Huber's M-estimate, iterated as by MASS's `rlm`.

    It has every column if there are twice as many rows, and otherwise only the unpenalised ones.
    """
    n, p = problem.Z.shape
    Z = problem.Z if 2 * p <= n and p <= _MOST_PILOT_COLUMNS else problem.Z[:, problem.factors == 0]
    target, weights, scale = problem.y - problem.offset, problem.weights, np.inf
    least = 1e-8 * problem.units[1]
    for _ in range(100):
        weighted = Z.T * weights
        residuals = target - Z @ np.linalg.lstsq(weighted @ Z, weighted @ target, rcond=None)[0]
        before, scale = scale, max(MAD_TO_SIGMA * float(np.median(np.abs(residuals))), least)
        if abs(scale - before) <= 1e-10 * scale:
            break
        weights = problem.weights / np.maximum(np.abs(residuals) / (HUBER_CONSTANT * scale), 1)
    if scale < 1e-5 * problem.units[1]:
        # Most rows are fitted exactly, so their median says nothing of the scale.
        scale = max(float(np.abs(residuals).mean()), 1e-2 * problem.units[1])
    return residuals, scale


def robust_dispersion(problem: Problem) -> float:
    """E psi^2 / E psi' at the pilot fit. Twice a fall in the loss, over this, is chi-squared."""
    residuals, loss = _pilot(problem)[0], problem.loss
    zero = np.zeros_like(residuals)
    spread = 1.0 if isinstance(loss, Absolute) else np.mean(loss.at(residuals, zero).score ** 2)
    least = 1e-12 * problem.units[0] * problem.units[1]  # a perfect fit leaves only rounding
    return max(float(spread / loss.information(residuals, zero).mean()), least)


def full_dispersion(design: Design, problem: Problem, factors: Floats) -> float:
    """Pearson's statistic over the residual degrees of freedom, in the unpenalised model."""
    columns = design.reduction.independent(np.flatnonzero(np.isfinite(factors)).tolist())
    spare = design.nobs - len(columns) - design.intercept
    if spare < 1:
        raise InputError(
            'dispersion="full" needs more rows than coefficients. Give a number in its place.'
        )
    if problem.loss.is_squared:
        return design.reduction.solve(columns)[1] / spare
    free = replace(problem, factors=np.ones(len(problem.factors)))
    rows = problem.at(problem.predictor(Approximation(free, Ridge(), 1e-9, 100).first))
    pearson = rows.score**2 / np.maximum(rows.weight, np.finfo(float).tiny)
    return problem.weight_sum * float(problem.weights @ pearson) / spare


def unpenalised(design: Design, problem: Problem, needed_for: str) -> Floats:
    """The solver's coefficients with no penalty, where that fit exists and is unique."""
    used = np.flatnonzero(problem.Z[:, problem.ones :].any(axis=0)).tolist()
    if design.nobs <= len(used) + design.intercept:
        lack = "there are too few rows for it"
    elif len(design.reduction.independent(used)) < len(used):
        aliased = sorted(set(used) - set(design.reduction.independent(used)))
        lack = f"these columns depend on others: {listed(design.names[j] for j in aliased)}"
    elif problem.loss.is_squared:
        return np.linalg.lstsq(problem.Z, problem.y, rcond=None)[0] * problem.Z.any(axis=0)
    else:
        fit = Approximation(problem, Ridge(), 1e-10, 1000).solve(np.zeros(1)).coefficients[0]
        if not problem.is_separated(fit):
            return fit
        lack = "the data are separated"
    raise InputError(f"{needed_for} starts from the unpenalised fit, but {lack}.")


def half_standard_errors(design: Design, problem: Problem) -> Floats:
    """Fan and Li's cut-off for each of the solver's coefficients, from the unpenalised fit."""
    b = unpenalised(design, problem, 'cutoff="half_se"')
    eta, used = problem.predictor(b), problem.Z.any(axis=0)
    if problem.loss.is_squared:
        spare = design.nobs - used.sum() - design.intercept
        dispersion = problem.weight_sum * np.sum((problem.y - eta) ** 2) / spare
    else:
        dispersion = robust_dispersion(problem) if problem.loss.is_robust else 1.0
    hessian = information(problem.Z[:, used], row_weights(problem, eta)) * problem.weight_sum
    halves = np.zeros(len(b))
    halves[used] = np.sqrt(dispersion * np.linalg.inv(hessian).diagonal()) / 2
    return halves
