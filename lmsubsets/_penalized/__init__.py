"""Penalised likelihood: SCAD, MCP, the lasso and their kin, and the choice of lambda."""

from .api import lm_penalized
from .result import PenalizedResults

__all__ = ["PenalizedResults", "lm_penalized"]
