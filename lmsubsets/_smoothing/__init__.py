"""Smoothing splines and the partially linear model."""

from .partial import lm_partial
from .partial_result import PartialResults
from .spline import smooth_spline
from .spline_result import SplineResults

__all__ = ["PartialResults", "SplineResults", "lm_partial", "smooth_spline"]
