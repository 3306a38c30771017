"""Tests and intervals from estimates and their covariance."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from .._core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Wald:
    """`df` is that of Student's t, and is infinite for the normal distribution."""

    estimates: pd.Series
    covariance: Floats
    df: float

    @property
    def letter(self) -> str:
        return "z" if math.isinf(self.df) else "t"

    @property
    def errors(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.estimates.index)

    @property
    def statistics(self) -> pd.Series:
        return self.estimates / self.errors

    @property
    def pvalues(self) -> pd.Series:
        below = -self.statistics.abs()
        return 2 * (ndtr(below) if math.isinf(self.df) else stdtr(self.df, below))

    def quantile(self, level: float) -> float:
        """How many standard errors an interval of this level reaches to each side."""
        tail = (1 - level) / 2
        return -float(ndtri(tail) if math.isinf(self.df) else stdtrit(self.df, tail))

    def limits(self, level: float) -> pd.DataFrame:
        reach = self.quantile(level) * self.errors
        return pd.DataFrame({0: self.estimates - reach, 1: self.estimates + reach})

    def chi_square(self, places: list[int]) -> float:
        """The statistic that tests whether the estimates at these places are all 0."""
        errors = self.errors.to_numpy()[places]
        ratios = self.estimates.to_numpy()[places] / errors
        correlation = self.covariance[np.ix_(places, places)] / np.outer(errors, errors)
        return float(ratios @ np.linalg.solve(correlation, ratios))


def inference_df(fit: Any, df_resid: float) -> float:
    """The degrees of freedom of a statsmodels fit's tests, which clusters make fewer."""
    return getattr(fit, "df_resid_inference", df_resid) if fit.use_t else math.inf
