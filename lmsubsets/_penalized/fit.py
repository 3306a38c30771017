"""Fitted paths on a design, with their criteria."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.arrays import Bools, Floats
from .._core.progress import progress_bar
from .._design.design import Design
from .._families import gaussian_loglik
from .._results.tuning import Tuning
from ..penalties import Penalty
from .inference import trace_df
from .losses import Loss
from .path import solve_path
from .posing import pose
from .problem import Problem
from .settings import Selector, Solver


@dataclass(frozen=True, eq=False)
class Paths:
    """A row for each model: every lambda of the first penalty, then of the next.

    `scaled` holds the solver's coefficients. `coefficients` are on the data's scale, and led by
    the intercept (0 if there is none). `deviance` is twice the summed loss.
    """

    penalties: tuple[Penalty, ...]
    owner: np.ndarray
    lambdas: Floats
    scaled: Floats
    coefficients: Floats
    scales: Floats
    deviance: Floats
    df: Floats
    iterations: np.ndarray
    converged: Bools
    separated: Bools

    @cached_property
    def reached(self) -> Bools:
        return ~np.isnan(self.deviance)

    @cached_property
    def nonzero(self) -> Floats:
        return np.where(self.reached, np.count_nonzero(self.coefficients[:, 1:], axis=1), np.nan)

    def penalty(self, row: int) -> Penalty:
        return self.penalties[self.owner[row]]

    def rising(self, owner: int) -> np.ndarray:
        """The rows of one penalty's path, in order of lambda."""
        rows = np.flatnonzero(self.owner == owner)
        return rows[np.argsort(self.lambdas[rows])]


def fit_paths(
    design: Design,
    problem: Problem,
    penalties: Sequence[Penalty],
    solver: Solver,
    lambdas: Floats | tuple[int, float],
    df_by: str,
    progress: bool | None = False,
) -> Paths:
    """Fit each penalty on the same lambdas. The default grid is that of the first."""
    parts = []
    total = len(penalties) * (lambdas[0] if isinstance(lambdas, tuple) else len(lambdas))
    with progress_bar(progress, "Penalised path", total=total, unit="lambda") as bar:
        for penalty in penalties:
            lambdas, found = solve_path(problem, penalty, solver, lambdas, bar.update)
            parts.append(found)
    grid = np.asarray(lambdas)
    if df_by == "trace":
        with progress_bar(progress, "Degrees of freedom", total=total, unit="lambda") as bar:
            dfs = [
                trace_df(problem, penalty, found.coefficients, grid, bar.update) - problem.ones
                for penalty, found in zip(penalties, parts, strict=True)
            ]
    else:  # NaN where not reached
        dfs = [
            np.count_nonzero(found.coefficients[:, problem.ones :], axis=1) + 0 * found.mean_loss
            for found in parts
        ]
    scaled, mean_loss, *flags = (
        np.concatenate(each) for each in zip(*(vars(part).values() for part in parts), strict=True)
    )
    return Paths(
        tuple(penalties),
        np.repeat(np.arange(len(parts)), len(grid)),
        np.tile(grid, len(parts)),
        scaled,
        problem.unscaled(scaled),
        problem.scales,
        problem.deviance(mean_loss),
        np.concatenate(dfs) + design.intercept,
        *flags,
    )


def criteria(design: Design, loss: Loss, selector: Selector, paths: Paths) -> dict[str, Floats]:
    """GCV, and the criteria of the form -2 log-likelihood + kappa df with R's constants."""
    n, df, counted = design.nobs, paths.df, paths.df
    if selector.dispersion is not None:
        fit = paths.deviance / selector.dispersion
    elif loss.is_squared:
        fit, counted = -2 * gaussian_loglik(paths.deviance, n, design.log_weight_sum), df + 1
    else:
        rows = design.rows()
        saturated = design.family.loglik(rows.y, rows.y, rows.weights_or_ones, rows.trials)
        fit = paths.deviance - 2 * saturated
    spare = np.where(df < n, 1 - df / n, np.nan)
    if loss.is_squared and selector.dispersion is None:
        fit = np.where(df < n, fit, np.nan)  # a model that interpolates has no variance estimate
    kappas = {"aic": 2.0, "bic": math.log(n), "gic": selector.kappa}
    penalised = {name: fit + k * counted for name, k in kappas.items() if k is not None}
    return {"gcv": paths.deviance / n / spare**2} | penalised


def tuning_of(penalty: Penalty, solver: Solver, lambdas: Floats) -> Tuning:
    unlimited = replace(solver, dfmax=None)

    def fit(training: Design) -> Floats:
        if training.family.is_at_one_end(training.rows().y):
            return np.full((len(lambdas), len(training.names) + 1), np.nan)
        problem = pose(training, unlimited)
        found = solve_path(problem, penalty, unlimited, lambdas)[1]
        return np.where(found.separated[:, None], np.nan, problem.unscaled(found.coefficients))

    return with_loss(Tuning("lambda", lambdas, -lambdas, fit, log_scale=True), solver.loss)


def with_loss(tuning: Tuning, loss: Loss) -> Tuning:
    """A robust fit is scored by its own loss."""
    if not loss.is_robust:
        return tuning
    name = "mean absolute error" if loss.name == "absolute" else "mean Huber loss"
    return replace(tuning, loss=lambda y, eta: loss.at(y, eta).value, loss_name=name)
