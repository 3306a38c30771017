"""What the results of `lmSubsets` and `lmSelect` share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError, listed, warn
from .._core.types import TermSelection
from .._design.design import Design
from .._families import NegativeBinomial
from .._listing.result import Counts, Listing, Penalty, holds_of
from .._listing.table import FORMATS, figures
from .._listing.tuning import size_tuning
from .._results.fitted import FittedModel
from .._results.likelihood import separation_note
from .._results.summary import OPTIMISM_NOTE, Table
from .._results.tuning import Tuning
from .._results.unpenalised import fit_columns
from .._search.criteria import criterion_for, full_model_variance
from .._search.request import Request
from .._search.solve import Subsets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CHECKED = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Submodels(Listing):
    """A list of models that a search found."""

    _design: Design
    _request: Request
    _found: Subsets
    _sigma2: float | None
    _is_ranking = False

    @cached_property
    def _sizes(self) -> Ints:
        return self._found.sizes(self._design)

    def _holds(self) -> Bools:
        return holds_of(self._found.models, len(self._design.names))

    def _fit(self, row: int) -> FittedModel:
        fitted = fit_columns(self._design, self._found.models[row])
        return replace(fitted, requested=self._found.requested(row))

    @property
    def _loss(self) -> str:
        return "RSS" if self._design.family.is_least_squares else "Deviance"

    def _warn_of_separation(self) -> None:
        """Name the first model that separates. None does, unless all their columns together do."""
        design, models = self._design, self._found.models
        if design.family.is_least_squares or not design.family.ends(design.rows().y).any():
            return
        if len(models) > 1 and not separation_note(
            fit_columns(design, sorted(set().union(*models)))
        ):
            return
        for row in range(min(len(models), _MOST_CHECKED)):
            if note := separation_note(self._fit(row)):
                which = f"size {self._sizes[row]} and rank {self._ranks[row]}"
                others = f" This is the model of {which}; those after it may separate too."
                warn(note + others * (len(models) > 1))
                return

    @cached_property
    def _table(self) -> pd.DataFrame:
        return self._figures()

    def _figures(self) -> pd.DataFrame:
        design, models, rss = self._design, self._found.models, self._found.rss
        variables = [tuple(design.names[j] for j in model) for model in models]
        if design.family.is_least_squares:
            variance = self._sigma2 or self._found.variance or full_model_variance(design)
            total = _total(design, models, rss)
            columns = figures(design, self._sizes, rss, variance, ("aic", "bic"), total)
        else:
            names = ("aic", "bic") * design.family.has_likelihood
            criteria = {
                name: criterion_for(name, design).values(self._sizes, rss) for name in names
            }
            columns = {"deviance": rss} | criteria
        return pd.DataFrame(
            {"size": self._sizes, "best": self._ranks, "variables": variables} | columns
        )

    @property
    def submodels(self) -> pd.DataFrame:
        """A row for each model.

        Its columns are `size` (which counts the intercept), `best` (the rank), `variables`, `rss`,
        `sigma`, `r2`, `adjr2`, `pvalue` (of the overall F test), `cp`, `aic` and `bic`. A
        generalised linear model has `deviance` in place of those from `rss` to `cp`.
        """
        return self._table.copy()

    @property
    def optimal(self) -> bool:
        """Whether the models are proven the best: no `tolerance`, and no stop at `time_limit`."""
        return self._found.finished and not any(self._request.tolerances)

    @property
    def nodes(self) -> int:
        """How many nodes the search visited. With several threads it varies between runs."""
        return self._found.nodes

    @property
    def bounds(self) -> pd.DataFrame:
        """For each size: the least `rss` found, a proven `lower_bound`, and their `gap`.

        The gap is a share of the RSS found, and is 0 where that model is proven the best. Both are
        NaN at a size of which no model is kept.
        """
        sizes, rss, lower = self._found.bounds(self._design, self._request)
        gap = np.divide(rss - lower, rss, out=rss * 0, where=rss > 0)
        columns = {self._loss.lower(): rss, "lower_bound": lower, "gap": gap}
        return pd.DataFrame(columns, index=pd.Index(sizes, name="size"))[np.isfinite(lower)]

    def _search_facts(self) -> dict[str, object]:
        count, by = len(self._request.groups), self._request.by
        candidates = f"{count} {by}{'s' * (count != 1)}"
        family = (
            {} if self._design.family.is_least_squares else {"Family": str(self._design.family)}
        )
        return self._facts(family | {"Candidates": candidates}) | {"Search": self._status()}

    def _status(self) -> str:
        if not self._found.finished:
            stop = "interrupted" if self._found.interrupted else "stopped at the time limit"
            return f"{stop}; not proven optimal"
        most = max(self._request.tolerances)
        return f"approximate, within a tolerance of {most:g}" if most else "exact"

    def _model_tables(self, title: str, table: pd.DataFrame) -> tuple[Table, ...]:
        tables = (
            Table(title, table.drop(columns="variables"), FORMATS, index=False),
            Table("Variables", table[["size", "best", "variables"]], index=False),
        )
        if self.optimal:
            return tables
        return (*tables, Table("Bounds", self.bounds.dropna(), {"gap": ".2%"}))

    def _notes(self) -> tuple[str, ...]:
        notes = ["Size counts the intercept."] * self._design.intercept
        family = self._design.family
        if isinstance(family, NegativeBinomial):
            source = "the full model's estimate" if family.origin == "held" else "the value given"
            notes.append(f"Theta is held fixed at {source}, and is not counted as a parameter.")
        if family.is_least_squares and _offset_products(self._design) is not None:
            notes.append("As in R, r2, adjr2 and pvalue count the offset among the fitted values.")
        return (*notes, OPTIMISM_NOTE)

    def _tuning(self) -> Tuning:
        design, request = self._design, self._request
        sizes = set(request.sizes(design.intercept))
        if self._found.aliased:  # a model's size is then not the sum of its terms' widths
            sizes = {*range(request.nmin, request.nmax + 1)} if self._is_ranking else {*self._sizes}
        return size_tuning(design, request, sorted(sizes))

    def image(
        self,
        *,
        size: Counts | None = None,
        best: Counts | None = None,
        which: TermSelection = None,
        hilite: Counts | None = None,
        hilite_penalty: Penalty | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw which variables each model holds, as R's `image` does.

        Parameters
        ----------
        size, best : int or ints, optional
            The models to show. By default, the best of each size; for `lmSelect`, all of them.
        which : names or positions, optional
            The columns to show. By default all of them or, after `by="term"`, whole terms.
        hilite : int or ints, optional
            The ranks to highlight, counted from 1: by `hilite_penalty` if that is given, and
            otherwise as `best` counts them.
        hilite_penalty : optional
            A criterion, as for `lmSelect`. Alone, it highlights the one best model.
        ax : matplotlib Axes, optional
        """
        from .._drawing.inclusion import draw_inclusion

        sizes, ranks, design = self._sizes, self._ranks, self._design
        if best is None and not self._is_ranking:
            best = 1
        shown = _matching("size", size, sizes) & _matching("best", best, ranks)
        if not shown.any():
            raise InputError(f"No model has both size={size} and best={best}.")

        marked, title = np.zeros(len(sizes), dtype=bool), f"Best subsets for {design.response}"
        if hilite_penalty is not None:
            criterion = criterion_for(hilite_penalty, design, self._sigma2, "hilite_penalty")
            places = np.argsort(criterion.order(sizes, self._found.rss)) + 1
            marked = _matching("hilite", 1 if hilite is None else hilite, places)
            title += f" (highlighted: best by {criterion.name})"
        elif hilite is not None:
            marked = _matching("hilite", hilite, ranks)

        holds = pd.DataFrame(self._holds(), pd.Index(sizes, name="Size"), list(design.names))
        forced = self._forced_names
        if which is not None:
            holds = holds.iloc[:, list(design.find_columns("which", which))]
        elif self._request.by == "term":
            holds, forced = self._by_term(holds.index)
        if self._is_ranking:
            holds.index = pd.Index(map("{} ({})".format, ranks, sizes), name="Rank (size)")
        elif ranks[shown].max() > 1:
            holds.index = pd.Index(map("{} ({})".format, sizes, ranks), name="Size (rank)")
        return draw_inclusion(holds[shown], marked[shown], title, ax, forced)

    def _by_term(self, index: pd.Index) -> tuple[pd.DataFrame, tuple[list[str], list[str]]]:
        """The terms that each model holds, and those forced in and out."""
        design, request = self._design, self._request
        whole = holds_of([*map(self._found.requested, range(len(index)))], len(design.names))
        firsts = {term.name: term.columns[0] for term in design.terms if term.columns}
        included = [name for name, j in firsts.items() if j in request.include]
        excluded = [name for name, j in firsts.items() if j in request.exclude]
        return pd.DataFrame(whole[:, [*firsts.values()]], index, [*firsts]), (included, excluded)


def _matching(argument: str, wanted: Counts | None, values: Ints) -> Bools:
    if wanted is None:
        return np.ones(len(values), dtype=bool)
    numbers = [whole_number(argument, each, 1) for each in np.atleast_1d(wanted).tolist()]
    matches = np.isin(values, numbers)
    if not matches.any():
        raise InputError(
            f"{argument} is {listed(numbers)}, but the result has {values.min()} to {values.max()}."
        )
    return matches


def _offset_products(design: Design) -> Floats | None:
    """The centred offset's weighted products with each column and then with itself."""
    if not design.has_rows:
        return design.reduction.offset_products
    rows = design.rows()
    if rows.offset is None:
        return None
    centred = rows.offset - design.intercept * np.average(rows.offset, weights=rows.weights)
    weighted = centred if rows.weights is None else centred * rows.weights
    return np.append(weighted @ rows.X, weighted @ centred)


def _total(design: Design, models: Sequence[tuple[int, ...]], rss: Floats) -> Floats | None:
    """With an offset, each RSS plus the fitted values' sum of squares, in which R counts it."""
    products = _offset_products(design)
    if products is None:
        return None
    shared = [design.reduction.solve(model)[0] @ products[list(model)] for model in models]
    return np.maximum(design.reduction.tss, rss) + 2 * np.array(shared) + products[-1]
