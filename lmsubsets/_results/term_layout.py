"""Tells statsmodels which columns make each term, for `anova_lm` and `wald_test_terms`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from statsmodels.base.data import PandasData

from .._design.design import INTERCEPT, Design


@dataclass(frozen=True)
class _Term:
    label: str
    factors: tuple[str, ...]

    def __str__(self) -> str:
        return self.label

    name = __str__


class _Layout:
    """The part of patsy's `DesignInfo`, and of formulaic's `ModelSpec`, that those two read."""

    def __init__(self, design: Design, columns: Sequence[int]) -> None:
        self.column_names = design.labels(columns)
        self.terms: list[Any] = [_intercept_term()] * design.intercept
        self.term_names = [INTERCEPT] * design.intercept
        self._slices = [slice(0, 1)] * design.intercept
        place = {column: at for at, column in enumerate(columns, int(design.intercept))}
        for term in design.terms:
            if places := [place[j] for j in term.columns if j in place]:
                self.terms.append(_Term(term.name, term.factors))
                self.term_names.append(term.name)
                self._slices.append(slice(places[0], places[-1] + 1))
        self.design_info = self.model_spec = self

    def get_slice(self, term: Any) -> Any:
        if not isinstance(term, str):
            return self._slices[[each is term for each in self.terms].index(True)]
        names = self.term_names if term in self.term_names else list(map(str, self.terms))
        return self._slices[names.index(term)]

    slice = get_slice


def _intercept_term() -> Any:
    """statsmodels finds the intercept by comparing terms with that of its formula engine."""
    try:
        from statsmodels.formula._manager import FormulaManager
    except ImportError:  # statsmodels 0.14
        from patsy import INTERCEPT as term

        return term
    return FormulaManager().intercept_term


class DataWithTerms(PandasData):
    """The layout is a property, since statsmodels would unpickle a stored one from a formula."""

    source: tuple[Design, Sequence[int]]

    @property
    def model_spec(self) -> _Layout:
        return _Layout(*self.source)

    design_info = model_spec


def add_terms(model: Any, design: Design, columns: Sequence[int]) -> None:
    model.data.__class__, model.data.source = DataWithTerms, (design, columns)
