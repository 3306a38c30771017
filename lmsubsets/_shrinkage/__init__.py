"""Ridge regression, and the exact lasso and least-angle paths."""

from .lars_fit import lars
from .lars_result import LarsResults
from .ridge_fit import lm_ridge
from .ridge_result import RidgeResults

__all__ = ["LarsResults", "RidgeResults", "lars", "lm_ridge"]
