"""The classical searches for best subsets, with their trees kept for study."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import flag, model_function
from .._core.arrays import Floats, read_only
from .._core.errors import InputError, LimitError
from .._core.progress import progress_bar
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
    Tolerance,
)
from .._design.build import build_design
from .._design.design import Design
from .._design.options import Options
from .._results.summary import Summary
from .._search.dependence import dependencies
from .._search.request import Request, make_request
from .._search.solve import Subsets
from .._subsets.results import SubsetsResults
from ._orthogonal import EPS
from ._solution import BreakdownError
from ._tree_walks import Model, Node, Walk, by_importance, drop_columns, leap

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_LEAPS, _DROPPING, _BOUNDING = "Leaps and bounds", "Dropping columns", "Branch and bound"
_MOST_COLUMNS = {_LEAPS: 20, _DROPPING: 16, _BOUNDING: 20}


@dataclass(frozen=True, eq=False, repr=False)
class TreeSearch(SubsetsResults):
    """The result of `lmSubsets`, with the tree that found it. `plot()` draws the tree."""

    _algorithm: str
    _order: Model
    _nodes: tuple[Node, ...]

    @property
    def visited(self) -> int:
        """The number of nodes computed."""
        return self._found.nodes

    @property
    def cut(self) -> int:
        """The number of nodes never computed. For one tree, with `visited` it makes 2^(p - 1)."""
        return sum(node.span for node in self._nodes if node.is_cut)

    @property
    def order(self) -> tuple[str, ...]:
        """The variables, in the order that the tree has them."""
        return tuple(self._design.names[j] for j in self._order)

    @property
    def tree(self) -> pd.DataFrame:
        """A row for each node visited and each branch cut, in the order that they were met.

        `parent` is a row number (-1 at the root). Every model in the branch holds the first
        `fixed` of `variables`, and has an RSS of at least `bound`. `rss` is that of `variables`.
        `cut` counts the nodes of a cut branch, and is 0 for a visited node.
        """
        names = self._design.names
        rows = [
            (
                *(node.parent, tuple(names[j] for j in node.variables), node.fixed),
                *(node.rss, node.bound, node.span * node.is_cut),
            )
            for node in self._nodes
        ]
        return pd.DataFrame(rows, columns=["parent", "variables", "fixed", "rss", "bound", "cut"])

    def _headline(self) -> dict[str, object]:
        return {"algorithm": self._algorithm, "visited": self.visited, "cut": self.cut}

    def summary(self) -> Summary:
        """The nodes visited and cut, and the best models of each size."""
        summary, branches = super().summary(), sum(node.is_cut for node in self._nodes)
        facts = {
            "Order": self.order,
            "Nodes visited": f"{self.visited} of {self.visited + self.cut}",
            "Nodes cut": f"{self.cut} (branches: {branches})",
        }
        return replace(summary, title=self._algorithm, facts={**summary.facts, **facts})

    def plot(self, *, ax: Axes | None = None) -> Axes:  # type: ignore[override]
        """Draw the regression tree, with its cut branches dashed, and return the Axes."""
        from ._plots import plot_tree

        title = f"{self._algorithm}: {self.visited} nodes visited, {self.cut} cut"
        names, adding = self._design.names, self._algorithm == _LEAPS
        return plot_tree(self._nodes, self._order, names, adding, title, ax)


@model_function
def dropping_columns(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    nbest: int = 1,
    progress: bool | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> TreeSearch:
    """Fit every subset, by the dropping-column algorithm of Smith and Bremner (1989).

    A node is an R factor, which gives the RSS of its leading subsets. A child drops one column,
    and Givens rotations restore the triangle. Nothing is cut. It takes up to 16 columns.

    Parameters
    ----------
    formula, data, nbest, progress, weights, offset, subset, na_action, intercept, contrasts
        As for `lmSubsets`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> lms.linalg.dropping_columns("mpg ~ .", lms.datasets.load_mtcars())
    <TreeSearch algorithm: Dropping columns; visited: 512; cut: 0>
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    return _search(_DROPPING, build_design(formula, data, options), nbest, progress)


@model_function
def branch_and_bound(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    preorder: bool = True,
    tolerance: Tolerance = 0,
    best_first: bool = False,
    nbest: int = 1,
    progress: bool | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> TreeSearch:
    """Find the least RSS at each size, by Gatu and Kontoghiorghes' (2006) branch and bound.

    It walks the dropping-column tree, and cuts a branch when its parent's RSS is no less than
    the best known at each size that the branch holds. It takes up to 20 columns.

    Parameters
    ----------
    formula, data
        As for `lmSubsets`.
    preorder : bool
        Put first the variables whose loss raises the RSS most (BBA-1), which cuts far more.
    tolerance : float, sequence or mapping
        As for `lmSubsets` (HBBA): a model's RSS less the full model's is within a factor
        `1 + tolerance` of the optimum's.
    best_first : bool
        Go on from the node of least RSS (BBA-2), rather than from left to right.
    nbest, progress, weights, offset, subset, na_action, intercept, contrasts
        As for `lmSubsets`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> search = lms.linalg.branch_and_bound("mpg ~ .", lms.datasets.load_mtcars())
    >>> search.visited + search.cut, lms.variable_names(search, size=4)
    (512, ['Intercept', 'wt', 'qsec', 'am'])
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    return _search(
        _BOUNDING,
        build_design(formula, data, options),
        nbest,
        progress,
        tolerance,
        preorder,
        best_first,
    )


@model_function
def leaps_and_bounds(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    preorder: bool = True,
    nbest: int = 1,
    progress: bool | None = None,
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
) -> TreeSearch:
    """Find the least RSS at each size, by Furnival and Wilson's (1974) leaps and bounds.

    Sweeps add variables down a regression tree and drop them down a bound tree, in step. A node
    is one sweep in each. It takes up to 20 columns. Sweeps square the condition number, so it
    raises `BreakdownError` where they could not rank the models.

    Parameters
    ----------
    formula, data
        As for `lmSubsets`.
    preorder : bool
        Order the variables by their t statistics in the full model, as the method prescribes.
    nbest, progress, weights, offset, subset, na_action, intercept, contrasts
        As for `lmSubsets`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> search = lms.linalg.leaps_and_bounds("mpg ~ .", lms.datasets.load_mtcars())
    >>> lms.variable_names(search, size=3)
    ['Intercept', 'cyl', 'wt']
    """
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    return _search(_LEAPS, build_design(formula, data, options), nbest, progress, preorder=preorder)


def _search(
    algorithm: str,
    design: Design,
    nbest: int,
    progress: bool | None,
    tolerance: Tolerance = 0,
    preorder: bool = False,
    best_first: bool = False,
) -> TreeSearch:
    preorder, best_first = flag("preorder", preorder), flag("best_first", best_first)
    _check_design(design, algorithm)
    request = make_request(design, nbest=nbest, tolerance=tolerance, progress=progress)
    reduction, p = design.reduction, len(design.names)

    def factor(order: Model) -> Floats:
        return reduction.triangle(order) / np.append(reduction.norms[list(order)], 1.0)

    order = by_importance(factor(tuple(range(p)))) if preorder else tuple(range(p))
    R = factor(order)
    tolerances = (0.0,) * (not design.intercept) + request.tolerances
    with progress_bar(progress, algorithm, total=2 ** (p - 1), unit="node") as bar:
        walk = Walk(request.nbest, tolerances, R[-1, -1] ** 2, bar.update)
        if algorithm == _LEAPS:
            _check_sweepable(R, reduction.tss)
        run = partial(drop_columns, cut=algorithm == _BOUNDING, best_first=best_first)
        (leap if algorithm == _LEAPS else run)(R, order, walk)

    found = subsets_of(walk, design, request)
    return TreeSearch(design, request, found, None, algorithm, order, tuple(walk.nodes))


def subsets_of(walk: Walk, design: Design, request: Request) -> Subsets:
    models = [()] * design.intercept + [m for kept in walk.best.values() for _, m in kept]
    ranked = sorted((len(model), design.reduction.solve(model)[1], model) for model in models)
    return Subsets(
        models=tuple(model for _, _, model in ranked),
        rss=read_only(np.array([rss for _, rss, _ in ranked])),
        lower_bounds=np.full(request.nmax - request.nmin + 1, np.inf),
        least_rss=walk.full_rss,
        nodes=sum(not node.is_cut for node in walk.nodes),
    )


def _check_design(design: Design, algorithm: str) -> None:
    p, most, reduction = len(design.names), _MOST_COLUMNS[algorithm], design.reduction
    if p > most:
        raise LimitError(
            f"{algorithm} keeps its tree for study, and takes up to {most} columns; got {p}. "
            "Use lmSubsets()."
        )
    if p == 0:
        raise InputError("The model has no predictor to choose from.")
    if not reduction.varies[-1]:
        raise InputError(f"The response {design.response!r} is constant.")
    if p + design.intercept > design.nobs:
        raise InputError(f"{algorithm} needs as many rows as columns. Use lmSubsets(nmax=).")
    if found := dependencies(design, list(range(p))):
        raise InputError(f"{algorithm} needs independent columns, but {found}. Use lmSubsets().")


def _check_sweepable(R: Floats, tss: float) -> None:
    """The sweeps' error in an RSS must be a small share of the least RSS."""
    condition = np.linalg.cond(R[:-1, :-1])
    if EPS * condition**2 > 1e-5 * max(R[-1, -1] ** 2 / tss, 1e-7):
        raise BreakdownError(
            f"Leaps and bounds broke down: at a condition number of {condition:.1e}, its sweeps "
            "keep too few digits to rank these models. Use branch_and_bound() or lmSubsets()."
        )
