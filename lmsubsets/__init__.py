"""Choose linear models, written with R formulas, and get R's answers."""

from . import datasets
from ._core.errors import (
    FormulaError,
    InputError,
    InputTypeError,
    LimitError,
    LmSubsetsError,
    LmSubsetsWarning,
)
from ._results.generics import (
    AIC,
    BIC,
    coef,
    deviance,
    fitted,
    formula,
    logLik,
    model_frame,
    model_matrix,
    model_response,
    refit,
    residuals,
    sigma,
    variable_names,
    vcov,
)
from ._results.lm import lm

__version__ = "0.1.0"

__all__ = [
    "AIC",
    "BIC",
    "FormulaError",
    "InputError",
    "InputTypeError",
    "LimitError",
    "LmSubsetsError",
    "LmSubsetsWarning",
    "coef",
    "datasets",
    "deviance",
    "fitted",
    "formula",
    "lm",
    "logLik",
    "model_frame",
    "model_matrix",
    "model_response",
    "refit",
    "residuals",
    "sigma",
    "variable_names",
    "vcov",
]
