"""Choose linear models, written with R formulas, and get R's answers."""

from . import datasets, linalg, penalties
from ._averaging.functions import model_avg
from ._averaging.result import ModelAverage
from ._components.functions import pcr, plsr
from ._components.pca import PrincipalComponents, prcomp
from ._components.result import ComponentResults
from ._core.errors import (
    FormulaError,
    InputError,
    InputTypeError,
    LimitError,
    LmSubsetsError,
    LmSubsetsWarning,
    SearchInterrupted,
)
from ._design.contrasts import contrasts
from ._diagnostics.conditioning import CollinearityDiagnostics, colldiag
from ._diagnostics.correlation import corrplot
from ._diagnostics.inflation import auxiliary_r2, vif
from ._diagnostics.residuals import avPlots, crPlots, plot_diagnostics
from ._inference.functions import selective_inference
from ._inference.result import SelectiveInference
from ._leaps.all_models import all_models
from ._leaps.all_models_result import AllModelsResults
from ._leaps.regsubsets import regsubsets
from ._leaps.regsubsets_result import RegsubsetsResults
from ._penalized.api import lm_penalized
from ._penalized.glmnet import glmnet
from ._penalized.result import PenalizedResults
from ._results.anova import anova
from ._results.fit_summary import summary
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
from ._results.glm import glm
from ._results.influence import cooks_distance, dfbetas, dffits, hatvalues, rstandard, rstudent
from ._results.intervals import confint, predict
from ._results.lm import lm
from ._results.summary import Summary
from ._results.update import update
from ._shrinkage.lars_fit import lars
from ._shrinkage.lars_result import LarsResults
from ._shrinkage.ridge_fit import lm_ridge
from ._shrinkage.ridge_result import RidgeResults
from ._smoothing.partial import lm_partial
from ._smoothing.partial_result import PartialResults
from ._smoothing.spline import smooth_spline
from ._smoothing.spline_result import SplineResults
from ._stability.function import stability
from ._stability.result import Stability
from ._stepwise.result import StepResults
from ._stepwise.single_terms import add1, drop1, extractAIC
from ._stepwise.step import step
from ._streaming.accumulated import Accumulated
from ._streaming.functions import accumulate, load_accumulated
from ._subsets import SelectResults, SubsetsResults, lmSelect, lmSubsets
from ._tables import read_table
from ._validation.closed_form import gcv, press
from ._validation.resampling import cross_validate
from ._validation.result import CrossValidation
from .linalg import RecursiveLS

__version__ = "0.1.0"

__all__ = [
    "AIC",
    "BIC",
    "Accumulated",
    "AllModelsResults",
    "CollinearityDiagnostics",
    "ComponentResults",
    "CrossValidation",
    "FormulaError",
    "InputError",
    "InputTypeError",
    "LarsResults",
    "LimitError",
    "LmSubsetsError",
    "LmSubsetsWarning",
    "ModelAverage",
    "PartialResults",
    "PenalizedResults",
    "PrincipalComponents",
    "RecursiveLS",
    "RegsubsetsResults",
    "RidgeResults",
    "SearchInterrupted",
    "SelectResults",
    "SelectiveInference",
    "SplineResults",
    "Stability",
    "StepResults",
    "SubsetsResults",
    "Summary",
    "accumulate",
    "add1",
    "all_models",
    "anova",
    "auxiliary_r2",
    "avPlots",
    "coef",
    "colldiag",
    "confint",
    "contrasts",
    "cooks_distance",
    "corrplot",
    "crPlots",
    "cross_validate",
    "datasets",
    "deviance",
    "dfbetas",
    "dffits",
    "drop1",
    "extractAIC",
    "fitted",
    "formula",
    "gcv",
    "glm",
    "glmnet",
    "hatvalues",
    "lars",
    "linalg",
    "lm",
    "lmSelect",
    "lmSubsets",
    "lm_partial",
    "lm_penalized",
    "lm_ridge",
    "load_accumulated",
    "logLik",
    "model_avg",
    "model_frame",
    "model_matrix",
    "model_response",
    "pcr",
    "penalties",
    "plot_diagnostics",
    "plsr",
    "prcomp",
    "predict",
    "press",
    "read_table",
    "refit",
    "regsubsets",
    "residuals",
    "rstandard",
    "rstudent",
    "selective_inference",
    "sigma",
    "smooth_spline",
    "stability",
    "step",
    "summary",
    "update",
    "variable_names",
    "vcov",
    "vif",
]
