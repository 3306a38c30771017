"""What every penalty offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._core.arguments import real_number
from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

_NORMAL_REACH = 9.0


class Penalty(ABC):
    """The base of the penalties p(|t|).

    An instance holds the penalty's shape. Its strength, `lambda_`, is an argument of each method,
    and broadcasts against the first.
    """

    def value(self, t: ArrayLike, lambda_: ArrayLike = 1.0) -> Floats:
        """The penalty p(|t|)."""
        return _applied(lambda t, level: self._value(np.abs(t), level), "t", t, lambda_)

    def derivative(self, t: ArrayLike, lambda_: ArrayLike = 1.0) -> Floats:
        """The slope p'(|t|), which is never negative. At 0 it is the slope from the right."""
        return _applied(lambda t, level: self._slope(np.abs(t), level), "t", t, lambda_)

    def threshold(self, z: ArrayLike, lambda_: ArrayLike = 1.0) -> Floats:
        """The t that minimises (z - t)^2 / 2 + p(|t|): the estimate in an orthonormal design."""

        def signed(z: Floats, level: Floats) -> Floats:
            return np.sign(z) * self._rule(np.abs(z), level) + 0.0

        return _applied(signed, "z", z, lambda_)

    def risk(self, theta: ArrayLike, lambda_: ArrayLike = 1.0) -> Floats:
        """The rule's mean squared error, E (threshold(Z) - theta)^2, where Z is N(theta, 1)."""
        return _applied(self._risk, "theta", theta, lambda_)

    def plot(self, lambda_: float = 1.0, *, ax: Panels | None = None) -> Figure:
        """Draw the value, the derivative and the thresholding rule. `ax` takes three Axes."""
        return side_by_side([self], lambda_, ax)

    # The methods below take sizes, which are not negative, and check nothing.

    @abstractmethod
    def _value(self, size: Floats, level: Floats) -> Floats: ...

    @abstractmethod
    def _slope(self, size: Floats, level: Floats) -> Floats: ...

    @abstractmethod
    def _bend(self, size: Floats, level: Floats) -> Floats:
        """The second derivative."""

    @abstractmethod
    def _rule(self, size: Floats, level: Floats) -> Floats: ...

    def _corners(self, level: Floats) -> list[Floats]:
        """The sizes of z at which the rule jumps or bends. The first is where it leaves 0."""
        low, high = np.zeros_like(level), 1e3 * (1 + level)
        for _ in range(70):
            middle = (low + high) / 2
            is_kept = self._rule(middle, level) > 0
            low, high = np.where(is_kept, low, middle), np.where(is_kept, middle, high)
        return [high]

    def _risk(self, theta: Floats, level: Floats) -> Floats:
        """Gauss-Legendre quadrature of the normal error, on panels that end at the corners."""
        corners = np.stack(self._corners(level), axis=-1)
        theta, level = theta[..., None], level[..., None]
        even = np.linspace(-_NORMAL_REACH, _NORMAL_REACH, 25) + np.zeros_like(level)
        edges = np.concatenate([even, corners - theta, -corners - theta], axis=-1)
        edges = np.sort(edges.clip(-_NORMAL_REACH, _NORMAL_REACH))
        half, total = np.diff(edges) / 2, 0.0
        for node, weight in zip(*np.polynomial.legendre.leggauss(10), strict=True):
            error = edges[..., :-1] + half * (1 + node)
            z = theta + error
            loss = (np.sign(z) * self._rule(np.abs(z), level + 0 * half) - theta) ** 2
            total += (weight * half * loss * np.exp(-(error**2) / 2)).sum(axis=-1)
        return total / np.sqrt(2 * np.pi)

    @property
    @abstractmethod
    def _power(self) -> float:
        """The q for which the penalty behaves as t^q near 0. Up to 1, it selects variables."""

    @property
    @abstractmethod
    def _concave(self) -> bool:
        """Whether the slope never rises, so that the penalty has no ridge-like part."""

    @property
    def _label(self) -> str:
        return type(self).__name__

    @property
    def _reach(self) -> float:
        """How many lambdas from 0 a plot must run, to show the whole shape."""
        return 5.0


def _applied(
    function: Callable[[Floats, Floats], Floats], name: str, at: ArrayLike, lambda_: ArrayLike
) -> Floats:
    try:
        points, level = np.asarray(at, dtype=float), np.asarray(lambda_, dtype=float)
    except (TypeError, ValueError):
        raise InputTypeError(f"{name} and lambda_ must be numbers or arrays of them.") from None
    if not np.all(np.isfinite(level) & (level >= 0)):
        raise InputError(f"lambda_ must be finite and at least 0; got {lambda_!r}.")
    try:
        points, level = np.broadcast_arrays(points, level)
    except ValueError:
        raise InputError(
            f"{name} and lambda_ have shapes {points.shape} and {level.shape}, which do not match."
        ) from None
    return np.where(np.isnan(points), np.nan, function(points, level))[()]


def side_by_side(penalties: Sequence[Penalty], lambda_: float, ax: Panels | None) -> Figure:
    from ._plots import draw_penalties

    lambda_ = real_number("lambda_", lambda_, 0, strict=True)
    t = lambda_ * max(penalty._reach for penalty in penalties) * np.arange(-1000, 1001) / 1000
    curves = [
        (
            each._label,
            each.value(t, lambda_),
            each.derivative(t, lambda_),
            each.threshold(t, lambda_),
        )
        for each in penalties
    ]
    return draw_penalties(t, curves, lambda_, ax)
