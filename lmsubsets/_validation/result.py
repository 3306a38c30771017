"""The result of cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._results.base import Displayed
from .._results.summary import Summary, Table
from .folds import Scores

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS_SHOWN = 40


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Displayed):
    """Prediction error by size, by penalty or by model, as `cross_validate` returns it."""

    _scores: Scores
    _values: pd.Index
    _complexity: Floats
    _index: pd.Index
    _rows: str
    _loss: str
    _log_scale: bool = False
    _label: str = ""
    _notes: tuple[str, ...] = ()
    _ends_itself: bool = False

    @property
    def _minimum_at(self) -> int:
        return self._scores.simplest_within(self._complexity, 0)

    @property
    def _one_se_at(self) -> int:
        return self._scores.simplest_within(self._complexity, 1)

    @property
    def _compares_models(self) -> bool:
        return self._values.name == "model"

    @property
    def curve(self) -> pd.DataFrame:
        """The `error` and its standard error `se`, with a row for each size, penalty or model.

        Compared models also have `difference`, the excess over the best of them, and
        `difference_se`, its standard error from the differences fold by fold.
        """
        scores = self._scores
        columns = dict(zip(("error", "se"), scores.curve, strict=True))
        if self._compares_models and len(self._values) > 1:
            with np.errstate(invalid="ignore"):
                excess = scores.errors - scores.errors[:, [self._minimum_at]]
            columns["difference"], columns["difference_se"] = replace(scores, errors=excess).curve
        return pd.DataFrame(columns, index=self._values.copy(), copy=True)

    @property
    def minimum(self) -> Any:
        """The size, penalty or model of least error."""
        return self._values.tolist()[self._minimum_at]

    @property
    def one_se(self) -> Any:
        """The simplest size, penalty or model within one standard error of the least error."""
        return self._values.tolist()[self._one_se_at]

    @property
    def error(self) -> float:
        """The error of a single model, or of the whole search of `step`; else the least error."""
        return float(self._scores.curve[0][-1 if self._ends_itself else self._minimum_at])

    @property
    def se(self) -> float:
        """The standard error of `error`."""
        return float(self._scores.curve[1][-1 if self._ends_itself else self._minimum_at])

    @property
    def fold_errors(self) -> pd.DataFrame:
        """Each fold's error, with a row for each repeat and fold."""
        counts = enumerate(self._scores.folds.counts, 1)
        pairs = [(repeat, fold + 1) for repeat, count in counts for fold in range(count)]
        index = pd.MultiIndex.from_tuples(pairs, names=["repeat", "fold"])
        return pd.DataFrame(self._scores.errors, index, self._values.copy(), copy=True)

    @property
    def folds(self) -> pd.DataFrame:
        """The fold of each row, from 1, with a column for each repeat.

        With `leave_out`, 1 marks a held-out row and 0 a training row.
        """
        labels = self._scores.folds.labels
        repeats = pd.RangeIndex(1, len(labels) + 1, name="repeat")
        return pd.DataFrame(labels.T, self._index, repeats, copy=True)

    def _headline(self) -> dict[str, object]:
        facts: dict[str, object] = {
            "folds": self._scores.folds.description,
            "error": self.error,
            "se": self.se,
        }
        if len(self._values) > 1:
            facts |= {f"best {self._values.name}": self.minimum, "one SE": self.one_se}
        return facts

    def summary(self) -> Summary:
        """The error curve, with the minimum and the one-standard-error choice marked."""
        folds = self._scores.folds.description
        facts: dict[str, object] = {"Folds": folds, "Rows": self._rows, "Loss": self._loss}
        if len(self._values) == 1 or self._ends_itself:
            facts["Error"] = self.error
            facts["Standard error"] = "none" if np.isnan(self.se) else self.se
        if len(self._values) == 1:
            return Summary("Cross-validation", facts, (), self._notes)
        curve, notes, name = self.curve, list(self._notes), self._values.name
        marks = [("minimum", self._minimum_at), ("one SE", self._one_se_at)]
        curve["choice"] = [", ".join(m for m, at in marks if at == j) for j in range(len(curve))]
        if self._ends_itself:
            notes.append("In the last row, each fold's search runs until it stops by itself.")
        if curve["error"].isna().any():
            notes.append(f"A {name} that some training fold cannot fit has no error.")
        if len(curve) > _MOST_ROWS_SHOWN:
            spaced = np.linspace(0, len(curve) - 1, 15).round().astype(int)
            shown = np.union1d(spaced, [at for _, at in marks])
            notes.append(f"{len(shown)} of {len(curve)} rows are shown; `curve` has them all.")
            curve = curve.iloc[shown]
        facts |= {f"Minimum at {name}": self.minimum, "One-SE choice": self.one_se}
        return Summary("Cross-validation", facts, (Table("", curve),), tuple(notes))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the error with bars of one standard error, and mark the two choices."""
        from .plots import plot_comparison, plot_curve

        shown = self.curve, self._minimum_at, self._one_se_at
        if self._compares_models:
            ax = plot_comparison(*shown, ax)
        else:
            ax = plot_curve(*shown, self._log_scale, self._label, ax)
        axis = ax.xaxis if self._compares_models else ax.yaxis
        axis.set_label_text(self._loss[0].upper() + self._loss[1:])
        ax.set_title(f"Cross-validation ({self._scores.folds.description})")
        return ax
