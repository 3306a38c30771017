"""The problem that a solver's settings make of a design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._design.design import Design
from ..penalties import AdaptiveLasso, Garrote
from .pilot import half_standard_errors, unpenalised
from .problem import Problem, standardise
from .settings import Glmnet, Solver


def pose(design: Design, solver: Solver) -> Problem:
    """All that depends on the rows is computed here, so each training fold has its own."""
    problem = standardise(design, solver.loss, solver.factors, reduced=solver.method == "lqa")
    if solver.cutoff == "half_se":
        problem = replace(problem, cutoffs=half_standard_errors(design, problem))
    elif solver.method == "lqa":
        problem = replace(problem, cutoffs=solver.cutoff * problem.units[1])
    if solver.adaptive:
        return _adapted(design, problem, solver.adaptive)
    return _as_glmnet(problem, solver.glmnet) if solver.glmnet else problem


def _adapted(design: Design, problem: Problem, penalty: AdaptiveLasso) -> Problem:
    pilot = unpenalised(design, problem, f"The {penalty._label.lower()}")
    # A pilot coefficient of 0 gets a weight that no lambda on a path overcomes.
    sizes = np.maximum(np.abs(pilot) / problem.units[1], 1e-15 ** (1 / max(penalty.gamma, 1)))
    factors = problem.factors / (sizes * problem.units[1]) ** penalty.gamma
    limits = problem.limits.copy()
    if isinstance(penalty, Garrote):
        held = problem.factors > 0
        limits[held & (pilot >= 0), 0], limits[held & (pilot <= 0), 1] = 0.0, 0.0
    return replace(problem, factors=factors, limits=limits)


def _as_glmnet(problem: Problem, glmnet: Glmnet) -> Problem:
    scales = np.append(np.ones(problem.ones), problem.scales)
    unit = np.ones(len(scales)) if glmnet.standardize else scales
    # glmnet scales a Gaussian response first, which divides the ridge part by its spread.
    spread = problem.units[0] if problem.loss.is_squared else 1.0
    limits = np.vstack([problem.limits[: problem.ones], glmnet.limits]) * scales[:, None]
    return replace(
        problem, factors=problem.factors / unit, stretch=1 / (unit * spread), limits=limits
    )
