"""The result of the lasso and least-angle paths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args, overload

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of, real_number
from .._core.arrays import Floats
from .._core.errors import InputError, listed
from .._core.grids import Numbers, check_cells, non_negative
from .._core.types import Which
from .._design.design import Design
from .._results.base import PathResult
from .._results.coefficients import (
    MOST_ROWS_SHOWN,
    coefficient_frame,
    largest_coefficients,
    row_labels,
)
from .._results.fitted import FittedModel, SparseModel
from .._results.summary import Summary, Table
from .._results.tuning import Tuning, how_chosen, rule_tuning
from .._validation.folding import Folding
from .._validation.result import CrossValidation
from .common import on_data_scale
from .lars_solver import Path, trace_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.fits import Fit

CriterionName = Literal["Cp", "CV", "1SE"]
Mode = Literal["step", "fraction", "norm", "lambda"]
Point = float | CriterionName
CRITERIA, _MODES = get_args(CriterionName), get_args(Mode)
_FRACTIONS = 100


@dataclass(frozen=True, eq=False, repr=False)
class LarsResults(PathResult):
    """A lasso or least-angle path and its chosen model, as `lars` returns them.

    `coef`, `predict`, `refit` and R's generics take `s=` and `mode=`, or `lambda_=`, to pick
    another point of the path. As in R, step 1 is the empty model.
    """

    _design: Design
    _path: Path
    _type: str
    _normalize: bool
    _max_steps: int | None
    _sigma2: float
    _criterion: str
    _folding: Folding
    _again: Callable[[Design, Folding], LarsResults]

    @property
    def _index(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._path.lambdas) + 1, name="step")

    @property
    def actions(self) -> pd.Series:
        """R's moves, labelled by variable: column numbers from 1, negative where one leaves."""
        moves = [move for step in self._path.moves for move in step]
        names = [self._design.names[abs(move) - 1] for move in moves]
        return pd.Series(moves, names, dtype=int, name="action")

    @property
    def steps(self) -> pd.DataFrame:
        """A row for each knot: the `move` that leads to it, `lambda`, `norm`, `fraction`, `df`,
        `rss`, `r2` and `cp`. `df` counts the intercept."""
        path, names = self._path, self._design.names
        moves = [" ".join("+-"[j < 0] + names[abs(j) - 1] for j in step) for step in path.moves]
        columns = {
            "move": ["", *moves],
            "lambda": path.lambdas,
            "norm": path.norms,
            "fraction": path.norms / (path.norms[-1] or 1.0),
            "df": path.sizes + self._design.intercept,
            "rss": path.rss,
            "r2": 1 - path.rss / path.rss[0],
            "cp": self.cp,
        }
        return pd.DataFrame(columns, self._index)

    @property
    def lambdas(self) -> Floats:
        """The lambda of each knot: R's, and then 0 for the last."""
        return self._path.lambdas.copy()

    @property
    def cp(self) -> pd.Series:
        """Mallows' Cp, RSS / sigma2 - n + 2 df, at each knot; NaN where there is no `sigma2`."""
        df = self._path.sizes + self._design.intercept
        return pd.Series(self._path.rss / self._sigma2 - self.nobs + 2 * df, self._index, name="cp")

    @property
    def sigma2(self) -> float:
        """The error variance in Cp."""
        return self._sigma2

    @property
    def coef_path(self) -> pd.DataFrame:
        """The coefficients on the data's scale, with a row for each knot."""
        return coefficient_frame(self._design, self._restored(self._path.slopes), self._index)

    @property
    def criterion(self) -> str:
        """What chooses the model."""
        return self._criterion

    @property
    def lambda_(self) -> float:
        """The chosen model's lambda."""
        return self._describe(self._place())["lambda"]

    @property
    def variables(self) -> tuple[str, ...]:
        """The columns whose chosen coefficient is not zero."""
        return self._describe(self._place())["variables"]

    @property
    def fraction(self) -> float:
        """The chosen model's L1 norm, as a share of that at the end of the path."""
        return self._describe(self._place())["fraction"]

    @cached_property
    def cv(self) -> CrossValidation:
        """The K-fold cross-validation behind the criteria "CV" and "1SE"."""
        return self._folding.validate(self._design, self._tuning())

    def _restored(self, slopes: Floats) -> Floats:
        return on_data_scale(self._design, self._path.columns, slopes, self._path.scales)

    def _tuning(self) -> Tuning:
        is_lasso = self._type == "lasso"
        mode = "fraction" if is_lasso else "step"
        values = np.linspace(0, 1, _FRACTIONS) if is_lasso else self._index.to_numpy(float)

        def fit(training: Design) -> Floats:
            path = trace_path(
                training.reduction, training.intercept, is_lasso, self._normalize, self._max_steps
            )
            # A fold's path may be shorter; past its end it stays at least squares.
            places = path.locate(np.minimum(values, len(path.lambdas)), mode)
            return on_data_scale(training, path.columns, path.at(places), path.scales)

        return Tuning(mode, values, values, fit)

    def _own_rule(self, **which: Which) -> Tuning:
        def fit(training: Design) -> Floats:
            again = self._again(training, self._folding.within(self._design, training))
            return again._model(**which).coefficient_row

        return rule_tuning(f"{self._type} {how_chosen(self._criterion, which)}", fit)

    def _places(self, s: Floats, mode: str) -> Floats:
        path, mode = self._path, one_of("mode", mode, _MODES)
        places = path.locate(s, mode)
        if np.isnan(places).any():
            reach = {
                "step": f"from 1, the empty model, to {len(path.lambdas)}",
                "fraction": "from 0 to 1",
                "norm": f"from 0 to {path.norms[-1]:.10g}",
                "lambda": f"at least {path.lambdas[-1]:.10g}, where max_steps ended the path",
            }
            raise InputError(
                f'With mode="{mode}", s must be {reach[mode]}; got {listed(s[np.isnan(places)])}.'
            )
        return places

    def _place(self, s: float | str | None = None, mode: str = "step") -> float:
        """How many knots along the path a value, a criterion or the chosen model lies."""
        mode = one_of("mode", mode, _MODES)
        if s is not None and not isinstance(s, str):
            return float(self._places(np.array([real_number("s", s, 0)]), mode)[0])
        criterion = self._criterion if s is None else one_of("s, if not a number,", s, CRITERIA)
        if criterion != "Cp":
            value = self.cv.minimum if criterion == "CV" else self.cv.one_se
            return self._place(value, str(self.cv.curve.index.name))
        if np.isnan(self._sigma2):
            raise InputError(
                "Cp needs the error variance, but least squares passes through every row here. "
                'Give lars() sigma2=, or use "CV".'
            )
        return float(np.argmin(self.cp))

    def _model(
        self,
        s: Point | None = None,
        mode: Mode = "step",
        lambda_: Point | None = None,
        **which: object,
    ) -> FittedModel:
        self._reject(which)
        if lambda_ is not None:
            if s is not None:
                raise InputError("Give s or lambda_, not both.")
            s, mode = lambda_, "lambda"
        return self._model_at(self._place(s, mode))

    def _model_at(self, place: float) -> FittedModel:
        design, factor = self._design, self._design.reduction.factor
        row = self._restored(self._path.at(np.array([place])))[0]
        rss = float(np.sum((factor[:, -1] - factor[:, :-1] @ row[1:]) ** 2))
        columns = np.flatnonzero(row[1:])
        coefficients = np.append(row[: int(design.intercept)], row[1 + columns])
        return SparseModel(design, tuple(columns.tolist()), coefficients, rss, len(coefficients))

    def _describe(self, place: float) -> dict[str, Any]:
        path, model = self._path, self._model_at(place)
        knots = np.arange(len(path.lambdas))
        return {
            "step": place + 1,
            "fraction": float(np.interp(place, knots, path.norms) / (path.norms[-1] or 1.0)),
            "lambda": float(np.interp(place, knots, path.lambdas)),
            "df": int(model.df),
            "rss": model.deviance,
            "variables": tuple(self._design.names[j] for j in model.columns),
        }

    @overload
    def coef(
        self, s: Point | None = None, mode: Mode = "step", *, lambda_: float | None = None
    ) -> pd.Series: ...
    @overload
    def coef(self, s: Numbers, mode: Mode = "step") -> pd.DataFrame: ...
    def coef(
        self, s: Which = None, mode: Mode = "step", *, lambda_: float | None = None
    ) -> pd.Series | pd.DataFrame:
        """The coefficients at a point of the path, as a Series; at several, a DataFrame.

        Parameters
        ----------
        s : number, array or {"Cp", "CV", "1SE"}, optional
            The point. By default, the chosen model.
        mode : {"step", "fraction", "norm", "lambda"}
            What `s` measures: the step, from 1 for the empty model; the L1 norm of the scaled
            slopes, as a fraction of its last value or as it is; or lambda.
        lambda_ : float, optional
            Short for `s` with `mode="lambda"`.
        """
        if np.ndim(s) == 0 or lambda_ is not None:
            return self._model(s, mode, lambda_).params
        values = non_negative("s", s)
        check_cells("The coefficient path", len(values), len(self._design.names) + 1)
        slopes = self._path.at(self._places(values, mode))
        return coefficient_frame(self._design, self._restored(slopes), row_labels(s, values, mode))

    def select(self) -> pd.DataFrame:
        """The choices of Cp, K-fold cross-validation and its one-SE rule, side by side.

        Each has its `step`, `fraction`, `lambda`, `df`, `rss` and `variables`. Pass the `step`
        column to `coef` to see the coefficients.
        """
        names = ["Cp"] * (self._sigma2 > 0) + ["CV", "1SE"] * self._design.has_rows
        rows = [self._describe(self._place(name)) for name in names]
        return pd.DataFrame(rows, pd.Index(names, name="criterion"))

    def refit(self, s: Point | None = None, mode: Mode = "step", **which: Which) -> Fit:
        """The statsmodels least-squares fit on the variables whose coefficients are not 0."""
        return super().refit(s=s, mode=mode, **which)

    def _headline(self) -> dict[str, object]:
        facts = {"type": self._type, "moves": len(self._path.moves), "chosen by": self._criterion}
        return facts | {"predictors": len(self._design.names), "rows": self.nobs}

    def summary(self) -> Summary:
        """The knots of the path, and the coefficients of the chosen model."""
        design, steps, notes = self._design, self.steps.drop(columns="norm"), []
        facts: dict[str, object] = {"Response": design.response, "Rows": design.describe_rows()}
        facts["Predictors"] = len(design.names)
        if np.isnan(self._sigma2):
            steps = steps.drop(columns="cp")
            notes.append("Least squares passes through every row, so Cp needs sigma2=.")
        if self._path.lambdas[-1] > 0:
            notes.append("max_steps ended the path early; fractions are of the norm at that end.")
        if len(steps) > MOST_ROWS_SHOWN:
            notes.append(
                f"{MOST_ROWS_SHOWN} of {len(steps)} steps are shown; `steps` has them all."
            )
        formats = {"lambda": "#.6g", "fraction": ".4f", "rss": "#.7g", "r2": ".4f", "cp": ".3f"}
        tables = [Table("Path", steps.head(MOST_ROWS_SHOWN), formats)]
        if design.has_rows or self._criterion == "Cp":
            place = self._place()
            about, model = self._describe(place), self._model_at(place)
            facts[f"Chosen by {self._criterion}"] = ", ".join(
                f"{name} {about[name]:.7g}" for name in ("step", "fraction", "lambda")
            )
            facts |= {"Variables": len(about["variables"]), "R-squared": model.rsquared}
            scales = [1.0] * design.intercept + [*design.reduction.norms[list(model.columns)]]
            sizes = np.abs(model.coefficients) * scales
            sizes[: int(design.intercept)] = np.inf
            frame = pd.DataFrame({"coef": model.coefficients}, model.labels)
            tables.append(largest_coefficients(frame, sizes, "Non-zero coefficients"))
        title = "Lasso path" if self._type == "lasso" else "Least angle regression"
        return Summary(title, facts, tuple(tables), tuple(notes))

    def plot(
        self,
        plottype: Literal["coefficients", "Cp", "CV"] = "coefficients",
        *,
        xvar: Literal["norm", "fraction", "step", "df", "lambda"] = "norm",
        breaks: bool | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the coefficient paths, Cp, or the cross-validated error.

        Parameters
        ----------
        plottype : {"coefficients", "Cp", "CV"}
        xvar : {"norm", "fraction", "step", "df", "lambda"}
            What runs along the x axis. As in R, "norm" is the fraction. Lambda is on a log scale.
            The "CV" plot keeps the axis of `cv`.
        breaks : bool, optional
            Whether to draw a line at each knot. By default, where there are at most 40.
        ax : matplotlib Axes, optional
        """
        from .._drawing.curves import LAMBDA, PER_LENGTH, TuningAxis
        from .plots import LARS_AXES, draw_lars_cp, draw_lars_paths

        kind = one_of("plottype", plottype, ("coefficients", "Cp", "CV"))
        along = one_of("xvar", xvar, ("norm", "fraction", "step", "df", "lambda"))
        if kind == "CV":
            return self.cv.plot(ax=ax)
        along = along.replace("norm", "fraction")
        knots = self.steps.reset_index()[along].to_numpy()
        breaks = len(knots) <= MOST_ROWS_SHOWN if breaks is None else flag("breaks", breaks)
        criterion, choice = "Cp" if kind == "Cp" else self._criterion, None
        if criterion == "Cp" or self._design.has_rows:
            value = float(np.interp(self._place(criterion), np.arange(len(knots)), knots))
            choice = value, f"{criterion}: {LAMBDA if along == 'lambda' else along} = {value:.4g}"
        is_log = along == "lambda" and knots[0] > 0
        axis = TuningAxis(LARS_AXES.get(along, LAMBDA), is_log, choice)
        title = "Lasso" if self._type == "lasso" else "Least angle regression"
        if kind == "Cp":
            return draw_lars_cp(self.steps.set_axis(knots), breaks, axis, title, ax)
        x, slopes = self._path.on_log_scale() if is_log else (knots, self._path.slopes)
        paths = pd.DataFrame(slopes, x, [self._design.names[j] for j in self._path.columns])
        labels = title, PER_LENGTH if self._normalize else "Coefficient"
        selected = self.variables if choice else ()
        return draw_lars_paths(paths, selected, knots, breaks, axis, labels, ax)
