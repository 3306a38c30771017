"""The penalties whose slope is piecewise linear. Coordinate descent serves them all."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.arguments import real_number
from .._core.arrays import Floats
from .._core.errors import InputError
from ._base import Penalty


class Shape(NamedTuple):
    """A slope that starts at l = `sparse` * lambda, and falls evenly to 0 between t = `start` * l
    and t = `end` * l; plus `ridge` * lambda * t throughout."""

    sparse: float
    ridge: float
    start: float = math.inf
    end: float = math.inf

    def slope(self, size: Floats, level: Floats) -> Floats:
        sparse, ridge, start, end = self
        slope = sparse * level
        if not math.isinf(start):
            slope = np.minimum(slope, np.maximum(end * slope - size, 0) / (end - start))
        return slope + ridge * level * size if ridge else slope


class Piecewise(Penalty):
    """A penalty that a `Shape` describes."""

    @property
    @abstractmethod
    def _shape(self) -> Shape: ...

    def _value(self, size: Floats, level: Floats) -> Floats:
        sparse, ridge, start, end = self._shape
        first = sparse * level
        if math.isinf(start):
            value = first * size
        else:
            capped = np.minimum(size, end * first)
            value = first * capped - np.maximum(capped - start * first, 0) ** 2 / (
                2 * (end - start)
            )
        return value + ridge * level * size**2 / 2 if ridge else value

    def _slope(self, size: Floats, level: Floats) -> Floats:
        return self._shape.slope(size, level)

    def _bend(self, size: Floats, level: Floats) -> Floats:
        sparse, ridge, start, end = self._shape
        if math.isinf(start):
            return ridge * level
        falling = (size > start * sparse * level) & (size < end * sparse * level)
        return ridge * level - falling / (end - start)

    def _rule(self, size: Floats, level: Floats) -> Floats:
        sparse, ridge, start, end = self._shape
        first, curvature = sparse * level, 1 + ridge * level
        soft = np.maximum(size - first, 0) / curvature
        if math.isinf(start):
            return soft
        with np.errstate(divide="ignore", invalid="ignore"):  # hard thresholding has no middle
            middle = ((end - start) * size - end * first) / ((end - start) * curvature - 1)
        outer = np.where(size > end * first * curvature, size / curvature, middle)
        return np.where(soft <= start * first, soft, outer)

    def _corners(self, level: Floats) -> list[Floats]:
        sparse, _, start, end = self._shape
        bends = [] if math.isinf(start) else [start * sparse * level, end * sparse * level]
        return super()._corners(level) + [t + self._slope(t, level) for t in bends]

    @property
    def _power(self) -> float:
        return 1.0 if self._shape.sparse else 2.0

    @property
    def _concave(self) -> bool:
        return not self._shape.ridge


def _share(alpha: object, may_be_zero: bool) -> float:
    share = real_number("alpha", alpha, 0, strict=not may_be_zero)
    if share > 1:
        raise InputError(f"alpha must be at most 1; got {alpha}.")
    return share


@dataclass(frozen=True)
class Lasso(Piecewise):
    """The lasso: lambda |t|. Its rule is soft thresholding.

    Examples
    --------
    >>> Lasso().threshold([-3, 0.5]).tolist()
    [-2.0, 0.0]
    """

    @property
    def _shape(self) -> Shape:
        return Shape(1.0, 0.0)


@dataclass(frozen=True)
class Ridge(Piecewise):
    """Ridge: lambda t^2, which shrinks z to z / (1 + 2 lambda) and selects nothing.

    `ElasticNet(alpha=0)` is half of this. For the lambdas of R's glmnet, use `glmnet(alpha=0)`.

    Examples
    --------
    >>> float(Ridge().threshold(3))
    1.0
    """

    @property
    def _shape(self) -> Shape:
        return Shape(0.0, 2.0)


@dataclass(frozen=True)
class ElasticNet(Piecewise):
    """The elastic net: lambda (alpha |t| + (1 - alpha) t^2 / 2).

    Parameters
    ----------
    alpha : float
        The lasso's share, from 0 to 1.

    Examples
    --------
    >>> float(ElasticNet(alpha=0.5).threshold(2))
    1.0
    """

    alpha: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", _share(self.alpha, may_be_zero=True))

    @property
    def _shape(self) -> Shape:
        return Shape(self.alpha, 1 - self.alpha)

    @property
    def _label(self) -> str:
        return f"{'Elastic net' if self.alpha else 'Ridge'} (alpha = {self.alpha:g})"


@dataclass(frozen=True)
class _Folded(Piecewise):
    """A penalty that is level from t = a lambda on, with an optional ridge part."""

    a: float
    alpha: float = 1.0
    _start = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", real_number("a", self.a, self._start + 1, strict=True))
        object.__setattr__(self, "alpha", _share(self.alpha, may_be_zero=False))

    @property
    def _shape(self) -> Shape:
        return Shape(self.alpha, 1 - self.alpha, self._start, self.a)

    @property
    def _label(self) -> str:
        mixed = f", alpha = {self.alpha:g}" if self.alpha < 1 else ""
        return f"{type(self).__name__} (a = {self.a:g}{mixed})"

    @property
    def _reach(self) -> float:
        return max(super()._reach, 1.3 * self.a)


@dataclass(frozen=True)
class SCAD(_Folded):
    """Fan and Li's smoothly clipped absolute deviation.

    Its slope is lambda up to |t| = lambda, and falls evenly to 0 at |t| = a lambda. So its rule
    is sparse and continuous, and leaves large values unshrunk.

    Parameters
    ----------
    a : float
        Above 2. ncvreg calls it `gamma`.
    alpha : float
        Below 1, the penalty is SCAD at alpha lambda, plus (1 - alpha) lambda t^2 / 2.

    Examples
    --------
    >>> SCAD(a=3).derivative([0.5, 2, 4]).tolist()
    [1.0, 0.5, 0.0]
    """

    a: float = 3.7
    _start = 1.0


@dataclass(frozen=True)
class MCP(_Folded):
    """The minimax concave penalty, whose slope falls evenly from lambda to 0 at |t| = a lambda.

    Parameters
    ----------
    a : float
        Above 1. ncvreg calls it `gamma`.
    alpha : float
        Below 1, the penalty is MCP at alpha lambda, plus (1 - alpha) lambda t^2 / 2.

    Examples
    --------
    >>> MCP(a=3).threshold([0.5, 2, 4]).tolist()
    [0.0, 1.5, 4.0]
    """

    a: float = 3.0


@dataclass(frozen=True)
class Hard(Piecewise):
    """Hard thresholding: (lambda^2 - max(lambda - |t|, 0)^2) / 2. It keeps z if |z| > lambda.

    Fan and Li write it without the half. Beside (z - t)^2 / 2, that version has its global
    minimum thresholded at sqrt(2) lambda, and not at lambda.

    Examples
    --------
    >>> Hard().threshold([0.9, 1.1]).tolist()
    [0.0, 1.1]
    """

    @property
    def _shape(self) -> Shape:
        return Shape(1.0, 0.0, 0.0, 1.0)
