"""The response, with the weights and offset that go with it, checked for its family."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, read_only
from .._core.errors import InputError, InputTypeError, listed, warn
from .._core.types import RowSelection
from .._families import Family
from .._tables.checks import as_numbers
from .._tables.columns import Column, Factor
from .._tables.table import Table
from .design import Rows
from .rows import Selection, numeric_vector, require_finite, select_rows


@dataclass(frozen=True, eq=False)
class Outcome:
    """The fitted rows, and all of them but X. `levels` are a binomial factor's failure, success."""

    selection: Selection
    y: Floats
    weights: Floats | None
    offset: Floats | None
    levels: tuple[Hashable, ...] | None
    trials: Floats | None
    family: Family

    def rows(self, X: Floats) -> Rows:
        chosen = self.selection
        labels = chosen.index, read_only(chosen.positions), len(chosen.table)
        return Rows(read_only(X), self.y, self.weights, self.offset, *labels, self.trials)


def choose_outcome(
    table: Table,
    name: str,
    response: Column,
    predictors: Mapping[str, Column],
    *,
    offsets: Mapping[str, Column],
    weights: Column | None,
    subset: RowSelection,
    na_action: str,
    family: Family,
    allow_empty: bool = False,
) -> Outcome:
    """Select the rows, and code the response on them."""
    subject = f"The response {name!r}"
    prior = None if weights is None else numeric_vector(weights, "weights")
    parts = {text: numeric_vector(column, text) for text, column in offsets.items()}
    needed = {name: response, **predictors}
    for text, part in (parts if prior is None else parts | {"weights": prior}).items():
        needed[text + "=" * (text in needed)] = part
    levels, trials = None, None
    if family.has_trials and isinstance(response, np.ndarray) and response.shape[1:] == (2,):
        within = select_rows(table, needed, prior, subset, na_action, allow_empty)
        response, trials = _proportions(response, name, within)
        prior = trials if prior is None else prior * trials
    selection = select_rows(table, needed, prior, subset, na_action, allow_empty)
    if family.has_trials and isinstance(response, Factor) and response.kind != "logical":
        response, levels = _successes(response, subject, selection)
    y = selection.finite(_one_response(response, subject), name)
    prior = None if prior is None else selection.finite(prior, "weights")
    _check_range(y, prior, family, subject, selection)
    offset = None
    if parts:
        offset = read_only(np.sum([selection.finite(v, text) for text, v in parts.items()], axis=0))
    trials = None if trials is None else trials[selection.fitted]
    return Outcome(selection, y, prior, offset, levels, trials, family)


def _one_response(response: Column, subject: str) -> Floats:
    y = as_numbers(response, subject)
    if y.ndim != 1:
        raise InputError(
            f"{subject} has {y.shape[1]} columns. Fit one response at a time; only "
            'family="binomial" takes two columns, the successes and failures.'
        )
    return y


def _proportions(counts: np.ndarray, name: str, within: Selection) -> tuple[Floats, Floats]:
    counts = counts.astype(float)
    used = counts[within.fitted]
    require_finite(used, [name, name], within.table, within.fitted)
    if (negative := (used < 0).any(axis=1)).any():
        where = within.table.describe_rows(within.positions[negative])
        raise InputError(f"The response {name!r} has a negative count in {where}.")
    with np.errstate(all="ignore"):
        trials = np.nan_to_num(counts.sum(axis=1)).clip(0)
        return counts[:, 0] / trials, trials


def _successes(
    response: Factor, subject: str, selection: Selection
) -> tuple[Floats, tuple[Hashable, ...]]:
    found = tuple(response[selection.complete].used_levels())
    if len(found) != 2:
        raise InputTypeError(
            f"{subject} must have two levels for the binomial family; it has {len(found)}: "
            f"{listed(found)}. Compare it with the level that counts as a success."
        )
    return response.with_levels(found).lookup([0.0, 1.0], np.nan), found


def _check_range(
    y: Floats, weights: Floats | None, family: Family, subject: str, selection: Selection
) -> None:
    if (outside := family.outside(y)).any():
        where = selection.table.describe_rows(selection.positions[outside])
        raise InputError(
            f"{subject} must {family.allowed} for the {family} family, but is {y[outside][0]:g} in "
            f"{where}." + family.has_trials * " For counts, write cbind(successes, failures)."
        )
    if family.has_trials and weights is None and ((y > 0) & (y < 1)).any():
        warn(f"{subject} holds proportions. Give the numbers of trials as weights=.")
