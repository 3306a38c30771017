"""Links between the mean and the linear predictor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._core.arrays import Floats


class Link(NamedTuple):
    """`slope` is the derivative of `inverse`, as a function of the mean."""

    in_statsmodels: str
    inverse: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


LINKS = {
    "identity": Link("Identity", lambda linear: linear, np.ones_like),
    "logit": Link("Logit", expit, lambda mean: mean * (1 - mean)),
    "log": Link("Log", np.exp, lambda mean: mean),
}
