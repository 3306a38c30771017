"""The exact lasso and least-angle paths, by following the optimality conditions in lambda.

With active columns A and signs s, a stretch of the path is b(lambda) = b0 - lambda * delta, where
b0 is least squares on A and delta = (A'A)^-1 s. Each stretch is computed afresh from a QR
decomposition of A, so that no error is carried from knot to knot.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import qr_delete
from scipy.linalg.lapack import dtrtrs

from .._core.arrays import Bools, Floats, Ints
from .._core.grids import check_cells
from .._design.reduction import Reduction
from .common import varying_columns

_TIE = 1e-11  # lambdas that differ by less than this share are one knot
_LATE = 1e-3  # an inner product this far from lambda, as a share of it, is not at a knot
_ROUNDING = 1e-13  # a share of the response's length that rounding could account for
_DUST = 1e-7  # a share of that length too small to matter to the fit
_TINY = 1e-150  # stands in for a divisor that only rounding can make 0 or less


@dataclass(frozen=True, eq=False)
class Path:
    """The knots, from the empty model on. `slopes` are those of `columns`, divided by `scales`.

    `columns` are the ones that ever enter. `moves[k]` leads from knot k to the next, as 1-based
    positions in the design, negative for a column that leaves.
    """

    columns: Ints
    scales: Floats
    slopes: Floats
    lambdas: Floats
    rss: Floats
    moves: tuple[tuple[int, ...], ...]

    @property
    def norms(self) -> Floats:
        return np.abs(self.slopes).sum(axis=1)

    @property
    def sizes(self) -> Ints:
        """The number of active columns on the way to each knot."""
        return np.cumsum([0, *(np.sign(move).sum() for move in self.moves)]).astype(np.int64)

    def at(self, positions: Floats) -> Floats:
        """The slopes at these places, where 2.5 is half way from knot 2 to knot 3 (from 0)."""
        before = np.nan_to_num(positions).astype(np.int64)
        after, share = np.minimum(before + 1, len(self.slopes) - 1), (positions - before)[:, None]
        return (1 - share) * self.slopes[before] + share * self.slopes[after]

    def on_log_scale(self) -> tuple[Floats, Floats]:
        """Lambdas and their slopes. Straight pieces are curves here, and the last never ends."""
        knots = self.lambdas[self.lambdas > 0]
        lowest = knots.min() / (1 if self.lambdas[-1] else 3)
        lambdas = np.union1d(knots, np.geomspace(lowest, knots[0], 200))
        return lambdas, self.at(self.locate(lambdas, "lambda"))

    def locate(self, values: Floats, mode: str) -> Floats:
        """The place of each value; NaN for one that the path does not reach."""
        last = len(self.slopes) - 1
        if mode == "step":
            return np.where((values >= 1) & (values <= last + 1), values - 1, np.nan)
        if mode == "lambda":
            return np.interp(-values, -self.lambdas, np.arange(last + 1.0), right=np.nan)
        norms = self.norms
        wanted = values * norms[-1] if mode == "fraction" else values
        # A least-angle path's norm can fall, so this finds where it first reaches each value.
        after = np.searchsorted(np.maximum.accumulate(norms), wanted).clip(0, last)
        before = (after - 1).clip(0)
        rise = norms[after] - norms[before]
        places = before + (wanted - norms[before]) / np.where(rise > 0, rise, np.inf)
        places[np.abs(wanted - norms[-1]) <= _TIE * norms[-1]] = last
        return np.where(wanted <= norms[-1] * (1 + _TIE), places, np.nan)


class _ActiveSet:
    """The active columns of Z, their signs, and their QR decomposition."""

    def __init__(self, Z: Floats, lengths: Floats, noise: Floats, most: int) -> None:
        self.Z, self.lengths, self.noise, self.most = Z, lengths, noise, most
        self.least_product, self.least_slope = _ROUNDING * lengths, _ROUNDING / lengths
        self.members: list[int] = []
        self.signs = np.zeros(Z.shape[1])
        self._Q, self._R = np.zeros((len(Z), most), order="F"), np.zeros((most, most), order="F")

    @property
    def Q(self) -> Floats:
        return self._Q[:, : len(self.members)]

    def solve(self, right: Floats, transposed: bool = False) -> Floats:
        if not self.members:
            return right
        return dtrtrs(self._R[:, : len(right)], right, trans=transposed)[0]

    def split(self, vector: Floats) -> tuple[Floats, Floats]:
        """A vector's coordinates in the span, and the rest. A second pass keeps them orthogonal."""
        Q = self.Q
        along = vector @ Q
        rest = vector - Q @ along
        correction = rest @ Q
        return along + correction, rest - Q @ correction

    def add(self, j: int, sign: float) -> bool:
        """Make a column active, unless it depends on those that are."""
        k, (along, rest) = len(self.members), self.split(self.Z[:, j])
        length = np.linalg.norm(rest)
        inherited = np.linalg.norm(self.solve(along) * self.noise[self.members])
        if k == self.most or length <= np.hypot(self.noise[j], inherited):
            return False
        self._Q[:, k], self._R[:k, k], self._R[k, k] = rest / length, along, length
        self.members.append(j)
        self.signs[j] = sign
        return True

    def drop(self, j: int) -> None:
        k, position = len(self.members), self.members.index(j)
        if position < k - 1:
            Q, R = qr_delete(self.Q, self._R[:k, :k], position, which="col", check_finite=False)
            self._Q[:, : k - 1], self._R[: k - 1, : k - 1] = Q[:, : k - 1], R[: k - 1]
        self.members.pop(position)
        self.signs[j] = 0


class _Stretch:
    """The straight piece of path that an active set gives, and where each column would end it.

    `y` has length 1. A column ends the piece only if it would break the conditions at lambda = 0.
    """

    def __init__(self, active: _ActiveSet, y: Floats, y_noise: float, is_lasso: bool) -> None:
        self.members, self.is_lasso = np.array(active.members, dtype=np.int64), is_lasso
        self.signs, self.rounding = active.signs[self.members], active.least_slope[self.members]
        along, rest = active.split(y)
        direction = active.solve(self.signs, transposed=True)
        self.least_squares, self.delta = active.solve(along), active.solve(direction)
        self.least_squares[np.abs(self.least_squares) <= self.rounding] = 0
        left = math.sqrt(rest @ rest)
        self.least_rss, self.curvature = left**2 * (left > y_noise), direction @ direction
        # Each column's inner product with the residual is final + lambda * rate.
        self.final, self.rate = np.array([rest, active.Q @ direction]) @ active.Z
        least = active.least_product + active.noise * left if left > y_noise else np.inf
        self.final[np.abs(self.final) <= least] = 0
        gap = 1 - np.sign(self.final) * self.rate
        self.crossings = np.abs(self.final) / np.maximum(gap, _TINY)
        overshoot = np.maximum(-self.signs * self.least_squares, 0) * is_lasso
        self.crossings[self.members] = overshoot / np.maximum(-self.signs * self.delta, _TINY)

    def events(self, level: float, barred: Bools) -> Floats:
        """The lambda, at most `level`, at which each column would enter or leave; else 0."""
        events = np.minimum(self.crossings, level)
        if not self.is_lasso:  # least angle takes in every tied column, wanted or not
            events[np.abs(self.final + level * self.rate) >= level * (1 - _TIE)] = level
            events[self.members] = 0
        events[barred] = 0
        return events

    def slopes(self, level: float) -> Floats:
        slopes = self.least_squares - level * self.delta
        slopes[np.abs(slopes) <= self.rounding] = 0
        return slopes

    def rss(self, level: float) -> float:
        return float(self.least_rss + level * self.curvature * level)


def _settle(
    active: _ActiveSet, stretch: _Stretch, level: float, remake: Callable[[], _Stretch]
) -> tuple[_Stretch, Floats]:
    """Make every move that is due at a knot. Gives the next stretch, and its events.

    Taking tied columns one at a time, always the first, cannot cycle (Murty's rule).
    """
    barred, tried = np.zeros(len(active.signs), dtype=bool), {active.signs.tobytes()}
    while True:
        events = stretch.events(level, barred)
        due = events >= level * (1 - _TIE)
        if stretch.is_lasso and len(tried) > 2 and not due.any():
            # Rounding among nearly equal columns can sweep in another before its time.
            lengths = active.lengths[stretch.members]
            is_wrong = stretch.signs * stretch.slopes(level) * lengths < -_DUST
            due[stretch.members] = is_wrong & (level > _DUST * lengths) & ~barred[stretch.members]
        if not due[j := int(due.argmax())]:
            return stretch, events
        final = stretch.final[j]
        product = final + level * stretch.rate[j]
        # A column that was passed over as all but dependent cannot enter late: the path would jump.
        is_late = abs(abs(product) - level) > _LATE * level
        is_faint = abs(final) <= _DUST * active.lengths[j]
        sign = np.sign(final if is_late else product)
        if active.signs[j]:
            active.drop(j)
        elif (is_late and is_faint) or not active.add(j, sign):
            barred[j] = True
            continue
        barred[j] = active.signs.tobytes() in tried  # only rounding could lead back
        tried.add(active.signs.tobytes())
        stretch = remake()


def trace_path(
    reduction: Reduction,
    intercept: bool,
    is_lasso: bool,
    normalize: bool,
    max_steps: int | None,
    advance: Callable[[], object] = lambda: None,
) -> Path:
    """The path of RSS / 2 + lambda * sum(abs(b)), from the empty model down to lambda = 0."""
    columns = varying_columns(reduction)
    scales = reduction.norms[columns] if normalize else np.ones(len(columns))
    Z, lengths = reduction.factor[:, columns] / scales, reduction.norms[columns] / scales
    # The response has length 1 here, so that no product of tolerances can overflow.
    unit = float(reduction.norms[-1]) or 1.0
    y, y_noise = reduction.factor[:, -1] / unit, reduction.noise[-1] / unit
    most = min(*Z.shape, reduction.nobs - intercept)
    active = _ActiveSet(Z, lengths, reduction.noise[columns] / scales, most)
    remake = partial(_Stretch, active, y, y_noise, is_lasso)
    stretch = remake()
    level = float(np.abs(stretch.final).max(initial=0))
    knots = [(stretch.members, stretch.slopes(level), level, stretch.rss(level))]
    moves: list[tuple[int, ...]] = []
    while level > 0 and len(moves) != max_steps:
        before = active.signs.copy()
        stretch, events = _settle(active, stretch, level, remake)
        change = np.abs(active.signs) - np.abs(before)
        if change.min() < 0 and change.max() <= 0:
            # Both stretches pass through the last knot, and the smaller set places it better.
            knots[-1] = (stretch.members, stretch.slopes(level), *knots[-1][2:])
        level = float(events.max())
        slopes = stretch.slopes(level)
        if is_lasso:
            leaving = (events[stretch.members] >= level * (1 - _TIE)) & (level > 0)
            # Nearly dependent columns can blur a slope by more; clearing that would spoil the fit.
            is_dust = np.abs(slopes) * lengths[stretch.members] <= _DUST
            slopes[(leaving | (slopes * stretch.signs < 0)) & is_dust] = 0
        knot = (stretch.members, slopes, level, stretch.rss(level))
        move = tuple(int(change[j] * (columns[j] + 1)) for j in np.flatnonzero(change))
        if move or not moves:
            knots.append(knot)
            moves.append(move)
            advance()
        else:  # the column that was due depends on the active ones, so the line runs on
            knots[-1] = knot
    members, values, levels, rss = zip(*knots, strict=True)
    used = np.unique(np.concatenate(members)).astype(np.int64)
    check_cells("The coefficient path", len(knots), len(used))
    path = np.zeros((len(knots), len(used)))
    for row, at, value in zip(path, members, values, strict=True):
        row[np.searchsorted(used, at)] = unit * value
    lambdas, squares = unit * np.array(levels), unit**2 * np.array(rss)
    return Path(columns[used], scales[used], path, lambdas, squares, tuple(moves))
