"""Least squares on data that comes in pieces."""

from .accumulated import Accumulated
from .functions import accumulate, load_accumulated

__all__ = ["Accumulated", "accumulate", "load_accumulated"]
