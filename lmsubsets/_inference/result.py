"""The result of `selective_inference`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._core.arguments import flag, real_number, share
from .._core.errors import InputError, did_you_mean
from .._core.types import ColumnOrArray, NewData
from .._design.design import Design
from .._results.base import Estimates
from .._results.fitted import FittedModel
from .._results.summary import Summary, Table
from .._results.wald import Wald
from .account import Account
from .exact import Exact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._results.fits import Fit

# An interval so many times the usual length is explained in the summary.
_LONG = 2.5
_FORMATS = {"naive pvalue": ".2g", "pvalue": ".2g", "times as long": ".1f", "move": "+.2g"}
_FORMATS |= dict.fromkeys(
    ("coef", "lower", "upper", "naive coef", "naive lower", "naive upper"), ".4g"
)


@dataclass(frozen=True, eq=False, repr=False)
class SelectiveInference(Estimates):
    """Valid p-values and intervals for a chosen model, from `selective_inference`."""

    _on_all_rows: FittedModel
    _tested: FittedModel
    _evidence: Exact | Wald
    _account: Account

    @property
    def _design(self) -> Design:
        return self._tested.design

    @property
    def _labels(self) -> list[str]:
        return self._on_all_rows.labels

    @property
    def params(self) -> pd.Series:
        """The coefficients: those of the chosen model or, in splitting, of the rows that test."""
        return self._evidence.estimates.copy()

    @property
    def pvalues(self) -> pd.Series:
        """The valid two-sided p-value of each coefficient being 0."""
        return self._evidence.pvalues.copy()

    @property
    def nobs(self) -> int:
        """The number of rows that the figures come from."""
        return self._design.nobs

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Valid intervals of level 1 - `alpha`. As in statsmodels, the columns are 0 and 1.

        After the exact method, a level other than 95% can take a few more searches.
        """
        return self._evidence.limits(1 - share("alpha", alpha))

    @property
    def table(self) -> pd.DataFrame:
        """Each coefficient with its naive and its valid p-value and 95% interval."""
        return self._table(0.05)

    def _table(self, alpha: float) -> pd.DataFrame:
        columns = {"coef": self._evidence.estimates}
        if self._tested is not self._on_all_rows:
            columns["naive coef"] = self._on_all_rows.params
        for prefix, evidence in (("naive ", self._on_all_rows.wald()), ("", self._evidence)):
            limits = evidence.limits(1 - share("alpha", alpha))
            figures = {"pvalue": evidence.pvalues, "lower": limits[0], "upper": limits[1]}
            columns |= {prefix + name: values for name, values in figures.items()}
        return pd.DataFrame(columns, self._labels)

    def truncation(
        self, name: str, lower: float | None = None, upper: float | None = None
    ) -> pd.DataFrame:
        """The values that one estimate could have had, with the same model chosen.

        Parameters
        ----------
        name : str
            The coefficient.
        lower, upper : float, optional
            The range to prove. By default, 10 standard errors either side of the estimate.

        Returns
        -------
        DataFrame
            The `lower` and `upper` end of each stretch within that range.
        """
        if not isinstance(exact := self._evidence, Exact):
            raise InputError('Only method="exact" has truncation sets.')
        if name not in self._labels:
            known = self._labels
            raise InputError(f"The model has no coefficient {name!r}.{did_you_mean(name, known)}")
        j = self._labels.index(name)
        estimate, reach = exact.estimates.iloc[j], 10 * exact.errors[j]
        lower = estimate - reach if lower is None else real_number("lower", lower)
        upper = real_number("upper", estimate + reach if upper is None else upper, lower, True)
        return pd.DataFrame(exact.truncation(j, lower, upper), columns=["lower", "upper"])

    def predict(
        self, new_data: NewData | None = None, *, offset: ColumnOrArray = None
    ) -> pd.Series:
        """The mean response by the model that was tested, for new rows or for its own."""
        return self._tested.predict(new_data, offset)

    def refit(self) -> Fit:
        """The statsmodels fit of the model that was tested. It is valid only after splitting."""
        from .._results.refit import statsmodels_fit

        model = self._tested
        return statsmodels_fit(model.design, model.columns, selected=model is self._on_all_rows)

    def _significant(self, alpha: float) -> str:
        first = int(self._design.intercept)
        naive, valid = (
            each.pvalues.iloc[first:] for each in (self._on_all_rows.wald(), self._evidence)
        )
        return f"{(valid < alpha).sum()} of {len(valid)} (naively {(naive < alpha).sum()})"

    def _headline(self) -> dict[str, object]:
        return {
            "response": self._design.response,
            "method": self._account.method,
            "significant at 5%": self._significant(0.05),
        }

    def summary(self, alpha: float = 0.05) -> Summary:
        """Naive and valid figures side by side, with intervals of level 1 - `alpha`."""
        table, account = self._table(alpha), self._account
        facts = {"Response": self._design.response, "Method": account.method}
        tables = [Table(f"Coefficients, with {_percent(1 - alpha)} intervals", table, _FORMATS)]
        notes = account.notes
        if len(long := self._long_intervals(table, alpha)):
            tables.append(Table("Why some intervals are long", long, _FORMATS))
            notes += (
                "Had such an estimate been different by `move` standard errors, the rival would "
                "have won. The choice of the model has used up most of what the data say about "
                "it, and the long interval is the honest one.",
            )
        significant = {f"Significant at {_percent(alpha)}": self._significant(alpha)}
        return Summary(
            "Inference after selection", facts | account.facts | significant, tuple(tables), notes
        )

    def _long_intervals(self, table: pd.DataFrame, alpha: float) -> pd.DataFrame:
        if not isinstance(exact := self._evidence, Exact):
            return pd.DataFrame()
        usual = -2 * ndtri(alpha / 2) * exact.errors
        ratios = (table["upper"] - table["lower"]).to_numpy() / usual
        long = np.flatnonzero(ratios > _LONG).tolist()
        rows = {self._labels[j]: (ratios[j], *exact.closest_rival(j)) for j in long}
        return pd.DataFrame.from_dict(rows, "index", columns=["times as long", "move", "rival"])

    def plot(
        self, *, alpha: float = 0.05, standardize: bool = True, ax: Axes | None = None
    ) -> Axes:
        """Draw each predictor's naive and valid intervals.

        Parameters
        ----------
        alpha : float
            The intervals have level 1 - `alpha`.
        standardize : bool
            Whether to draw each coefficient in its naive standard errors, or in its own units.
        ax : matplotlib Axes, optional
        """
        from .plots import draw_intervals

        model = self._on_all_rows
        table = self._table(alpha).assign(**{"naive coef": model.coefficients})
        label = "Coefficient"
        if flag("standardize", standardize):
            lengths = [name for name in table if "pvalue" not in name]
            table[lengths] = table[lengths].div(model.bse, axis=0)
            label += ", in naive standard errors"
        title = f"{_percent(1 - alpha)} intervals for {model.design.response}, after selection"
        shown = table.iloc[int(model.design.intercept and len(table) > 1) :]
        return draw_intervals(shown, self._account.method, label, title, ax)


def _percent(part: float) -> str:
    return f"{100 * part:g}%"
