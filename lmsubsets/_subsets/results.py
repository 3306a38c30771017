"""The results of `lmSubsets` and `lmSelect`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Bools, Floats, Ints, read_only
from .._core.errors import InputError, listed
from .._core.types import TermSelection
from .._design.design import Design
from .._listing.result import Counts, Listing, Penalty, holds_of
from .._listing.table import FORMATS
from .._listing.tuning import size_tuning
from .._results.base import ChosenResult
from .._results.fitted import FittedModel, least_squares
from .._results.summary import OPTIMISM_NOTE, Summary, Table
from .._results.tuning import Tuning
from .._search.criteria import Criterion, criterion_for, full_model_variance
from .._search.request import Request
from .._search.solve import Subsets
from .statistics import offset_products, submodel_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class _Submodels(Listing):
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

    @cached_property
    def _table(self) -> pd.DataFrame:
        variance = self._sigma2 or self._found.variance or full_model_variance(self._design)
        return submodel_table(
            self._design, self._found.models, self._ranks, self._found.rss, variance
        )

    @property
    def submodels(self) -> pd.DataFrame:
        """A row for each model.

        Its columns are `size` (which counts the intercept), `best` (the rank), `variables`, `rss`,
        `sigma`, `r2`, `adjr2`, `pvalue` (of the overall F test), `cp`, `aic` and `bic`.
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
        request, found = self._request, self._found
        sizes = np.arange(request.nmin, request.nmax + 1)
        rss = np.full(len(sizes), np.nan)
        np.fmin.at(rss, self._sizes - request.nmin, found.rss)
        allowed = np.array(request.tolerances)
        lower = rss - (rss - found.least_rss) * allowed / (1 + allowed)
        if found.examined is not None:
            lower = np.where(np.isnan(rss), found.examined, lower)
        lower = np.minimum(lower, found.lower_bounds)
        gap = np.divide(rss - lower, rss, out=rss * 0, where=rss > 0)
        columns = {"rss": rss, "lower_bound": lower, "gap": gap}
        return pd.DataFrame(columns, index=pd.Index(sizes, name="size"))[np.isfinite(lower)]

    def _facts(self) -> dict[str, object]:
        design, request = self._design, self._request
        facts = {
            "Response": design.response,
            "Rows": design.describe_rows(),
            "Candidates": f"{len(request.groups)} {request.by}{'s' * (len(request.groups) != 1)}",
            "Included": tuple(design.names[j] for j in request.include),
            "Excluded": tuple(design.names[j] for j in request.exclude),
            "Search": self._status(),
        }
        return {label: fact for label, fact in facts.items() if fact}

    def _status(self) -> str:
        if not self._found.finished:
            return "stopped at the time limit; not proven optimal"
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
        if offset_products(self._design) is not None:
            notes.append("As in R, r2, adjr2 and pvalue count the offset among the fitted values.")
        return (*notes, OPTIMISM_NOTE)

    def _tuning(self) -> Tuning:
        return size_tuning(self._request, self._request.sizes(self._design.intercept))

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
            The variables to show.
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
        if which is not None:
            holds = holds.iloc[:, list(design.find_columns("which", which))]
        if self._is_ranking:
            holds.index = pd.Index(map("{} ({})".format, ranks, sizes), name="Rank (size)")
        elif ranks[shown].max() > 1:
            holds.index = pd.Index(map("{} ({})".format, sizes, ranks), name="Size (rank)")
        return draw_inclusion(holds[shown], marked[shown], title, ax)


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


@dataclass(frozen=True, eq=False, repr=False)
class SubsetsResults(_Submodels):
    """The best models of each size, from `lmSubsets`.

    `refit`, `predict` and R's generics pick one by `size=` and, if it is not the first, `best=`.
    """

    def _model(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> FittedModel:
        self._reject(other)
        if size is None:
            raise InputError(
                f"This result has models of size {self._sizes[0]} to {self._sizes[-1]}. Give "
                "size=, or let lmSelect(result) choose by a criterion."
            )
        return least_squares(self._design, self._found.models[self._row(size, best)])

    def _each(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> pd.Series | None:
        every = self._sizes[self._ranks == (1 if best is None else best)]
        return super()._each(every if size is None else size, best, **other)

    def _headline(self) -> dict[str, object]:
        return {
            "response": self._design.response,
            "sizes": f"{self._sizes[0]} to {self._sizes[-1]}",
            "models": len(self._sizes),
            "search": self._status(),
        }

    def summary(self) -> Summary:
        """Each model's statistics and variables."""
        tables = self._model_tables("Best models of each size", self.submodels)
        return Summary("All-subsets regression", self._facts(), tables, self._notes())

    def plot(self, *, penalty: Penalty | None = "BIC", ax: Axes | None = None) -> Axes:
        """Draw the RSS and a criterion against size, with the runners-up and the best marked.

        Parameters
        ----------
        penalty : optional
            The criterion, as for `lmSelect`. None draws the RSS alone.
        ax : matplotlib Axes, optional
        """
        from .plots import draw_by_size

        design, sizes, rss = self._design, self._sizes, self._found.rss
        values, best = None, 0
        if penalty is not None:
            criterion = criterion_for(penalty, design, self._sigma2)
            values = pd.Series(criterion.values(sizes, rss), self._index, name=criterion.name)
            best = criterion.order(sizes, rss)[0]
        curve = pd.Series(rss, self._index)
        return draw_by_size(curve, values, best, design.response, design.intercept, ax)

    def _select(self, penalty: Penalty, nbest: int | None, sigma2: float | None) -> SelectResults:
        """These models, ranked by a criterion without another search."""
        kept = self._request.nbest
        nbest = kept if nbest is None else whole_number("nbest", nbest, 1)
        if nbest > kept and self._ranks.max() == kept:
            raise InputError(
                f"nbest is {nbest}, but the result kept {kept} of each size, so the ranking could "
                f"miss models. Call lmSubsets with nbest={nbest}."
            )
        sigma2 = sigma2 or self._sigma2
        criterion = criterion_for(penalty, self._design, sigma2)
        return selection(self._request, self._found.best_by(criterion, nbest), criterion, sigma2)


@dataclass(frozen=True, eq=False, repr=False)
class SelectResults(_Submodels, ChosenResult):
    """The best models by a criterion, from `lmSelect`.

    `params`, `bse`, `bic` and the like are those of the first. `refit`, `predict` and R's
    generics pick another by `best=`.
    """

    _penalty_name: str
    _values: Floats
    _is_ranking = True

    @cached_property
    def _ranks(self) -> Ints:
        return np.arange(len(self._sizes)) + 1

    @property
    def variables(self) -> tuple[str, ...]:
        """The best model's columns, without the intercept."""
        return tuple(self._design.names[j] for j in self._found.models[0])

    @property
    def criterion(self) -> pd.Series:
        """The criterion's value for each model, by rank."""
        ranks = pd.Index(self._ranks, name="best")
        return pd.Series(self._values, index=ranks, name=self._penalty_name, copy=True)

    def _model(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> FittedModel:
        self._reject(other)
        rows = self._ranks - 1
        if size is not None:
            rows = rows[self._sizes == whole_number("size", size)]
        if best is not None:
            rows = rows[rows == whole_number("best", best, 1) - 1]
        if len(rows) == 0:
            asked = [f"{k}={v}" for k, v in (("size", size), ("best", best)) if v is not None]
            raise InputError(
                f"There is no model with {' and '.join(asked)}. The result holds "
                f"{len(self._sizes)}, of size {listed(np.unique(self._sizes))}; nbest= keeps more."
            )
        return least_squares(self._design, self._found.models[rows[0]])

    def _each(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> pd.Series | None:
        if not np.iterable(best):
            return None
        models = [self._model(size, each, **other) for each in best]
        return pd.Series(models, index=pd.Index(best, name="best"), dtype=object)

    def _headline(self) -> dict[str, object]:
        status = {} if self.optimal else {"search": self._status()}
        return {
            self._penalty_name: self._values[0],
            **status,
            "variables": self.variables or "none",
        }

    def summary(self) -> Summary:
        """The ranking, and the best model's coefficients."""
        name, table = self._penalty_name, self.submodels
        if name.lower() not in table:
            table[name] = self._values
        facts = self._facts() | {
            "Selected": self.variables or "no predictor",
            name: self._values[0],
        }
        ranking, variables, *bounds = self._model_tables(f"Best by {name}", table)
        coefficients = self._model().coefficient_table("Coefficients of the best model")
        tables = (ranking, *[variables] * (len(table) > 1), *bounds, coefficients)
        return Summary("Best-subset regression", facts, tables, self._notes())

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the criterion and the RSS against size for the ranked models, the best marked."""
        from .plots import draw_ranking

        design, rss = self._design, self._found.rss
        return draw_ranking(self._sizes, rss, self.criterion, design.response, design.intercept, ax)


def selection(
    request: Request, found: Subsets, criterion: Criterion, sigma2: float | None
) -> SelectResults:
    values = read_only(criterion.values(found.sizes(criterion.design), found.rss))
    return SelectResults(criterion.design, request, found, sigma2, criterion.name, values)
