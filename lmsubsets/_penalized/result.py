"""The result of `lm_penalized`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of, real_number
from .._core.arrays import Floats
from .._core.errors import InputError, warn
from .._core.grids import Numbers, check_cells
from .._core.types import Which
from .._design.design import Design
from .._results.base import PathResult
from .._results.coefficients import coefficient_frame, largest_coefficients, row_labels
from .._results.summary import Summary
from .._results.tuning import Tuning, how_chosen, rule_tuning
from .._validation.result import CrossValidation
from ..penalties import Penalty
from .again import Again
from .choice import best_row, checked_kappa, choose, cv_curves
from .fit import Paths, criteria, fit_paths, tuning_of, with_loss
from .losses import Huber
from .model import MOST_WITH_ERRORS, PenalizedModel, model_at
from .posing import pose
from .settings import BY_FOLDS, CriterionName, Selector, Solver, concavity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = {"cd": "coordinate descent", "lqa": "local quadratic approximation"}
_GLMNET_CHOICES = {"lambda.min": "CV", "lambda.1se": "1SE"}
Lambda = float | CriterionName | Literal["lambda.min", "lambda.1se"]


@dataclass(frozen=True, eq=False, repr=False)
class PenalizedResults(PathResult):
    """A path of penalised fits, and the one that the criterion chose.

    `params`, `bse`, `fittedvalues` and the like are the chosen model's. `predict`, `refit` and
    R's generics take `lambda_=` for another: a criterion that `select()` lists, or a number, which
    is solved for if it is off the path. `s=` is glmnet's name for it. `refit()` is the unpenalised
    fit on the variables kept.
    """

    _design: Design
    _solver: Solver
    _selector: Selector
    _paths: Paths
    _row: int
    _validations: tuple[CrossValidation, ...]
    _notes: tuple[str, ...]
    _again: Again

    @property
    def lambda_(self) -> float:
        """The chosen lambda."""
        return float(self._paths.lambdas[self._row])

    @property
    def lambdas(self) -> Floats:
        """The path's lambdas, in the order given."""
        return self._paths.lambdas[self._rows]

    @property
    def penalty(self) -> Penalty:
        """The penalty, with the chosen `a` if there were several."""
        return self._paths.penalty(self._row)

    @property
    def a(self) -> float | None:
        """SCAD's or MCP's `a`; None for the other penalties."""
        return concavity(self.penalty)

    @property
    def method(self) -> str:
        """The solver that was used: "cd" or "lqa"."""
        return self._solver.method

    @property
    def criterion(self) -> str:
        """The name of the criterion that chose lambda."""
        return self._selector.criterion

    @property
    def delta(self) -> float | None:
        """Where Huber's loss turns linear, in the response's units; None for other losses."""
        return self._solver.loss.delta if isinstance(self._solver.loss, Huber) else None

    @property
    def df(self) -> float:
        """The chosen model's degrees of freedom, with the intercept."""
        return float(self._paths.df[self._row])

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns whose chosen coefficient is not zero."""
        return tuple(self._design.names[j] for j in self._chosen.columns)

    @property
    def coef_path(self) -> pd.DataFrame:
        """The coefficients, with a row for each lambda; NaN where the path had stopped."""
        return coefficient_frame(self._design, self._paths.coefficients[self._rows], self._index)

    @property
    def converged(self) -> pd.Series:
        """Whether the solver converged, for each lambda."""
        return pd.Series(self._paths.converged[self._rows], self._index, name="converged")

    @property
    def path(self) -> pd.DataFrame:
        """A row for each lambda, or for each `a` and lambda if there were several `a`.

        The columns are `nonzero`, `df`, `deviance` (twice the summed loss), `gcv`, `aic`, `bic`,
        `gic` if there is a kappa, `cv` and `cv_se` if it chose, `iterations` and `converged`.
        """
        paths = self._paths
        columns = {"nonzero": paths.nonzero, "df": paths.df, "deviance": paths.deviance}
        columns |= criteria(self._design, self._solver.loss, self._selector, paths)
        if self._validations:
            columns["cv"], columns["cv_se"] = cv_curves(paths, self._validations)
        columns |= {"iterations": paths.iterations, "converged": paths.converged}
        index = pd.Index(paths.lambdas, name="lambda", copy=True)
        if len(paths.penalties) > 1:
            shapes = np.array([concavity(penalty) for penalty in paths.penalties])[paths.owner]
            index = pd.MultiIndex.from_arrays([shapes, index], names=["a", "lambda"])
        return pd.DataFrame(columns, index, copy=True)

    @property
    def cv(self) -> CrossValidation | None:
        """The cross-validation that chose lambda, if one did."""
        return self._validations[self._paths.owner[self._row]] if self._validations else None

    @property
    def _rows(self) -> np.ndarray:
        return np.flatnonzero(self._paths.owner == self._paths.owner[self._row])

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self.lambdas, name="lambda")

    @cached_property
    def _chosen(self) -> PenalizedModel:
        return model_at(self._design, self._solver, self._selector, self._paths, self._row)

    def _model(
        self, lambda_: Lambda | None = None, s: Lambda | None = None, **which: object
    ) -> PenalizedModel:
        self._reject(which)
        if (lambda_ := _either(lambda_, s)) is None:
            return self._chosen
        if isinstance(lambda_, str):
            choices, name = self._choices(), _GLMNET_CHOICES.get(lambda_, lambda_)
            if name.upper() in BY_FOLDS and not self._validations:
                raise InputError(f'{lambda_!r} needs a fit with criterion="CV" or "1SE".')
            row = choices[one_of("lambda_, if not a number,", name, choices)]
            return replace(self, _row=row)._chosen
        lambda_ = real_number("lambda_", lambda_, 0)
        design, paths, lambdas = self._design, self._paths, self.lambdas
        if len(found := self._rows[lambdas == lambda_]):
            row = int(found[0])
        else:
            grid, solver = np.append(lambda_, lambdas[lambdas > lambda_]), self._solver
            grid = grid if solver.method == "cd" else grid[:1]
            problem, df_by = pose(design, solver), self._selector.df
            paths, row = fit_paths(design, problem, [self.penalty], solver, grid, df_by), 0
        if not paths.reached[row]:
            cause = "the data are separated" if paths.separated[row] else "it passed dfmax"
            raise InputError(f"The path stops before lambda = {lambda_:.6g}, because {cause}.")
        if not paths.converged[row]:
            warn(f"The fit at lambda = {lambda_:.6g} did not converge.")
        return model_at(design, self._solver, self._selector, paths, row)

    def _tuning(self) -> Tuning:
        reached = self._paths.reached[self._rows]
        return tuning_of(self.penalty, self._solver, self.lambdas[reached])

    def _own_rule(self, **which: Which) -> Tuning:
        def fit(training: Design) -> Floats:
            again = self._again.on(self._design, training, self._selector)
            return again._model(**which).coefficient_row

        fixed = {"lambda": f"{self.lambda_:.6g}"} if len(self._paths.lambdas) == 1 else {}
        how = how_chosen(self.criterion, which or fixed)
        return with_loss(rule_tuning(f"{self.penalty._label} {how}", fit), self._solver.loss)

    @overload
    def coef(self, lambda_: Lambda | None = None, *, s: Lambda | None = None) -> pd.Series: ...
    @overload
    def coef(self, lambda_: Numbers | list[Lambda]) -> pd.DataFrame: ...
    @overload
    def coef(self, *, s: Numbers | list[Lambda]) -> pd.DataFrame: ...
    def coef(self, lambda_: Which = None, *, s: Which = None) -> pd.Series | pd.DataFrame:
        """The coefficients at a lambda, as a Series; at several, a DataFrame with a row each."""
        if np.ndim(lambda_ := _either(lambda_, s)) == 0:
            return self._model(lambda_).params
        check_cells("The coefficient path", len(lambda_), len(self._design.names) + 1)
        if not (models := [self._model(each) for each in lambda_]):
            raise InputError("lambda_ is empty.")
        index = row_labels(lambda_, np.array([model.lambda_ for model in models]), "lambda")
        rows = np.array([model.coefficient_row for model in models])
        return coefficient_frame(self._design, rows, index)

    def choose(
        self, criterion: Literal["BIC", "AIC", "GCV", "GIC"], *, kappa: float | None = None
    ) -> PenalizedResults:
        """The same path, with lambda chosen by "GCV", "AIC", "BIC", or "GIC" with `kappa`.

        The degrees of freedom stay as they were computed for the path.
        """
        criterion = one_of("criterion", criterion, ("BIC", "AIC", "GCV", "GIC"))
        kappa = checked_kappa(criterion, kappa)
        selector = replace(self._selector, criterion=criterion, kappa=kappa)
        row, notes = choose(self._design, self._solver, selector, self._paths, ())
        return replace(self, _selector=selector, _row=row, _validations=(), _notes=notes)

    def select(self) -> pd.DataFrame:
        """The choices of GCV, AIC and BIC side by side, and those of "CV" and "1SE" if one chose.

        Each has its `lambda`, `df`, `deviance` and `variables`, and `a` if there were several.
        """
        paths, rows = self._paths, dict[str, dict[str, object]]()
        for name, row in self._choices().items():
            other = replace(self, _row=row)
            rows[name] = {"a": other.a} if len(paths.penalties) > 1 else {}
            rows[name] |= {"lambda": other.lambda_, "df": other.df}
            rows[name] |= {"deviance": paths.deviance[row], "variables": other.variables}
        return pd.DataFrame(rows.values(), pd.Index(rows, name="criterion"))

    def _choices(self) -> dict[str, int]:
        """The row of each criterion that needs no more fitting."""
        own, rows = BY_FOLDS if self._validations else (self.criterion,), {}
        for name in dict.fromkeys(("GCV", "AIC", "BIC", *own)):
            selector = replace(self._selector, criterion=name)
            validations = self._validations if name in BY_FOLDS else ()
            rows[name] = best_row(self._design, self._solver, selector, self._paths, validations)[0]
        return rows

    def _headline(self) -> dict[str, object]:
        chosen = {f"lambda by {self._chooser}": self.lambda_, "variables": self.variables}
        return {"penalty": self.penalty._label} | chosen

    @property
    def _chooser(self) -> str:
        selector = self._selector
        if selector.criterion == "GIC":
            return f"GIC with kappa = {selector.kappa:.4g}"
        return selector.criterion

    def summary(self) -> Summary:
        """The chosen model's non-zero coefficients, with sandwich standard errors."""
        design, model, loss = self._design, self._chosen, self._solver.loss
        facts: dict[str, object] = {"Response": design.response, "Rows": design.describe_rows()}
        if loss.is_robust:
            facts["Loss"] = f"Huber (delta = {self.delta:.4g})" if self.delta else "absolute"
        else:
            facts["Family"] = loss.family.name
        how = f" (chosen by {self._chooser})" * (len(self._paths.df) > 1)
        count, lambdas = int(self.converged.sum()), len(self.lambdas)
        facts |= {
            "Penalty": self.penalty._label,
            "Lambda": f"{self.lambda_:.6g}{how}",
            "Solver": f"{_METHODS[self.method]}; converged at {count} of {lambdas} lambdas",
            "Variables": f"{len(model.columns)} of {len(design.names)}",
            "Degrees of freedom": f"{self.df:.4g}, by {self._selector.df}",
            "RSS" if loss.family.is_least_squares else "Deviance": model.deviance,
            "AIC": model.aic,
            "BIC": model.bic,
        }
        frame = model.params.loc[model.labels].to_frame("coef")
        if len(model.columns) <= MOST_WITH_ERRORS:
            frame["std err"] = model.bse
            frame["z"] = frame["coef"] / frame["std err"]
        kind = "the model" if self._selector.cov_type == "model" else "the rows' scores"
        caveat = (
            f"Standard errors are Fan and Li's sandwich, with the gradient's variance from {kind}. "
            "They allow neither for shrinkage bias nor for the choice of variables."
        )
        scales = self._paths.scales[list(model.columns)]
        sizes = np.abs(model.coefficients) * np.append([np.nan] * design.intercept, scales)
        table = largest_coefficients(frame, sizes, "Non-zero coefficients", {"z": ".2f"})
        return Summary("Penalised regression", facts, (table,), (*self._notes, caveat))

    def plot(
        self,
        plottype: Literal["coefficients", "criterion"] = "coefficients",
        *,
        standardized: bool = True,
        xvar: Literal["lambda", "norm"] = "lambda",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the `"coefficients"` or the `"criterion"` against lambda.

        `standardized` shows each coefficient for one standard deviation of its column.
        `xvar="norm"` draws the coefficients against the sum of their sizes.
        """
        from .plots import draw_coefficients, draw_criterion

        paths, count = self._paths, len(self.variables)
        kept = self.variables if self.penalty._power <= 1 else ()
        outcome = f"keeps {count} variable{'s' * (count != 1)} at"
        outcome = outcome if self.penalty._power <= 1 else "chooses"
        title = rf"{self.penalty._label}: {self._chooser} {outcome} $\lambda$ = {self.lambda_:.3g}"
        if one_of("plottype", plottype, ("coefficients", "criterion")) == "coefficients":
            standardized = flag("standardized", standardized)
            rows = paths.rising(paths.owner[self._row])
            rows = rows if paths.separated[rows].all() else rows[~paths.separated[rows]]
            slopes = paths.coefficients[rows, 1:] * (paths.scales if standardized else 1)
            table = pd.DataFrame(slopes, paths.lambdas[rows], list(self._design.names))
            return draw_coefficients(table, self.lambda_, kept, standardized, title, xvar, ax)
        if self.cv is not None and len(paths.penalties) == 1:
            return self.cv.plot(ax=ax)
        name, curves = self.criterion if self.cv is None else "CV", []
        scores = np.where(paths.converged, self.path[name.lower()], np.nan)
        for number, penalty in enumerate(paths.penalties):
            rows = paths.rising(number)
            curves.append(pd.Series(scores[rows], paths.lambdas[rows], name=penalty._label))
        return draw_criterion(curves, (self.lambda_, scores[self._row]), name, title, ax)


def _either(lambda_: Which, s: Which) -> Which:
    if lambda_ is not None and s is not None:
        raise InputError("s is glmnet's name for lambda_. Give one of them, not both.")
    return s if lambda_ is None else lambda_
