"""The criterion of R's `extractAIC`, which guides `step` and fills the tables of moves."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints
from .._families import Family, NegativeBinomial


@dataclass(frozen=True, eq=False)
class Fits:
    """Some models' deviances and ranks, and the part of their AIC that is not the penalty.

    A GLM's tests divide by `dispersion`. A quasi-family's `misfit` is right up to a constant.
    """

    deviance: Floats
    rank: Ints
    misfit: Floats
    dispersion: float = 1.0

    def aic(self, k: float) -> Floats:
        return self.misfit + k * self.rank


def linear_misfit(rss: Floats, nobs: int, scale: float) -> Floats:
    """n log(RSS / n); or RSS / scale - n, which makes the AIC Mallows' Cp."""
    with np.errstate(divide="ignore"):
        return rss / scale - nobs if scale > 0 else nobs * np.log(rss / nobs)


def glm_misfit(family: Family, loglik: float) -> float:
    """R charges 2 for a likelihood's dispersion, whatever k is, and nothing for theta."""
    return -2 * loglik + (
        0 if isinstance(family, NegativeBinomial) else 2 * family.extra_parameters
    )
