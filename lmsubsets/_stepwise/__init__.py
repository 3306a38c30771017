"""Stepwise selection by whole terms."""

from .result import StepResults
from .single_terms import add1, drop1, extractAIC
from .step import step

__all__ = [
    "StepResults",
    "add1",
    "drop1",
    "extractAIC",
    "step",
]
