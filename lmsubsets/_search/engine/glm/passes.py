"""The passes over the rows. They are all the work that grows with n."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...._core.arrays import Floats, Ints
from ..compiler import bare_subkernel
from ..machine import LANES, Pointer, Record, greater, if_below, largest, load, spread, store, total
from .losses import local

PANEL = 8 * LANES
# A row's score may be moved by this share of curvature / rate: a step of at most 2.31 / rate.
_MOST_STRETCH = 0.9


class Rows(Record):
    """The data, and one thread's scratch space.

    A matrix is stored in panels of 64 rows, each with `width` columns. `matrix` is `columns` or
    `basis`, and a pass reads its `count` columns that are `listed`. `start` and `change` are the
    linear predictor before a step, and the step's effect on it, whose largest square is `reach`.
    `unit` is about the deviance that
    a useless column explains.
    """

    shape: int
    n: int
    length: int
    width: int
    used: int  # how many columns of `matrix` a fit may hold
    intercept: int
    unit: float
    a: Floats
    b: Floats
    constants: Floats
    offset: Floats
    columns: Floats
    basis: Floats
    matrix: Floats
    listed: Ints
    count: int
    steps: Floats
    gradient: Floats
    start: Floats
    change: Floats
    scores: Floats
    parts: Floats
    reach: float
    stride: int
    pivot: Floats
    small: Floats


as_rows = Rows.view


@bare_subkernel
def combine(desk: Any, rows: Any, target: Pointer, skip: int) -> None:
    """Add up the listed columns, each times its step. The target's panels are `skip` apart."""
    for i in range(0, rows.length, PANEL // 2):
        panel = rows.matrix + ((i & -PANEL) * rows.width + i % PANEL)
        a = b = c = d = spread(0.0)
        for k in range(rows.count):
            column, step = panel + rows.listed[k] * PANEL, rows.steps[k]
            a += load(column, 0) * step
            b += load(column, LANES) * step
            c += load(column, 2 * LANES) * step
            d += load(column, 3 * LANES) * step
        at = i // PANEL * skip + i % PANEL
        store(target, at, a)
        store(target, at + LANES, b)
        store(target, at + 2 * LANES, c)
        store(target, at + 3 * LANES, d)
    desk.work += rows.length * (rows.count + 4) // 24


@bare_subkernel
def _add_products(rows: Any, panel: Pointer, other: Pointer, count: int, sums: Pointer) -> None:
    """Add, for each of the first listed columns, its product with another over one panel."""
    a, b, c, d = load(other, 0), load(other, 8), load(other, 16), load(other, 24)
    e, f, g, h = load(other, 32), load(other, 40), load(other, 48), load(other, 56)
    for k in range(count):
        x = panel + rows.listed[k] * PANEL
        left = load(x, 0) * a + load(x, 8) * b + load(x, 16) * c + load(x, 24) * d
        right = load(x, 32) * e + load(x, 40) * f + load(x, 48) * g + load(x, 56) * h
        sums[rows.listed[k]] += total(left + right)


@bare_subkernel
def evaluate(desk: Any, rows: Any, fit: Any, step: float, negligible: float, renew: bool) -> None:
    """Move the fit's point to `start + step * change`, and find its deviance and gradient.

    With `renew`, the curvatures there become the metric, less the rows whose loss and curvature
    are `negligible`. Rows outside the metric count in `fit.ignored` alone.
    """
    length, linear, metric = rows.length, fit.point, fit.metric
    counted = ignored = curvatures = spread(0.0)
    for i in range(0, length, LANES):
        store(linear, i, load(rows.start, i) + load(rows.change, i) * step)
        loss, score, curvature, rate = local(rows, linear, i)
        curvature = greater(curvature, 1e-150)
        if renew:
            store(metric, i, if_below(greater(loss, curvature), negligible, 0.0, curvature))
        weight, give = load(metric, i), 1.0 / curvature
        counted += if_below(0.0, weight, loss, 0.0)
        ignored += if_below(0.0, weight, 0.0, loss)
        curvatures += curvature
        store(rows.scores, i, if_below(0.0, weight, score, 0.0))
        store(linear, length + i, give)
        store(linear, 2 * length + i, give * rate)
    fit.deviance, fit.ignored = 2.0 * total(counted), 2.0 * total(ignored)
    fit.curvature = total(curvatures) / rows.n
    for j in range(rows.width):
        rows.gradient[j] = 0.0
    for i in range(0, length, PANEL):
        _add_products(
            rows, rows.matrix + i * rows.width, rows.scores + i, rows.count, rows.gradient
        )
    desk.work += length * (rows.count + 40) // 16


@bare_subkernel
def add_hessian(board: Any, desk: Any, rows: Any, metric: Pointer, matrix: Pointer) -> None:
    """Add the listed columns' weighted products to the lower triangle."""
    for i in range(0, rows.length, PANEL):
        panel = rows.matrix + i * rows.width
        for k in range(rows.count * (not board.abandon)):
            j = rows.listed[k]
            for at in range(0, PANEL, LANES):
                store(rows.parts, at, load(panel, j * PANEL + at) * load(metric, i + at))
            _add_products(rows, panel, rows.parts, k + 1, matrix + j * rows.stride)
    desk.work += rows.length * rows.count * (rows.count + 8) // 32


@bare_subkernel
def duality_gap(rows: Any, fit: Any) -> float:
    """How far below its quadratic model's minimum the deviance can be; infinite if not proven.

    Moving each row's score by u = metric * change leaves scores that are orthogonal to the
    model's columns, so they bound its deviance by weak duality. With s = |u| M / c, a row then
    costs 2 c (s + (1 - s) log(1 - s)) / M^2 at most, and the polynomial below is above that.
    """
    length, linear = rows.length, fit.point
    gain = cost = stretch = reach = spread(0.0)
    for i in range(0, length, LANES):
        change = load(rows.change, i)
        moved = load(fit.metric, i) * change
        share = greater(moved, 0.0 - moved) * load(linear, 2 * length + i)
        gain += moved * change
        cost += moved * moved * load(linear, length + i) * (1.0 + share * (share * (2 / 3) + 1 / 3))
        stretch, reach = greater(stretch, share), greater(reach, change * change)
        store(rows.start, i, load(linear, i))
    rows.reach = largest(reach)
    if not largest(stretch) <= _MOST_STRETCH:
        return np.inf
    return total(cost) - total(gain) + fit.rounding * (total(cost) + total(gain))
