"""statsmodels results for accumulated data.

The model holds no rows, real or made up. Every figure comes from the R factor, and whatever
statsmodels would read from the rows raises an error that says so.
"""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.data import handle_data
from statsmodels.iolib.summary import Summary

from .._design.design import Design
from .fits import OLSFit, WLSFit
from .fitted import OwnFit
from .models import OLS, WLS


def _needs_rows(what: str) -> property:
    return property(lambda self: self._design.rows(what))


class _ModelWithoutRows:
    endog = exog = wendog = wexog = pinv_wexog = weights = _needs_rows("This statistic")

    def __init__(self, design: Design, columns: list[int]) -> None:
        reduction, labels = design.reduction, design.labels(columns)
        response = pd.Series(name=design.response, dtype=float)
        self.data = handle_data(response, pd.DataFrame(columns=labels, dtype=float), "none", False)
        self.data.k_constant = self.k_constant = int(design.intercept)
        self.data.const_idx = 0 if design.intercept else None
        self._design, self.nobs = design, float(design.nobs)
        self._data_attr: list[str] = []
        self._init_keys: list[str] = []
        factor = design.with_intercept(reduction.factor[:, columns])
        if design.intercept:
            factor[:, 0] = 0
            means = np.append(1.0, reduction.means[columns])
            factor = np.vstack([np.sqrt(reduction.weight_sum) * means, factor])
        self.wexog_singular_values = np.linalg.svd(factor, compute_uv=False)


class AccumulatedOLS(_ModelWithoutRows, OLS):
    """An OLS model of accumulated data."""


class AccumulatedWLS(_ModelWithoutRows, WLS):
    """A WLS model of accumulated data."""


class FitWithoutRows(OwnFit):
    """Goes before a class of results, and reads from `_fitted` what that reads from rows."""

    resid = wresid = resid_pearson = _needs_rows("Computing residuals")

    @property
    def _design(self) -> Design:
        return self._fitted.design

    @property
    def nobs(self) -> float:
        return float(self._design.nobs)

    @property
    def ssr(self) -> float:
        return self._fitted.deviance

    @property
    def scale(self: Any) -> float:
        return self.ssr / self.df_resid if self.df_resid > 0 else np.nan

    @scale.setter
    def scale(self, value: float) -> None:
        """statsmodels starts each result with a scale of 1, which is not this fit's."""

    @property
    def llf(self) -> float:
        return self._fitted.loglik

    @property
    def centered_tss(self) -> float:
        if not self._design.intercept:
            self._design.rows("Without an intercept, the centred sum of squares")
        return self._design.reduction.tss

    @property
    def uncentered_tss(self) -> float:
        reduction = self._design.reduction
        return reduction.tss + reduction.weight_sum * reduction.means[-1] ** 2

    def _tables(
        self: Any,
        yname: str | None = None,
        xname: list[str] | None = None,
        title: str | None = None,
        alpha: float = 0.05,
        slim: bool = False,
    ) -> Summary:
        """statsmodels' first two tables. Its third tests the residuals."""
        kind = "OLS" if isinstance(self.model, OLS) else "WLS"
        about = "" if self.k_constant else " (uncentered)"
        left = {
            "Dep. Variable:": yname or self._design.response,
            "Model:": kind,
            "Method:": "Least Squares",
            "No. Observations:": self._design.nobs,
            "Df Residuals:": f"{self.df_resid:.0f}",
            "Df Model:": f"{self.df_model:.0f}",
            "Covariance Type:": self.cov_type,
        }
        right = {
            f"R-squared{about}:": f"{self.rsquared:#8.3f}",
            f"Adj. R-squared{about}:": f"{self.rsquared_adj:#8.3f}",
            "F-statistic:": f"{self.fvalue:#8.4g}",
            "Prob (F-statistic):": f"{self.f_pvalue:#6.3g}",
            "Log-Likelihood:": f"{self.llf:#8.5g}",
            "AIC:": f"{self.aic:#8.4g}",
            "BIC:": f"{self.bic:#8.4g}",
        }
        shown = slice(4 if slim else None)
        gleft, gright = ([(k, [str(v)]) for k, v in side.items()][shown] for side in (left, right))
        summary, names = Summary(), {"yname": yname, "xname": xname}
        title = title or f"{kind} Regression Results"
        summary.add_table_2cols(self, title=title, gleft=gleft, gright=gright, **names)
        summary.add_table_params(self, alpha=alpha, use_t=self.use_t, **names)
        summary.add_extra_txt(["Fitted to accumulated data, which has no residuals to test."])
        return summary


class AccumulatedOLSFit(FitWithoutRows, OLSFit):
    """statsmodels' OLS results, without residuals or fitted values."""


class AccumulatedWLSFit(FitWithoutRows, WLSFit):
    """statsmodels' WLS results, without residuals or fitted values."""


def model_without_rows(design: Design, columns: list[int]) -> tuple[WLS, type[OLSFit | WLSFit]]:
    """The statsmodels model of these columns, and the class of its results."""
    if design.reduction.weight_sum == design.nobs and design.log_weight_sum == 0:
        return AccumulatedOLS(design, columns), AccumulatedOLSFit
    return AccumulatedWLS(design, columns), AccumulatedWLSFit
