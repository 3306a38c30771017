"""The grid of lambdas, and the solutions along it by either method."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from .._core.arrays import Floats
from ..penalties import Lasso, Penalty
from ..penalties._piecewise import Piecewise
from .dual import DualNewton, crowd_for_dual
from .lqa import Approximation
from .problem import Problem, Solutions
from .settings import Solver

if TYPE_CHECKING:
    from .descent import Descent

# Across a wider gap than this ratio, coordinate descent takes unreported steps. So the solution at
# a lambda is the one that the path leads to, however few lambdas were asked for.
_WIDEST_STEP = 0.8
_LEAST_STEPPING_STONE = 1e-4
# glmnet's default grid: the least alpha that sets its top, and its rules for ending early.
_LEAST_ALPHA = 1e-3
_FEWEST_LAMBDAS = 5
_LEAST_GAIN, _MOST_EXPLAINED = 1e-5, 0.999


def solve_path(
    problem: Problem,
    penalty: Penalty,
    solver: Solver,
    lambdas: Floats | tuple[int, float],
    advance: Callable[[int], object] = lambda count: None,
) -> tuple[Floats, Solutions]:
    """The lambdas and their solutions. For the default grid, give its length and its depth."""
    method = (_ByDescent if solver.method == "cd" else _ByApproximation)(problem, penalty, solver)
    grid = method.grid(*lambdas) if isinstance(lambdas, tuple) else lambdas
    falling, places = np.unique(-grid, return_inverse=True)
    solutions = Solutions.blank(len(falling), len(problem.factors))
    for first in range(0, len(falling), method.batch):
        rows = slice(first, first + method.batch)
        method.fill(solutions, rows, np.abs(falling[rows]))
        advance(len(falling[rows]))
        if _ends(problem, penalty, solver, solutions, np.abs(falling), rows):
            break
        may_level = solver.glmnet and isinstance(lambdas, tuple) and rows.stop >= _FEWEST_LAMBDAS
        if may_level and _has_levelled(problem, solutions.mean_loss[: rows.stop]):
            return grid[: rows.stop], solutions.take(places[: rows.stop])
    return grid, solutions.take(places)


def _has_levelled(problem: Problem, losses: Floats) -> bool:
    """Whether glmnet would end its default grid after fits with these losses."""
    explained = 1 - problem.deviance(losses) / problem.null_deviance
    if problem.loss.name == "binomial":
        is_flat = explained[-1] - explained[-2] < _LEAST_GAIN
    elif problem.loss.name == "poisson":
        is_flat = explained[-1] - explained[-_FEWEST_LAMBDAS] < 10 * _LEAST_GAIN * explained[-1]
    else:
        is_flat = explained[-1] - explained[-2] < _LEAST_GAIN * explained[-1]
    # A coefficient that may take only one sign can stall the path for a while.
    may_stall = (problem.limits == 0).any()
    return bool((is_flat and not may_stall) or explained[-1] > _MOST_EXPLAINED)


def _ends(
    problem: Problem,
    penalty: Penalty,
    solver: Solver,
    solutions: Solutions,
    lambdas: Floats,
    rows: slice,
) -> bool:
    """Whether the path stops among these rows, at separation or `dfmax`. Later rows are blanked."""
    may_separate = not problem.loss.family.is_least_squares
    for row in range(len(lambdas))[rows] if may_separate or solver.dfmax is not None else ():
        b = solutions.coefficients[row]
        if solver.dfmax is not None and np.count_nonzero(b[problem.ones :]) > solver.dfmax:
            solutions.clear_from(row)
            return True
        # Only the columns on a level part of the penalty can grow without bound.
        used = np.flatnonzero(b)
        free = np.zeros(len(b), dtype=bool)
        free[used] = penalty._slope(np.abs(b[used]), lambdas[row] * problem.factors[used]) == 0
        lost = solver.rescale and not solutions.converged[row]
        if (free[problem.ones :].any() or lost) and problem.is_separated(
            b, b != 0 if lost else free
        ):
            solutions.clear_from(row + 1)
            solutions.separated[row:], solutions.converged[row] = True, False
            return True
    return False


def _steepest(problem: Problem, gradient: Floats) -> float:
    """The largest gradient of a penalised column, over its factor. Never zero."""
    penalised = problem.factors > 0
    steepest = float((np.abs(gradient[penalised]) / problem.factors[penalised]).max(initial=0))
    return steepest if steepest > 1e-12 * problem.units[0] else problem.units[0]


def _smooth_grid(problem: Problem, power: float, count: int, depth: float) -> Floats:
    """For a penalty that never gives zeros: from all but total shrinkage to all but none."""
    gradient_unit, unit = problem.units
    middle = gradient_unit / unit ** (power - 1)
    return np.geomspace(middle * 100 ** (power - 1), middle * depth, count)


class _ByDescent:
    batch = 1

    def __init__(self, problem: Problem, penalty: Penalty, solver: Solver) -> None:
        from .descent import Descent, NewtonDescent

        self.problem, self.solver = problem, solver
        self.shape = shape = cast(Piecewise, penalty)._shape
        self.descent: Descent
        if problem.loss.is_squared:
            self.descent = Descent(problem, shape, solver.tol, solver.max_iter)
        else:
            rescale = solver.rescale
            self.descent = NewtonDescent(problem, shape, solver.tol, solver.max_iter, rescale)
        self.steepest = _steepest(problem, self.descent.fit_unpenalised())
        self.top = self.reached = self.steepest / shape.sparse if shape.sparse else 0.0
        self.dual: DualNewton | None = None
        self.crowd = math.inf if solver.rescale else crowd_for_dual(problem, shape)

    def grid(self, count: int, depth: float) -> Floats:
        top = self.top
        if self.solver.glmnet:
            top = self.steepest / max(self.shape.sparse, _LEAST_ALPHA)
        if not top:
            return _smooth_grid(self.problem, 2, count, depth)
        return np.geomspace(top, top * depth, count)

    def _at(self, lambda_: float) -> Descent | DualNewton:
        """Coordinate descent, until the columns in play far outnumber the rows."""
        descent, solver = self.descent, self.solver
        if self.dual is None and self.crowd < len(self.problem.factors):
            in_play = len(descent.set.members) + len(descent.pressing(0.9 * lambda_))
            if in_play > self.crowd:
                start = descent.coefficients
                self.dual = DualNewton(self.problem, self.shape, solver.tol, solver.max_iter, start)
        return self.dual if self.dual and lambda_ > 0 else descent

    def fill(self, solutions: Solutions, rows: slice, lambdas: Floats) -> None:
        target = max(lambdas[0], _LEAST_STEPPING_STONE * self.top)
        if target < _WIDEST_STEP * self.reached:
            steps = math.ceil(math.log(target / self.reached, 0.9))
            for stone in np.geomspace(self.reached, target, steps + 1)[1:-1]:
                self._at(stone).solve(stone)
        self.reached = min(self.reached, target)
        method = self._at(lambdas[0])
        solutions.iterations[rows], solutions.converged[rows] = method.solve(lambdas[0])
        solutions.coefficients[rows] = method.coefficients
        solutions.mean_loss[rows] = method.mean_loss


class _ByApproximation:
    def __init__(self, problem: Problem, penalty: Penalty, solver: Solver) -> None:
        self.solver = Approximation(problem, penalty, solver.tol, solver.max_iter)
        self.batch = self.solver.batch

    def grid(self, count: int, depth: float) -> Floats:
        problem, penalty = self.solver.problem, self.solver.penalty
        if penalty._power > 1:
            return _smooth_grid(problem, penalty._power, count, depth)
        null = replace(self.solver, penalty=Lasso()).solve(np.array([1e9 * problem.units[0]]))
        scores = problem.at(problem.predictor(null.coefficients[0])).score * problem.weights
        steepest = _steepest(problem, scores @ problem.Z)
        if isinstance(penalty, Piecewise):
            base = steepest / penalty._shape.sparse
        else:
            base = steepest * (steepest * problem.units[1] / problem.units[0]) ** (
                1 - penalty._power
            )
        # Coming from the full fit, a large coefficient can outlast the lambda that keeps it out.
        top = 1.05 * base
        for _ in range(20):
            if not self.solver.solve(np.array([top])).coefficients[0, problem.factors > 0].any():
                break
            top *= 1.5
        return np.geomspace(top, base * depth ** (2 - penalty._power), count)

    def fill(self, solutions: Solutions, rows: slice, lambdas: Floats) -> None:
        for name, values in vars(self.solver.solve(lambdas)).items():
            getattr(solutions, name)[rows] = values
