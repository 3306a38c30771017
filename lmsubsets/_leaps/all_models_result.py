"""The result of `all_models`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError
from .._design.design import Design
from .._listing.result import Counts, Listing, Penalty
from .._listing.table import FORMATS, figures
from .._listing.tuning import criterion_rule, size_rule, size_tuning
from .._results.fitted import FittedModel
from .._results.summary import OPTIMISM_NOTE, Summary, Table
from .._results.tuning import Tuning
from .._results.unpenalised import fit_columns
from .._search.criteria import criterion_for, full_model_variance
from .._search.request import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS_A_SIZE = 2000


@dataclass(frozen=True, eq=False, repr=False)
class AllModelsResults(Listing):
    """Every model, from `all_models`. A size counts the intercept.

    `refit`, `predict` and R's generics take the best model by BIC. They pick another by `size=`
    or by `penalty=`, each with `best=` for a rank other than the first.
    """

    _design: Design
    _request: Request
    # Both are indexed by a model's code, whose bit g says that it holds `_request.groups[g]`.
    _rss: Floats
    _coefficients: Ints

    def __len__(self) -> int:
        return len(self._rss)

    @cached_property
    def _sizes_by_code(self) -> Ints:
        """A model of whole terms has its rank for a size, as in `lmSubsets`."""
        if self._request.by == "term":
            return self._coefficients
        count = len(self._request.include) + self._design.intercept
        sizes = np.array([count])
        for group in self._request.groups:
            sizes = np.append(sizes, sizes + len(group))
        return sizes

    @cached_property
    def _is_redundant(self) -> Bools:
        """By code, whether a candidate adds nothing, so that the model repeats a smaller one."""
        if self._request.by == "column":
            return self._coefficients < self._sizes_by_code
        redundant = np.zeros(len(self), bool)
        for g in range(len(self._request.groups)):
            ranks = self._coefficients.reshape(-1, 2, 1 << g)
            redundant.reshape(-1, 2, 1 << g)[:, 1] |= ranks[:, 1] == ranks[:, 0]
        return redundant

    @cached_property
    def _codes(self) -> Ints:
        """The code of each row of the table. Within a size, redundant models come last."""
        by_rss = np.argsort(self._rss)
        classes = (2 * self._sizes_by_code + self._is_redundant).astype(np.uint16)
        return by_rss[np.argsort(classes[by_rss], kind="stable")]

    @cached_property
    def _sizes(self) -> Ints:
        return self._sizes_by_code[self._codes]

    def _distinct(self) -> tuple[Bools, Ints, Floats]:
        """The candidates, ranks and RSS of the models that repeat no smaller one."""
        # With its bits reversed, a code counts so that each model starts as the one before it does.
        count = len(self._request.groups)
        codes = np.arange(len(self), dtype="<u4").reshape((2,) * count).T.ravel()
        codes = codes[~self._is_redundant[codes]]
        bits = np.unpackbits(codes.view(np.uint8).reshape(-1, 4), 1, count, bitorder="little")
        return bits.view(bool), self._coefficients[codes], self._rss[codes]

    def _columns(self, code: int) -> list[int]:
        groups = (group for g, group in enumerate(self._request.groups) if code >> g & 1)
        return sorted([*self._request.include, *(j for group in groups for j in group)])

    def _holds(self) -> Bools:
        holds = np.zeros((len(self._design.names), len(self)), dtype=bool)
        holds[list(self._request.include)] = True
        for g, group in enumerate(self._request.groups):
            holds[list(group)] = self._codes & (1 << g) > 0
        return holds.T

    def _variables(self, codes: Ints) -> np.ndarray:
        """Each model's names, joined from those of the two halves of its code."""
        groups, names = self._request.groups, self._design.names
        half = len(groups) // 2
        border = groups[half][0] if groups else 0

        def part(codes: Sequence[int], leading: bool) -> np.ndarray:
            models = ([j for j in self._columns(c) if (j < border) == leading] for c in codes)
            return np.fromiter((tuple(names[j] for j in model) for model in models), object)

        low, high = part(range(1 << half), True), part(range(0, len(self), 1 << half), False)
        return low[codes & ((1 << half) - 1)] + high[codes >> half]

    def _table(self, rows: Ints) -> pd.DataFrame:
        codes, design = self._codes[rows], self._design
        labels = {
            "size": self._sizes[rows],
            "best": self._ranks[rows],
            "variables": self._variables(codes),
        }
        variance, criteria = full_model_variance(design), ("aic", "bic", "aicc", "gcv")
        columns = figures(design, self._coefficients[codes], self._rss[codes], variance, criteria)
        return pd.DataFrame(labels | columns, copy=False)

    @property
    def submodels(self) -> pd.DataFrame:
        """A row for each model, by size and then RSS. Sort it with pandas' `sort_values`.

        Its columns are `size`, `best` (the rank within the size), `variables`, `rss`, `sigma`,
        `r2`, `adjr2`, `pvalue` (of the overall F test), `cp`, `aic`, `bic`, `aicc` and `gcv`.
        """
        return self._table(np.arange(len(self)))

    def _best_rows(self, count: int, penalty: Penalty) -> Ints:
        """The rows that are best by a criterion."""
        coefficients, rss = self._coefficients[self._codes], self._rss[self._codes]
        rows = np.flatnonzero(~self._is_redundant[self._codes] & (self._ranks <= count))
        order = criterion_for(penalty, self._design).order(coefficients[rows], rss[rows])
        return rows[order[:count]]

    def top(self, n: int = 10, penalty: Penalty = "BIC") -> pd.DataFrame:
        """The rows of `submodels` for the `n` best models by a criterion, the best first.

        `penalty` is "BIC", "AIC", "AICc", "Cp", "adjr2", "GCV", a cost for each parameter, or a
        function `f(size, rss)`, as for `lmSelect`. A model in which a candidate adds nothing is
        passed over.
        """
        rows = self._best_rows(whole_number("n", n, 1), penalty)
        return self._table(rows).set_axis(rows)

    def _model(
        self,
        size: Counts | None = None,
        best: Counts | None = None,
        penalty: Penalty | None = None,
        **other: object,
    ) -> FittedModel:
        self._reject(other)
        if size is not None and penalty is not None:
            raise InputError("Give size or penalty, not both: within a size, all criteria agree.")
        if size is None:
            best = whole_number("best", 1 if best is None else best, 1)
            rows = self._best_rows(best, "BIC" if penalty is None else penalty)
            if best > len(rows):
                raise InputError(f"best is {best}, but there are only {len(rows)} models.")
        row = rows[-1] if size is None else self._row(size, best)
        columns = tuple(self._columns(self._codes[row]))
        return replace(fit_columns(self._design, columns), requested=columns)

    def _tuning(self) -> Tuning:
        return size_tuning(self._design, self._request, np.unique(self._sizes).tolist())

    def _own_rule(
        self,
        size: int | None = None,
        best: int | None = None,
        penalty: Penalty = "BIC",
        **_: object,
    ) -> Tuning:
        if size is None:
            return criterion_rule(self._design, self._request, penalty, best=best)
        return size_rule(self._design, self._request, size, best)

    def _headline(self) -> dict[str, object]:
        return {"response": self._design.response, "models": len(self)}

    def summary(self, n: int = 10, penalty: Penalty = "BIC") -> Summary:
        """The `n` best models by a criterion, which is given as for `top`."""
        design, name = self._design, criterion_for(penalty, self._design).name
        shown = self.top(n, penalty)[["size", "rss", "adjr2", "cp", "aic", "bic", "variables"]]
        return Summary(
            "All possible regressions",
            self._facts({"Models": f"{len(self):,}"}),
            (Table(f"The best {len(shown)} by {name}", shown, FORMATS, index=False),),
            (*["Size counts the intercept."] * design.intercept, OPTIMISM_NOTE),
        )

    def plot(self, penalty: Penalty | None = "BIC", *, ax: Axes | None = None) -> Axes:
        """Draw every model's criterion against its size, with the best of each size joined.

        Parameters
        ----------
        penalty : optional
            The criterion, as for `top`. None draws the RSS.
        ax : matplotlib Axes, optional
        """
        from .plots import draw_all

        design, sizes, ranks = self._design, self._sizes, self._ranks
        # Where a size has more models than can be told apart, evenly spaced ranks stand for them.
        counts = np.bincount(sizes)[sizes]
        stride = -(-counts // _MOST_POINTS_A_SIZE)
        rows = np.flatnonzero(((ranks - 1) % stride == 0) | (ranks == counts))
        codes, name, best = self._codes[rows], "RSS", None
        values = self._rss[codes]
        if penalty is not None:
            criterion = criterion_for(penalty, design)
            name, values = criterion.name, criterion.values(self._coefficients[codes], values)
            best = int(np.searchsorted(rows, self._best_rows(1, penalty)[0]))
        index = pd.MultiIndex.from_arrays([sizes[rows], ranks[rows]], names=["size", "best"])
        title = f"All {len(self):,} models for {design.response}"
        shown = pd.Series(values, index, name=name)
        return draw_all(shown, counts[rows], best, title, design.intercept, ax)
