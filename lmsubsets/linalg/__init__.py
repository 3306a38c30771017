"""Least squares for the classroom: textbook methods, their pieces, and the tree searches."""

from ._compare import Comparison, compare
from ._forest import ForestSearch, forest
from ._lstsq import METHODS, LstsqResults, lstsq
from ._pieces import back_substitution, cholesky, drop_column, forward_substitution, ldl, qr, sweep
from ._recursive import RecursiveLS
from ._solution import BreakdownError
from ._steps import Step, Steps
from ._trees import TreeSearch, branch_and_bound, dropping_columns, leaps_and_bounds

__all__ = [
    "METHODS",
    "BreakdownError",
    "Comparison",
    "ForestSearch",
    "LstsqResults",
    "RecursiveLS",
    "Step",
    "Steps",
    "TreeSearch",
    "back_substitution",
    "branch_and_bound",
    "cholesky",
    "compare",
    "drop_column",
    "dropping_columns",
    "forest",
    "forward_substitution",
    "ldl",
    "leaps_and_bounds",
    "lstsq",
    "qr",
    "sweep",
]
