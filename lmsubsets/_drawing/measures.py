"""What the residual plots draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arrays import Floats

NO_SPREAD = 1e-10


@dataclass(frozen=True, eq=False)
class Influence:
    """Each fitted row's measures. `standardised` is NaN where the fit must pass through a row."""

    index: pd.Index
    positions: np.ndarray
    fitted: Floats
    residuals: Floats
    standardised: Floats
    leverage: Floats
    df: float
    is_weighted: bool
    is_linear: bool

    @property
    def cooks_distance(self) -> Floats:
        odds = self.leverage / np.maximum(1 - self.leverage, NO_SPREAD)
        return self.standardised**2 * odds / (self.df or np.nan)


@dataclass(frozen=True, eq=False)
class PartialResiduals:
    """A term's component plus the residuals, and the numbers or levels to draw them against."""

    label: str
    against: Floats | pd.Categorical
    values: Floats


@dataclass(frozen=True, eq=False)
class AddedVariable:
    """What the other columns leave of one, and the model's residuals about its slope."""

    label: str
    remainder: Floats
    residuals: Floats
    slope: float
