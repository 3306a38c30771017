"""The searches of R's leaps, and the table of all models."""

from .all_models import all_models
from .all_models_result import AllModelsResults
from .regsubsets import regsubsets
from .regsubsets_result import RegsubsetsResults

__all__ = ["AllModelsResults", "RegsubsetsResults", "all_models", "regsubsets"]
