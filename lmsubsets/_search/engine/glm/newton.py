"""A fit in progress: a point, a quadratic model of the deviance around it, and Newton's steps.

The model's matrix is swept on the columns that can move, so dropping a column is one update and
needs no pass over the rows. Its weights, the metric, may be those of an earlier point: any
weights give a valid bound, and they are renewed only when they slow the steps.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...._core.arrays import Floats, Ints
from ..compiler import bare_subkernel
from ..machine import LANES, Record, store
from ..node import HEAD, sweep
from ..reflections import add_multiple, copy_scaled
from .passes import add_hessian, combine, duality_gap, evaluate

# The rows of a block: the point's coefficients, 1 for each column of the model, each group's cost
# of dropping, and a side. That holds the step of a swept column, and the gradient of any other.
COEFFICIENTS, PRESENT, COSTS, SIDE = range(4)
_LEAST_PIVOT = 1e-9  # of the largest diagonal
_NEGLIGIBLE = 1e-4  # of the mean curvature
_MOST_HALVINGS = 60


class Fit(Record):
    """A node of the tree. It shares an ancestor's block, point and metric until it changes them.

    A point is three rows: the linear predictor, 1 / curvature, and rate / curvature. `estimate`
    is the quadratic model's minimum, and `decrement` its distance. The point `is_inside` the
    model if no column has been dropped since it was reached.
    """

    own_block: Floats
    own_point: Floats
    own_metric: Floats
    roles: Ints
    bounds: Floats
    size: int
    state: int
    block: Floats
    point: Floats
    metric: Floats
    deviance: float
    ignored: float
    curvature: float
    estimate: float
    decrement: float
    diagonal: float
    rounding: float
    is_inside: int


as_fit = Fit.view
FIT_BYTES = Fit.dtype.itemsize


@bare_subkernel
def is_swept(rows: Any, fit: Any, j: int) -> bool:
    return fit.block[(SIDE + 1) * rows.stride + j] * fit.diagonal < -0.5


@bare_subkernel
def take_block(rows: Any, fit: Any) -> None:
    copy_scaled(fit.own_block, fit.block, 1.0, (SIDE + HEAD + rows.width) * rows.stride)
    fit.block = fit.own_block


@bare_subkernel
def sweep_in(desk: Any, rows: Any, fit: Any, least: float) -> None:
    """Sweep on each column of the model that the others leave enough of."""
    block, stride = fit.block, rows.stride
    side = block + SIDE * stride
    for j in range(rows.used - 1, -1, -1):
        if block[PRESENT * stride + j] and side[stride + j] > least * fit.diagonal:
            fit.estimate -= sweep(rows, side, rows.used, j)
            desk.work += 30 + rows.used * rows.used // 12
    for j in range(rows.used):
        inflation = -side[stride + j] * fit.diagonal
        fit.rounding = max(fit.rounding, 1e-15 * rows.width * inflation)


@bare_subkernel
def drop_column(desk: Any, rows: Any, fit: Any, j: int) -> None:
    """Make the quadratic model's step take coefficient j to 0."""
    block, stride = fit.block, rows.stride
    side, step = block + SIDE * stride, -block[j]
    if is_swept(rows, fit, j):
        fit.estimate -= sweep(rows, side, rows.width, j)
    fit.estimate += step * (side[stride + j] * step - 2.0 * side[j])
    add_multiple(side, side + (HEAD + j) * stride, -step, rows.width)
    block[PRESENT * stride + j], fit.is_inside, fit.decrement = 0.0, 0, np.inf
    desk.work += 30 + rows.width * rows.width // 12


@bare_subkernel
def let_others_in(desk: Any, rows: Any, fit: Any) -> None:
    sweep_in(desk, rows, fit, _LEAST_PIVOT)


@bare_subkernel
def _step_of(rows: Any, fit: Any, j: int) -> float:
    if not fit.block[PRESENT * rows.stride + j]:
        return -fit.block[j]
    return fit.block[SIDE * rows.stride + j] if is_swept(rows, fit, j) else 0.0


@bare_subkernel
def look_ahead(desk: Any, rows: Any, fit: Any) -> float:
    """Find the step's effect on the rows. Gives a proven bound on the model's deviance."""
    block, stride, count, is_stationary = fit.block, rows.stride, 0, True
    for j in range(rows.width):
        rows.listed[count], rows.steps[count] = j, _step_of(rows, fit, j)
        count += rows.steps[count] != 0.0
        if block[PRESENT * stride + j] and not is_swept(rows, fit, j):
            is_stationary &= block[SIDE * stride + j] ** 2 <= 1e-18 * fit.diagonal * rows.unit
    rows.count = count
    combine(desk, rows, rows.change, 8 * LANES)
    bound = fit.estimate - duality_gap(rows, fit)
    bound -= fit.rounding * abs(fit.estimate - fit.deviance) + 1e-11 * fit.deviance
    return bound if is_stationary and bound > 0.0 else 0.0


@bare_subkernel
def take_step(board: Any, desk: Any, rows: Any, fit: Any, renew: bool, exact: bool) -> None:
    """Go where `look_ahead` pointed, or as far as lowers the deviance, and model it afresh.

    A step into a smaller model that is worse than no predictors starts again from none. An
    `exact` step ignores no row, and has a ridge in place of a least pivot.
    """
    block, stride, count = fit.block, rows.stride, 0
    for j in range(rows.width):
        rows.steps[j], rows.listed[count] = _step_of(rows, fit, j), j
        count += block[PRESENT * stride + j] > 0.0
    rows.count, fit.point, step = count, fit.own_point, 1.0
    ceiling = fit.deviance + fit.ignored if fit.is_inside else 1.0
    ceiling += 1e-13 * ceiling + 1e-15 if exact else 0.01 * rows.unit
    negligible, ignored = 0.0 if exact else _NEGLIGIBLE * fit.curvature, fit.ignored
    for turn in range(_MOST_HALVINGS, -1, -1):
        if renew:
            fit.metric = fit.own_metric
        evaluate(desk, rows, fit, step, negligible, renew)
        if not fit.deviance + fit.ignored <= ceiling and turn > 1 and not board.abandon:
            step, renew = 0.5 * step * (turn > 2), True
            if not fit.is_inside:
                step, ceiling = 0.0, np.inf
                forget(rows, fit)
        elif renew or fit.ignored < ignored + 0.05 * rows.unit:
            break
        else:
            renew = True
    for j in range(rows.width):
        block[j] += step * rows.steps[j] if step else 0.0
    side, fit.is_inside, fit.estimate = block + SIDE * stride, 1, fit.deviance
    if renew:
        _renew_matrix(board, desk, rows, fit, exact)
    else:
        for j in range(rows.width):
            side[j] = 0.0 if is_swept(rows, fit, j) else rows.gradient[j]
        for j in range(rows.width):
            if is_swept(rows, fit, j):
                add_multiple(side, side + (HEAD + j) * stride, -rows.gradient[j], rows.width)
        for j in range(rows.width):
            fit.estimate -= rows.gradient[j] * side[j] * is_swept(rows, fit, j)
    fit.decrement = fit.deviance - fit.estimate


@bare_subkernel
def forget(rows: Any, fit: Any) -> None:
    """Set out from the model with no predictors."""
    for i in range(0, rows.length, LANES):
        store(rows.change, i, 0.0)
    copy_scaled(rows.start, rows.offset, 1.0, rows.length)
    for j in range(rows.width):
        fit.block[j] = 0.0


@bare_subkernel
def restart(rows: Any, fit: Any) -> None:
    """Make ready for a first step. The caller then marks the columns that are present."""
    fit.block, fit.is_inside, fit.ignored, fit.curvature = fit.own_block, 0, 0.0, 0.0
    for at in range(0, (SIDE + HEAD) * rows.stride, LANES):
        store(fit.block, at, 0.0)
    forget(rows, fit)


@bare_subkernel
def _renew_matrix(board: Any, desk: Any, rows: Any, fit: Any, exact: bool) -> None:
    stride, width = rows.stride, rows.used
    side = fit.block + SIDE * stride
    matrix = side + HEAD * stride
    for at in range(0, width * stride, LANES):
        store(matrix, at, 0.0)
    add_hessian(board, desk, rows, fit.metric, matrix)
    fit.diagonal, fit.rounding = 1e-100, 0.0
    for j in range(width):
        fit.diagonal = max(fit.diagonal, matrix[j * stride + j])
    for j in range(width):
        for i in range(j):
            matrix[i * stride + j] = matrix[j * stride + i]
        matrix[j * stride + j] += 1e-14 * fit.diagonal * exact
        side[j], side[stride + j] = rows.gradient[j], matrix[j * stride + j]
    if not board.abandon and math.isfinite(fit.diagonal):
        sweep_in(desk, rows, fit, 0.0 if exact else _LEAST_PIVOT)
