"""Real statsmodels results, on our design matrix, that predict from raw data."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
import pandas as pd
from statsmodels.genmod.generalized_linear_model import GLMResults, GLMResultsWrapper
from statsmodels.iolib.summary import Summary
from statsmodels.regression.linear_model import (
    OLS,
    WLS,
    OLSResults,
    RegressionResults,
    RegressionResultsWrapper,
)

from .._core.arrays import Floats
from .._core.errors import listed
from .._core.types import ColumnOrArray, NewData
from .._design.design import NewRows
from .escaped import EscapedSummary, EscapedSummary2
from .fitted import FittedModel, OwnFit, refuse_lone_offset
from .summary import OPTIMISM_NOTE, short_repr

if TYPE_CHECKING:
    from statsmodels.regression._prediction import PredictionResults
    from statsmodels.stats.outliers_influence import OLSInfluence


class _FromDesign(OwnFit):
    """What our fits add to statsmodels' results."""

    def _holding(self, fitted: FittedModel) -> Self:
        self._fitted = fitted
        return self

    @property
    def aliased(self) -> tuple[str, ...]:
        """The columns left out because they depend on earlier ones."""
        model = self._fitted
        left_out = set(model.requested or ()) - set(model.columns)
        return tuple(model.design.names[j] for j in sorted(left_out))

    def _encode(self, new_data: NewData, offset: ColumnOrArray) -> NewRows:
        design = self._fitted.design
        new = design.encoder.encode(new_data, self._fitted.columns, offset)
        return NewRows(design.with_intercept(new.X), new.offset, new.index)

    def _tables(self, *args: Any, **kwargs: Any) -> Summary:
        return super().summary(*args, **kwargs)  # type: ignore[misc]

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
    """statsmodels' linear models have no offset, so it is taken from y and given back here."""

    model: WLS
    params: Floats

    @property
    def fittedvalues(self) -> Floats:
        return self._fitted.fittedvalues.to_numpy()

    def predict(
        self, exog: NewData | None = None, transform: bool = True, *, offset: ColumnOrArray = None
    ) -> pd.Series | Floats:
        if exog is None:
            return self._fitted.predict(None, offset)
        if not transform:
            return np.asarray(exog) @ self.params + (0 if offset is None else offset)
        new = self._encode(exog, offset)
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
            new = self._encode(exog, offset)
            exog, offset = pd.DataFrame(new.X, index=new.index), new.offset
        prediction = super().get_prediction(exog, False, *args, **kw)  # type: ignore[misc]
        prediction.predicted = prediction.predicted + _or_zero(offset)
        return prediction

    def get_robustcov_results(self, *args: Any, **kwargs: Any) -> LinearWrapper:
        """statsmodels makes a new result here, which must still predict from raw data."""
        robust = super().get_robustcov_results(*args, **kwargs)  # type: ignore[misc]
        for name in ("_fitted", "lambda_"):
            if name in vars(self):
                setattr(robust, name, vars(self)[name])
        return LinearWrapper(robust)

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


class GLMFit(_FromDesign, GLMResults):
    """statsmodels' GLM results, predicting from raw data."""

    def predict(
        self, exog: NewData | None = None, transform: bool = True, **options: Any
    ) -> pd.Series | Floats:
        if exog is None:
            refuse_lone_offset(options.get("offset"))
            return pd.Series(super().predict(None, False, **options), self.model.data.row_labels)
        if not transform:
            return super().predict(exog, False, **options)
        new = self._encode(exog, options.pop("offset", None))
        return pd.Series(super().predict(new.X, False, offset=new.offset, **options), new.index)

    def get_prediction(
        self, exog: NewData | None = None, *, transform: bool = True, **options: Any
    ) -> Any:
        if exog is not None and transform:
            new = self._encode(exog, options.pop("offset", None))
            exog, options["offset"] = pd.DataFrame(new.X, index=new.index), new.offset
        elif exog is None:
            refuse_lone_offset(options.get("offset"))
            # Left to itself, statsmodels predicts the fitted rows without their offset.
            options["offset"] = self._fitted.design.rows().offset
            exog = self.model.data.orig_exog
        return super().get_prediction(exog, transform=False, **options)


class _Shown(OwnFit):
    """Goes before statsmodels' wrapper of results, which prints as an address."""

    params: pd.Series
    bse: pd.Series
    tvalues: pd.Series
    pvalues: pd.Series
    fittedvalues: pd.Series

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
    _LinearMembers: TypeAlias = OLSFit
    _GLMMembers: TypeAlias = GLMFit
else:
    _LinearMembers = _GLMMembers = object


class LinearWrapper(_Shown, RegressionResultsWrapper, _LinearMembers):
    """statsmodels' labelled view of least-squares results."""


class GLMWrapper(_Shown, GLMResultsWrapper, _GLMMembers):
    """statsmodels' labelled view of GLM results."""


Fit: TypeAlias = LinearWrapper | GLMWrapper


def _or_zero(offset: ColumnOrArray) -> float | Floats:
    return 0.0 if offset is None else np.asarray(offset)
