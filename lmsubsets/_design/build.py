"""The entry to the design layer."""

import sys
from typing import cast

from .._core.errors import InputTypeError, LimitError
from .._core.types import DataOrResponse, FormulaLike, FormulaOrMatrix
from .design import Design
from .from_arrays import array_design
from .options import Options
from .origin import ReducedData

_DEFAULTS = Options()
_FORMULAS = ("Formula", "ModelSpec", "ModelSpecs")


def is_formulaic(value: object, *kinds: str) -> bool:
    """Whether it is one of formulaic's objects, of these kinds or of any, without importing it."""
    module = sys.modules.get("formulaic")
    kinds = kinds or (*_FORMULAS, "ModelMatrix", "ModelMatrices")
    return module is not None and isinstance(value, tuple(getattr(module, k) for k in kinds))


def is_formula(value: object) -> bool:
    """Whether it needs a table to make a design, as text and formulaic's formulas and specs do."""
    return isinstance(value, str) or is_formulaic(value, *_FORMULAS)


def build_design(
    formula: FormulaOrMatrix, data: DataOrResponse, options: Options = _DEFAULTS
) -> Design:
    """The design for `(formula, data)`, for `(X, y)`, or of accumulated data."""
    if isinstance(data, ReducedData):
        if formula is not None and not is_formula(formula):
            raise InputTypeError("With accumulated data, the first argument must be a formula.")
        return data._as_design(cast("FormulaLike | None", formula), options)
    if data is None and isinstance(formula, ReducedData):
        return formula._as_design(None, options)
    try:
        if isinstance(formula, str):
            from .from_formula import formula_design

            return formula_design(formula, data, options)
        if is_formulaic(formula):
            from .from_formulaic import formulaic_design

            return formulaic_design(formula, data, options)
        return array_design(formula, data, options)
    except MemoryError as error:
        raise LimitError(f"The design does not fit in the memory that is free. {error}") from None


def predictor_design(formula: FormulaLike, data: DataOrResponse, options: Options) -> Design:
    """The design of a formula that need have no response. Its `y` means nothing."""
    if isinstance(formula, str):
        from .from_formula import predictors_of

        return predictors_of(formula, data, options)
    from .from_formulaic import formulaic_design

    return formulaic_design(formula, data, options, blank=True)
