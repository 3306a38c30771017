"""Penalties with a ridge part on wide data, by Newton's method on the dual problem.

Each coefficient is a thresholded multiple of its column's product with the residuals. So the
unknowns are the n residuals, and no matrix of columns by columns is ever formed. The concave part
of SCAD or MCP is replaced by its tangent at each step.
"""

from __future__ import annotations

import math

import numpy as np

from .._core.arrays import Floats
from ..penalties._piecewise import Shape
from .problem import Problem

# Up to here coordinate descent is as quick, however few the rows.
_FEWEST_COLUMNS = 300
_FEWEST_IF_CONCAVE = 1_000
_HALVINGS = 50
_MOST_STEPS = 200


def crowd_for_dual(problem: Problem, shape: Shape) -> float:
    """How many columns must be in play for the dual to be quicker; infinite if it cannot serve."""
    if not shape.ridge or np.isfinite(problem.limits[problem.factors == 0]).any():
        return math.inf
    fewest = _FEWEST_COLUMNS if math.isinf(shape.start) else _FEWEST_IF_CONCAVE
    return max(5 * len(problem.Z), fewest)


class DualNewton:
    """The state that passes from one lambda to the next, starting at these `coefficients`."""

    def __init__(
        self, problem: Problem, shape: Shape, tol: float, max_iter: int, coefficients: Floats
    ) -> None:
        self.problem, self.shape, self.coefficients = problem, shape, coefficients
        self.tolerance, self.most = tol * problem.units[0], max_iter
        self.free = problem.factors == 0

    @property
    def mean_loss(self) -> float:
        return self._loss(self.coefficients)

    def _loss(self, b: Floats) -> float:
        return float(self.problem.weights @ self.problem.at(self.problem.predictor(b)).value)

    def solve(self, lambda_: float) -> tuple[int, bool]:
        """Move to this lambda. Gives the quadratic models solved, and whether they converged."""
        from .kernels import assess

        problem, levels = self.problem, lambda_ * self.problem.factors
        penalty = levels, problem.stretch, problem.limits, tuple(self.shape)
        for steps in range(self.most):
            b = self.coefficients
            eta = problem.predictor(b)
            scores = problem.weights * problem.at(eta).score
            gradient = scores @ problem.Z
            breach, cost = assess(gradient, b, *penalty)
            if breach <= self.tolerance:
                return steps, True
            ceiling = self._loss(b) + cost
            ceiling += 1e-13 * (abs(ceiling) + abs(problem.floor))
            new = self._minimum_of_model(eta, scores, levels)
            for _ in range(_HALVINGS):
                if self._loss(new) + assess(gradient, new, *penalty)[1] <= ceiling:
                    break
                new = (new + b) / 2
            if np.array_equal(new, b):
                return steps, False
            self.coefficients = new
        return self.most, False

    def _minimum_of_model(self, eta: Floats, scores: Floats, levels: Floats) -> Floats:
        """The minimum of the penalty plus the loss's quadratic approximation at `eta`."""
        problem, free = self.problem, self.free
        curvature = np.maximum(problem.loss.curvature(problem.y, eta), 1e-10)
        roots = np.sqrt(problem.weights * curvature)
        target = roots * (eta - problem.offset) - scores / roots
        unpenalised = problem.Z[:, free] * roots[:, None]
        inverse = np.linalg.pinv(unpenalised)
        kink = self.shape._replace(ridge=0.0).slope(np.abs(self.coefficients), levels)
        bend = np.where(free, 1.0, self.shape.ridge * levels * problem.stretch)

        def apart(vectors: Floats) -> Floats:
            return vectors - unpenalised @ (inverse @ vectors)

        def response_to(residuals: Floats) -> tuple[Floats, Floats]:
            """The coefficients that these residuals imply, and the dual's gradient there."""
            pull = (roots * residuals) @ problem.Z
            b = np.sign(pull) * np.maximum(np.abs(pull) - kink, 0) / bend
            b = np.where(free, 0.0, b.clip(*problem.limits.T)) + 0.0
            return b, residuals - apart(target - roots * (problem.Z @ b))

        residuals = apart(-scores / roots)
        b, gradient = response_to(residuals)
        for _ in range(_MOST_STEPS):
            moving = problem.is_inside(b)
            spread = apart(problem.Z[:, moving] * roots[:, None] / np.sqrt(bend[moving]))
            hessian = np.eye(len(roots)) + spread @ spread.T
            step = -apart(np.linalg.solve(hessian, gradient).astype(float))
            # The dual is convex, so it has fallen wherever its slope along the step is negative.
            slope = gradient @ step
            for _ in range(_HALVINGS):
                b, gradient = response_to(residuals + step)
                if gradient @ step <= -1e-6 * slope:
                    break
                step, slope = step / 2, slope / 2
            residuals = residuals + step
            is_still = np.linalg.norm(step) <= 1e-14 * np.linalg.norm(residuals)
            if np.linalg.norm(gradient) <= self.tolerance / 10 or is_still:
                break
        b[free] = inverse @ (target - roots * (problem.Z @ b))
        return b
