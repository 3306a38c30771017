"""The entry to the design layer."""

from .._core.errors import InputTypeError
from .._core.types import DataOrResponse, FormulaOrMatrix
from .design import Design
from .from_arrays import array_design
from .options import Options
from .origin import ReducedData

_DEFAULTS = Options()


def build_design(
    formula: FormulaOrMatrix, data: DataOrResponse, options: Options = _DEFAULTS
) -> Design:
    """The design for `(formula, data)`, for `(X, y)`, or of accumulated data."""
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
