"""The result of `stability`."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from .._core.arguments import one_of, whole_number
from .._core.arrays import Bools, Floats, Ints
from .._core.cores import thread_count
from .._core.errors import InputTypeError
from .._core.types import Which
from .._results.base import Displayed, Result
from .._results.procedure import rule_of
from .._results.summary import Summary, Table
from .._results.tuning import Procedure
from .._validation.side_by_side import Workers
from .samples import Samples, candidates_of, inclusion_by_penalty

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.axes import Axes

_PENALTIES = 61
_MOST_ROWS_SHOWN = 50
_MOST_MODELS_SHOWN = 5
_FORMATS = {"rmsd_ratio": ".2f", "cond_bias": ".0%"}
_FORMATS |= dict.fromkeys(("inclusion", "frequency", "cumulative"), ".1%")
_FORMATS |= dict.fromkeys(("full", "full_se", "selected", "median", "2.5%", "97.5%"), ".4g")


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Displayed):
    """What a selection chose on resamples, as `stability` returns it.

    A candidate is a term for `step` and for `by="term"`, and otherwise a column.
    """

    _result: Result
    _which: dict[str, Which]
    _samples: Samples
    # The samples that have a model, and a row of `_holds` for each.
    _numbers: Ints
    _holds: Bools
    _selected: Bools
    _reference: pd.DataFrame
    _estimates: Floats
    _notes: tuple[str, ...]
    _curves: list[pd.DataFrame] = field(default_factory=list)

    @property
    def _rule(self) -> Procedure:
        return rule_of(self._result, "stability()", **self._which)

    @cached_property
    def _candidates(self) -> pd.Index:
        return pd.Index(list(candidates_of(self._rule)), name="candidate")

    @property
    def _is_subsample(self) -> Bools:
        return self._numbers < self._samples.count

    @property
    def which(self) -> pd.DataFrame:
        """True where a subsample (row) chose a candidate (column)."""
        index = pd.Index(self._numbers[self._is_subsample] + 1, name="subsample")
        return pd.DataFrame(self._holds[self._is_subsample], index, self._candidates.copy())

    @property
    def estimates(self) -> pd.DataFrame:
        """Each bootstrap sample's coefficients: 0 if not chosen, and NaN if it lacks the level."""
        index = pd.Index(
            self._numbers[~self._is_subsample] + 1 - self._samples.count, name="sample"
        )
        return pd.DataFrame(self._estimates, index, self._reference.index.copy(), copy=True)

    @property
    def inclusion(self) -> pd.Series:
        """The share of the subsamples that chose each candidate."""
        return self.which.mean().rename("inclusion")

    @property
    def models(self) -> pd.DataFrame:
        """The models that the subsamples chose, the commonest first.

        Each has its `variables`, `frequency` and `cumulative` frequency. `selected` marks the
        model of all the rows.
        """
        holds, names = self._holds[self._is_subsample], self._candidates.to_numpy()
        variables, counts = zip(
            *Counter(tuple(names[row]) for row in holds).most_common(), strict=True
        )
        own = tuple(names[self._selected])
        columns = {
            "variables": list(variables),
            "frequency": np.array(counts) / len(holds),
            "cumulative": np.cumsum(counts) / len(holds),
            "selected": [each == own for each in variables],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(counts) + 1, name="rank"))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each coefficient of the full model, which has every candidate.

        `full` and `full_se` are its estimate b and standard error there, and `selected` is its
        estimate in the result. `inclusion` is that of its candidate. The rest are of the bootstrap
        estimates, with 0 where it is not chosen: the share F that are not 0
        (`bootstrap_inclusion`), their root mean square distance from b over `full_se`
        (`rmsd_ratio`), their mean over b F, less 1 (`conditional_bias`), and their `median`,
        `2.5%` and `97.5%`.
        """
        reference, estimates = self._reference, self.estimates
        full, chosen = reference["full"], (estimates != 0).where(estimates.notna()).astype(float)
        table = reference[["full", "full_se", "selected"]].copy()
        table["inclusion"] = self.inclusion.reindex(reference["candidate"]).fillna(1).to_numpy()
        table["bootstrap_inclusion"] = chosen.mean()
        table["rmsd_ratio"] = ((estimates - full) ** 2).mean() ** 0.5 / reference["full_se"]
        table["conditional_bias"] = estimates.mean() / (full * chosen.mean()) - 1
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all NaN
            table[["median", "2.5%", "97.5%"]] = estimates.quantile(
                [0.5, 0.025, 0.975]
            ).T.to_numpy()
        return table

    def by_penalty(
        self,
        *,
        n_jobs: int | None = None,
        client: Client | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """For subsets, each candidate's inclusion as the penalty runs from 0 to 2 log n.

        The penalty is the cost of a parameter, and there is a row for each. The first call
        searches every size in each subsample; its arguments are as for `stability`.
        """
        rule, workers = self._rule, Workers(thread_count(n_jobs), client, progress)
        if rule.tuning.by_penalty is None:
            raise InputTypeError(
                "Inclusion against the penalty is for lmSelect, lmSubsets, regsubsets and "
                f"all_models; this is {rule.description}."
            )
        if not self._curves:
            grid = np.linspace(0, 2 * math.log(self._samples.nobs), _PENALTIES)
            grid = np.union1d(grid, list(self._marks.values()))
            numbers = self._numbers[self._is_subsample]
            shares = inclusion_by_penalty(rule, self._samples, numbers, grid, workers)
            index = pd.Index(grid, name="penalty")
            self._curves.append(pd.DataFrame(shares, index, self._candidates.copy()))
        return self._curves[0].copy()

    @property
    def _marks(self) -> dict[str, float]:
        """The criteria's penalties in a subsample."""
        return {"AIC": 2.0, "BIC": math.log(self._samples.size)}

    @property
    def _own_frequency(self) -> float:
        return float((self._holds[self._is_subsample] == self._selected).all(axis=1).mean())

    def _headline(self) -> dict[str, object]:
        return {
            "rule": self._rule.description,
            "resamples": self._samples.count,
            "models": len(self.models),
            "same model": f"{self._own_frequency:.1%}",
        }

    def summary(self) -> Summary:
        """The coefficients in order of their inclusion, and the commonest models."""
        rule, samples, models, notes = self._rule, self._samples, self.models, list(self._notes)
        facts = {
            "Response": rule.design.response,
            "Rows": rule.design.describe_rows(),
            "Repeated": rule.description,
            "Resamples": f"{samples.count} subsamples of {samples.size} rows, and "
            f"{samples.count} bootstrap samples",
            "Selected": tuple(self._candidates[self._selected]) or "no predictor",
            "Same model": f"in {self._own_frequency:.1%} of the subsamples, which chose "
            f"{len(models)} different model{'s' * (len(models) > 1)}",
        }
        table = self.table.sort_values("inclusion", ascending=False, kind="stable")
        if len(table) > _MOST_ROWS_SHOWN:
            notes.append(
                f"{_MOST_ROWS_SHOWN} of {len(table)} rows are shown; `table` has them all."
            )
        if table["full"].isna().all():
            notes.append(
                "The full model has too many columns, or no finite estimates, to compare with."
            )
        else:
            notes.append(
                "full is the unpenalised fit with every candidate. An RMSD ratio above 1 means "
                "that selecting makes an estimate vary more than it does there. The conditional "
                "bias is how much larger an estimate is than full, in the samples that choose it. "
                "It is not shown where full is within a standard error of 0."
            )
            table.loc[table["full"].abs() < table["full_se"], "conditional_bias"] = np.nan
        notes.append("The percentiles describe the selection, and are not confidence intervals.")
        shown = ["inclusion", "selected", "full", "rmsd_ratio", "conditional_bias", "2.5%", "97.5%"]
        table = table[shown].head(_MOST_ROWS_SHOWN).dropna(axis=1, how="all")
        table = table.rename(columns={"conditional_bias": "cond_bias"})
        commonest = models[["frequency", "cumulative", "variables"]].head(_MOST_MODELS_SHOWN)
        tables = (
            Table("Coefficients", table, _FORMATS),
            Table("Commonest models", commonest, _FORMATS),
        )
        return Summary("Stability of the selection", facts, tables, tuple(notes))

    def plot(
        self,
        plottype: Literal["inclusion", "models", "coefficients", "penalty"] = "inclusion",
        *,
        top: int | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw the inclusion, the commonest models, the percentiles, or `by_penalty()`.

        Parameters
        ----------
        plottype : {"inclusion", "models", "coefficients", "penalty"}
        top : int, optional
            How many of the commonest candidates or models to draw, or to name for "penalty".
        ax : matplotlib Axes, optional
        """
        from .._drawing.candidates import draw_shares
        from . import plots

        kind = one_of("plottype", plottype, plots.MOST_SHOWN)
        top = plots.MOST_SHOWN[kind] if top is None else whole_number("top", top, 1)
        inclusion = self.inclusion.sort_values(ascending=False, kind="stable")
        selected = set(self._candidates[self._selected])
        if kind == "penalty":
            curves = self.by_penalty()[inclusion.index]
            return plots.draw_by_penalty(curves, top, self._marks, ax)
        if kind == "models":
            return plots.draw_models(self.models, top, inclusion.index, ax)
        if kind == "coefficients":
            design, table = self._rule.design, self.table
            rows = design.rows()
            spreads = pd.Series(rows.X.std(axis=0, ddof=1), list(design.names))
            table = table.iloc[int(design.intercept) :]
            table = table.sort_values("inclusion", ascending=False, kind="stable").head(top)
            return plots.draw_percentiles(table.mul(spreads[table.index], axis=0), ax)
        title = f"Stability of {self._rule.description}"
        label = f"Inclusion in {len(self.which)} subsamples"
        return draw_shares(inclusion, top, selected, "on all rows", label, title, ax)
