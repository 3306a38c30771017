"""Penalised likelihood: SCAD, MCP, the lasso and their kin, and the choice of lambda."""

from .api import lm_penalized
from .result import PenalizedResult

__all__ = ["PenalizedResult", "lm_penalized"]
