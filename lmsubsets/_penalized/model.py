"""One model of a path, in the form that R's generics read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import LimitError
from .._design.design import Design
from .._results.fitted import SparseModel
from ..penalties import Penalty
from .fit import Paths
from .inference import sandwich, shrinkage
from .losses import Huber
from .posing import pose
from .problem import Problem, standardise
from .settings import Selector, Solver

MOST_WITH_ERRORS = 5_000


@dataclass(frozen=True, eq=False, kw_only=True)
class PenalizedModel(SparseModel):
    """`columns` are the chosen ones, but `params` and `bse` list every column, as R does."""

    penalty: Penalty
    lambda_: float
    scaled: Floats
    solver: Solver
    selector: Selector
    twice_loss: float

    @property
    def bse(self) -> pd.Series:
        return super().bse.reindex(self.params.index)

    @property
    def vcov(self) -> pd.DataFrame:
        return pd.DataFrame(self._sandwich, index=self.labels, columns=self.labels, copy=True)

    @cached_property
    def _sandwich(self) -> Floats:
        design, selector, loss, b = self.design, self.selector, self.solver.loss, self.scaled
        by_model = selector.cov_type == "model"
        dispersion = selector.dispersion or (self.sigma**2 if loss.is_squared else 1.0)
        if len(self.columns) > MOST_WITH_ERRORS:
            raise LimitError(
                f"Standard errors are computed for at most {MOST_WITH_ERRORS:,} non-zero slopes; "
                f"this model has {len(self.columns):,}. lm_ridge() has them for any number."
            )
        problem = pose(design, self.solver)
        bends = shrinkage(problem, self.penalty, b, self.lambda_)
        if loss.is_squared:
            problem = self._with_intercept_column(problem, by_model)
            if design.intercept:
                b, bends = np.append(0.0, b), np.append(0.0, bends)
        return sandwich(problem, b, bends, dispersion if by_model else None)

    def _with_intercept_column(self, posed: Problem, by_model: bool) -> Problem:
        """The least-squares problem, with the intercept that centring took out put back."""
        design, solver = self.design, self.solver
        if not by_model:
            # With its bend out of reach Huber's loss is the squared loss, posed on the raw rows.
            design.rows('cov_type="robust"')
            posed = standardise(design, Huber(1e300), solver.factors)
            if not design.intercept:
                return posed
            return replace(posed, y=posed.y - posed.weights @ (posed.y - posed.offset))
        if not design.intercept:
            return posed
        Z = np.pad(posed.Z, ((1, 0), (1, 0)))
        Z[0, 0], unit = 1.0, np.ones(len(Z))
        y, factors = np.append(0.0, posed.y), np.append(0.0, posed.factors)
        return replace(posed, Z=Z, y=y, weights=unit, offset=0 * unit, factors=factors, ones=1)

    def information(self, penalty: float) -> float:
        """R's, from the likelihood. A robust loss has none, so there it is the path's criterion."""
        dispersion = self.selector.dispersion
        if dispersion is None or not self.solver.loss.is_robust:
            return super().information(penalty)
        return self.twice_loss / dispersion + penalty * self.df


def model_at(
    design: Design, solver: Solver, selector: Selector, paths: Paths, row: int
) -> PenalizedModel:
    every, deviance = paths.coefficients[row], float(paths.deviance[row])
    columns = np.flatnonzero(every[1:])
    coefficients = np.append(every[: int(design.intercept)], every[1:][columns])
    model = PenalizedModel(
        design,
        tuple(columns.tolist()),
        coefficients,
        deviance,
        float(paths.df[row]),
        penalty=paths.penalty(row),
        lambda_=float(paths.lambdas[row]),
        scaled=paths.scaled[row],
        solver=solver,
        selector=selector,
        twice_loss=deviance,
    )
    if not solver.loss.is_robust:
        return model
    weights, squares = design.rows().weights, model.resid.to_numpy() ** 2
    return replace(model, deviance=float(squares.sum() if weights is None else weights @ squares))
