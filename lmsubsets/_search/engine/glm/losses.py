"""Each row's loss, which is half its deviance, as a convex function of its linear predictor t.

Every family has one of five shapes, with two weights a and b and a constant for each row.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..compiler import bare_subkernel
from ..machine import (
    Pointer,
    binary_exponent,
    greater,
    if_below,
    lesser,
    load,
    power_of_two,
    spread,
)

# a log(1 + e^t) - b t;  a e^t - b t;  b t - a log t;  and a successes and b failures, by a link.
SOFTPLUS, EXPONENTIAL, RECIPROCAL, PROBIT, CLOGLOG = range(5)

_LOG2_HIGH, _LOG2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
_LOG_SERIES = tuple(2 / (2 * k + 1) for k in range(9, -1, -1))


@bare_subkernel
def _exp(x: Any) -> Any:
    x = greater(lesser(x, 300.0), -300.0)
    twos = (x * (1 / math.log(2)) + _ROUNDER) - _ROUNDER
    x = x - twos * _LOG2_HIGH - twos * _LOG2_LOW
    square, c = x * x, _EXP_SERIES
    even = ((((square * c[0] + c[2]) * square + c[4]) * square + c[6]) * square + c[8]) * square
    odd = ((((square * c[1] + c[3]) * square + c[5]) * square + c[7]) * square + c[9]) * square
    return ((even + c[10]) * square + (odd + 1.0) * x + 1.0) * power_of_two(twos)


@bare_subkernel
def _log(x: Any) -> Any:
    twos = binary_exponent(x * math.sqrt(2))
    x *= power_of_two(0.0 - twos)
    ratio, c = (x - 1.0) / (x + 1.0), _LOG_SERIES
    square = ratio * ratio
    fourth = square * square
    odd = (((fourth * c[0] + c[2]) * fourth + c[4]) * fourth + c[6]) * fourth + c[8]
    even = (((fourth * c[1] + c[3]) * fourth + c[5]) * fourth + c[7]) * fourth + c[9]
    return twos * math.log(2) + ratio * (odd * square + even)


@bare_subkernel
def local(rows: Any, linear: Pointer, i: int) -> tuple[Any, Any, Any, Any]:
    """For a vector of rows: the loss, minus its slope, its curvature c, and a rate M.

    Within 2.4 / M of t, the logarithm of c changes no faster than M.
    """
    t, a, b = load(linear, i), load(rows.a, i), load(rows.b, i)
    rate = spread(1.0)
    if rows.shape == SOFTPLUS:
        small = _exp(lesser(t, 0.0 - t))
        whole = 1.0 + small
        inverse = 1.0 / whole
        share = a * small * inverse
        loss = a * (_log(whole) + (small - (whole - 1.0)) * inverse)
        loss += if_below(0.0, t, a - b, 0.0 - b) * t
        score, curvature = if_below(0.0, t, (b - a) + share, b - share), share * inverse
    elif rows.shape == EXPONENTIAL:
        curvature = a * _exp(t)
        loss, score = curvature - b * t, b - curvature
    elif rows.shape == RECIPROCAL:
        inverse = 1.0 / greater(t, 1e-100)
        loss = if_below(0.0, t, b * t + a * _log(inverse), np.inf)
        score, curvature, rate = a * inverse - b, a * inverse * inverse, inverse * 2.0
    else:
        parts = rows.parts
        for k in range(8):
            _binomial(rows.shape, linear[i + k], rows.a[i + k], rows.b[i + k], parts + k)
        loss, score, curvature, rate = (
            load(parts, 0),
            load(parts, 8),
            load(parts, 16),
            load(parts, 24),
        )
    return loss + load(rows.constants, i), score, curvature, rate


@bare_subkernel
def _binomial(shape: int, t: float, successes: float, failures: float, parts: Pointer) -> None:
    loss = score = curvature = 0.0
    if shape == PROBIT:
        for sign in range(-1, 2, 2):
            weight, z = successes if sign > 0 else failures, sign * t
            if weight > 0.0:
                log_density, tail = (
                    -0.5 * z * z - 0.9189385332046728,
                    0.5 * math.erfc(abs(z) / 2**0.5),
                )
                excess = (2.0 / z - z - 10.0 / z**3 + 74.0 / z**5) / (
                    z * z
                )  # far in the lower tail
                log_chance = log_density - math.log(excess - z)
                if z > -35.0:
                    log_chance = math.log1p(-tail) if z > 0.0 else math.log(tail)
                    excess = math.exp(log_density - log_chance) + z
                ratio = math.exp(log_density - log_chance)
                loss, score = loss - weight * log_chance, score + sign * weight * ratio
                curvature += weight * ratio * excess
        rate = abs(t) + 3.0
    else:
        z = math.exp(min(max(t, -300.0), 300.0))
        chance = -math.expm1(-z)
        ratio = successes * z * math.exp(-z) / chance
        loss, score = (
            failures * z - successes * (math.log(chance) + min(t + 300.0, 0.0)),
            ratio - failures * z,
        )
        curvature = failures * z + ratio * (z / chance - 1.0 if z > 1e-4 else z * (0.5 + z / 12.0))
        rate = 2.0 * z + 3.0 if successes > 0.0 else 1.0
    parts[0], parts[8], parts[16], parts[24] = loss, score, curvature, rate
