"""The result of `regsubsets`, with leaps' conventions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of
from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError
from .._design.design import Design
from .._listing.result import Counts, Listing, holds_of
from .._listing.table import FORMATS, figures
from .._listing.tuning import criterion_rule, size_rule, size_tuning
from .._results import generics
from .._results.fitted import FittedModel, least_squares
from .._results.summary import OPTIMISM_NOTE, Summary, Table
from .._results.tuning import Tuning
from .._search.criteria import full_model_variance
from .._search.request import Request
from .search import METHODS, Found, quiet_search

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

_LABELS = {"rss": "RSS", "r2": "R²", "adjr2": "Adjusted R²", "cp": "Cp", "bic": "BIC"}
_MOST_STAR_COLUMNS = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegsubsetsSummary(Summary):
    """A summary with the figures of leaps' summary, labelled by size."""

    rsq: pd.Series
    adjr2: pd.Series
    cp: pd.Series
    bic: pd.Series
    rss: pd.Series
    which: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class RegsubsetsResults(Listing):
    """The best models of each size, from `regsubsets`. A size leaves out the intercept.

    `refit`, `predict`, `coef`, `vcov` and R's other generics pick a model by `size=` and, if it
    is not the first of its size, `best=`.
    """

    _design: Design
    _request: Request
    _method: str
    _found: Found

    @cached_property
    def _sizes(self) -> Ints:
        return np.array([len(model) for model in self._found.models], dtype=np.int64)

    def _holds(self) -> Bools:
        return holds_of(self._found.models, len(self._design.names))

    @cached_property
    def _table(self) -> pd.DataFrame:
        design, n = self._design, self.nobs
        coefficients = self._sizes + design.intercept
        variables = [tuple(design.names[j] for j in model) for model in self._found.models]
        columns = figures(design, coefficients, self._found.rss, self._variance(), ["aic"])
        with np.errstate(divide="ignore"):
            bic = n * np.log(self._found.rss / design.reduction.tss) + coefficients * math.log(n)
        labels = {"size": self._sizes, "best": self._ranks, "variables": variables}
        return pd.DataFrame(labels | columns | {"bic": bic})

    def _variance(self) -> float:
        """leaps divides the RSS of all the columns by the freedom that the candidates leave."""
        design, barred = self._design, set(self._request.exclude)
        variance = full_model_variance(design)
        if not barred or math.isnan(variance):
            return variance
        rows = design.nobs - design.intercept
        return variance * (rows - design.rank_without()) / (rows - design.rank_without(barred))

    @property
    def submodels(self) -> pd.DataFrame:
        """A row for each model.

        Its columns are `size`, `best` (the rank), `variables`, `rss`, `sigma`, `r2`, `adjr2`,
        `pvalue` (of the overall F test), `cp`, `aic` (R's `AIC`) and `bic`. As in leaps, `bic` is
        n log(RSS / TSS) + log(n) for each coefficient.
        """
        return self._table.copy()

    @property
    def optimal(self) -> bool:
        """Whether the models are proven the best, as they are by a finished exhaustive search."""
        return self._found.optimal

    def _losses(self, scale: str) -> Floats:
        """A column of the table, turned so that less is better. A saturated model is the worst."""
        values = self._table[scale].to_numpy()
        if scale == "cp" and np.isnan(values).all():
            raise InputError(
                "Cp needs the error variance of the full model, which has too many columns for "
                "these rows. Use another scale, or cross_validate()."
            )
        saturated = (self._sizes + self._design.intercept >= self.nobs) & (scale != "r2")
        return np.where(saturated, np.inf, -values if scale in ("r2", "adjr2") else values)

    def best_size(self, scale: Literal["bic", "Cp", "cp", "adjr2", "aic"] = "bic") -> int:
        """The size that is best by "bic", "Cp", "adjr2" or "aic"."""
        name = one_of("scale", scale, ("bic", "cp", "adjr2", "aic"))
        return int(self._sizes[self._losses(name).argmin()])

    def coef(self, size: int | None = None, best: int | None = None) -> pd.Series:
        """The coefficients of one model, as leaps' `coef(result, id)`."""
        return self._model(size, best).params

    def vcov(self, size: int | None = None, best: int | None = None) -> pd.DataFrame:
        """The covariance matrix of one model's coefficients, which ignores the selection."""
        return generics.vcov(self, size=size, best=best)

    def _model(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> FittedModel:
        self._reject(other)
        if size is None:
            raise InputError(
                f"This result has models of size {self._sizes[0]} to {self._sizes[-1]}. Give "
                'size=, such as size=result.best_size("bic").'
            )
        return least_squares(self._design, self._found.models[self._row(size, best)])

    def _tuning(self) -> Tuning:
        sizes = np.unique(self._sizes).tolist()
        search = quiet_search(self._method)
        return size_tuning(self._design, self._request, sizes, search, counts_intercept=False)

    def _own_rule(self, size: int | None = None, best: int | None = None, **_: object) -> Tuning:
        design, request = self._design, self._request
        search = quiet_search(self._method)
        if size is None:
            return criterion_rule(design, request, search=search)
        return size_rule(design, request, size, best, search, counts_intercept=False)

    def _headline(self) -> dict[str, object]:
        return {
            "response": self._design.response,
            "method": self._method,
            "sizes": f"{self._sizes[0]} to {self._sizes[-1]}",
            "models": len(self._sizes),
        }

    def _shown(self) -> pd.DataFrame:
        """`which` without the intercept; of many columns, only those that some model holds."""
        holds = self.which.iloc[:, int(self._design.intercept) :]
        return holds.loc[:, holds.any()] if holds.shape[1] > _MOST_STAR_COLUMNS else holds

    def summary(self) -> RegsubsetsSummary:
        """leaps' table of stars, and each model's RSS, R squared, Cp and BIC.

        Its `rsq`, `adjr2`, `cp`, `bic`, `rss` and `which` are labelled by size, so that
        `bic.idxmin()` is the best size. With `nbest` above 1, the labels are (size, best).
        """
        design, holds = self._design, self._shown()
        stopped = self._method == "exhaustive" and not self.optimal
        search = METHODS[self._method] + ", stopped at the time limit" * stopped
        facts = self._facts({"Search": search}, ("Forced in", "Forced out"))
        table = self._table.set_index(["size", "best"])
        stars = pd.DataFrame(np.where(holds, "*", ""), holds.index, holds.columns)
        notes = ["Size does not count the intercept."] * design.intercept
        if holds.shape[1] > _MOST_STAR_COLUMNS:
            stars = table[["variables"]]
        elif holds.shape[1] < len(design.names):
            notes.append(f"{len(design.names) - holds.shape[1]} columns are in no model.")
        statistics = table[["rss", "r2", "adjr2", "cp", "bic"]].dropna(axis=1, how="all")
        if "cp" in statistics:
            facts["Best size"] = (
                f"{self.best_size('bic')} by BIC",
                f"{self.best_size('cp')} by Cp",
                f"{self.best_size('adjr2')} by adjusted R2",
            )
        else:
            notes.append(
                "The full model leaves no residuals, so there is no Cp, and BIC and adjusted R2 "
                "favour large models. Choose a size by cross_validate()."
            )
        labels = self._index if self._request.nbest > 1 else self._index.droplevel("best")
        labelled = table.set_axis(labels).rename(columns={"r2": "rsq"})
        return RegsubsetsSummary(
            "Subset selection",
            facts,
            (Table("Variables", stars), Table("Criteria", statistics, FORMATS)),
            (*notes, OPTIMISM_NOTE),
            which=self.which.set_axis(labels),
            **{name: labelled[name].copy() for name in ("rsq", "adjr2", "cp", "bic", "rss")},
        )

    def plot(
        self, scale: Literal["bic", "Cp", "cp", "adjr2", "r2"] = "bic", *, ax: Axes | None = None
    ) -> Axes:
        """Draw which variables each model holds, the best model on top.

        Parameters
        ----------
        scale : {"bic", "Cp", "adjr2", "r2"}
            The statistic that orders the models and labels the rows.
        ax : matplotlib Axes, optional
        """
        from .._drawing.inclusion import draw_inclusion

        name = one_of("scale", scale, ("bic", "cp", "adjr2", "r2"))
        order = np.argsort(self._losses(name), kind="stable")
        holds, spec = self._shown().iloc[order], ".4f" if "r2" in name else ".1f"
        values = self._table[name].to_numpy()[order]
        holds.index = pd.Index([format(value, spec) for value in values], name=_LABELS[name])
        return draw_inclusion(
            holds, np.arange(len(order)) == 0, self._title, ax, self._forced_names
        )

    def plot_criteria(self, *, ax: Panels | None = None) -> Figure:
        """Draw the RSS, adjusted R squared, Cp and BIC against size, with each best size marked.

        Parameters
        ----------
        ax : four matplotlib Axes, optional
        """
        from .plots import draw_criteria

        table = self._table.set_index(["size", "best"])[["rss", "adjr2", "cp", "bic"]]
        scales = table.drop(columns="rss").dropna(axis=1, how="all")
        best = {_LABELS[scale]: int(self._losses(scale).argmin()) for scale in scales}
        return draw_criteria(
            table.rename(columns=_LABELS), best, self._title, self._design.intercept, ax
        )

    @property
    def _title(self) -> str:
        return f"Subsets for {self._design.response} ({METHODS[self._method]})"
