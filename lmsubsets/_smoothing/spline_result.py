"""The result of `smooth_spline`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
import pandas as pd

from .._core.arguments import one_of, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError
from .._core.types import ColumnOrArray, NewData, Which
from .._design.design import Design, NewRows, Rows
from .._results.base import ChosenResult
from .._results.fitted import FittedModel, refuse_lone_offset
from .._results.summary import Summary
from .._results.tuning import Tuning
from .spline_solver import Smooth, SplineSolver
from .spline_tuning import scan, score

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.interpolate import PPoly

_DEGREES = {1: "linear", 2: "cubic", 3: "quintic", 4: "degree 7"}
_SCORE_LABELS = {
    "LOO": "Leave-one-out error",
    "UBR": "Unbiased risk",
    "discrepancy": "Mean squared residual",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class SplineModel(FittedModel):
    """Its coefficients are its values at the knots, which determine a natural spline."""

    smooth: Smooth
    polynomial: PPoly

    @property
    def knots(self) -> Floats:
        return self.smooth.knots.origin + self.smooth.knots.span * self.smooth.knots.t

    @property
    def params(self) -> pd.Series:
        index = pd.Index(self.knots, name=self.design.names[0])
        return pd.Series(self.coefficients, index, copy=True)

    @property
    def vcov(self) -> pd.DataFrame:
        raise InputError("A smoothing spline has no covariance matrix of coefficients.")

    @property
    def fittedvalues(self) -> pd.Series:
        rows = self.design.rows()
        values = self.coefficients[self.smooth.knots.group]
        return pd.Series(values if rows.offset is None else values + rows.offset, rows.index)

    def at(self, x: Floats, deriv: int = 0) -> Floats:
        knots = self.smooth.knots
        return self.polynomial((x - knots.origin) / knots.span, deriv) / knots.span**deriv

    def predict(
        self, new_data: NewData | None = None, offset: ColumnOrArray = None, deriv: int = 0
    ) -> pd.Series:
        if new_data is None:
            refuse_lone_offset(offset)
        if new_data is None and not deriv:
            return self.fittedvalues
        new = self._new_rows(new_data, offset)
        values = self.at(new.X[:, 0], deriv)
        return pd.Series(values if deriv or new.offset is None else values + new.offset, new.index)

    def _new_rows(self, new_data: Any, offset: ColumnOrArray) -> NewRows:
        rows = self.design.rows()
        if new_data is None:
            return NewRows(rows.X, rows.offset, rows.index)
        if hasattr(new_data, "columns") or isinstance(new_data, Mapping):
            return self.design.encoder.encode(new_data, [0], offset)
        if rows.offset is not None or offset is not None:
            raise InputError("With an offset, new_data must be a table and not bare x values.")
        try:
            x = pd.Series(new_data if isinstance(new_data, pd.Series) else np.ravel(new_data))
            values = x.to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputTypeError("new_data must be a table, or numeric x values.") from None
        if np.ndim(new_data) > 1 and np.shape(new_data)[1:] != (1,):
            raise InputError(f"A spline has one x, but new_data has shape {np.shape(new_data)}.")
        if np.isinf(values).any():
            raise InputError("new_data has an infinite x value.")
        return NewRows(values[:, None], None, x.index)


@dataclass(frozen=True, eq=False, repr=False)
class SplineResults(ChosenResult):
    """A smoothing spline. `params` are its values at the distinct x, and `predict` gives others."""

    _design: Design
    _spline: SplineModel
    _order: int
    _period: float | None
    _lambda: float
    _criterion: str | None
    _variance: float | None
    _again: Callable[[Design], SplineResults]

    def _model(self, **which: object) -> SplineModel:
        self._reject(which)
        return self._spline

    @property
    def lambda_(self) -> float:
        """The smoothing parameter, on R's scale: x runs from 0 to 1, and weights have mean 1."""
        return self._lambda

    @property
    def df(self) -> float:
        """The equivalent degrees of freedom: the trace of the smoother matrix."""
        return self._spline.df

    @property
    def gcv(self) -> float:
        """The generalised cross-validation score."""
        return self._spline.smooth.gcv

    @property
    def loo(self) -> float:
        """The leave-one-out mean squared error."""
        return self._spline.smooth.cv

    @property
    def leverage(self) -> pd.Series:
        """The diagonal of the smoother matrix, for each row."""
        return pd.Series(1 - self._spline.smooth.row_slack, self._design.rows().index)

    @cached_property
    def _scan(self) -> Floats:
        solver = SplineSolver(self._spline.smooth.knots, self._order, self._period is not None)
        return scan(solver, self._criterion or "GCV", self._variance, None)

    @property
    def path(self) -> pd.DataFrame:
        """The `df` and the criterion on a grid of lambdas; GCV if no criterion chose lambda."""
        index = pd.Index(10 ** self._scan[:, 0], name="lambda")
        names = ["df", (self._criterion or "GCV").lower()]
        return pd.DataFrame(self._scan[:, 1:], index, names, copy=True)

    def predict(
        self,
        new_data: NewData | None = None,
        *,
        deriv: int = 0,
        offset: ColumnOrArray = None,
        **which: Which,
    ) -> pd.Series:
        """The spline, or its derivative of order `deriv`, at x values or at a table's rows.

        Without `new_data`, at the rows fitted. Beyond the data a cubic spline is a straight line.
        """
        return self._model(**which).predict(new_data, offset, whole_number("deriv", deriv))

    def refit(self, **which: Which) -> NoReturn:
        """Refused: a smoothing spline has no unpenalised counterpart."""
        raise InputTypeError(
            "A smoothing spline has no unpenalised refit. For a regression spline of like "
            f'flexibility, use lm("y ~ ns(x, df={max(round(self.df) - 1, 1)})", data).'
        )

    def _tuning(self) -> Tuning:
        """The same call in each fold, so a criterion chooses lambda there again."""

        def predict(training: Design, _: Floats, held_out: Rows) -> Floats:
            values = self._again(training)._spline.at(held_out.X[:, 0])
            return (values if held_out.offset is None else values + held_out.offset)[:, None]

        label, nothing = np.array(["smoothing spline"], dtype=object), np.zeros((1, 2))
        return Tuning(
            "model", label, np.zeros(1), lambda _: nothing, predict=predict, smooth_df=self.df
        )

    def _headline(self) -> dict[str, object]:
        return {"df": self.df, "lambda": self.lambda_, "GCV": self.gcv}

    def summary(self) -> Summary:
        """The amount of smoothing, and how well the spline fits."""
        design, model = self._design, self._spline
        kind = f"periodic, with period {self._period:g}" if self._period else "natural"
        how = f" (chosen by {self._criterion})" if self._criterion else ""
        facts = {
            "Response": design.response,
            "Predictor": design.names[0],
            "Rows": design.describe_rows(),
            "Distinct x": len(model.coefficients),
            "Spline": f"{_DEGREES[self._order]}, {kind}",
            "Lambda": f"{self.lambda_:.6g}{how}",
            "Degrees of freedom": self.df,
            "RSS": model.deviance,
            "Residual std. error": model.sigma,
            "GCV": self.gcv,
            "Leave-one-out error": self.loo,
        }
        return Summary("Smoothing spline", facts)

    def plot(
        self,
        plottype: Literal["fit", "criterion"] = "fit",
        *,
        deriv: int = 0,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the `"fit"` (the data and the spline, or its derivative) or the `"criterion"`."""
        from .plots import draw_criterion, draw_smooth

        title = f"Smoothing spline with {self.df:.3g} degrees of freedom"
        if one_of("plottype", plottype, ("fit", "criterion")) == "criterion":
            name = self._criterion or "GCV"
            _, df, scores = self._scan.T
            curve = pd.Series(scores, df, name=_SCORE_LABELS.get(name, name))
            chosen = score(self._spline.smooth, name, self._variance)
            return draw_criterion(curve, self.df, chosen, title, ax)
        design, rows, deriv = self._design, self._design.rows(), whole_number("deriv", deriv)
        y = None if deriv else rows.y_less_offset
        what = {0: "", 1: "Slope of "}.get(deriv, f"Derivative {deriv} of ")
        title += f", by {self._criterion}" if self._criterion else ""
        labels = title, design.names[0], what + design.response
        return draw_smooth(rows.X[:, 0], y, partial(self._spline.at, deriv=deriv), labels, ax)
