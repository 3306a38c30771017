"""The maximum-likelihood fit on some columns of a design, and what can go wrong with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from .._core.arrays import Floats
from .._core.errors import listed
from .._design.design import Design
from .._design.reduction import r_factor
from .._families import Family, NegativeBinomial
from .._families.newton import Likelihood, Solution, largest_theta, maximise
from .._families.separation import EXTREME_VARIANCE, separated_rows
from .fitted import FittedModel, covariance_root


@dataclass(frozen=True, eq=False)
class Maximum:
    """A fitted model, with the inverse of its information and the solver's own record."""

    model: FittedModel
    unscaled_covariance: Floats
    dispersion: float
    solution: Solution


def likelihood_of(design: Design) -> Likelihood:
    rows = design.rows("A generalised linear model")
    offset = np.zeros(len(rows.y)) if rows.offset is None else rows.offset
    return Likelihood(design.family, rows.y, rows.weights_or_ones, offset)


def with_family(design: Design, family: Family) -> Design:
    """The same rows, which need not be reduced again."""
    if family == design.family:
        return design
    changed = replace(design, family=family)
    vars(changed)["reduction"] = design.reduction
    return changed


def orthonormal(design: Design, columns: Sequence[int]) -> tuple[Floats, Floats]:
    """A basis of the intercept and these independent columns, and the map to their coefficients."""
    root, first = covariance_root(design, columns), int(design.intercept)
    X, columns = design.rows().X, list(columns)
    centred = np.ones((len(X), len(root)), order="F")
    np.subtract(X[:, columns], design.reduction.means[columns], out=centred[:, first:])
    on_centred = root.copy()
    on_centred[:first, first:] = 0
    return (on_centred.T @ centred.T).T, root


def maximum_likelihood(design: Design, columns: Sequence[int]) -> Maximum:
    """The fit on independent columns. Its design has the theta that it estimated, if any."""
    likelihood, (basis, root) = likelihood_of(design), orthonormal(design, columns)
    solved = maximise(likelihood, basis)
    family, rank = solved.family, len(root)
    if rank:
        working = family.working(likelihood.y, family.mean(solved.linear), 1e-300)[1]
        # Under separation weights vanish, and R too keeps them above the rounding of the rest.
        working = working.clip(1e-16 * (working.max() if family.link != "inverse" else 0) + 1e-200)
        factor = r_factor(basis * np.sqrt(likelihood.weights * working)[:, None])
        spread = root @ lapack.dtrtri(factor)[0]
    unscaled = spread @ spread.T if rank else root
    scale = dispersion(likelihood, solved.linear, rank) if family.has_dispersion else 1.0
    fitted_design, coefficients = with_family(design, family), root @ solved.coefficients
    model = FittedModel(
        fitted_design, tuple(columns), coefficients, solved.deviance, rank, unscaled * scale
    )
    return Maximum(model, unscaled, scale, solved)


def dispersion(likelihood: Likelihood, linear: Floats, rank: int) -> float:
    """Pearson's chi-square over the residual degrees of freedom."""
    family, y, spare = likelihood.family, likelihood.y, len(likelihood.y) - rank
    mean = family.mean(linear)
    squares = (y - mean) ** 2 / family.variance(mean).clip(1e-300)
    return float(likelihood.weights @ squares / spare) if spare > 0 else np.nan


def hold_theta(design: Design, columns: Sequence[int] | None = None) -> Design:
    """The design with an estimated theta fixed at its value for these columns, or for all."""
    if design.family.is_concave:
        return design
    kept = design.reduction.independent(range(len(design.names)) if columns is None else columns)
    family = maximise(likelihood_of(design), orthonormal(design, kept)[0]).family
    assert isinstance(family, NegativeBinomial)
    return with_family(design, replace(family, origin="held"))


def separating_terms(model: FittedModel) -> list[str]:
    """Terms of a maximum-likelihood fit that separate all the rows that any of its terms do.

    None of them can be spared. The list is empty if the estimates are finite, or if the response
    never varies, so that the intercept does it alone.
    """
    design, family = model.design, model.family
    if not design.has_rows or not (signs := family.ends(design.rows().y)).any():
        return []
    signs = signs * (family.variance(model.fittedvalues.to_numpy()) < EXTREME_VARIANCE)
    if not signs.any():
        return []

    def count(columns: set[int]) -> int:
        basis = orthonormal(design, sorted(columns))[0] * np.sqrt(design.reduction.weight_sum)
        return int(separated_rows(basis, signs).sum())

    kept = set(model.columns)
    if not (most := count(kept)):
        return []
    effects = np.abs(model.coefficient_row[1:]) * design.reduction.norms[:-1]
    terms = [term for term in design.terms if kept & set(term.columns)]
    for term in sorted(terms, key=lambda term: effects[list(term.columns)].max()):
        if count(kept - set(term.columns)) >= most:
            kept -= set(term.columns)
    return [term.name for term in terms if kept & set(term.columns)]


def separation_note(model: FittedModel) -> str | None:
    """The warning for a model whose likelihood has no maximum."""
    design, family = model.design, model.family
    if design.has_rows and design.intercept and family.is_at_one_end(design.rows().y):
        return f"Separation: {design.response!r} never varies, so the estimates are infinite."
    if not (terms := separating_terms(model)):
        return None
    what = "classes" if family.has_trials else "zero counts from the others"
    return (
        f"Separation: {listed(terms)} separate{'s' * (len(terms) == 1)} the {what}, wholly or in "
        "part. The deviance is right, but some estimates are infinite, so those shown and their "
        "standard errors mean nothing."
    )


def troubles(maximum: Maximum) -> list[str]:
    """What a user should be told of a fit that is reported."""
    model, family = maximum.model, maximum.model.family
    notes = [separation_note(model)]
    if not maximum.solution.converged:
        notes.append(f"The {family} fit did not converge.")
    estimated = family if isinstance(family, NegativeBinomial) and not family.is_concave else None
    if estimated and estimated.theta >= largest_theta(model.design.rows().y):
        notes.append(
            "The counts vary no more than Poisson counts do, so the estimate of theta is "
            'infinite. Use family="poisson".'
        )
    return [note for note in notes if note]
