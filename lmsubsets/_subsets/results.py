"""The results of `lmSubsets` and `lmSelect`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of, whole_number
from .._core.arrays import Floats, Ints, read_only
from .._core.errors import InputError, listed
from .._core.types import Which
from .._listing.result import Counts, Penalty
from .._listing.tuning import KeptPenalty, criterion_rule, size_rule
from .._results.base import ChosenResult
from .._results.fitted import FittedModel
from .._results.summary import Summary
from .._results.tuning import Tuning
from .._results.unpenalised import fit_columns
from .._search.criteria import Criterion, behind_the_best, criterion_for
from .._search.request import Request
from .._search.solve import Subsets
from .submodels import Submodels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class SubsetsResults(Submodels):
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
        return self._fit(self._row(size, best))

    def _each(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> pd.Series | None:
        every = self._sizes[self._ranks == (1 if best is None else best)]
        return super()._each(every if size is None else size, best, **other)

    def _own_rule(self, size: int | None = None, best: int | None = None, **_: Which) -> Tuning:
        if size is None:
            return criterion_rule(self._design, self._request)
        return size_rule(self._design, self._request, size, best)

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
        return Summary("All-subsets regression", self._search_facts(), tables, self._notes())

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
        if penalty is not None and (design.family.has_likelihood or penalty != "BIC"):
            criterion = criterion_for(penalty, design, self._sigma2)
            values = pd.Series(criterion.values(sizes, rss), self._index, name=criterion.name)
            best = criterion.order(sizes, rss)[0]
        curve = pd.Series(rss, self._index, name=self._loss)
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
        found = self._found.best_by(criterion, nbest)
        return selection(self._request, found, criterion, sigma2, penalty)


@dataclass(frozen=True, eq=False, repr=False)
class SelectResults(Submodels, ChosenResult):
    """The best models by a criterion, from `lmSelect`.

    `params`, `bse`, `bic` and the like are those of the first. `refit`, `predict` and R's
    generics pick another by `best=`.
    """

    _penalty_name: str
    _values: Floats
    _penalty: KeptPenalty
    _gap: float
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

    @property
    def gap(self) -> float:
        """How much better than the first any model could be, in the criterion's own units."""
        return self._gap

    @cached_property
    def _table(self) -> pd.DataFrame:
        table = self._figures()
        if self._request.delta is not None:
            table["delta"] = behind = behind_the_best(self._values)
            table["weight"] = (odds := np.exp(-behind / 2)) / odds.sum()
        return table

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
        return self._fit(rows[0])

    def _each(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> pd.Series | None:
        if not np.iterable(best):
            return None
        models = [self._model(size, each, **other) for each in best]
        return pd.Series(models, index=pd.Index(best, name="best"), dtype=object)

    def _tuning(self) -> Tuning:
        return replace(super()._tuning(), explains_rule=True)

    def _own_rule(self, size: int | None = None, best: int | None = None, **_: Which) -> Tuning:
        if size is not None and best is None:
            return size_rule(self._design, self._request, size, None)
        return criterion_rule(self._design, self._request, self._penalty.get(), self._sigma2, best)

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
        facts = self._search_facts() | {
            "Selected": self.variables or "no predictor",
            name: self._values[0],
        }
        if not self.optimal:
            gap = f"no model's {name} is better by more than {self._gap:.4g}"
            facts["Proven gap"] = gap if self._gap < np.inf else "none yet"
        ranking, variables, *bounds = self._model_tables(f"Best by {name}", table)
        coefficients = self._model().coefficient_table("Coefficients of the best model")
        tables = (ranking, *[variables] * (len(table) > 1), *bounds, coefficients)
        return Summary("Best-subset regression", facts, tables, self._notes())

    def plot(self, plottype: Literal["rank", "size"] = "rank", *, ax: Axes | None = None) -> Axes:
        """Draw the ranked models' criterion, with the best marked.

        Parameters
        ----------
        plottype : {"rank", "size"}
            "rank" says how each model differs from the best, and sets a lone one beside the model
            with all variables. "size" draws the RSS too.
        ax : matplotlib Axes, optional
        """
        from .plots import draw_by_rank, draw_ranking

        design, sizes, values = self._design, self._sizes, self.criterion
        if one_of("plottype", plottype, ("rank", "size")) == "size":
            fit = pd.Series(self._found.rss, name=self._loss)
            return draw_ranking(sizes, fit, values, design.response, design.intercept, ax)
        names = self._request.candidate_names(design)
        models = [[*dict.fromkeys(names[j] for j in model)] for model in self._found.models]
        full = self._of_full_model() if len(models) == 1 else np.nan
        return draw_by_rank(sizes, values, models, full, design.response, ax)

    def _of_full_model(self) -> float:
        """The criterion with every column; NaN for a function, or a perfect fit."""
        design, penalty = self._design, self._penalty.penalty
        if penalty is None or callable(penalty) or len(design.names) + 1 >= design.nobs:
            return np.nan
        full = fit_columns(design, range(len(design.names)))
        criterion = criterion_for(penalty, design, self._sigma2)
        return float(criterion.values(np.array([int(full.df)]), np.array([full.deviance]))[0])


def selection(
    request: Request, found: Subsets, criterion: Criterion, sigma2: float | None, penalty: Penalty
) -> SelectResults:
    design, kept, gap = criterion.design, KeptPenalty(penalty), 0.0
    sizes = found.sizes(design)
    values = read_only(criterion.values(sizes, found.rss))
    if not found.finished or any(request.tolerances):
        every, _, lower = found.bounds(design, request)
        gap = criterion.gap(sizes[0], found.rss[0], every, lower)
    return SelectResults(design, request, found, sigma2, criterion.name, values, kept, gap)
