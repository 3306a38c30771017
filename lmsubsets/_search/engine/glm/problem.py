"""A generalised linear model's rows, as the search sees them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack
from scipy.special import xlogy

from ...._core.arrays import Floats, Ints
from ...._core.errors import InputError
from ...._design.design import Design
from ...._families import NegativeBinomial
from ...._families.newton import Likelihood, maximise
from ..machine import aligned
from ..problem import Problem
from .losses import CLOGLOG, EXPONENTIAL, PROBIT, RECIPROCAL, SOFTPLUS
from .passes import PANEL

_MOST_INFLATION = 1e8  # past this the columns are checked at each node, as dependent ones are


@dataclass(frozen=True, eq=False)
class Panels:
    """The columns of a least-squares problem, which gives each model's rank, row by row.

    `matrix` has them centred and of unit length, and then the intercept. `losses` has each row's
    a, b, constant and offset, which holds the fit with no predictors. That fit's deviance is
    `scale`, and is 1 here. `unit` is about what a useless column explains of it.
    """

    shape: int
    n: int
    intercept: bool
    matrix: Floats
    losses: Floats
    scale: float
    unit: float

    @property
    def is_large(self) -> bool:
        return self.n * self.matrix.shape[1] ** 2 > 2e8


def checked_at_each_node(problem: Problem) -> Problem:
    if problem.independent and problem.p:
        inverse = lapack.dtrtri(problem.factor[: problem.p, : problem.p])[0]
        return replace(problem, independent=bool(np.square(inverse).sum() < _MOST_INFLATION))
    return problem


def make_panels(design: Design, columns: Ints) -> Panels:
    rows, reduction, family = (
        design.rows("A generalised linear model"),
        design.reduction,
        design.family,
    )
    n, p, weights = design.nobs, len(columns), rows.weights_or_ones
    if family.link == "inverse" and not design.intercept:
        raise InputError("With the inverse link, a search needs the intercept in every model.")
    offset = np.zeros(n) if rows.offset is None else rows.offset
    likelihood = Likelihood(family, rows.y, weights, offset)
    null = maximise(likelihood, np.ones((n, int(design.intercept))))
    scale, length = max(null.deviance, 1e-10 * weights.sum()), -(-n // PANEL) * PANEL

    shape, a, b, constants, start = _losses(likelihood, null.linear)
    losses = np.zeros((4, length))
    losses[:3, :n], losses[3, :n], losses[3, n:] = (
        np.array([a, b, constants]) * weights / scale,
        start,
        1,
    )
    matrix = aligned(length * (p + 1)).reshape(-1, p + 1, PANEL)
    norms, means = np.where(reduction.norms > 0, reduction.norms, 1.0), reduction.means
    padded = np.zeros(length)
    for k, j in enumerate(columns):
        np.subtract(rows.X[:, j], means[j], out=padded[:n])
        np.divide(padded.reshape(-1, PANEL), norms[j], out=matrix[:, k])
    padded[:n] = reduction.weight_sum**-0.5
    matrix[:, p] = padded.reshape(-1, PANEL)
    unit = 0.5 / n if family.name == "Gamma" else min(1 / scale, 0.01)
    return Panels(shape, n, design.intercept, matrix, losses, scale, unit)


def _losses(likelihood: Likelihood, linear: Floats) -> tuple[int, Floats, Floats, Floats, Floats]:
    """The shape; a, b and the constant for a weight of 1; and the shape's t at this predictor."""
    family, y, ones = likelihood.family, likelihood.y, np.ones(len(likelihood.y))
    if isinstance(family, NegativeBinomial):
        total = y + family.theta
        constants = xlogy(y, y / total) - family.theta * np.log1p(y / family.theta)
        return SOFTPLUS, total, y, constants, linear - np.log(family.theta)
    if family.has_trials:
        constants = xlogy(y, y) + xlogy(1 - y, 1 - y)
        if family.link == "logit":
            return SOFTPLUS, ones, y, constants, linear
        return PROBIT if family.link == "probit" else CLOGLOG, y, 1 - y, constants, linear
    if family.link == "inverse":
        relative = y / y.mean()
        return RECIPROCAL, ones, relative, -1 - np.log(relative), linear * y.mean()
    if family.name == "Gamma":
        return EXPONENTIAL, ones, ones, -ones, np.log(y) - linear
    # Measuring t from log y keeps the digits of large counts.
    return EXPONENTIAL, y + (y == 0), y, -y, linear - np.log(y + (y == 0))
