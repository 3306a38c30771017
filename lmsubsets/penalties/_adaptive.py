"""Lassos whose weights come from the unpenalised fit."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._core.arguments import real_number
from .._core.arrays import Floats
from ._piecewise import Piecewise, Shape


@dataclass(frozen=True)
class AdaptiveLasso(Piecewise):
    """Zou's adaptive lasso: lambda |t| / |z|^gamma, where z is the unpenalised estimate.

    `value` and `derivative` are those at |z| = 1. `threshold` uses its own z.

    Parameters
    ----------
    gamma : float
        Above 0.

    Examples
    --------
    >>> AdaptiveLasso(gamma=2).threshold([0.5, 2]).tolist()
    [0.0, 1.75]
    """

    gamma: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "gamma", real_number("gamma", self.gamma, 0, strict=True))

    @property
    def _shape(self) -> Shape:
        return Shape(1.0, 0.0)

    def _rule(self, size: Floats, level: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.fmax(size - level / size**self.gamma, 0)

    @property
    def _label(self) -> str:
        return "Adaptive lasso" + f" (gamma = {self.gamma:g})" * (self.gamma != 1)


@dataclass(frozen=True)
class Garrote(AdaptiveLasso):
    """Breiman's non-negative garrote: t = c z with c >= 0, and the penalty is lambda c.

    So it is the adaptive lasso with gamma = 1, held to the sign of the unpenalised estimate z.

    Examples
    --------
    >>> Garrote().threshold([0.5, 2]).tolist()
    [0.0, 1.5]
    """

    gamma: float = field(default=1.0, init=False, repr=False)

    @property
    def _label(self) -> str:
        return "Garrote"
