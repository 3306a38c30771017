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
from ._diagnostics import *  # noqa: F403
from ._penalized import *  # noqa: F403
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
from ._shrinkage import *  # noqa: F403
from ._smoothing import *  # noqa: F403
from ._stepwise import *  # noqa: F403
from ._streaming import *  # noqa: F403
from ._subsets import *  # noqa: F403
from ._tables import *  # noqa: F403
from ._validation import *  # noqa: F403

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
