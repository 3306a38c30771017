"""What every family can say of a response."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from .._core.arrays import Bools, Floats
from .links import LINKS

if TYPE_CHECKING:
    from statsmodels.genmod import families


class Local(NamedTuple):
    """Each row's deviance before its weight, at a linear predictor; infinite outside its range.

    `score` is the derivative of minus half the deviance, and `curvature` minus that of the score.
    """

    deviance: Floats
    score: Floats
    curvature: Floats


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with one of its `links`, the first by default. It prints as R spells it.

    Attributes
    ----------
    allowed : completes "The response must ...", where `outside` refuses a value.
    has_trials : the response is a share of successes, which a factor or two columns can give.
    has_likelihood : false of a quasi-family, whose log-likelihood is NaN.
    """

    link: str
    name: ClassVar[str]
    links: ClassVar[tuple[str, ...]]
    statsmodels_name: ClassVar[str]
    allowed: ClassVar[str] = ""
    has_trials: ClassVar[bool] = False
    is_least_squares: ClassVar[bool] = False
    has_likelihood: ClassVar[bool] = True

    def __str__(self) -> str:
        return self.name if self.link == self.links[0] else f"{self.name}(link='{self.link}')"

    @property
    def has_dispersion(self) -> bool:
        """Whether the variance has a factor to estimate, which tests allow for."""
        return not self.has_likelihood or self.extra_parameters > 0

    @property
    def scales_deviance(self) -> bool:
        """Whether tables that compare deviances divide them by an estimated dispersion."""
        return self.has_dispersion

    @property
    def extra_parameters(self) -> int:
        """What R's `AIC` counts beside the coefficients."""
        return 0

    @property
    def is_concave(self) -> bool:
        """Whether the deviance is one convex function of the coefficients, for every model."""
        return True

    def mean(self, linear_predictor: Floats) -> Floats:
        return LINKS[self.link].inverse(linear_predictor)

    def working(self, y: Floats, mean: Floats, least: float) -> tuple[Floats, Floats]:
        """The residuals and weights of a step of IRLS. No divisor is nearer to 0 than `least`."""
        slope = LINKS[self.link].slope(mean)
        slope = np.copysign(np.abs(slope).clip(least), slope)
        return (y - mean) / slope, slope * (slope / self.variance(mean).clip(least))

    def in_statsmodels(self) -> families.Family:
        from statsmodels.genmod import families

        from . import quiet_links

        name = LINKS[self.link].in_statsmodels
        link = getattr(quiet_links, name, None) or getattr(families.links, name)
        return getattr(families, self.statsmodels_name)(link())

    def outside(self, y: Floats) -> Bools:
        return np.zeros(len(y), dtype=bool)

    def ends(self, y: Floats) -> Floats:
        """-1 or 1 where y is at the low or high end of its range, which no finite fit reaches."""
        return np.zeros(len(y))

    def is_at_one_end(self, y: Floats) -> bool:
        return bool(abs(self.ends(y).sum()) == len(y))

    def loglik_at(
        self, deviance: float | Floats, y: Floats, weights: Floats, trials: Floats | None
    ) -> Floats:
        """R's `logLik` of models of these rows, from their deviances. It falls as they rise.

        Where R rounds a fractional number of successes, only the constant is rounded here.
        """
        return self.loglik(y, y, weights, trials) - 0.5 * np.asarray(deviance)

    def loglik(self, y: Floats, mean: Floats, weights: Floats, trials: Floats | None) -> float:
        """R's `logLik`. A family defines this or `loglik_at`."""
        return float(self.loglik_at(weights @ self.unit_deviance(y, mean), y, weights, trials))

    def score(self, y: Floats, linear: Floats) -> Floats:
        """That of `local`, for a row of linear predictors for each of several models."""
        return self.local(y, linear).score

    def assess(self, y: Floats, linear: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The scores, and each model's deviance. One that is not finite may have overflowed."""
        local = self.local(y, linear)
        return local.score, local.deviance @ weights

    @abstractmethod
    def variance(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def unit_deviance(self, y: Floats, mean: Floats) -> Floats:
        """Each row's deviance, before its weight."""

    @abstractmethod
    def local(self, y: Floats, linear: Floats) -> Local: ...
