"""Best subsets of a few among many columns, by a dropping-column tree for each choice of them."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core.arguments import flag, model_function, whole_number
from .._core.errors import InputError, LimitError, listed
from .._core.progress import progress_bar
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .._results.summary import Summary, Table
from .._search.request import make_request
from ._tree_walks import Walk, drop_columns
from ._trees import TreeSearch, subsets_of

_MOST_MODELS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class ForestSearch(TreeSearch):
    """The result of `forest`. In `tree`, each root has the parent -1."""

    @property
    def trees(self) -> pd.DataFrame:
        """A row for each tree, in order: its `root`, its `group`, and the `models` new to it."""
        rows = []
        for node in self._nodes:
            if node.parent < 0:
                root = tuple(self._design.names[j] for j in sorted(node.variables))
                models = 2 ** (len(root) - node.fixed) - (node.fixed == 0)
                rows.append((root, node.fixed + 1, models))
        return pd.DataFrame(rows, columns=["root", "group", "models"])

    def summary(self) -> Summary:
        """The groups of trees, the nodes visited and cut, and the best models of each size."""
        summary, columns = super().summary(), {"trees": "size", "models in each": "first"}
        groups = Table("Groups of trees", self.trees.groupby("group")["models"].agg(**columns))
        facts = {name: fact for name, fact in summary.facts.items() if name != "Order"}
        return replace(summary, facts=facts, tables=(groups, *summary.tables))


@model_function
def forest(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    nmax: int,
    cut: bool = True,
    nbest: int = 1,
    progress: bool | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> ForestSearch:
    """Find the best subsets of up to k variables, where there may be fewer rows than columns.

    Each choice of k columns, in lexicographic order, is the root of a dropping-column tree. A root
    that starts with the first m columns shares with earlier trees every model that lacks one of
    its other k - m. So its tree holds those fixed, and no model is fitted twice. It takes up to
    100,000 models.

    Parameters
    ----------
    formula, data
        As for `lmSubsets`.
    nmax : int
        The largest size, with the intercept: k + 1. It must be below the number of rows.
    cut : bool
        Cut branches as `branch_and_bound` does, by the best models of all the trees so far.
    nbest, progress, weights, offset, subset, na_action, intercept, contrasts
        As for `lmSubsets`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> search = lms.linalg.forest("mpg ~ .", lms.datasets.load_mtcars()[:8], nmax=3)
    >>> len(search.trees), int(search.trees["models"].sum())
    (45, 55)
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    design, cut = build_design(formula, data, options), flag("cut", cut)
    p, k = len(design.names), _variables_in_a_root(design, nmax)
    request = make_request(design, nbest=nbest, nmax=nmax, progress=progress)
    reduction, walk = design.reduction, Walk(request.nbest, (0.0,) * (k + 1), 0.0, lambda _: None)
    with progress_bar(progress, "Forest", total=math.comb(p, k), unit="tree") as bar:
        for root in itertools.combinations(range(p), k):
            shared = sum(j == place for place, j in enumerate(root))
            order = root[shared:] + root[:shared]
            R = reduction.triangle(order)
            if (np.abs(R.diagonal()[:-1]) <= reduction.noise[list(order)]).any():
                raise InputError(
                    "Each root needs independent columns, but these are not: "
                    f"{listed(design.names[j] for j in root)}. Use lmSubsets()."
                )
            R = R / np.append(reduction.norms[list(order)], 1.0)
            drop_columns(R, order, walk, cut, held=k - shared)
            bar.update()
    found = subsets_of(walk, design, request)
    return ForestSearch(design, request, found, None, "Forest", tuple(range(p)), tuple(walk.nodes))


def _variables_in_a_root(design: Design, nmax: int) -> int:
    p, k = len(design.names), whole_number("nmax", nmax, 1 + design.intercept) - design.intercept
    if k > p or nmax >= design.nobs:
        most = min(p + design.intercept, design.nobs - 1)
        raise InputError(f"nmax can be at most {most}, with {p} columns and {design.nobs} rows.")
    totals = itertools.accumulate(math.comb(p, count) for count in range(1, k + 1))
    if any(total > _MOST_MODELS for total in totals):
        raise LimitError(
            f"The forest keeps its trees for study, and takes up to {_MOST_MODELS:,} models. "
            "Lower nmax, or use lmSubsets(nmax=)."
        )
    if not design.reduction.varies[-1]:
        raise InputError(f"The response {design.response!r} is constant.")
    return k
