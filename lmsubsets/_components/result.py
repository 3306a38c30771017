"""The result of `pcr` and `plsr`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, cast, get_args, overload

import numpy as np
import pandas as pd

from .._core.arguments import one_of, whole_number
from .._core.arrays import Floats, Ints
from .._core.errors import InputError
from .._core.types import ColumnOrArray, NewData, Which
from .._design.design import Design
from .._design.rows import numeric_vector
from .._results.base import PathResult
from .._results.coefficients import MOST_ROWS_SHOWN, coefficient_frame
from .._results.summary import Summary, Table
from .._results.tuning import Tuning, how_chosen, rule_tuning
from .._tables.table import require_table
from .._validation.folding import Folding
from .._validation.result import CrossValidation
from .model import ComponentModel, Method, coefficient_rows, component_model, scores_of
from .solver import Components

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CriterionName = Literal["CV", "1SE"]
CRITERIA = get_args(CriterionName)
Validation = Literal["none", "CV", "LOO"]
Count = int | CriterionName
PlotName = Literal["prediction", "validation", "explained", "coefficients", "scores", "loadings"]


@dataclass(frozen=True, eq=False, repr=False)
class ComponentResults(PathResult):
    """The regressions on 0, 1, 2 and more components, as `pcr` and `plsr` return them.

    `coef`, `predict` and R's generics take `ncomp=`: a number, "CV" or "1SE". `params` and the
    like are those of the model with `ncomp` components. `refit()` is least squares on all the
    predictors.
    """

    _design: Design
    _method: Method
    _components: Components
    _folding: Folding
    _validated: bool

    @property
    def _index(self) -> pd.Index:
        return pd.RangeIndex(self._components.count + 1, name="ncomp")

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(1, self._components.count + 1, name="component")

    @property
    def ncomp(self) -> int:
        """The number of components in the chosen model: all, unless a criterion chose."""
        return self._count(None)

    @property
    def criterion(self) -> str | None:
        """What chose `ncomp`, if anything did."""
        return self._method.criterion

    @property
    def coef_path(self) -> pd.DataFrame:
        """The coefficients on the data's scale, with a row for each number of components."""
        return self.coef(self._index)

    @property
    def explained(self) -> pd.DataFrame:
        """The percentage of the variance of `X` and of `y` that the first components explain."""
        parts = self._components
        of_x = np.cumsum(np.square(parts.loadings * parts.lengths).sum(axis=0)) / parts.total
        shares = {"X": of_x, "y": 1 - parts.rss[1:] / parts.rss[0]}
        return 100 * pd.DataFrame(shares, self._index[1:])

    @property
    def scales(self) -> pd.Series:
        """What each column was divided by. R's coefficients are our slopes times these."""
        return self._by_column(self._components.scales[:, None], 1.0).iloc[:, 0].rename("scale")

    @property
    def scores(self) -> pd.DataFrame:
        """The value of each component in each fitted row."""
        rows = self._design.rows("Computing scores")
        scores = scores_of(self._design, self._components, rows.X)
        return pd.DataFrame(scores, rows.index, self._numbers)

    @property
    def loadings(self) -> pd.DataFrame:
        """The coefficients of the centred and scaled columns, regressed on the scores."""
        return self._by_column(self._components.loadings).set_axis(self._numbers, axis=1)

    @property
    def projection(self) -> pd.DataFrame:
        """The matrix that turns the centred and scaled columns into the scores."""
        return self._by_column(self._components.projection).set_axis(self._numbers, axis=1)

    def _by_column(self, values: Floats, if_constant: float = 0.0) -> pd.DataFrame:
        every = np.full((len(self._design.names), values.shape[1]), if_constant)
        every[self._components.columns] = values
        return pd.DataFrame(every, list(self._design.names))

    @cached_property
    def cv(self) -> CrossValidation:
        """The cross-validated mean squared error by number of components: R's `MSEP`."""
        tuning = replace(self._tuning(), scores_every_row=True)
        return self._folding.validate(self._design, tuning, average="rows")

    @property
    def rmsep(self) -> pd.Series:
        """The root of the cross-validated error, by number of components."""
        return pd.Series(np.sqrt(self.cv.curve["error"].to_numpy()), self._index, name="RMSEP")

    @property
    def rmsep_adjusted(self) -> pd.Series:
        """R's `adjCV`: `rmsep`, corrected for the folds' having fewer rows than the data.

        Its square is the cross-validated error, plus the training error, less the error of the
        folds' models on all the rows (Mevik and Cederkvist, 2004). It is NaN where that is
        negative, or the folds do not train on every other row, as in a time series.
        """
        scores = self.cv._scores
        squares = scores.curve[0] + self._training_errors - cast(Floats, scores.on_every_row)
        is_defined = (squares >= 0) & (not scores.folds.trains)
        return pd.Series(np.sqrt(np.where(is_defined, squares, np.nan)), self._index, name="adjCV")

    @property
    def _training_errors(self) -> Floats:
        return self._components.rss / self._design.reduction.weight_sum

    def rmsep_on(self, new_data: NewData, y: ColumnOrArray) -> pd.Series:
        """The root mean squared error on test rows, by number of components.

        `y` is their response, on the scale that was fitted. Incomplete rows are left out.
        """
        predicted = self.predict(new_data, ncomp=self._index)
        observed = numeric_vector(require_table(predicted, "the new data").aligned(y, "y"), "y")
        errors = predicted.sub(observed, axis=0).dropna()
        if errors.empty:
            raise InputError("The new data has no complete row.")
        return pd.Series(np.sqrt((errors**2).mean().to_numpy()), self._index, name="RMSEP")

    def _count(self, ncomp: Count | None) -> int:
        wanted, count = self.criterion if ncomp is None else ncomp, self._components.count
        if wanted is None:
            return count
        if isinstance(wanted, str):
            is_least = one_of("ncomp, if not a number,", wanted, CRITERIA) == "CV"
            return int(self.cv.minimum if is_least else self.cv.one_se)
        if whole_number("ncomp", wanted) > count:
            raise InputError(f"ncomp must be from 0 to {count}, the number fitted; got {wanted}.")
        return int(wanted)

    def _counts(self, ncomp: Iterable[Count]) -> Ints:
        return np.array([self._count(each) for each in ncomp], dtype=int)

    def _model(self, ncomp: Count | None = None, **which: object) -> ComponentModel:
        self._reject(which)
        return component_model(self._design, self._components, self._count(ncomp))

    def _tuning(self) -> Tuning:
        curve = self._method.tuning(self._index.to_numpy())
        return replace(curve, explains_rule=self.criterion is None and bool(self._method.most))

    def _own_rule(self, ncomp: Count | None = None, **_: Which) -> Tuning:
        method, wanted = self._method, self.criterion if ncomp is None else ncomp
        if not isinstance(wanted, str):
            count = self._count(wanted)
            fit = replace(method, most=count).tuning(np.array([count])).fit
            return rule_tuning(f"{method.name} {how_chosen('', {'ncomp': count})}", fit)

        def choose(training: Design) -> Floats:
            folding = self._folding.within(self._design, training)
            again = ComponentResults(training, method, method.extract(training), folding, True)
            return again._model(cast(Count, wanted)).coefficient_row

        return rule_tuning(f"{method.name} {how_chosen(wanted, {})}", choose)

    @overload
    def coef(self, ncomp: Count | None = None) -> pd.Series: ...
    @overload
    def coef(self, ncomp: list[Count] | range | pd.Index | Ints) -> pd.DataFrame: ...
    def coef(self, ncomp: Which = None) -> pd.Series | pd.DataFrame:
        """The coefficients on the data's scale, as a Series; for several `ncomp`, a row each."""
        if np.ndim(ncomp) == 0:
            return self._model(ncomp).params
        counts = self._counts(ncomp)
        rows = coefficient_rows(self._design, self._components, counts)
        return coefficient_frame(self._design, rows, pd.Index(counts, name="ncomp"))

    def predict(
        self,
        new_data: NewData | None = None,
        *,
        offset: ColumnOrArray = None,
        ncomp: Count | Iterable[Count] | None = None,
        **which: Which,
    ) -> pd.Series | pd.DataFrame:
        """The prediction for each row, as a Series; for several `ncomp`, a column each."""
        if isinstance(ncomp, Iterable) and not isinstance(ncomp, str):
            ncomp = self._counts(ncomp).tolist()
        return super().predict(new_data, offset=offset, ncomp=ncomp, **which)

    def _headline(self) -> dict[str, object]:
        chosen = f"components by {self.criterion}" if self.criterion else "components"
        facts = {"method": self._method.name, chosen: self.ncomp}
        return facts | {"predictors": len(self._design.names), "rows": self.nobs}

    def summary(self) -> Summary:
        """The variance explained, and any cross-validated error, by number of components."""
        design, method = self._design, self._method
        facts: dict[str, object] = {"Response": design.response, "Rows": design.describe_rows()}
        facts["Predictors"] = f"{len(design.names)}, {'scaled' if method.scale else 'not scaled'}"
        facts["Components"] = self._components.count
        table = self.explained.reindex(self._index, fill_value=0.0).add_prefix("% of ")
        notes = []
        if self._validated:
            facts["Validation"] = self.cv._splits.description
            facts |= {"Least error at": self.cv.minimum, "One-SE choice": self.cv.one_se}
            table["RMSEP"], table["adjCV"] = self.rmsep, self.rmsep_adjusted
        if self.criterion:
            facts["Chosen"] = f"{self.ncomp} (by {self.criterion})"
        if len(table) > MOST_ROWS_SHOWN + 1:
            notes.append("`explained` and `rmsep` have the rows that are not shown.")
        formats = {"% of X": ".2f", "% of y": ".2f", "RMSEP": "#.4g", "adjCV": "#.4g"}
        title = "Variance explained" + ", and error of prediction" * self._validated
        name = "Partial least squares" if method.is_partial else "Principal components"
        tables = (Table(title, table.iloc[: MOST_ROWS_SHOWN + 1], formats),)
        return Summary(f"{name} regression", facts, tables, tuple(notes))

    def plot(
        self,
        plottype: PlotName = "prediction",
        *,
        ncomp: Count | Iterable[Count] | None = None,
        comps: Iterable[int] | None = None,
        val_type: Literal["RMSEP", "MSEP", "R2"] = "RMSEP",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the fit, its cross-validation, or its components.

        Parameters
        ----------
        plottype : {"prediction", "validation", "explained", "coefficients", "scores", "loadings"}
            "prediction" is the fitted against the observed response.
        ncomp : int, "CV" or "1SE", optional
            The model of "prediction". "coefficients" takes a list of them too.
        comps : list of int, optional
            The components, from 1: two for "scores", and any for "loadings". By default 1 and 2.
        val_type : {"RMSEP", "MSEP", "R2"}
            The measure of "validation".
        ax : matplotlib Axes, optional
        """
        from .._drawing.curves import PER_DEVIATION
        from . import plots

        kind, name = one_of("plottype", plottype, get_args(PlotName)), self._method.name
        several = isinstance(ncomp, Iterable) and not isinstance(ncomp, str)
        if kind == "prediction":
            model = self._model(cast(Count, ncomp))
            title = f"{name} with {_counted(model.count)}"
            observed = self._design.rows("This plot").y
            return plots.draw_prediction(
                observed, model.fittedvalues, self._design.response, title, ax
            )
        if kind == "validation":
            measure = one_of("val_type", val_type, ("RMSEP", "MSEP", "R2"))
            errors = {"Cross-validation": self.rmsep**2, "Training": self._training_errors}
            if measure != "R2" and self.rmsep_adjusted.notna().any():
                errors["adjCV"] = self.rmsep_adjusted**2
            choices = self.cv.minimum, self.cv.one_se
            return plots.draw_validation(pd.DataFrame(errors), measure, choices, name, ax)
        if kind == "explained":
            return plots.draw_explained(self.explained, self._design.response, name, ax)
        if kind == "coefficients":
            slopes = self.coef(list(cast(Iterable[Count], ncomp if several else [ncomp])))
            curves = slopes.iloc[:, int(self._design.intercept) :].rename(_counted).T
            label = PER_DEVIATION if self._method.scale else "Coefficient"
            scaled = curves.mul(self.scales.to_numpy(), axis=0)
            return plots.draw_by_variable(scaled, label, f"{name} coefficients", ax)
        labels = self._labelled(comps)
        if kind == "loadings":
            curves = self.loadings[list(labels)].rename(columns=labels)
            return plots.draw_by_variable(curves, "Loading", f"{name} loadings", ax)
        if len(labels) != 2:
            raise InputError(f"A plot of scores needs two components; got {len(labels)}.")
        scores = self.scores[list(labels)].rename(columns=labels)
        return plots.draw_scores(scores, self._design.rows().y, self._design.response, name, ax)

    def _labelled(self, comps: Iterable[int] | None) -> dict[int, str]:
        """Each component's label, with its own share of the predictors' variance."""
        shares = np.diff(self.explained["X"], prepend=0)
        given = self._numbers[:2] if comps is None else np.atleast_1d(np.array(comps, dtype=object))
        numbers = [whole_number("comps", each, 1) for each in given]
        if not numbers or max(numbers) > len(shares):
            raise InputError(f"comps must be from 1 to {len(shares)}; got {numbers}.")
        return {k: f"Component {k} ({shares[k - 1]:.1f}%)" for k in numbers}


def _counted(count: int) -> str:
    return f"{count} component{'s' * (count != 1)}"
