"""Coordinate descent on a quadratic plus a piecewise penalty.

Coefficient j bears the penalty p(s |b|) / s at lambda = levels[j], where s = stretch[j], and stays
between limits[j, 0] <= 0 and limits[j, 1] >= 0. `shape` is the tuple of a `Shape`. For the lasso
its `start` is infinite, and every comparison with it picks the first piece.
"""

from __future__ import annotations

import math

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.jit import kernel, subkernel

ShapeTuple = tuple[float, ...]

# Sweeps find which coefficients are non-zero in a few passes, but refine them slowly.
_SWEEPS_BETWEEN_JUMPS = 3


@subkernel
def _penalty(b: float, level: float, stretch: float, shape: ShapeTuple) -> tuple[float, ...]:
    """The penalty's value, slope and second derivative at |b|."""
    sparse, ridge, start, end = shape
    size, first, second = stretch * abs(b), sparse * level, ridge * level
    value, slope, bend = first * size, first, 0.0
    if size >= end * first:
        value, slope = first * first * (start + end) / 2, 0.0
    elif size > start * first:
        past, bend = size - start * first, -1 / (end - start)
        value, slope = value + bend * past * past / 2, first + bend * past
    value += second * size * size / 2
    return value / stretch, slope + second * size, (bend + second) * stretch


@subkernel
def _downhill(pull: float, now: float, curvature: float, level: float, shape: ShapeTuple) -> float:
    """The first minimum of curvature t^2 / 2 - pull t + p(t), t >= 0, downhill from `now`."""
    sparse, ridge, start, end = shape
    first = sparse * level
    curvature += ridge * level
    inner, outer = max(pull - first, 0.0) / curvature, pull / curvature
    has_inner, has_outer = not inner > start * first, outer >= end * first
    if has_inner and has_outer:  # two minima, with a crest between them
        slope = min(first, max(end * first - now, 0.0) / (end - start))
        beyond = now >= end * first or (now > start * first and curvature * now + slope < pull)
        return outer if beyond else inner
    if has_inner:
        return inner
    if has_outer:
        return outer
    return ((end - start) * pull - end * first) / ((end - start) * curvature - 1)


@kernel
def assess(
    gradient: Floats, b: Floats, levels: Floats, stretch: Floats, limits: Floats, shape: ShapeTuple
) -> tuple[float, float]:
    """The largest breach of the stationarity conditions, and the summed penalty."""
    worst = total = 0.0
    for j in range(len(b)):
        value, slope, _ = _penalty(b[j], levels[j], stretch[j], shape)
        total += value
        if b[j] > limits[j, 0]:
            worst = max(worst, gradient[j] + (slope if b[j] > 0 else -slope))
        if b[j] < limits[j, 1]:
            worst = max(worst, -gradient[j] + (slope if b[j] < 0 else -slope))
    return worst, total


@subkernel
def _add_row(target: Floats, amount: float, row: Floats) -> None:
    for i in range(len(target)):
        target[i] += amount * row[i]


@subkernel
def _multiply(gram: Floats, active: Ints, values: Floats, out: Floats) -> None:
    """out = gram[:, active] @ values, four rows at a time to spare the stores."""
    for i in range(len(out)):
        out[i] = 0.0
    whole = len(active) - len(active) % 4
    for a in range(0, whole, 4):
        w, x, y, z = gram[active[a]], gram[active[a + 1]], gram[active[a + 2]], gram[active[a + 3]]
        p, q, r, s = values[a], values[a + 1], values[a + 2], values[a + 3]
        for i in range(len(out)):
            out[i] += p * w[i] + q * x[i] + r * y[i] + s * z[i]
    for a in range(whole, len(active)):
        _add_row(out, values[a], gram[active[a]])


@subkernel
def _newton_step(
    gram: Floats, active: Ints, bends: Floats, residual: Floats, goal: float, work: Floats
) -> None:
    """Conjugate gradients for (gram + bends) step = residual. The step is left in work[0]."""
    count = len(active)
    step, direction, product = work[0], work[1], work[2]
    norm = 0.0
    for a in range(count):
        step[a], direction[a] = 0.0, residual[a]
        norm += residual[a] * residual[a]
    for _ in range(5 * count + 10):
        _multiply(gram, active, direction, product)
        curvature = length = 0.0
        for a in range(count):
            curvature += direction[a] * (product[active[a]] + bends[a] * direction[a])
            length += direction[a] * direction[a] * gram[active[a], active[a]]
        if curvature <= 1e-14 * length:
            break
        amount, before, norm, worst = norm / curvature, norm, 0.0, 0.0
        for a in range(count):
            step[a] += amount * direction[a]
            residual[a] -= amount * (product[active[a]] + bends[a] * direction[a])
            norm += residual[a] * residual[a]
            worst = max(worst, abs(residual[a]))
        if worst <= goal:
            break
        for a in range(count):
            direction[a] = residual[a] + norm / before * direction[a]


@subkernel
def _jump(
    gram: Floats,
    gradient: Floats,
    b: Floats,
    levels: Floats,
    stretch: Floats,
    limits: Floats,
    shape: ShapeTuple,
    goal: float,
    work: Floats,
    active: Ints,
) -> None:
    """Move the non-zero coefficients together, as far along Newton's step as is downhill."""
    bends, residual, count = work[3], work[4], 0
    for j in range(len(b)):
        if b[j] != 0 and limits[j, 0] < b[j] < limits[j, 1]:
            _, slope, bends[count] = _penalty(b[j], levels[j], stretch[j], shape)
            residual[count], active[count] = -gradient[j] - math.copysign(slope, b[j]), j
            count += 1
    active = active[:count]
    _newton_step(gram, active, bends, residual, goal, work)
    step, move, product = work[0], work[1], work[2]
    first_stop = 1.0
    for a in range(count):
        j = active[a]
        if levels[j] > 0 and step[a] * b[j] < 0:
            first_stop = min(first_stop, -b[j] / step[a])
        if step[a] != 0:
            first_stop = min(first_stop, (limits[j, int(step[a] > 0)] - b[j]) / step[a])
    share = 1.0
    for attempt in range(12):
        for a in range(count):
            j = active[a]
            crosses = levels[j] > 0 and share * step[a] / b[j] <= -1 + 1e-14
            move[a] = -b[j] if crosses else share * step[a]
            move[a] = min(max(move[a], limits[j, 0] - b[j]), limits[j, 1] - b[j])
        _multiply(gram, active, move, product)
        change = noise = 0.0
        for a in range(count):
            j = active[a]
            before = _penalty(b[j], levels[j], stretch[j], shape)[0]
            change += _penalty(b[j] + move[a], levels[j], stretch[j], shape)[0] - before
            change += move[a] * (gradient[j] + product[j] / 2)
            noise += 1e-15 * before
        if change <= noise:
            for a in range(count):
                j = active[a]
                b[j] = min(max(b[j] + move[a], limits[j, 0]), limits[j, 1])
            _add_row(gradient, 1.0, product)
            return
        share = share / 3 if share <= first_stop else max(share / 3 * (attempt < 2), first_stop)


@kernel
def descend(
    gram: Floats,
    gradient: Floats,
    b: Floats,
    levels: Floats,
    stretch: Floats,
    limits: Floats,
    shape: ShapeTuple,
    tolerance: float,
    most: int,
) -> tuple[int, bool]:
    """Update `b` and its `gradient` in place. Gives the sweeps made, and whether they sufficed.

    `gram` is the Hessian, and may be larger than `b` needs.
    """
    work, active = np.empty((5, len(b))), np.empty(len(b), np.int64)
    for sweep in range(most):
        breach = assess(gradient, b, levels, stretch, limits, shape)[0]
        if breach <= tolerance:
            return sweep, True
        if sweep % _SWEEPS_BETWEEN_JUMPS == _SWEEPS_BETWEEN_JUMPS - 1:
            # While signs may still change, a rough step is as good as an exact one.
            goal = tolerance / 100 if len(b) < 100 else max(tolerance / 4, breach / 1000)
            _jump(gram, gradient, b, levels, stretch, limits, shape, goal, work, active)
        for j in range(len(b)):
            if b[j] == 0 and abs(gradient[j]) <= shape[0] * levels[j] + tolerance / 2:
                continue
            curvature = gram[j, j]
            if curvature <= 0:
                continue
            pull = curvature * b[j] - gradient[j]
            now = stretch[j] * abs(b[j]) if pull * b[j] > 0 else 0.0
            size = _downhill(abs(pull), now, curvature / stretch[j], levels[j], shape)
            new = math.copysign(size / stretch[j], pull) if size > 0 else 0.0
            new = min(max(new, limits[j, 0]), limits[j, 1]) + 0.0
            if new != b[j]:
                _add_row(gradient, new - b[j], gram[j])
                b[j] = new
    return most, assess(gradient, b, levels, stretch, limits, shape)[0] <= tolerance
