"""The penalties that are a power of the coefficient's size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._core.arguments import real_number
from .._core.arrays import Floats
from ._base import Penalty

_BISECTIONS = 80


@dataclass(frozen=True)
class Bridge(Penalty):
    """The bridge penalty: lambda |t|^q. Its rule is sparse for q <= 1 and continuous for q >= 1.

    Parameters
    ----------
    q : float
        Above 0. The lasso has q = 1, and ridge has q = 2.

    Examples
    --------
    >>> Bridge(q=0.5).threshold([1.4, 4.25]).round(6).tolist()
    [0.0, 4.0]
    """

    q: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", real_number("q", self.q, 0, strict=True))

    def _value(self, size: Floats, level: Floats) -> Floats:
        return level * size**self.q

    def _slope(self, size: Floats, level: Floats) -> Floats:
        return _scaled_power(self.q * level, size, self.q - 1)

    def _bend(self, size: Floats, level: Floats) -> Floats:
        return _scaled_power(self.q * (self.q - 1) * level, size, self.q - 2)

    def _rule(self, size: Floats, level: Floats) -> Floats:
        # The minimum is 0, or the root of t + p'(t) = |z| beyond the point where the rule jumps.
        low = np.zeros_like(size)
        if self.q < 1:
            low = (2 * level * (1 - self.q)) ** (1 / (2 - self.q))
        kept, high = size > low + self._slope(low, level), size
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            over = middle + self._slope(middle, level) > size
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return np.where(kept, high, 0.0)

    @property
    def _power(self) -> float:
        return self.q

    @property
    def _concave(self) -> bool:
        return self.q <= 1

    @property
    def _label(self) -> str:
        return f"Bridge (q = {self.q:g})"


def _scaled_power(factor: Floats, size: Floats, exponent: float) -> Floats:
    """factor * size^exponent, which is 0 wherever the factor is."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(factor == 0, 0.0, factor * size**exponent)


@dataclass(frozen=True)
class Entropy(Penalty):
    """The L0 penalty: lambda^2 / 2 for any t other than 0. It keeps z if |z| > lambda.

    It has no slope for a solver to follow. `lmSelect` minimises it exactly.

    Examples
    --------
    >>> Entropy().value([0, 0.1, 9]).tolist()
    [0.0, 0.5, 0.5]
    """

    def _value(self, size: Floats, level: Floats) -> Floats:
        return (size != 0) * level**2 / 2

    def _slope(self, size: Floats, level: Floats) -> Floats:
        return np.where((size == 0) & (level > 0), np.inf, 0.0)

    def _bend(self, size: Floats, level: Floats) -> Floats:
        return np.zeros_like(size)

    def _rule(self, size: Floats, level: Floats) -> Floats:
        return np.where(size > level, size, 0.0)

    @property
    def _power(self) -> float:
        return 0.0

    @property
    def _concave(self) -> bool:
        return True
