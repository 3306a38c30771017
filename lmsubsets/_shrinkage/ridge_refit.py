"""statsmodels results that hold a ridge fit."""

from __future__ import annotations

import math
import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.iolib import summary2
from statsmodels.iolib.summary import Summary

from .._core.errors import warn
from .._core.grids import check_cells
from .._results.refit import LinearWrapper, OLSFit, WLSFit, linear_model
from .._results.without_rows import AccumulatedOLSFit, AccumulatedWLSFit
from .ridge_model import BIAS_NOTE, RidgeModel

_MOST_QUIET_COLUMNS = 5_000


class _Ridge:
    """A biased fit has no F test, and its summary must not pass for that of least squares."""

    lambda_: float
    fvalue = f_pvalue = math.nan

    @property
    def _title(self) -> str:
        return f"Ridge Regression Results (lambda = {self.lambda_:.6g})"

    def summary2(
        self,
        yname: str | None = None,
        xname: list[str] | None = None,
        title: str | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> summary2.Summary:
        return super().summary2(yname, xname, title or self._title, *args, **kwargs)  # type: ignore[misc]

    def summary(
        self,
        yname: str | None = None,
        xname: list[str] | None = None,
        title: str | None = None,
        *args: Any,
        **kwargs: Any,
    ) -> Summary:
        summary = super().summary(yname, xname, title or self._title, *args, **kwargs)  # type: ignore[misc]
        for row in summary.tables[0]:
            label = str(row[0].data).strip()
            if label == "Method:":
                row[1].data = "Ridge"
            elif label in ("Df Residuals:", "Df Model:"):
                row[1].data = f"{getattr(self, 'df_model' if 'Model' in label else 'df_resid'):.2f}"
        summary.extra_txt = "\n".join(filter(None, [summary.extra_txt, textwrap.fill(BIAS_NOTE)]))
        return summary


class RidgeOLSFit(_Ridge, OLSFit):
    """statsmodels' OLS results at ridge coefficients."""


class RidgeWLSFit(_Ridge, WLSFit):
    """statsmodels' WLS results at ridge coefficients."""


class RidgeAccumulatedOLSFit(_Ridge, AccumulatedOLSFit):
    """statsmodels' OLS results at ridge coefficients, without residuals."""


class RidgeAccumulatedWLSFit(_Ridge, AccumulatedWLSFit):
    """statsmodels' WLS results at ridge coefficients, without residuals."""


_KINDS = (RidgeOLSFit, RidgeWLSFit, RidgeAccumulatedOLSFit, RidgeAccumulatedWLSFit)


def statsmodels_ridge(ridge: RidgeModel) -> LinearWrapper:
    """The results on the columns that vary, with ridge's covariance and effective df."""
    design, columns = ridge.design, ridge.spectrum.columns
    first = int(design.intercept)
    check_cells("The covariance matrix of refit()", len(columns), len(columns))
    if len(columns) > _MOST_QUIET_COLUMNS:
        warn(
            f"refit() takes {8e-9 * len(columns) ** 2:.1f} GB for the covariance matrix of "
            f"{len(columns):,} columns. The result's own params, bse and predict() need none."
        )
    kept = np.append(np.arange(first), first + columns)
    root = ridge.root[kept]
    model, plain_kind = linear_model(design, columns.tolist(), root)
    kind = next(kind for kind in _KINDS if kind.__bases__[-1] is plain_kind)
    if design.has_rows:
        # statsmodels reads robust covariances and leverages from this map of y to the coefficients.
        model.pinv_wexog = root @ ridge.left_vectors().T
    model.rank, model.normalized_cov_params = root.shape[1], root @ root.T
    model.df_model, model.df_resid = ridge.df - first, ridge.df_resid
    results = kind(model, ridge.coefficients[kept], model.normalized_cov_params)
    fitted = replace(
        ridge,
        columns=tuple(columns.tolist()),
        coefficients=ridge.coefficients[kept],
        covariance=None if ridge.covariance is None else ridge.covariance[np.ix_(kept, kept)],
        root=root,
        requested=ridge.columns,
    )
    results.lambda_ = ridge.lambda_
    return LinearWrapper(results._holding(fitted))
