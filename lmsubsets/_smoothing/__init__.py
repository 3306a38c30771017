"""Smoothing splines and the partially linear model."""

from .partial import lm_partial
from .partial_result import PartialResult
from .spline import smooth_spline
from .spline_result import SplineResult

__all__ = ["PartialResult", "SplineResult", "lm_partial", "smooth_spline"]
