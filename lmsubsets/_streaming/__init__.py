"""Least squares on data that comes in pieces."""

from .accumulated import Accumulated
from .functions import accumulate

__all__ = ["Accumulated", "accumulate"]
