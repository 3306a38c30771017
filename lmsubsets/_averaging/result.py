"""The result of `model_avg`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from .._core.arguments import flag, share, whole_number
from .._core.arrays import Bools, Floats, Ints
from .._core.errors import InputError
from .._core.types import ColumnOrArray, NewData
from .._design.design import Design
from .._results.base import Estimates
from .._results.fitted import rows_to_predict
from .._results.summary import Summary, Table
from .pooling import Averages, Pooled
from .share import Share, Weigher
from .space import ModelSpace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS_AT_ONCE = 1 << 22
_FORMATS = {"z": ".2f", "P>|z|": ".3g", "delta": ".2f", "weight": ".3f", "inclusion": ".3f"}
_FORMATS |= dict.fromkeys(("coef", "std err", "adjusted se"), ".4g")


@dataclass(frozen=True, eq=False, repr=False)
class ModelAverage(Estimates):
    """An average of models, from `model_avg`. It lists the coefficients that some model holds."""

    _space: ModelSpace
    _criterion: str
    _members: Bools
    _sizes: Ints
    _losses: Floats
    _weights: Floats
    _averages: Averages
    _weigher: Weigher

    @property
    def _design(self) -> Design:
        return self._space.design

    def _labelled(self, values: Floats, pooled: Pooled) -> pd.Series:
        """NaN for a conditional figure whose models all weigh too little for a float."""
        values = np.where(pooled.weight > 0, values, np.nan)
        return pd.Series(values, self._space.labels)[self._averages.held]

    @property
    def params(self) -> pd.Series:
        """The full average, which counts an absent coefficient as 0."""
        return self._labelled(self._averages.full.mean, self._averages.full)

    @property
    def bse(self) -> pd.Series:
        """The full average's standard errors, which include the spread between the models."""
        return self._labelled(self._averages.full.standard_errors(), self._averages.full)

    @property
    def conditional_params(self) -> pd.Series:
        """Each coefficient's average over the models that hold it."""
        return self.coef_table(full=False)["coef"].rename(None)

    @property
    def conditional_bse(self) -> pd.Series:
        """The standard errors of `conditional_params`."""
        return self.coef_table(full=False)["std err"].rename(None)

    def _pooled(self, full: bool) -> Pooled:
        return self._averages.full if flag("full", full) else self._averages.conditional

    def coef_table(self, *, full: bool = True) -> pd.DataFrame:
        """The full or the conditional average, with the figures of MuMIn's `summary`.

        The columns are `coef`, `std err`, `adjusted se`, `z` and `P>|z|`. The adjusted standard
        error allows for each model's residual degrees of freedom, and `z` is based on it.
        """
        pooled = self._pooled(full)
        figures = {
            "coef": pooled.mean,
            "std err": pooled.standard_errors(),
            "adjusted se": pooled.adjusted(self.nobs),
        }
        table = pd.DataFrame({name: self._labelled(v, pooled) for name, v in figures.items()})
        table["z"] = table["coef"] / table["adjusted se"]
        return table.assign(**{"P>|z|": 2 * ndtr(-table["z"].abs())})

    def conf_int(self, alpha: float = 0.05, *, full: bool = True) -> pd.DataFrame:
        """MuMIn's intervals of level 1 - `alpha`. As in statsmodels, the columns are 0 and 1."""
        pooled, alpha = self._pooled(full), share("alpha", alpha)
        reach = -ndtri(alpha / 2) * pooled.adjusted(self.nobs, alpha)
        ends = pooled.mean - reach, pooled.mean + reach
        return pd.concat([self._labelled(end, pooled) for end in ends], axis=1)

    @cached_property
    def _candidates(self) -> dict[str, int]:
        """Each column's or term's place in `_members`, or -1 if it is in every model."""
        space = self._space
        names = space.request.candidate_names(space.design)
        return {names[j]: int(g) for j, g in zip(space.columns, space.owners, strict=True)}

    def _holds(self, rows: Ints) -> pd.DataFrame:
        padded = np.column_stack([self._members[rows], np.ones(len(rows), dtype=bool)])
        return pd.DataFrame(
            padded[:, list(self._candidates.values())], None, list(self._candidates)
        )

    @property
    def inclusion(self) -> pd.Series:
        """The weight of the models that hold each column, or term if `by="term"`; highest first."""
        sums = [self._weights[held].sum() for held in self._members.T] + [1.0]
        shares = [min(sums[g], 1.0) for g in self._candidates.values()]
        inclusion = pd.Series(shares, list(self._candidates), float, "inclusion")
        return inclusion.sort_values(ascending=False, kind="stable")

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self._sizes, self._losses))

    def _best(self, count: int) -> pd.DataFrame:
        rows, names = self._order[:count], np.array(list(self._candidates), dtype=object)
        columns = {
            "size": self._sizes[rows],
            "variables": [tuple(names[held]) for held in self._holds(rows).to_numpy(bool)],
            self._criterion.lower(): self._losses[rows],
            "delta": self._losses[rows] - self._losses[rows[0]],
            "weight": self._weights[rows],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(rows) + 1, name="best"))

    @property
    def models(self) -> pd.DataFrame:
        """By rank, each model's `size`, `variables`, criterion, `delta` and `weight`."""
        return self._best(len(self._weights))

    @cached_property
    def _share(self) -> Share:
        return self._weigher.share(self._space, self._members, self._losses)

    @property
    def share(self) -> float:
        """The share that these models hold of the weight of all that the search allowed.

        It is exact up to 2^22 models (2^14 for a GLM), and past that a seeded estimate, which is
        NaN if the share is too small to measure. It is worked out when it is first asked for.
        """
        return self._share.value

    @property
    def share_se(self) -> float:
        """The standard error of `share`: 0 where that is exact."""
        return self._share.error

    @property
    def nobs(self) -> int:
        """The number of rows fitted."""
        return self._design.nobs

    @property
    def fittedvalues(self) -> pd.Series:
        """The weighted mean of the models' fitted values."""
        return self.predict()

    @property
    def resid(self) -> pd.Series:
        """The response less `fittedvalues`."""
        return self._design.rows("Computing residuals").y - self.fittedvalues

    def predict(
        self, new_data: NewData | None = None, *, offset: ColumnOrArray = None
    ) -> pd.Series:
        """The weighted mean of the models' predictions, on the scale of the response.

        Without `new_data`, the fitted values. `offset` is needed where the fit's was an array.
        """
        design, averages, first = self._design, self._averages, int(self._design.intercept)
        columns = self._space.columns[averages.held[first:]].tolist()
        new = rows_to_predict(design, columns, new_data, offset, "Computing fitted values")
        coefficients, weights = averages.coefficients, self._weights
        if coefficients is None:  # the mean of linear predictions is that of the coefficients
            coefficients, weights = averages.full.mean[None], np.ones(1)
        X, total = design.with_intercept(new.X), np.zeros(len(new.X))
        for start in range(0, len(weights), step := max(_CELLS_AT_ONCE // max(len(X), 1), 1)):
            linear = coefficients[start : start + step, averages.held] @ X.T
            means = design.family.mean(linear if new.offset is None else linear + new.offset)
            total += weights[start : start + step] @ means
        return pd.Series(total, new.index)

    def _headline(self) -> dict[str, object]:
        return {
            "response": self._design.response,
            "models": len(self._weights),
            "weights": self._criterion,
        }

    def _describe_share(self) -> str:
        value, error = self._share
        if math.isnan(value):
            return "too small to estimate"
        how = f"estimated, with a standard error of {100 * error:.2g}%" if error else "exact"
        return f"{100 * value:.3g}% ({how})"

    def summary(self, n: int = 10) -> Summary:
        """The `n` best models, each candidate's inclusion, and both averages."""
        return self._summary(n, with_share=True)

    def _repr_html_(self) -> str:
        """Merely showing an average of GLMs should not start thousands of fits."""
        is_quick = self._design.family.is_least_squares or "_share" in vars(self)
        return self._summary(10, is_quick).as_html()

    def _summary(self, n: int, with_share: bool) -> Summary:
        best, design = self._best(whole_number("n", n, 1)), self._design
        best = best[[*best.columns.drop("variables"), "variables"]]
        inclusion = self.inclusion
        facts = {
            "Response": design.response,
            "Rows": design.describe_rows(),
            "Models": f"{len(self._weights):,}, weighted by {self._criterion}",
            "Share of all models' weight": self._describe_share() if with_share else "see share",
        }
        notes = [
            "The full average counts an absent coefficient as 0, and the conditional one leaves "
            "that model out. Standard errors include the spread between the models. The p-values "
            "are MuMIn's, and are rough: selective_inference() gives valid ones."
        ]
        if with_share and not self.share > 0.8:
            notes.append(
                "Much of the weight lies outside these models, so inclusions are too near 0 and 1, "
                "and standard errors tend to be too small. A wider delta keeps more."
            )
        if unused := int((inclusion == 0).sum()):
            notes.append(f"{unused} of the {len(inclusion)} candidates have no weight.")
        tables = (
            Table(f"The best {len(best)}", best, _FORMATS | {self._criterion.lower(): ".2f"}),
            Table("Inclusion", inclusion[inclusion > 0].to_frame(), _FORMATS),
            Table("Full average", self.coef_table(), _FORMATS),
            Table("Conditional average", self.coef_table(full=False), _FORMATS),
        )
        return Summary(
            "Model averaging", facts, tuple(t for t in tables if len(t.frame)), tuple(notes)
        )

    def _most_included(self, top: int) -> pd.Index:
        inclusion = self.inclusion
        if not inclusion.any():
            raise InputError("No model holds a variable, so there is nothing to draw.")
        return inclusion.index[inclusion > 0][: whole_number("top", top, 1)]

    def plot(self, *, top: int = 30, ax: Axes | None = None) -> Axes:
        """Draw the inclusion of the `top` candidates, and of those in the best model."""
        from .._drawing.candidates import draw_shares

        count, selected = len(self._most_included(top)), self._best(1)["variables"].iloc[0]
        where, label = f"by {self._criterion}", f"Inclusion: the sum of {self._criterion} weights"
        return draw_shares(self.inclusion, count, selected, where, label, self._subject, ax)

    def image(self, *, n: int = 200, top: int = 30, ax: Axes | None = None) -> Axes:
        """Draw which of the `top` candidates the `n` best models hold, with widths by weight."""
        from .plots import draw_weighted_models

        rows, shown = self._order[: whole_number("n", n, 1)], self._most_included(top)
        title = f"The best {len(rows)} of " * (len(rows) < len(self._weights)) + self._subject
        if len(shown) < len(self._candidates):
            title += f" ({len(shown)} of {len(self._candidates)} candidates)"
        holds = self._holds(rows)[shown]
        return draw_weighted_models(holds, self._weights[rows], self._criterion, title, ax)

    @property
    def _subject(self) -> str:
        count = len(self._weights)
        return f"{count:,} model{'s' * (count > 1)} for {self._design.response}"
