"""The results of `lmSubsets` and `lmSelect`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Floats, Ints
from .._core.errors import InputError, listed
from .._design.design import Design
from .._results.base import ChosenResult, Result
from .._results.fitted import FittedModel, least_squares
from .._results.summary import OPTIMISM_NOTE, Summary, Table
from .._results.tuning import Tuning
from .._search.criteria import Criterion, criterion_for, full_model_variance
from .._search.request import Request
from .._search.solve import Subsets, best_subsets
from .statistics import offset_products, submodel_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = {"r2": ".4f", "adjr2": ".4f", "pvalue": ".2g", "cp": ".2f", "aic": ".2f", "bic": ".2f"}


@dataclass(frozen=True, eq=False, repr=False)
class _Submodels(Result):
    """A list of models that a search found."""

    _design: Design
    _request: Request
    _found: Subsets
    _sigma2: float | None

    @cached_property
    def _sizes(self) -> Ints:
        return self._found.sizes(self._design)

    @cached_property
    def _ranks(self) -> Ints:
        return np.arange(len(self._sizes)) - np.searchsorted(self._sizes, self._sizes) + 1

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
    def which(self) -> pd.DataFrame:
        """True where a model holds a column; the rows are those of `submodels`."""
        design = self._design
        holds = np.zeros((len(self._sizes), len(design.names)), dtype=bool)
        for row, model in enumerate(self._found.models):
            holds[row, list(model)] = True
        return pd.DataFrame(
            design.with_intercept(holds).astype(bool),
            index=pd.MultiIndex.from_arrays([self._sizes, self._ranks], names=["size", "best"]),
            columns=design.labels(range(len(design.names))),
        )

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

    def _criterion_for(self, penalty: Any, argument: str = "penalty") -> Criterion:
        return criterion_for(penalty, self._design, self._sigma2, argument)

    def _facts(self) -> dict[str, Any]:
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
            Table(title, table.drop(columns="variables"), _FORMATS, index=False),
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
        request = replace(self._request, nbest=1, progress=False)
        return size_tuning(self._design, request)

    def image(
        self,
        *,
        size: Any = None,
        best: Any = None,
        which: Any = None,
        hilite: Any = None,
        hilite_penalty: Any = None,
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
        from .plots import draw_image

        return draw_image(self, size, best, which, hilite, hilite_penalty, ax)


def size_tuning(design: Design, request: Request) -> Tuning:
    """Cross-validation by size, with the search repeated in each fold."""
    sizes = np.arange(request.nmin, request.nmax + 1)

    def fit(training: Design) -> Floats:
        coefficients = np.full((len(sizes), len(design.names) + 1), np.nan)
        for columns in best_subsets(training, request, quiet=True).models:
            row = len(columns) + design.intercept - request.nmin
            coefficients[row] = least_squares(training, columns).coefficient_row
        return coefficients

    reachable = np.array(request.sizes(design.intercept))
    kept = reachable.astype(float)
    return Tuning("size", kept, kept, lambda training: fit(training)[reachable - request.nmin])


@dataclass(frozen=True, eq=False, repr=False)
class SubsetsResults(_Submodels):
    """The best models of each size, from `lmSubsets`.

    `refit`, `predict` and R's generics pick one by `size=` and, if it is not the first, `best=`.
    """

    def _model(self, size: Any = None, best: Any = None, **other: Any) -> FittedModel:
        self._reject(other)
        if size is None:
            raise InputError(
                f"This result has models of size {self._sizes[0]} to {self._sizes[-1]}. Give "
                "size=, or let lmSelect(result) choose by a criterion."
            )
        size, best = (
            whole_number("size", size),
            whole_number("best", 1 if best is None else best, 1),
        )
        rows = np.flatnonzero(self._sizes == size)
        if len(rows) == 0:
            known = listed(np.unique(self._sizes), most=50)
            raise InputError(f"There is no model of size {size}. The sizes are {known}.")
        if best > len(rows):
            raise InputError(f"best is {best}, but the result holds {len(rows)} of size {size}.")
        return least_squares(self._design, self._found.models[rows[best - 1]])

    def _each(self, size: Any = None, best: Any = None, **other: Any) -> pd.Series | None:
        if size is not None and not np.iterable(size):
            return None
        sizes = self._sizes[self._ranks == (1 if best is None else best)] if size is None else size
        models = [self._model(size=each, best=best, **other) for each in sizes]
        return pd.Series(models, index=pd.Index(sizes, name="size"), dtype=object)

    def _headline(self) -> dict[str, Any]:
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

    def plot(self, *, penalty: Any = "BIC", ax: Axes | None = None) -> Axes:
        """Draw the RSS and a criterion against size, with the runners-up and the best marked.

        Parameters
        ----------
        penalty : optional
            The criterion, as for `lmSelect`. None draws the RSS alone.
        ax : matplotlib Axes, optional
        """
        from .plots import draw_by_size

        criterion = None if penalty is None else self._criterion_for(penalty)
        return draw_by_size(self._sizes, self._ranks, self._found.rss, criterion, self._design, ax)


@dataclass(frozen=True, eq=False, repr=False)
class SelectResults(_Submodels, ChosenResult):
    """The best models by a criterion, from `lmSelect`.

    `params`, `bse`, `bic` and the like are those of the first. `refit`, `predict` and R's
    generics pick another by `best=`.
    """

    _penalty_name: str
    _values: Floats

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

    def _model(self, size: Any = None, best: Any = None, **other: Any) -> FittedModel:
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

    def _each(self, best: Any = None, **other: Any) -> pd.Series | None:
        if not np.iterable(best):
            return None
        models = [self._model(best=each, **other) for each in best]
        return pd.Series(models, index=pd.Index(best, name="best"), dtype=object)

    def _headline(self) -> dict[str, Any]:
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

        return draw_ranking(self._sizes, self._found.rss, self.criterion, self._design, ax)
