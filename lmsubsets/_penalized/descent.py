"""Coordinate descent along a warm-started path of lambdas, with screening."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats
from ..penalties._piecewise import Shape
from . import kernels
from .problem import Problem
from .working_set import WorkingSet

# The kernel returns after about this many multiplications, so that Ctrl-C is heard.
_WORK_BETWEEN_INTERRUPTS = 2e8
_MOST_DAMPING = 1e12


class Descent:
    """The state that passes from one lambda to the next, for the squared loss.

    `b` and `gradient` follow the order of the working set's members.
    """

    def __init__(self, problem: Problem, shape: Shape, tol: float, max_iter: int) -> None:
        self.problem, self.shape, self.max_iter = problem, tuple(shape), max_iter
        self.tolerance = tol * problem.units[0]
        self.eta = problem.predictor(problem.start)
        curvature = problem.loss.curvature(problem.y, self.eta)
        self.set = WorkingSet(problem, problem.weights * curvature)
        self.b = problem.start[self.set.members]
        self.scores = problem.weights * problem.at(self.eta).score
        self.gradient = self.set.columns @ self.scores
        self._first_gradient = self.gradient.copy()
        self._null_loss = float(problem.y @ problem.y) / 2
        self._bounds: Floats | None = None
        self._previous = np.inf

    @property
    def _limits(self) -> Floats:
        return self.problem.limits[self.set.members]

    @property
    def coefficients(self) -> Floats:
        every = np.zeros(len(self.problem.factors))
        every[self.set.members] = self.b
        return every

    @property
    def mean_loss(self) -> float:
        if self.set.is_everything and len(self._first_gradient) == len(self.b):
            loss = self._null_loss + self.b @ (self._first_gradient + self.gradient) / 2
            if loss > 1e-4 * self._null_loss:  # below this, the subtraction has cost digits
                return float(loss)
        self._update_scores()
        return float(self.scores @ self.scores) / 2

    def fit_unpenalised(self) -> Floats:
        """Fit the columns that bear no penalty, and give the gradient of every column there."""
        self._solve(np.where(self.problem.factors[self.set.members] > 0, 1e100, 0.0))
        self._update_scores()
        gradient = self.scores @ self.problem.Z
        self._bounds = np.abs(gradient)
        return gradient

    def solve(self, lambda_: float) -> tuple[int, bool]:
        """Move to this lambda. Gives the sweeps made, and whether they converged."""
        factors, sweeps = self.problem.factors, 0
        # The strong rule guesses which columns will enter. The check afterwards makes sure.
        guess = max(2 * lambda_ - self._previous, 0.9 * lambda_)
        self._previous = lambda_
        self._admit(guess)
        while True:
            made, converged = self._solve(lambda_ * factors[self.set.members])
            sweeps += made
            if self.set.is_everything:
                return sweeps, converged
            self._update_scores()
            self._bounds = self.set.gradient_bounds(self.scores)
            if not self._admit(lambda_):
                return sweeps, converged

    def pressing(self, lambda_: float) -> np.ndarray:
        """The columns outside the working set that this lambda may not keep out."""
        if self._bounds is None or self.set.is_everything:
            return np.empty(0, dtype=np.int64)
        excess = self._bounds - self.shape[0] * lambda_ * self.problem.factors
        return np.flatnonzero(self.set.outside & (excess > self.tolerance))

    def _admit(self, lambda_: float) -> bool:
        if len(new := self.pressing(lambda_)):
            self.set.add(new)
            self.b = np.append(self.b, np.zeros(len(new)))
            self.gradient = np.append(self.gradient, self.set.columns[-len(new) :] @ self.scores)
        return len(new) > 0

    def _update_scores(self) -> None:
        self.eta = self.b @ self.set.columns
        self.scores = self.eta - self.problem.y

    def _solve(self, levels: Floats) -> tuple[int, bool]:
        stretch = self.problem.stretch[self.set.members]
        return self._descend(self.gradient, self.b, levels, stretch, self.tolerance, self.max_iter)

    def _descend(
        self, gradient: Floats, b: Floats, levels: Floats, stretch: Floats, goal: float, most: int
    ) -> tuple[int, bool]:
        batch, sweeps = max(int(_WORK_BETWEEN_INTERRUPTS / (len(b) + 1) ** 2 / 10), 6), 0
        hessian, limits = self.set.hessian, self._limits
        while True:
            allowed = min(batch, most - sweeps)
            made, converged = kernels.descend(
                hessian, gradient, b, levels, stretch, limits, self.shape, goal, allowed
            )
            sweeps += made
            if converged or sweeps >= most:
                return sweeps, converged


class NewtonDescent(Descent):
    """Any smooth loss, by coordinate descent on a series of quadratic models.

    The gradient is always exact. The Hessian is dear and affects only the speed, so it is formed
    again only when progress slows. A step that raises the objective is damped and taken again.
    """

    def __init__(
        self, problem: Problem, shape: Shape, tol: float, max_iter: int, rescale: bool = False
    ) -> None:
        super().__init__(problem, shape, tol, max_iter)
        self.rescale = rescale
        self._loss = float(problem.weights @ problem.at(self.eta).value)
        self._fresh = True
        self._wasted = 0.0

    @property
    def mean_loss(self) -> float:
        return self._loss

    def _update_scores(self) -> None:
        """Each step leaves them up to date."""

    def _assess(
        self, gradient: Floats, b: Floats, levels: Floats, stretch: Floats
    ) -> tuple[float, float]:
        return kernels.assess(gradient, b, levels, stretch, self._limits, self.shape)

    def _row_weights(self) -> Floats:
        return self.problem.weights * self.problem.loss.curvature(self.problem.y, self.eta)

    def _reweigh(self) -> None:
        self.set.reweigh(self._row_weights())
        self._fresh, self._wasted = True, 0.0

    def _stretch(self) -> Floats:
        if not self.rescale:
            return self.problem.stretch[self.set.members]
        columns = self.set.columns
        return np.maximum(np.einsum("ji,ji,i->j", columns, columns, self._row_weights()), 1e-300)

    def _solve(self, levels: Floats) -> tuple[int, bool]:
        sweeps, damping, before = 0, 0.0, np.inf
        held, pace, drift = None, 1.0, np.zeros(len(levels))
        while sweeps < self.max_iter and damping < _MOST_DAMPING:
            stretch = self._stretch()
            breach, penalty = self._assess(self.gradient, self.b, levels, stretch)
            if breach <= self.tolerance:
                return sweeps, True
            # A fresh Hessian gains two digits or more in a step, and costs some steps to form.
            if not self._fresh and before < np.inf:
                self._wasted += max(1 + np.log10(breach / before) / 2, 0)
                if self._wasted > len(self.b) / 25:
                    self._reweigh()
            goal = max(breach / 100, self.tolerance / 2)
            if self.rescale and held is not None:
                # The rescaling moves with the fit, and is followed more gently if it swings.
                drift, last = np.log(stretch / held) * (self.b != 0), drift
                pace = pace / 2 if drift @ last < -(last @ last) / 2 else min(1.1 * pace, 1.0)
                stretch = stretch * np.exp((pace - 1) * drift)
                penalty = self._assess(self.gradient, self.b, levels, stretch)[1]
            held = stretch
            made, moved = self._step(levels, stretch, penalty, damping, goal)
            sweeps, before = sweeps + max(made, 1), breach if moved else np.inf
            if moved:
                damping = damping / 4 if damping > 0.01 else 0.0
            elif self._fresh:
                damping = max(4 * damping, 0.02)
            else:
                self._reweigh()
        return sweeps, False

    def _step(
        self, levels: Floats, stretch: Floats, penalty: float, damping: float, goal: float
    ) -> tuple[int, bool]:
        """Minimise the quadratic model, and move there if the objective is no higher."""
        problem, b, gradient = self.problem, self.b.copy(), self.gradient.copy()
        if damping:
            on_diagonal = np.diag_indices(len(b))
            diagonal = self.set.hessian[on_diagonal]
            self.set.hessian[on_diagonal] = diagonal + damping * max(diagonal.mean(), 1e-8)
        made = self._descend(gradient, b, levels, stretch, goal, min(self.max_iter, 100))[0]
        if damping:
            self.set.hessian[on_diagonal] = diagonal
        eta = b @ self.set.columns + problem.offset
        value, score, _ = problem.at(eta)
        loss = float(problem.weights @ value)
        rise = loss - self._loss + self._assess(gradient, b, levels, stretch)[1]
        if not rise - penalty <= 1e-13 * (abs(self._loss) + abs(problem.floor) + penalty):
            return made, False
        self.b, self.eta, self._loss, self._fresh = b, eta, loss, False
        self.scores = problem.weights * score
        self.gradient = self.set.columns @ self.scores
        return made, True
