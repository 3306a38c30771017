"""Fan and Li's local quadratic approximation, for a batch of lambdas at once.

Each lambda starts from the unpenalised fit. Each step replaces p(|b|) by the parabola that touches
it at the current b, and a coefficient that falls below the cut-off is dropped for good. These
steps slow to a crawl near the end, so Newton steps finish the approach.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.arrays import Bools, Floats
from .._core.errors import LimitError
from ..penalties import Penalty, Ridge
from .absolute import finish_exactly
from .losses import Absolute
from .problem import Problem, Solutions

MOST_COLUMNS = 1_000
_BATCH_CELLS = 1 << 21
_NEWTON_BELOW = 1e-3
_HALVINGS = 30
_ROUNDED_TOLERANCE = 1e-4
_ROUNDED_STEPS = 100


@dataclass(frozen=True, eq=False)
class Approximation:
    problem: Problem
    penalty: Penalty
    tol: float
    max_iter: int

    def __post_init__(self) -> None:
        if (count := len(self.problem.factors) - self.problem.ones) > MOST_COLUMNS:
            raise LimitError(
                f"The local quadratic approximation takes at most {MOST_COLUMNS:,} columns; got "
                f"{count:,}. Coordinate descent takes more, but not the bridge penalty or the "
                "absolute loss."
            )

    @property
    def batch(self) -> int:
        """How many lambdas to solve together."""
        n, p = self.problem.Z.shape
        return max(_BATCH_CELLS // (max(n, p) * p + 1), 1)

    @cached_property
    def first(self) -> Floats:
        """The unpenalised fit; or a light ridge fit, where that does not exist or is not unique."""
        problem = self.problem
        ridge = replace(self, penalty=Ridge(), tol=max(self.tol, 1e-7), max_iter=100)
        gradient_unit, unit = problem.units
        if len(problem.Z) > problem.Z.shape[1]:
            plain = ridge._iterate(problem.start, np.zeros(1))[0][0]
            if not problem.is_separated(plain):
                return plain
        return ridge._iterate(problem.start, np.array([1e-3 * gradient_unit / unit]))[0][0]

    def solve(self, lambdas: Floats) -> Solutions:
        problem = self.problem
        b, steps, converged = self._iterate(self.first, lambdas)
        if isinstance(problem.loss, Absolute):
            b, more, converged = self._sharpen(problem.loss, b, lambdas)
            steps += more
        loss = problem.at(problem.predictor(b)).value @ problem.weights
        return Solutions(b, loss, steps, converged, np.zeros(len(b), dtype=bool))

    def _sharpen(
        self, loss: Absolute, b: Floats, lambdas: Floats
    ) -> tuple[Floats, np.ndarray, Bools]:
        """Fan and Li's weights round the corner of |r|. Go on to the minimum of the true loss."""
        if self.penalty._concave:
            return finish_exactly(self.problem, self.penalty, b, lambdas, self.max_iter)
        sharp = replace(self.problem, loss=replace(loss, rounding=0.0))
        # The rounded loss may have dropped a coefficient that the true one keeps.
        return replace(self, problem=sharp)._iterate(np.where(b == 0, self.first, b), lambdas)

    def _iterate(self, start: Floats, lambdas: Floats) -> tuple[Floats, np.ndarray, Bools]:
        problem, count = self.problem, len(lambdas)
        b = np.array(np.broadcast_to(start, (count, len(problem.factors))))
        levels = lambdas[:, None] * problem.factors
        alive = np.tile(problem.Z.any(axis=0), (count, 1))
        steps, moved, running = np.zeros(count, dtype=int), np.full(count, np.inf), np.arange(count)
        unit, tol, most = problem.units[1], self.tol, self.max_iter
        if isinstance(problem.loss, Absolute):
            tol = max(tol, 1e-7)
            if problem.loss.rounding:
                tol, most = _ROUNDED_TOLERANCE, min(most, _ROUNDED_STEPS)
        flat = problem.units[0] * (1e-13 if problem.loss.family.is_least_squares else tol / 10)
        for _ in range(most):
            if self.penalty._power <= 1:
                sizes = np.abs(b)
                alive &= (sizes >= problem.cutoffs) | (self.penalty._slope(sizes, levels) == 0)
                b *= alive
            running = np.flatnonzero(moved > tol)
            if len(running) == 0:
                break
            columns = np.flatnonzero(alive[running].any(axis=0))
            cells = np.ix_(running, columns)
            near = moved[running] < _NEWTON_BELOW
            step = _Step(problem, self.penalty, columns, b[cells], levels[cells], alive[cells])
            new, size = step.take(near)
            # Under separation or dependence the objective levels out while steps stay long.
            level = np.abs(step.gradient).max(axis=1, initial=0) <= flat
            b[cells], moved[running] = new, np.where(level, 0, size / unit)
            steps[running] += 1
        return b + 0.0, steps, moved <= tol


class _Step:
    """One step for each row of `b`, on these columns of the problem."""

    def __init__(
        self,
        problem: Problem,
        penalty: Penalty,
        columns: np.ndarray,
        b: Floats,
        levels: Floats,
        alive: Bools,
    ) -> None:
        self.problem, self.penalty, self.Z = problem, penalty, problem.Z[:, columns]
        self.b, self.levels, self.alive = b, levels, alive
        self.eta = b @ self.Z.T + problem.offset
        self.rows = problem.at(self.eta)
        self.sizes = np.maximum(np.abs(b), 1e-14 * problem.units[1])
        self.slopes = penalty._slope(self.sizes, levels)
        loss_gradient = (self.rows.score * problem.weights) @ self.Z
        self.gradient = alive * (loss_gradient + self.slopes * b / self.sizes)
        before = self.rows.value @ problem.weights + penalty._value(np.abs(b), levels).sum(axis=1)
        self.ceiling = before + 1e-13 * (np.abs(before) + abs(problem.floor))

    def take(self, near: Bools) -> tuple[Floats, Floats]:
        """The new coefficients, and the size of each full step."""
        every, hessians = np.arange(len(self.b)), self._hessians(self.rows.weight)
        bends = self.slopes / self.sizes
        if self.penalty._power > 2:  # the parabola would lie below the penalty, and overshoot
            bends = self.penalty._bend(self.sizes, self.levels)
        step = _solved(hessians, bends, self.gradient, self.alive)
        size = np.abs(step).max(axis=1, initial=0)
        if isinstance(self.problem.loss, Absolute):
            return self.b + step, size
        pending, objective = every, np.empty(len(every))
        for _ in range(_HALVINGS):
            objective[pending] = self._objective(self.b[pending] + step[pending], pending)
            pending = pending[~(objective[pending] <= self.ceiling[pending])]
            if len(pending) == 0:
                break
            step[pending] /= 2
        if len(rows := np.flatnonzero(near)):
            newton = self._newton(hessians, rows)
            slack = 1e-13 * (np.abs(objective[rows]) + abs(self.problem.floor))
            better = self._objective(self.b[rows] + newton, rows) <= objective[rows] + slack
            step[rows[better]] = newton[better]
        return self.b + step, size

    def _newton(self, hessians: Floats, rows: np.ndarray) -> Floats:
        """Newton's step, cut short of any change of sign."""
        loss, b = self.problem.loss, self.b[rows]
        if loss.is_robust:
            hessians = self._hessians(loss.curvature(self.problem.y, self.eta))
        bends = self.penalty._bend(self.sizes, self.levels)[rows]
        hessians, gradient = hessians[rows], self.gradient[rows]
        selects = (self.slopes[rows] > 0) & (self.penalty._power <= 1)
        # A coefficient whose own best value is 0, with the others as they are, is hurried there.
        fading = selects & (gradient * b > np.einsum("kjj->kj", hessians) * b**2)
        hurry = -0.99 * b * fading
        gradient = ~fading * (gradient + np.einsum("kij,kj->ki", hessians, hurry))
        step = _solved(hessians, bends, gradient, self.alive[rows] & ~fading)
        closing = selects & (step * b < 0)
        shares = np.divide(0.9 * np.abs(b), np.abs(step), out=np.ones_like(b), where=closing)
        return hurry + step * shares.min(axis=1, keepdims=True, initial=1.0)

    def _hessians(self, row_weights: Floats) -> Floats:
        if self.problem.loss.is_squared:
            return np.broadcast_to(self.Z.T @ self.Z, (len(self.b), *self.Z.shape[1:] * 2))
        return (self.Z.T * (row_weights * self.problem.weights)[:, None, :]) @ self.Z

    def _objective(self, b: Floats, rows: np.ndarray) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            loss = self.problem.at(b @ self.Z.T + self.problem.offset).value @ self.problem.weights
            return loss + self.penalty._value(np.abs(b), self.levels[rows]).sum(axis=1)


def _solved(hessians: Floats, bends: Floats, gradient: Floats, moving: Bools) -> Floats:
    """-(H + diag(bends))^-1 gradient among the moving coefficients, and 0 for the others."""
    matrices = hessians * (moving[:, :, None] & moving[:, None, :])
    diagonal = np.einsum("kjj->kj", matrices)
    # A trace of damping keeps dependent columns solvable, and leaves the limit as it is.
    diagonal[:] = np.where(moving, diagonal * (1 + 1e-11) + bends + 1e-200, 1.0)
    step = np.linalg.solve(matrices, -(gradient * moving)[:, :, None])
    return np.asarray(step[:, :, 0], dtype=float)
