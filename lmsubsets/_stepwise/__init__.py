"""Stepwise selection by whole terms."""

from .._leaps import AllModelsResults, RegsubsetsResults, all_models, regsubsets
from .result import StepResults
from .single_terms import add1, drop1, extractAIC
from .step import step

__all__ = [
    "AllModelsResults",
    "RegsubsetsResults",
    "StepResults",
    "add1",
    "all_models",
    "drop1",
    "extractAIC",
    "regsubsets",
    "step",
]
