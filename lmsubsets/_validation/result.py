"""The result of cross-validation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._results.base import Displayed
from .._results.coefficients import MOST_ROWS_SHOWN
from .._results.summary import Summary, Table
from .scores import Scores
from .splits import Folds

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    _rule: str | None = None
    # One column for the result's own rule; or one for each of the models compared.
    _rule_scores: Scores | None = None
    _reports_rule: bool = False

    @property
    def _splits(self) -> Folds:
        """The folds, for a result that describes them or scores more values on them."""
        return self._scores.folds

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
        `difference_se`, its standard error from the differences fold by fold. Where some `error`
        is the least of a curve, they have `rule_error` too.
        """
        scores = self._scores
        columns = dict(zip(("error", "se"), scores.curve, strict=True))
        if self._compares_models and len(self._values) > 1:
            with np.errstate(invalid="ignore"):
                excess = scores.errors - scores.errors[:, [self._minimum_at]]
            columns["difference"], columns["difference_se"] = replace(scores, errors=excess).curve
        if self._compares_models and self._rule_scores and not self._reports_rule:
            columns["rule_error"] = self._rule_scores.curve[0]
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
        """`rule_error` for a fit, `lmSelect`, `step` or a given lambda; else the curve's least.

        The least is optimistic, because the same folds chose it.
        """
        return self.rule_error if self._reports_rule else self._least(0)

    @property
    def se(self) -> float:
        """The standard error of `error`."""
        return self.rule_se if self._reports_rule else self._least(1)

    @property
    def rule(self) -> str | None:
        """How the result came to its one model, such as "ridge by GCV"; None for a comparison."""
        return self._rule

    @property
    def rule_error(self) -> float:
        """The honest error: that of `rule`, which chooses its model anew in each training fold.

        For a comparison, it is that of the best model. It is NaN in a result's own `cv`.
        """
        return self._of_rule(0)

    @property
    def rule_se(self) -> float:
        """The standard error of `rule_error`."""
        return self._of_rule(1)

    def _least(self, figure: int) -> float:
        return float(self._scores.curve[figure][self._minimum_at])

    def _of_rule(self, figure: int) -> float:
        if self._rule_scores is None:
            return np.nan
        at = self._minimum_at if self._compares_models else 0
        return float(self._rule_scores.curve[figure][at])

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

        0 marks a row that a repeat never holds out, as with `leave_out`.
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
        if self._rule and not self._reports_rule and not np.isnan(self.rule_error):
            facts["rule error"] = self.rule_error
        if len(self._values) > 1:
            facts |= {f"best {self._values.name}": self.minimum, "one SE": self.one_se}
        return facts

    def summary(self) -> Summary:
        """The error curve, with the minimum and the one-standard-error choice marked."""
        folds = self._scores.folds.description
        facts: dict[str, object] = {"Folds": folds, "Rows": self._rows, "Loss": self._loss}
        if self._rule:
            facts["Repeated"] = self._rule
        if self._rule or len(self._values) == 1:
            error, se = (self.rule_error, self.rule_se) if self._rule else (self.error, self.se)
            label = "Error" if self._reports_rule or not self._rule else "Honest error"
            facts[label] = "none" if np.isnan(error) else error
            facts["Standard error"] = "none" if np.isnan(se) else se
        if len(self._values) == 1:
            return Summary("Cross-validation", facts, (), self._notes)
        curve, notes, name = self.curve, list(self._notes), self._values.name
        marks = [("minimum", self._minimum_at), ("one SE", self._one_se_at)]
        curve["choice"] = [", ".join(m for m, at in marks if at == j) for j in range(len(curve))]
        if not self._compares_models:
            facts["Least error"] = (
                f"{self._least(0):.7g} (optimistic: these folds chose its {name})"
            )
        if name == "step" and self._reports_rule:
            notes.append("In the last row, each fold's search runs until it stops by itself.")
        if curve["error"].isna().any():
            notes.append(f"A {name} that some training fold cannot fit has no error.")
        if len(curve) > MOST_ROWS_SHOWN:
            spaced = np.linspace(0, len(curve) - 1, 15).round().astype(int)
            shown = np.union1d(spaced, [at for _, at in marks])
            notes.append(f"{len(shown)} of {len(curve)} rows are shown; `curve` has them all.")
            curve = curve.iloc[shown]
        facts |= {f"Minimum at {name}": self.minimum, "One-SE choice": self.one_se}
        return Summary("Cross-validation", facts, (Table("", curve),), tuple(notes))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the error with bars of one standard error, the two choices, and the rule's error."""
        from .plots import plot_comparison, plot_curve

        shown = self.curve, self._minimum_at, self._one_se_at
        if self._compares_models:
            ax = plot_comparison(*shown, ax)
        else:
            rule = (self._rule, self.rule_error) if self._rule else None
            ax = plot_curve(*shown, self._log_scale, self._label, rule, ax)
        axis = ax.xaxis if self._compares_models else ax.yaxis
        axis.set_label_text(self._loss[0].upper() + self._loss[1:])
        ax.set_title(f"Cross-validation ({self._scores.folds.description})")
        return ax
