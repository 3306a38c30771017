"""The one design type that serves every model function."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Protocol

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, did_you_mean
from .._core.types import ColumnOrArray, NewData, TermSelection
from .._families import GAUSSIAN, Family
from .reduction import Reduction, reduce_rows

INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Term:
    """A term of the model, and the columns of `Design.X` that stand for it.

    `name` reads back as formula text. `factors` are its variables: ("x", "g") for `x:g`.
    """

    name: str
    columns: tuple[int, ...]
    factors: tuple[str, ...]

    def is_margin_of(self, other: Term) -> bool:
        return set(self.factors) < set(other.factors)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows that are fitted: complete, within `subset`, and of positive weight.

    `X` has no intercept column. `positions` count from 0 in the caller's data, of `supplied` rows.
    `trials` are the totals of a two-column binomial response; `weights` include them.
    """

    X: Floats
    y: Floats
    weights: Floats | None
    offset: Floats | None
    index: pd.Index
    positions: np.ndarray
    supplied: int
    trials: Floats | None = None

    @property
    def weights_or_ones(self) -> Floats:
        return np.ones(len(self.y)) if self.weights is None else self.weights

    @property
    def y_less_offset(self) -> Floats:
        return self.y if self.offset is None else self.y - self.offset

    def take(self, chosen: np.ndarray) -> Rows:
        """The rows at these positions, or where a mask is True. X stays column-major."""
        chosen = np.arange(len(self.y))[chosen]
        optional = self.weights, self.offset, self.trials
        weights, offset, trials = (None if v is None else v[chosen] for v in optional)
        X, y, index = self.X.T.take(chosen, axis=1).T, self.y[chosen], self.index.take(chosen)
        return Rows(X, y, weights, offset, index, self.positions[chosen], self.supplied, trials)


@dataclass(frozen=True, eq=False)
class NewRows:
    """New data in the design's coding: a row for each row given, with NaN where it had none."""

    X: Floats
    offset: Floats | None
    index: pd.Index


class Encoder(Protocol):
    """Replays a design's coding. It is picklable."""

    @property
    def is_smoothed(self) -> bool:
        """Whether X and the offset came from a smoother, so that each row depends on the others."""

    def encode(
        self, new_data: NewData, columns: Sequence[int], offset: ColumnOrArray = None
    ) -> NewRows:
        """These columns of X, and the whole offset, from only the variables that they need.

        `offset` stands for the fit's `offset=` argument, and is required if that was an array.
        """

    def formula(self, columns: Sequence[int]) -> str:
        """The formula of the model that has these columns."""

    def frame(self, design: Design, columns: Sequence[int]) -> pd.DataFrame:
        """R's model frame: the response and the variables of these columns, on the fitted rows."""


@dataclass(frozen=True, eq=False)
class Design:
    """Arrays, names and terms. Column positions everywhere index `names`, without the intercept.

    `source` is the rows, or only their reduction where the data was accumulated. Code that can
    work from `reduction` and `nobs` should, since it then serves both.
    """

    source: Rows | Reduction
    names: tuple[str, ...]
    terms: tuple[Term, ...]
    intercept: bool
    response: str
    encoder: Encoder
    n_missing: int = 0
    n_zero_weight: int = 0
    family: Family = GAUSSIAN

    @property
    def has_rows(self) -> bool:
        return isinstance(self.source, Rows)

    @property
    def is_smoothed(self) -> bool:
        return self.encoder.is_smoothed

    def rows(self, needed_for: str = "This") -> Rows:
        if not isinstance(self.source, Rows):
            raise InputError(
                f"{needed_for} needs the rows of the data, and accumulate() keeps only their "
                "R factor, as remove_data() does. Fit the model to a data frame instead."
            )
        return self.source

    @property
    def nobs(self) -> int:
        return len(self.source.y) if isinstance(self.source, Rows) else self.source.nobs

    @property
    def log_weight_sum(self) -> float:
        if isinstance(self.source, Reduction):
            return self.source.log_weight_sum
        return 0.0 if self.source.weights is None else float(np.log(self.source.weights).sum())

    @cached_property
    def reduction(self) -> Reduction:
        rows = self.source
        if isinstance(rows, Reduction):
            return rows
        return reduce_rows(rows.X, rows.y_less_offset, rows.weights, self.intercept)

    def take(self, chosen: np.ndarray) -> Design:
        """The same coding on some of the fitted rows, as for a training fold."""
        return replace(self, source=self.rows("Resampling").take(chosen))

    def labels(self, columns: Iterable[int]) -> list[str]:
        """Coefficient names for a model with these columns, the intercept first."""
        return [INTERCEPT] * self.intercept + [self.names[j] for j in columns]

    def with_intercept(self, X: Floats) -> Floats:
        return np.column_stack([np.ones(len(X)), X]) if self.intercept else X

    def rank_without(self, excluded: Iterable[int] = ()) -> int:
        """The rank of all the other columns, without the intercept."""
        return len(self.reduction.independent(sorted({*range(len(self.names))} - {*excluded})))

    def find_columns(self, argument: str, wanted: TermSelection) -> tuple[int, ...]:
        """The sorted positions meant by column names, term names, positions or a Boolean mask.

        A mask that is labelled by such names is read by its labels. The intercept's name is passed
        over: it is in every model of a design that has one.
        """
        if wanted is None:
            return ()
        if isinstance(wanted, pd.Series | Mapping):
            marks = list(wanted.items())
            is_mask = all(isinstance(mark, bool | np.bool_) for _, mark in marks)
            if is_mask and any(label in self._columns_by_name for label, _ in marks):
                wanted = [label for label, mark in marks if mark]
        items = list(wanted) if np.iterable(wanted) and not isinstance(wanted, str) else [wanted]
        if items and all(isinstance(item, bool | np.bool_) for item in items):
            if len(items) != len(self.names):
                raise InputError(
                    f"{argument} as True/False values needs one for each of the "
                    f"{len(self.names)} predictor columns; got {len(items)}."
                )
            return tuple(j for j, item in enumerate(items) if item)
        return tuple(sorted({j for item in items for j in self._find(argument, item)}))

    @cached_property
    def _columns_by_name(self) -> dict[str, tuple[int, ...]]:
        known = {term.name.replace("`", ""): term.columns for term in self.terms}
        known |= {term.name: term.columns for term in self.terms}
        if self.intercept:
            known |= {INTERCEPT: (), "(Intercept)": ()}
        return known | {name: (j,) for j, name in enumerate(self.names)}

    def _find(self, argument: str, item: object) -> tuple[int, ...]:
        if isinstance(item, str):
            known = self._columns_by_name
            if item in known:
                return known[item]
            for name, columns in known.items():
                if _loosely(name) == _loosely(item):
                    return columns
            raise InputError(
                f"{argument} names {item!r}, which is not a column or term of the model."
                + did_you_mean(item, known)
            )
        if isinstance(item, bool) or not isinstance(item, Integral):
            raise InputTypeError(f"{argument} takes names or positions; got {item!r}.")
        if not 0 <= int(item) < len(self.names):
            raise InputError(
                f"{argument} has position {item}, but the predictor columns are numbered "
                f"0 to {len(self.names) - 1}."
            )
        return (int(item),)

    def describe_rows(self) -> str:
        """The number of rows, and how many were left out, for summaries."""
        reasons = ((self.n_missing, "with missing values"), (self.n_zero_weight, "of zero weight"))
        left_out = [f"{count} {reason}" for count, reason in reasons if count]
        return f"{self.nobs}" + (f" ({' and '.join(left_out)} left out)" if left_out else "")


def _loosely(name: str) -> list[str]:
    """A name without its spacing or the order of its interaction: `b:a` finds `a:b`."""
    return sorted(name.replace(" ", "").split(":"))
