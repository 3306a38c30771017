"""The choice of one model from the paths, and what the user must be told about it."""

from __future__ import annotations

import numpy as np

from .._core.arguments import real_number
from .._core.arrays import Bools, Floats
from .._core.errors import InputError, warn
from .._design.design import Design
from .._validation.folding import Folding
from .._validation.result import CrossValidation
from .fit import Paths, criteria, tuning_of
from .settings import BY_FOLDS, Selector, Solver


def checked_kappa(criterion: str, kappa: float | None) -> float | None:
    if (criterion == "GIC") != (kappa is not None):
        raise InputError(
            'criterion="GIC" and kappa, its cost for a degree of freedom, go together.'
        )
    return None if kappa is None else real_number("kappa", kappa, 0)


def cross_validations(
    design: Design, solver: Solver, paths: Paths, folding: Folding
) -> tuple[CrossValidation, ...]:
    """One for each penalty, all on the same folds."""
    grids = [paths.lambdas[paths.reached & (paths.owner == k)] for k in range(len(paths.penalties))]
    folding = folding.settled(design)
    return tuple(
        folding.validate(design, tuning_of(penalty, solver, grid), average="rows")
        for penalty, grid in zip(paths.penalties, grids, strict=True)
    )


def cv_curves(paths: Paths, validations: tuple[CrossValidation, ...]) -> Floats:
    """The cross-validated error and its standard error, for each row of the paths."""
    curves = np.full((2, len(paths.lambdas)), np.nan)
    curves[:, paths.reached] = np.vstack([each.curve[["error", "se"]] for each in validations]).T
    return curves


def best_row(
    design: Design,
    solver: Solver,
    selector: Selector,
    paths: Paths,
    validations: tuple[CrossValidation, ...],
) -> tuple[int, Bools]:
    """The criterion's row, and the rows that it chose among. In a tie, the larger lambda wins."""
    if validations:
        scores, errors = cv_curves(paths, validations)
    else:
        scores = criteria(design, solver.loss, selector, paths)[selector.criterion.lower()]
    scored = ~np.isnan(scores)
    eligible = next(m for m in (scored & paths.converged, scored, paths.reached) if m.any())
    scores = np.where(eligible & scored, scores, np.inf)
    best = int(np.argmin(scores))
    # SCAD's path is flat in places, and only rounding tells those models apart.
    bound = scores[best] + 1e-9 * np.nan_to_num(abs(scores[best]), posinf=0)
    if selector.criterion == "1SE":
        bound += np.nan_to_num(errors[best])
        eligible = eligible & (paths.owner == paths.owner[best])
    near = np.flatnonzero(eligible & (scores <= bound))
    return int(near[np.argmax(paths.lambdas[near])]), eligible


def choose(
    design: Design,
    solver: Solver,
    selector: Selector,
    paths: Paths,
    validations: tuple[CrossValidation, ...],
) -> tuple[int, tuple[str, ...]]:
    """The chosen row, and notes for the summary."""
    row, eligible = best_row(design, solver, selector, paths, validations)
    warnings = _warnings(design, selector, paths, row)
    for message in warnings:
        warn(message)
    lambdas = paths.lambdas[eligible & (paths.owner == paths.owner[row])]
    if len(lambdas) > 1 and paths.lambdas[row] == lambdas.min() > 0:
        warnings.append("The chosen lambda is the least on the path; a smaller one may do better.")
    return row, tuple(warnings)


def _warnings(design: Design, selector: Selector, paths: Paths, row: int) -> list[str]:
    messages, n = [], design.nobs
    if paths.separated.any():
        what = "classes" if design.family.has_trials else "zero counts from the others"
        messages.append(
            f"Separation: at lambda = {paths.lambdas[paths.separated].max():.4g} the variables in "
            f"the model separate the {what}, and the penalty does not hold them back, so no "
            "finite estimate exists. The path stops there. The lasso stays finite."
        )
    elif len(design.names) < n and _splits_the_classes(design, paths, row):
        messages.append(
            "Separation: the chosen model separates the classes perfectly, so only the penalty "
            "keeps its coefficients finite."
        )
    if (failed := paths.reached & ~paths.converged & ~paths.separated).any():
        messages.append(
            f"The solver did not converge at {failed.sum()} of {len(failed)} lambdas (the largest "
            f"is {paths.lambdas[failed].max():.4g}); see `converged`. Raise max_iter or tol."
        )
    unreliable = selector.criterion not in BY_FOLDS and selector.dispersion is None
    if unreliable and len(paths.df) > 1 and len(design.names) >= n and paths.df[row] > n / 2:
        messages.append(
            f"{selector.criterion} chose {paths.df[row]:.0f} degrees of freedom for {n} rows. With "
            'more columns than rows it favours models that interpolate: try criterion="CV".'
        )
    return messages


def _splits_the_classes(design: Design, paths: Paths, row: int) -> bool:
    if not design.family.has_trials:
        return False
    rows = design.rows()
    index = rows.X @ paths.coefficients[row, 1:]
    low, high = index[rows.y < 1], index[rows.y > 0]
    if design.intercept:
        return bool(low.max() < high.min())
    return bool(low.max() < 0 < high.min())
