"""Least squares on data that comes in pieces."""

from ..linalg import RecursiveLS
from .accumulated import Accumulated
from .functions import accumulate

__all__ = ["Accumulated", "RecursiveLS", "accumulate"]
