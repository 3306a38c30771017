"""Exact best-subset selection."""

from .functions import lmSelect, lmSubsets
from .results import SelectResults, SubsetsResults

__all__ = ["SelectResults", "SubsetsResults", "lmSelect", "lmSubsets"]
