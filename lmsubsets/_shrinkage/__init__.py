"""Ridge regression, and the exact lasso and least-angle paths."""

from .lars_fit import lars
from .lars_result import LarsResult
from .ridge_fit import lm_ridge
from .ridge_result import RidgeResult

__all__ = ["LarsResult", "RidgeResult", "lars", "lm_ridge"]
