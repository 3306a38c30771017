"""Maximum likelihood by Newton's method, on arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.special import digamma, polygamma

from .._core.arrays import Floats
from .._core.errors import InputError
from .base import Family, Local
from .families import FAMILIES, Gaussian, NegativeBinomial
from .links import LINKS

# A fit ends with a step that gains less than this share of the deviance.
TOLERANCE = 1e-11
_MOST_STEPS = 200
_MOST_HALVINGS = 60


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A family and the rows that it describes."""

    family: Family
    y: Floats
    weights: Floats
    offset: Floats

    def at(self, linear: Floats) -> tuple[float, Local]:
        """The deviance at a linear predictor that includes the offset, and each row's part."""
        with np.errstate(all="ignore"):
            local = self.family.local(self.y, linear)
            deviance = float(self.weights @ local.deviance)
        return (np.inf if np.isnan(deviance) else max(deviance, 0.0)), local

    def slack(self, deviance: float) -> float:
        """A change in this deviance that is too small to matter."""
        return TOLERANCE * (deviance + self._floor)

    @cached_property
    def _floor(self) -> float:
        """Only a Gaussian deviance has the units of the response."""
        unit = 1e-10 * np.mean(self.y**2) if isinstance(self.family, Gaussian) else 1
        return float(0.1 * unit * self.weights.mean())


class Solution(NamedTuple):
    """Under separation the deviance is its infimum, and the coefficients are merely large."""

    coefficients: Floats
    linear: Floats
    deviance: float
    family: Family
    steps: int
    converged: bool


def maximise(likelihood: Likelihood, Z: Floats, start: Floats | None = None) -> Solution:
    """Fit the columns of Z, which should be near orthonormal. Theta too, if it is estimated."""
    family = likelihood.family
    if family.is_concave or not isinstance(family, NegativeBinomial):
        return _newton(likelihood, Z, start)
    solved = _newton(replace(likelihood, family=FAMILIES["poisson"]), Z, start)
    for steps in range(1, _MOST_STEPS):
        last, family = family.theta, replace(family, theta=_best_theta(likelihood, solved.linear))
        solved = _newton(replace(likelihood, family=family), Z, solved.coefficients)
        # The information for log(theta) says how much of the likelihood is still at stake.
        stake = theta_information(replace(likelihood, family=family), solved.linear)
        if abs(stake) * (family.theta - last) ** 2 < 1e-3 * likelihood.slack(solved.deviance):
            return solved._replace(steps=steps)
    return solved._replace(converged=False)


def _newton(likelihood: Likelihood, Z: Floats, start: Floats | None) -> Solution:
    weights, offset = likelihood.weights, likelihood.offset
    b = _first_guess(likelihood, Z) if start is None else start
    deviance, local = likelihood.at(linear := Z @ b + offset)
    if deviance == np.inf and start is not None:
        return _newton(likelihood, Z, None)
    steps, converged = 0, not len(b)
    while not converged and steps < _MOST_STEPS:
        gradient = (weights * local.score) @ Z
        move = solve_positive(information(Z, weights * local.curvature), gradient)
        slack, steps = likelihood.slack(deviance), steps + 1
        converged = bool(gradient @ move <= slack)
        for _ in range(_MOST_HALVINGS):
            tried, there = likelihood.at(moved := Z @ (b + move) + offset)
            if tried <= deviance + slack:
                b, linear, deviance, local = b + move, moved, tried, there
                break
            move = move / 2
        else:
            break
    return Solution(b, linear, deviance, likelihood.family, steps, converged)


def information(Z: Floats, weights: Floats) -> Floats:
    """Z'WZ."""
    scaled = Z * np.sqrt(weights.clip(0))[:, None]
    return scaled.T @ scaled


def solve_positive(matrix: Floats, right: Floats) -> Floats:
    """Solve a positive semidefinite system, with the least ridge that rounding calls for."""
    ridge = 1e-15 * matrix.diagonal().max() + 1e-300
    for _ in range(20):
        _, solution, failed = lapack.dposv(matrix + ridge * np.eye(len(matrix)), right)
        if not failed:
            return solution
        ridge *= 10
    return np.full_like(right, np.nan)


def _first_guess(likelihood: Likelihood, Z: Floats) -> Floats:
    """The better of a regression on the linked responses, and of one on their linked mean."""
    family, y, weights = likelihood.family, likelihood.y, likelihood.weights
    if not Z.shape[1]:
        return np.empty(0)
    ends = family.ends(y)
    near = y - ends * (0.25 if family.has_trials else 0.1)
    guesses = []
    for mean in (near, np.full(len(y), np.average(near, weights=weights))):
        working = weights * family.working(y, mean, 1e-300)[1]
        target = LINKS[family.link].function(mean) - likelihood.offset
        guesses.append(solve_positive(information(Z, working), (working * target) @ Z))
    deviances = [likelihood.at(Z @ guess + likelihood.offset)[0] for guess in guesses]
    if min(deviances) < np.inf:
        return guesses[int(np.argmin(deviances))]
    if family.link == "inverse":
        from scipy.optimize import linprog

        # The largest least linear predictor, up to the size that the responses suggest.
        size, bounds = 1 / y.mean(), [(None, None)] * Z.shape[1] + [(None, 1)]
        limits = np.column_stack([-Z, np.ones(len(y))])
        best = linprog([0] * Z.shape[1] + [-1], limits, likelihood.offset / size, bounds=bounds)
        if best.success and best.x[-1] > 0:
            return best.x[:-1] * size
    raise InputError(
        f"No coefficients give every row a mean that the {family} family allows. "
        "Check the offset, or give the model an intercept."
    )


def largest_theta(y: Floats) -> float:
    """Past this a negative binomial is a Poisson distribution, and the estimate stops."""
    return 1e5 * max(1.0, float(y.mean()))


def _best_theta(likelihood: Likelihood, linear: Floats) -> float:
    from scipy.optimize import brentq

    y, mean = likelihood.y, np.exp(linear)

    def score(log_theta: float) -> float:
        theta = np.exp(log_theta)
        each = digamma(theta + y) - digamma(theta) - np.log1p(mean / theta)
        return float(likelihood.weights @ (each + (mean - y) / (theta + mean)))

    low, high = np.log(1e-10), np.log(largest_theta(y))
    if score(high) >= 0 or score(low) <= 0:
        return largest_theta(y)
    return float(np.exp(brentq(score, low, high)))


def theta_information(likelihood: Likelihood, linear: Floats) -> float:
    """Minus the second derivative of a negative binomial's log-likelihood in theta."""
    assert isinstance(likelihood.family, NegativeBinomial)
    y, theta, mean = likelihood.y, likelihood.family.theta, np.exp(linear)
    each = polygamma(1, theta) - polygamma(1, theta + y) - mean / (theta * (theta + mean))
    return float(likelihood.weights @ (each + (mean - y) / (theta + mean) ** 2))
