"""Real statsmodels results, on our design matrix, that predict from raw data."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from statsmodels.genmod.generalized_linear_model import GLMResults, GLMResultsWrapper
from statsmodels.iolib.summary import Summary
from statsmodels.regression.linear_model import (
    OLS,
    OLSResults,
    RegressionResults,
    RegressionResultsWrapper,
)

from .._core.arrays import Floats
from .._core.errors import InputTypeError, listed
from .._core.types import ColumnOrArray, NewData
from .escaped import EscapedSummary, EscapedSummary2
from .fitted import FittedModel, OwnFit, refuse_lone_offset
from .leverage import Panel, numbered_panels, plot_residuals
from .models import ForgetsRows, PredictingGLM, Template
from .optional import OptionalAttributes
from .prediction import Interval, predictions
from .printing import printed
from .summary import OPTIMISM_NOTE, short_repr
from .term_layout import pairwise_tests
from .unpenalised import is_unpenalised
from .wald import Wald, inference_df

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.regression._prediction import PredictionResults
    from statsmodels.stats.contrast import MultiCompResult
    from statsmodels.stats.outliers_influence import OLSInfluence

    from .._drawing.style import Panels


class _FromDesign(ForgetsRows, OwnFit):
    """What our fits add to statsmodels' results."""

    model: Any

    @property
    def _fitted(self) -> FittedModel:  # type: ignore[override]
        return self.model._fitted

    def _holding(self, fitted: FittedModel) -> Self:
        wrapper = GLMWrapper if isinstance(self, GLMResults) else LinearWrapper
        self.model._fitted, self.model._first = fitted, Template.of(wrapper, self)
        return self

    @property
    def aliased(self) -> tuple[str, ...]:
        """The columns left out because they depend on earlier ones."""
        model = self._fitted
        left_out = set(model.requested or ()) - set(model.columns)
        return tuple(model.design.names[j] for j in sorted(left_out))

    def _tables(self, *args: Any, **kwargs: Any) -> Summary:
        return super().summary(*args, **kwargs)  # type: ignore[misc]

    def coef(self) -> pd.Series:
        """The coefficients, with NaN for a column left out as dependent."""
        model = self._fitted
        return model.params.reindex(model.design.labels(model.asked))

    def plot(
        self,
        panels: Panel | Iterable[Panel] = ("fitted", "qq", "scale", "leverage"),
        *,
        which: int | Iterable[int] | None = None,
        id_n: int = 3,
        ax: Panels | None = None,
    ) -> Figure:
        """Draw R's four diagnostic panels. The arguments are those of `plot_diagnostics`.

        `which` picks the panels by R's numbers, 1 to 5, in place of `panels`.
        """
        shown = panels if which is None else numbered_panels(which)
        return plot_residuals(self._fitted, shown, id_n, ax)

    def t_test_pairwise(
        self,
        term_name: str,
        method: str | list[str] = "hs",
        alpha: float = 0.05,
        factor_labels: list[str] | None = None,
    ) -> MultiCompResult:
        """t tests of the differences between a factor's levels, corrected for their number."""
        return pairwise_tests(self, term_name, method, alpha, factor_labels)

    def _notes(self) -> list[str]:
        design, notes = self._fitted.design, []
        if design.n_missing or design.n_zero_weight:
            notes.append(f"Rows: {design.describe_rows()}.")
        if self.aliased:
            notes.append(f"Left out as linearly dependent: {listed(self.aliased)}.")
        return notes + [OPTIMISM_NOTE] * self._fitted.selected

    def summary(self, *args: Any, **kwargs: Any) -> Summary:
        summary = EscapedSummary()
        summary.__dict__.update(self._tables(*args, **kwargs).__dict__)
        summary.extra_txt = "\n".join(filter(None, [summary.extra_txt, *self._notes()])) or None
        return summary

    def summary2(self, *args: Any, **kwargs: Any) -> EscapedSummary2:
        summary = EscapedSummary2()
        summary.__dict__.update(super().summary2(*args, **kwargs).__dict__)  # type: ignore[misc]
        summary.extra_txt.extend(self._notes())
        return summary


class _LinearFit(_FromDesign):
    """statsmodels' linear models have no offset, so these results are those of y less the offset.

    statsmodels' tools unwrap a fit, and so see one scale. Predictions, and the fitted values of
    the wrapper, have the offset again.
    """

    params: Floats

    def predict(
        self, exog: NewData | None = None, transform: bool = True, *, offset: ColumnOrArray = None
    ) -> pd.Series | Floats:
        if exog is None:
            return self._fitted.predict(None, offset)
        if not transform:
            return np.asarray(exog) @ self.params + (0 if offset is None else offset)
        new = self.model._encode(exog, offset)
        return pd.Series(new.X @ self.params + _or_zero(new.offset), index=new.index)

    def get_prediction(
        self,
        exog: NewData | None = None,
        transform: bool = True,
        *args: Any,
        offset: ColumnOrArray = None,
        **kw: Any,
    ) -> PredictionResults:
        if exog is None:
            refuse_lone_offset(offset)
            offset = self._fitted.design.rows("Predicting without new data").offset
        elif transform:
            new = self.model._encode(exog, offset)
            exog, offset = pd.DataFrame(new.X, index=new.index), new.offset
        prediction = super().get_prediction(exog, False, *args, **kw)  # type: ignore[misc]
        prediction.predicted = prediction.predicted + _or_zero(offset)
        return prediction

    def get_robustcov_results(
        self, cov_type: str = "HC1", use_t: bool | None = None, **options: Any
    ) -> LinearWrapper:
        """The same fit with a robust covariance. `groups` may have a value for every row given."""
        if self.model._first is None:
            self._fitted.design.rows("A robust covariance")
        use_t = self.use_t if use_t is None else use_t  # type: ignore[attr-defined]
        return self.model._again(cov_type, options, use_t)

    def compare_lm_test(self, restricted: Any, *args: Any, **kwargs: Any) -> Any:
        """statsmodels indexes the other fit's residuals as an array, which a Series is not."""
        unlabelled = getattr(restricted, "_results", restricted)
        return super().compare_lm_test(unlabelled, *args, **kwargs)  # type: ignore[misc]

    @property
    def effects(self) -> Floats:
        """Q'y, for `anova_lm`, which would otherwise compute it without the weights."""
        return np.linalg.qr(self.model.wexog)[0].T @ self.model.wendog


class OLSFit(_LinearFit, OLSResults):
    """statsmodels' OLS results, predicting from raw data."""


class WLSFit(_LinearFit, RegressionResults):
    """statsmodels' WLS results, predicting from raw data."""

    def _whitened(self) -> OLSResults:
        """The OLS results on the rows times the roots of their weights: R's for influence."""
        model, index = self.model, self.model.data.row_labels
        exog = pd.DataFrame(model.wexog, index, model.exog_names)
        plain = OLS(pd.Series(model.wendog, index), exog, hasconst=bool(model.k_constant))
        for name in ("pinv_wexog", "rank", "normalized_cov_params", "df_model", "df_resid"):
            setattr(plain, name, getattr(model, name))
        return OLSResults(plain, self.params, plain.normalized_cov_params)

    def get_influence(self) -> OLSInfluence:
        """Leverages, studentised residuals and Cook's distances, as for an OLS fit."""
        return self._whitened().get_influence()

    def outlier_test(self, *args: Any, **kwargs: Any) -> pd.DataFrame:
        """The test of each studentised residual, as for an OLS fit."""
        return self._whitened().outlier_test(*args, **kwargs)


class GLMFit(_FromDesign, PredictingGLM, GLMResults):
    """statsmodels' GLM results, predicting from raw data."""


class _Shown(OptionalAttributes, OwnFit):
    """Goes before statsmodels' wrapper of results, which prints as an address."""

    params: pd.Series
    bse: pd.Series
    tvalues: pd.Series
    pvalues: pd.Series

    @property
    def fittedvalues(self) -> pd.Series:
        return self._fitted.fittedvalues

    def predict(
        self: Any,
        exog: NewData | None = None,
        transform: bool = True,
        *,
        interval: Interval = "none",
        level: float = 0.95,
        **options: Any,
    ) -> Any:
        """statsmodels' `predict`, from raw data. With an `interval`, R's `fit`, `lwr` and `upr`."""
        if interval == "none":
            return self._results.predict(exog, transform, **options)
        if not transform or not is_unpenalised(model := self._fitted):
            raise InputTypeError("interval= needs raw data, and a fit that is not penalised.")
        own = Wald(self.params, self._results.cov_params(), inference_df(self, model.df_resid))
        robust = None if self.cov_type == "nonrobust" else own
        return predictions(model, robust, exog, interval, level, **options)

    def remove_data(self: Any) -> None:
        self._results.remove_data()
        self._call = self._call and self._call.without_data()

    def __str__(self) -> str:
        return printed(self._fitted, self._call)

    def __repr__(self: Any) -> str:
        model = self._fitted
        facts = {"formula": model.design.encoder.formula(model.columns), "rows": model.design.nobs}
        return short_repr(type(self._results).__name__, facts)

    def _repr_html_(self: Any) -> str:
        with warnings.catch_warnings():
            # The summary's tests of the residuals complain of small samples and exact fits.
            warnings.simplefilter("ignore")
            return self.summary().as_html()


# A wrapper hands on its results' members at run time. Editors see them as inherited.
if TYPE_CHECKING:
    _LinearMembers = OLSFit
    _GLMMembers = GLMFit
else:
    _LinearMembers = _GLMMembers = object


class LinearWrapper(_Shown, RegressionResultsWrapper, _LinearMembers):
    """statsmodels' labelled view of least-squares results."""


class GLMWrapper(_Shown, GLMResultsWrapper, _GLMMembers):
    """statsmodels' labelled view of GLM results."""


Fit = LinearWrapper | GLMWrapper


def _or_zero(offset: ColumnOrArray) -> float | Floats:
    return 0.0 if offset is None else np.asarray(offset)
