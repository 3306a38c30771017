"""The entry to the design layer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._core.errors import InputTypeError
from .._core.types import DataOrResponse, FormulaOrMatrix
from .design import Design
from .from_arrays import array_design
from .options import Options
from .origin import ReducedData


def build_design(
    formula: FormulaOrMatrix, data: DataOrResponse, options: Options | None = None, **named: Any
) -> Design:
    """The design for `(formula, data)`, for `(X, y)`, or of accumulated data."""
    options = options or Options(**named)
    if isinstance(data, ReducedData):
        if not isinstance(formula, str | None):
            raise InputTypeError("With accumulated data, the first argument must be a formula.")
        return data._as_design(formula, options)
    if data is None and isinstance(formula, ReducedData):
        return formula._as_design(None, options)
    if not isinstance(formula, str):
        return array_design(formula, data, options)
    from .from_formula import formula_design

    return formula_design(formula, data, options)


def design_of_call(arguments: Mapping[str, Any]) -> Design:
    """The design that a model function's arguments, its `locals()`, describe."""
    names = ("weights", "offset", "subset", "na_action", "intercept", "contrasts", "family")
    options = Options(**{name: arguments[name] for name in names if name in arguments})
    return build_design(arguments["formula"], arguments["data"], options)
