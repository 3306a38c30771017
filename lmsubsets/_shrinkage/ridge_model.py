"""The ridge fit at one lambda."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.grids import check_cells
from .._design.design import Design
from .._results.fitted import FittedModel, with_intercept_root
from .._results.tuning import Tuning
from .ridge_choice import path_on_data_scale, ridge_tuning
from .ridge_solver import Spectrum

BIAS_NOTE = (
    "Ridge estimates are biased towards 0. Their standard errors measure only their spread, at a "
    "fixed lambda, so tests and intervals built on them do not hold their level."
)
_MOST_COLUMNS_WITH_STORED_COVARIANCE = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class RidgeModel(FittedModel):
    """The covariance is `variance * root @ root.T`. On wide data it is formed only on request."""

    lambda_: float
    spectrum: Spectrum
    root: Floats
    variance: float

    @property
    def vcov(self) -> pd.DataFrame:
        check_cells("The covariance matrix", len(self.root), len(self.root))
        return pd.DataFrame(
            self.variance * self.root @ self.root.T, self.labels, self.labels, copy=False
        )

    @property
    def bse(self) -> pd.Series:
        return pd.Series(math.sqrt(self.variance) * np.hypot.reduce(self.root, axis=1), self.labels)

    def tuning(self) -> Tuning:
        """What cross-validating a refit repeats: ridge at this lambda, not least squares."""
        return ridge_tuning(self.design, np.array([self.lambda_]))

    def left_vectors(self) -> Floats:
        """U of the weighted model matrix: the coefficients are `root @ U.T @ (sqrt(w) y)`."""
        design, spectrum = self.design, self.spectrum
        rows, reduction = design.rows("The hat matrix"), design.reduction
        Z = (rows.X[:, spectrum.columns] - reduction.means[spectrum.columns]) / spectrum.scales
        U = design.with_intercept(Z @ spectrum.V / spectrum.d)
        U[:, : int(design.intercept)] /= math.sqrt(reduction.weight_sum)
        return U if rows.weights is None else U * np.sqrt(rows.weights)[:, None]

    def hat_values(self) -> tuple[Floats, Floats]:
        """The diagonal of the hat matrix H, and that of (I - H)^2: the residuals' variances."""
        squares, eigenvalues = self.left_vectors() ** 2, self.spectrum.d**2
        kept = np.append([1.0] * self.design.intercept, eigenvalues / (eigenvalues + self.lambda_))
        return squares @ kept, 1 - squares @ (kept * (2 - kept))


def ridge_model(design: Design, spectrum: Spectrum, lambda_: float) -> RidgeModel:
    at, first = np.array([lambda_]), int(design.intercept)
    root = np.zeros((len(design.names), len(spectrum.d)))
    gain = spectrum.d / (spectrum.d**2 + lambda_)
    root[spectrum.columns] = spectrum.V * gain / spectrum.scales[:, None]
    root = with_intercept_root(design, range(len(design.names)), root)
    rss, df_resid = float(spectrum.rss(at)[0]), float(spectrum.df_resid(at)[0])
    variance = rss / df_resid if df_resid > 0 else math.nan
    is_narrow = len(root) <= _MOST_COLUMNS_WITH_STORED_COVARIANCE
    return RidgeModel(
        design,
        tuple(range(len(design.names))),
        path_on_data_scale(design, spectrum, at)[0, 1 - first :],
        rss,
        first + float(spectrum.df(at)[0]),
        variance * root @ root.T if is_narrow else None,
        lambda_=lambda_,
        spectrum=spectrum,
        root=root,
        variance=variance,
    )
