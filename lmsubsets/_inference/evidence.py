"""What a method of inference gives to its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import stdtr, stdtrit

from .._core.arrays import Floats
from .._results.fitted import FittedModel


@dataclass(frozen=True, eq=False)
class Wald:
    """The usual tests and intervals. `df` is infinite where the variance is known."""

    estimates: Floats
    standard_errors: Floats
    df: float

    @classmethod
    def of(cls, model: FittedModel) -> Wald:
        df = model.df_resid if model.family.has_dispersion else np.inf
        return cls(model.coefficients, model.bse.to_numpy(), df)

    @property
    def pvalues(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * stdtr(self.df, -np.abs(self.estimates / self.standard_errors))

    def intervals(self, alpha: float) -> Floats:
        reach = -stdtrit(self.df, alpha / 2) * self.standard_errors
        return self.estimates[:, None] + np.outer(reach, [-1, 1])


class Evidence(Protocol):
    """Valid figures for each coefficient of a chosen model, the intercept first."""

    @property
    def estimates(self) -> Floats: ...

    @property
    def standard_errors(self) -> Floats: ...

    @property
    def pvalues(self) -> Floats: ...

    def intervals(self, alpha: float) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Account:
    """How a method explains itself in a summary."""

    method: str
    facts: dict[str, object]
    notes: tuple[str, ...]
