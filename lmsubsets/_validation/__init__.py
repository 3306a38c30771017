"""Cross-validation, by resampling and in closed form."""

from .closed_form import gcv, press
from .resampling import cross_validate
from .result import CrossValidation

__all__ = ["CrossValidation", "cross_validate", "gcv", "press"]
