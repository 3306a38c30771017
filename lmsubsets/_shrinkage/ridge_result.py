"""The result of ridge regression."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
import pandas as pd

from .._core.arguments import one_of, real_number
from .._core.arrays import Floats
from .._core.errors import InputError, warn
from .._core.grids import Numbers, non_negative
from .._core.types import Which
from .._design.design import Design
from .._results.base import PathResult
from .._results.coefficients import coefficient_frame, largest_coefficients, row_labels
from .._results.summary import Summary, Table
from .._results.tuning import Tuning
from .._validation.result import CrossValidation
from .ridge_choice import (
    CRITERIA,
    NEED_ROWS,
    ORIGINAL_RULES,
    PLUG_INS,
    Choice,
    Chooser,
    CriterionName,
    path_on_data_scale,
    ridge_tuning,
    suits_log_scale,
)
from .ridge_model import BIAS_NOTE, RidgeModel, ridge_model
from .ridge_solver import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.fits import LinearWrapper

_CURVES = ("GCV", "AIC", "BIC", "LOO", "CV")
Lambda = float | CriterionName


@dataclass(frozen=True, eq=False, repr=False)
class RidgeResults(PathResult):
    """A ridge path and the model at its chosen lambda, as `lm_ridge` returns them.

    `coef`, `predict`, `refit` and R's generics take `lambda_=`: any number, on the grid or not,
    or the name of a criterion.
    """

    _design: Design
    _chooser: Chooser
    _lambdas: Floats
    _lambda: float
    _criterion: str | None

    @property
    def _spectrum(self) -> Spectrum:
        return self._chooser.spectrum

    @property
    def _index(self) -> pd.Index:
        return pd.Index(self._lambdas, name="lambda", copy=True)

    @property
    def lambdas(self) -> Floats:
        """The grid, in the order given."""
        return self._lambdas.copy()

    @property
    def lambda_(self) -> float:
        """The chosen lambda."""
        return self._lambda

    @property
    def criterion(self) -> str | None:
        """What chose `lambda_`; None where it was given."""
        return self._criterion

    @property
    def coef_path(self) -> pd.DataFrame:
        """The coefficients on the data's scale, with a row for each lambda: R's `coef(fit)`."""
        path = path_on_data_scale(self._design, self._spectrum, self._lambdas)
        return coefficient_frame(self._design, path, self._index)

    @property
    def coef_path_standardized(self) -> pd.DataFrame:
        """The slopes times `scales`, with a row for each lambda: R's `t(fit$coef)`."""
        return self.coef_path.iloc[:, int(self._design.intercept) :] * self.scales.to_numpy()

    @property
    def scales(self) -> pd.Series:
        """What each column is divided by: its divisor-n standard deviation."""
        scales = np.zeros(len(self._design.names))
        scales[self._spectrum.columns] = self._spectrum.scales
        return pd.Series(scales, list(self._design.names), name="scale")

    @property
    def df(self) -> pd.Series:
        """The effective degrees of freedom at each lambda, without the intercept."""
        return pd.Series(self._spectrum.df(self._lambdas), self._index, name="df")

    @property
    def gcv(self) -> pd.Series:
        """MASS's GCV, RSS / (n - df)^2, at each lambda. On wide data df counts the intercept."""
        return self._curve("GCV")

    @property
    def loo(self) -> pd.Series:
        """The mean squared leave-one-out error at each lambda, with `scales` held fixed."""
        return self._curve("LOO")

    @property
    def cv(self) -> CrossValidation:
        """The K-fold cross-validation behind the criteria "CV" and "1SE"."""
        return self._chooser.validation

    @property
    def path(self) -> pd.DataFrame:
        """`df`, `rss`, `gcv`, `aic` and `bic`, with a row for each lambda."""
        return self._criteria_at(self._lambdas, self._index)

    @property
    def kHKB(self) -> float:
        """The lambda of Hoerl, Kennard and Baldwin's rule, as MASS modifies it."""
        return self._chooser.plug_in("HKB")

    @property
    def kLW(self) -> float:
        """The lambda of Lawless and Wang's rule, as MASS modifies it."""
        return self._chooser.plug_in("LW")

    def _curve(self, criterion: str) -> pd.Series:
        scores = self._chooser.score(criterion, self._lambdas)
        return pd.Series(scores, self._index, name=criterion.lower())

    def _criteria_at(self, lambdas: Floats, index: pd.Index) -> pd.DataFrame:
        columns = {"df": self._spectrum.df(lambdas), "rss": self._spectrum.rss(lambdas)}
        scores = {name.lower(): self._chooser.score(name, lambdas) for name in CRITERIA[:3]}
        return pd.DataFrame(columns | scores, index)

    def _resolve(self, lambda_: Lambda | None) -> float:
        if lambda_ is None:
            return self._lambda
        if not isinstance(lambda_, str):
            return real_number("lambda_", lambda_, 0)
        criterion = one_of("lambda_, if not a number,", lambda_, CRITERIA)
        choice = self._chooser.choose(criterion)
        if choice.end and criterion != self._criterion:
            warn(self._chooser.end_of_grid_message([criterion], choice))
        return choice.value

    def _model(self, lambda_: Lambda | None = None, **which: object) -> RidgeModel:
        self._reject(which)
        return ridge_model(self._design, self._spectrum, self._resolve(lambda_))

    def _tuning(self) -> Tuning:
        curve = ridge_tuning(self._design, self._lambdas)
        return replace(curve, explains_rule=self._criterion is None)

    def _own_rule(self, lambda_: Lambda | None = None, **_: Which) -> Tuning:
        if isinstance(lambda_, str):
            return self._chooser.rule(one_of("lambda_", lambda_, CRITERIA))
        if lambda_ is None:
            return self._chooser.rule(self._criterion or self._lambda)
        return self._chooser.rule(lambda_)

    @overload
    def coef(self, lambda_: Lambda | None = None) -> pd.Series: ...
    @overload
    def coef(self, lambda_: Numbers | list[Lambda]) -> pd.DataFrame: ...
    def coef(self, lambda_: Which = None) -> pd.Series | pd.DataFrame:
        """The coefficients at a lambda, as a Series; at several, a DataFrame with a row each."""
        if np.ndim(lambda_) == 0:
            return self._model(lambda_).params
        has_names = any(isinstance(each, str) for each in lambda_)
        lambdas = non_negative("lambda_", [*map(self._resolve, lambda_)] if has_names else lambda_)
        path = path_on_data_scale(self._design, self._spectrum, lambdas)
        return coefficient_frame(self._design, path, row_labels(lambda_, lambdas, "lambda"))

    def select(
        self, criteria: CriterionName | Sequence[CriterionName] | None = None
    ) -> pd.DataFrame:
        """Each criterion's `lambda` side by side, with its `df`, `rss`, `gcv`, `aic` and `bic`.

        `criteria` names the rows; by default, all that the data allows but "HKB1975" and
        "LW1976". `grid_end` is "lower" or
        "upper" for a choice at an end of the grid. Pass the `lambda` column to `coef` to see
        the coefficients side by side.
        """
        if criteria is None:
            names = self._possible(resampling=self._design.has_rows)
        else:
            given = list(criteria) if np.ndim(criteria) else [criteria]
            names = [one_of("criteria", name, CRITERIA) for name in given]
        if not names:
            raise InputError("criteria is empty.")
        at_ends: dict[Choice, list[str]] = {}
        for name in names:
            if (choice := self._chooser.choose(name)).end:
                at_ends.setdefault(choice, []).append(name)
        for choice, sharing in at_ends.items():
            warn(self._chooser.end_of_grid_message(sharing, choice))
        return self._choices(names)

    def _possible(self, resampling: bool) -> list[str]:
        unasked = ORIGINAL_RULES + (() if resampling else NEED_ROWS)
        names = [c for c in CRITERIA if c not in unasked or c == self._criterion]
        return [name for name in names if not self._chooser.obstacle(name)]

    def _choices(self, names: list[str]) -> pd.DataFrame:
        choices = [self._chooser.choose(name) for name in names]
        lambdas = np.array([choice.value for choice in choices])
        table = self._criteria_at(lambdas, pd.Index(names, name="criterion"))
        table.insert(0, "lambda", lambdas)
        return table.assign(grid_end=[choice.end for choice in choices])

    def bias_variance(self) -> pd.DataFrame:
        """The standardised slopes' total `squared_bias`, `variance` and `mse` at each lambda.

        The least-squares slopes and error variance stand in for the true ones.
        """
        spectrum = self._spectrum
        if spectrum.spare == 0:
            raise InputError(
                "Bias and variance are estimated from least squares, which passes through every "
                "row here: they need more rows than coefficients."
            )
        bias = spectrum.squared_bias(self._lambdas)
        variance = spectrum.total_variance(self._lambdas)
        columns = {"squared_bias": bias, "variance": variance, "mse": bias + variance}
        return pd.DataFrame(columns, self._index)

    def refit(self, lambda_: Lambda | None = None, **which: Which) -> LinearWrapper:
        """statsmodels results that hold the ridge coefficients, and predict from raw data."""
        from .ridge_refit import statsmodels_ridge

        return statsmodels_ridge(self._model(lambda_, **which))

    def _headline(self) -> dict[str, object]:
        df = float(self._spectrum.df(np.array([self._lambda]))[0])
        facts = {"lambda": self._lambda, "chosen by": self._criterion or "the caller", "df": df}
        return facts | {"predictors": len(self._design.names), "rows": self.nobs}

    def summary(self) -> Summary:
        """The model at the chosen lambda, and the lambdas that other criteria would choose."""
        model, design, lambdas = self._model(), self._design, self._lambdas
        how = f"chosen by {self._criterion}" if self._criterion else "given"
        facts: dict[str, object] = {"Response": design.response, "Rows": design.describe_rows()}
        facts["Lambda"] = f"{self._lambda:.7g} ({how})"
        if len(lambdas) > 1:
            facts["Grid"] = f"{len(lambdas)} values, {lambdas.min():.4g} to {lambdas.max():.4g}"
        facts["Effective df"] = f"{model.df - design.intercept:.4f} of {len(design.names)} slopes"
        facts |= {"Residual std. error": math.sqrt(model.variance), "R-squared": model.rsquared}
        scales = np.append([np.nan] * design.intercept, self.scales)
        frame = pd.DataFrame({"coef": model.params, "std err": model.bse})
        frame["standardised"] = model.coefficients * scales
        sizes = frame["standardised"].abs().to_numpy()
        names = self._possible(resampling=False)
        names = [name for name in names if len(lambdas) > 1 or name in PLUG_INS]
        tables = [largest_coefficients(frame, sizes, "Coefficients")]
        if names:
            choices = self._choices(names)
            shown = choices if choices["grid_end"].any() else choices.drop(columns="grid_end")
            formats = {"lambda": "#.7g", "df": ".3f", "rss": "#.7g", "gcv": "#.6g"}
            tables.append(Table("Choices of lambda", shown, formats))
        return Summary("Ridge regression", facts, tuple(tables), (BIAS_NOTE,))

    def plot(
        self,
        plottype: Literal[
            "coefficients", "criterion", "mse", "GCV", "AIC", "BIC", "LOO", "CV"
        ] = "coefficients",
        *,
        xvar: Literal["lambda", "df"] = "lambda",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the ridge trace, a criterion's curve, or squared bias, variance and MSE.

        Parameters
        ----------
        plottype : {"coefficients", "criterion", "mse", "GCV", "AIC", "BIC", "LOO", "CV"}
            "criterion" is the one that chose lambda, or GCV where that has no curve.
        xvar : {"lambda", "df"}
            What runs along the x axis. The "CV" plot is always against lambda.
        ax : matplotlib Axes, optional
        """
        from .._drawing.curves import LAMBDA, TuningAxis
        from . import plots

        kind = one_of("plottype", plottype, ("coefficients", "criterion", "mse", *_CURVES))
        by_df = one_of("xvar", xvar, ("lambda", "df")) == "df"
        if kind == "criterion":
            kind = "CV" if self._criterion == "1SE" else str(self._criterion)
            kind = kind if kind in _CURVES else "GCV"
        if kind == "CV":
            return self.cv.plot(ax=ax)
        spectrum, chooser, lambdas = self._spectrum, self._chooser, np.unique(self._lambdas)
        along = spectrum.df if by_df else np.asarray

        def choice(name: str, value: float) -> tuple[float, str]:
            return along(np.array([value]))[0], f"{name}: {LAMBDA} = {value:.4g}"

        axis = TuningAxis(
            "Effective degrees of freedom" if by_df else LAMBDA,
            not by_df and suits_log_scale(lambdas),
            choice(self._criterion or "Given", self._lambda),
        )
        if kind == "mse":
            parts = self.bias_variance().sort_index()
            parts.index = along(parts.index.to_numpy())
            return plots.draw_bias_variance(
                parts, spectrum.total_variance(np.zeros(1))[0], axis, ax
            )
        lambdas = plots.thinned(lambdas)
        if kind == "coefficients":
            slopes = self.coef(lambdas).iloc[:, int(self._design.intercept) :]
            paths = slopes.set_axis(along(lambdas)) * self.scales.to_numpy()
            return plots.draw_ridge_trace(paths, axis, "upper left" if by_df else "upper right", ax)
        lambdas, scores = chooser.dip(kind, lambdas)
        differs = kind != self._criterion and not chooser.obstacle(kind)
        own = choice(kind, chooser.choose(kind).value) if differs else None
        return plots.draw_ridge_criterion(
            pd.Series(scores, along(lambdas), name=kind), own, axis, ax
        )
