"""Penalised likelihood: SCAD, MCP, the lasso and their kin, and the choice of lambda."""

from .api import lm_penalized
from .glmnet import glmnet
from .result import PenalizedResults

__all__ = ["PenalizedResults", "glmnet", "lm_penalized"]
