"""Links between the mean and the linear predictor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtr, ndtri, xlog1py

from .._core.arrays import Floats

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


class Link(NamedTuple):
    """`slope` is the derivative of `inverse`, as a function of the mean."""

    in_statsmodels: str
    function: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


LINKS = {
    "identity": Link("Identity", lambda mean: mean, lambda linear: linear, np.ones_like),
    "logit": Link("Logit", logit, expit, lambda mean: mean * (1 - mean)),
    "probit": Link(
        "Probit", ndtri, ndtr, lambda mean: np.exp(-0.5 * ndtri(mean) ** 2 - _LOG_ROOT_2PI)
    ),
    "cloglog": Link(
        "CLogLog",
        lambda mean: np.log(-np.log1p(-mean)),
        lambda linear: -np.expm1(-np.exp(np.minimum(linear, 700))),
        lambda mean: -xlog1py(1 - mean, -mean),
    ),
    "log": Link("Log", np.log, np.exp, lambda mean: mean),
    "inverse": Link("InversePower", lambda m: 1 / m, lambda linear: 1 / linear, lambda m: -(m**2)),
}


class Tail(NamedTuple):
    """The log of a probability, its derivative in the linear predictor, and minus its second."""

    log: Floats
    slope: Floats
    curvature: Floats


def tails(link: str, linear: Floats) -> tuple[Tail, Tail]:
    """Of a success and of a failure, accurate where a probability rounds to 0 or 1."""
    if link == "logit":
        p, q, rest = expit(linear), expit(-linear), np.log1p(np.exp(-np.abs(linear)))
        return Tail(linear.clip(max=0) - rest, q, p * q), Tail(-linear.clip(0) - rest, -p, p * q)
    if link == "probit":
        failure = _normal_tail(-linear)
        return _normal_tail(linear), failure._replace(slope=-failure.slope)
    inside = linear.clip(-700, 700)
    rate = np.exp(inside)
    p = -np.expm1(-rate)
    slope = np.exp(inside - rate) / p
    success = Tail(np.log(p) + (linear - inside).clip(max=0), slope, slope * (slope + rate - 1))
    return success, Tail(-rate, -rate, rate)


def _normal_tail(z: Floats) -> Tail:
    log = log_ndtr(z)
    slope = np.exp(-0.5 * z**2 - _LOG_ROOT_2PI - log)
    return Tail(log, slope, slope * (slope + z))
