"""What a diagnostic reads from a fit of ours, a statsmodels fit, or a table of predictors."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.errors import InputError, InputTypeError, listed
from .._core.types import Which
from .._design.build import build_design
from .._design.design import Design, Term
from .._results.fitted import FittedModel, OwnFit
from .._results.foreign import is_fit, is_foreign
from .._results.generics import fitted_model


@dataclass(frozen=True, eq=False)
class Predictors:
    """The columns of a design that a model stands on, dependent ones included, and their terms."""

    design: Design
    columns: tuple[int, ...]
    terms: tuple[Term, ...]

    @property
    def names(self) -> list[str]:
        return [self.design.names[j] for j in self.columns]


def model_of(fit: Any, which: dict[str, Which]) -> FittedModel:
    """The fit's model. A statsmodels formula fit gets its terms, which its matrix does not tell."""
    model = fitted_model(fit, **which)
    if len(model.coefficients) != len(model.labels) or model.df > len(model.labels) + 1e-8:
        raise InputTypeError(f"Diagnostics need a linear model, not a {type(fit).__name__}.")
    data = fit.model.data if is_foreign(fit) else None
    spec = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
    if spec is None:
        return model
    position = {name: j for j, name in enumerate(model.design.names)}
    terms = []
    for term, at in spec.term_slices.items():
        # patsy names its terms and factors by a method, formulaic by `str`.
        name, *factors = (
            each.name() if callable(getattr(each, "name", None)) else str(each)
            for each in (term, *term.factors)
        )
        columns = [position[label] for label in fit.model.exog_names[at] if label in position]
        if columns:
            terms.append(Term(name, tuple(columns), tuple(factors)))
    return replace(model, design=replace(model.design, terms=tuple(terms)))


def term_label(term: Term) -> str:
    """A bare variable goes by its column's name, without the backticks that a formula needs."""
    is_quoted = term.name.count("`") == 2 and term.name[0] == term.name[-1] == "`"
    return term.name[1:-1] if is_quoted else term.name


def terms_within(design: Design, columns: Iterable[int]) -> tuple[Term, ...]:
    """The design's terms, cut down to these columns."""
    kept = set(columns)
    cut = (replace(t, columns=tuple(j for j in t.columns if j in kept)) for t in design.terms)
    return tuple(term for term in cut if term.columns)


def predictors_of(subject: Any, which: dict[str, Which]) -> Predictors:
    """The predictors of a fit, or those of a table, whose column of ones is its intercept."""
    if is_fit(subject):
        model = model_of(subject, which)
        design, columns = _at_working_weights(model), model.active_columns
        if is_foreign(subject):
            columns = list(range(len(design.names)))
        elif isinstance(subject, OwnFit):
            columns = list(model.requested or columns)
    else:
        if which:
            raise InputTypeError(f"A table of predictors does not take {listed(which)}.")
        design = build_design(subject, np.arange(_row_count(subject)))
        ones = np.flatnonzero((design.rows().X == 1).all(axis=0))[:1]
        columns = [j for j in range(len(design.names)) if j not in ones]
    if not columns:
        raise InputError("The model has no predictor, so it has no collinearity to measure.")
    return Predictors(design, tuple(columns), terms_within(design, columns))


def _row_count(table: Any) -> int:
    if isinstance(table, dict) and table:
        return len(next(iter(table.values())))
    if isinstance(table, str) or not hasattr(table, "__len__"):
        raise InputTypeError(
            "Expected a fit, such as lm(formula, data), or a table of predictors; "
            f"got {type(table).__name__}."
        )
    return len(table)


def _at_working_weights(model: FittedModel) -> Design:
    """A GLM's covariance is that of least squares with its last working weights."""
    if model.family.is_least_squares:
        return model.design
    rows, mean = model.design.rows(), model.fittedvalues.to_numpy()
    weights = model.family.working(rows.y, mean, 1e-300)[1] * rows.weights_or_ones
    return replace(model.design, source=replace(rows, weights=weights.clip(1e-300)))
