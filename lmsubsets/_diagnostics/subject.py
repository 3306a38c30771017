"""What a diagnostic reads from a fit of ours, a statsmodels fit, or a table of predictors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.errors import InputError, InputTypeError, listed
from .._core.types import Which
from .._design.build import build_design
from .._design.design import Design, Term
from .._results.fitted import OwnFit, terms_within
from .._results.foreign import is_fit, is_foreign
from .._results.generics import linear_model_of


@dataclass(frozen=True, eq=False)
class Predictors:
    """The columns of a design that a model stands on, dependent ones included, and their terms."""

    design: Design
    columns: tuple[int, ...]
    terms: tuple[Term, ...]

    @property
    def names(self) -> list[str]:
        return [self.design.names[j] for j in self.columns]


def term_label(term: Term) -> str:
    """A bare variable goes by its column's name, without the backticks that a formula needs."""
    is_quoted = term.name.count("`") == 2 and term.name[0] == term.name[-1] == "`"
    return term.name[1:-1] if is_quoted else term.name


def predictors_of(subject: Any, which: dict[str, Which]) -> Predictors:
    """The predictors of a fit, or those of a table, whose column of ones is its intercept."""
    if is_fit(subject):
        model = linear_model_of(subject, which)
        design, columns = model.working_design, model.active_columns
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
