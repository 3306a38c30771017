"""The design of a partially linear model, once its smooth part is profiled out.

The fitted value is x'b + S(y - X b) = (x - S X)'b + S y. So it is a linear model with no intercept,
whose columns are X - S X, and whose offset is S y. Its encoder does the same to new data.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, read_only
from .._core.errors import InputError, InputTypeError, warn
from .._core.types import ColumnOrArray, NewData
from .._design.design import Design, NewRows, Rows, Term
from .._design.matrices import unnamed_columns
from .local_linear import LocalLinear

_ABSORBED_SHARE = 1e-7


@dataclass(frozen=True, eq=False)
class ProfileEncoder:
    """`whole` is the design with the smooth variable as its column `position`.

    `sorted_columns` are the linear columns and then the response, less `centres`, in the order of
    the smooth variable.
    """

    whole: Design
    position: int
    smoother: LocalLinear
    sorted_columns: Floats
    centres: Floats
    is_smoothed = True

    def _in_whole(self, columns: Sequence[int]) -> list[int]:
        return [*(j + (j >= self.position) for j in columns), self.position]

    def smooth(self, u: Floats, columns: Sequence[int]) -> Floats:
        """The smooth of these linear columns, and last that of the response."""
        chosen = [*columns, -1]
        return self.smoother.at(u, self.sorted_columns[:, chosen]) + self.centres[chosen]

    def encode(
        self, new_data: NewData, columns: Sequence[int], offset: ColumnOrArray = None
    ) -> NewRows:
        wanted = self._in_whole(columns)
        new = self.whole.encoder.encode(new_data, sorted(wanted), offset)
        X = new.X[:, np.searchsorted(sorted(wanted), wanted)]
        smooth = self.smooth(X[:, -1], columns)
        level = smooth[:, -1] if new.offset is None else smooth[:, -1] + new.offset
        return NewRows(X[:, :-1] - smooth[:, :-1], level, new.index)

    def rows_like(self, rows: Rows) -> Design:
        """The whole design on the rows that these profiled ones come from."""
        positions = self.whole.rows().positions
        order = np.argsort(positions, kind="stable")
        return self.whole.take(order[np.searchsorted(positions, rows.positions, sorter=order)])

    def formula(self, columns: Sequence[int]) -> str:
        return self.whole.encoder.formula(self._in_whole(columns)[:-1])

    def frame(self, design: Design, columns: Sequence[int]) -> pd.DataFrame:
        return self.whole.encoder.frame(self.whole, sorted(self._in_whole(columns)))


def linear_part(whole: Design, position: int) -> Design:
    """The design without the smooth variable or an intercept, and with any offset taken from y."""
    rows = whole.rows("A partially linear model")
    terms = tuple(
        Term(term.name, tuple(j - (j > position) for j in term.columns), term.factors)
        for term in whole.terms
        if term.columns != (position,)
    )
    source = replace(rows, X=np.delete(rows.X, position, axis=1), y=rows.y_less_offset, offset=None)
    names = whole.names[:position] + whole.names[position + 1 :]
    return replace(whole, source=source, names=names, terms=terms, intercept=False)


def profiled(whole: Design, linear: Design, position: int, bandwidth: float) -> Design:
    rows, given = linear.rows(), whole.rows()
    u = given.X[:, position]
    order = np.argsort(u, kind="stable")
    weights = np.ones(len(u)) if rows.weights is None else rows.weights / rows.weights.mean()
    smoother = LocalLinear(u[order], weights[order], bandwidth)
    centres = np.append(rows.X[0], rows.y[0])
    columns = np.column_stack([rows.X, rows.y]) - centres
    encoder = ProfileEncoder(whole, position, smoother, columns[order], centres)
    smooth = smoother.at(u, encoder.sorted_columns)
    X = columns[:, :-1] - smooth[:, :-1]
    # What is left of a straight line in u is rounding, which scaling would blow up into a signal.
    spans = np.ptp(columns[:, :-1], axis=0)
    absorbed = np.abs(X).max(axis=0) <= _ABSORBED_SHARE * spans
    X[:, absorbed] = 0
    for j in np.flatnonzero(absorbed & (spans > 0))[:3]:
        warn(f"{linear.names[j]!r} is absorbed by the smooth part, so its coefficient is 0.")
    steps = np.diff(encoder.sorted_columns[:, :-1], axis=0)
    monotone = (steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)
    for j in np.flatnonzero(monotone & ~absorbed & (np.count_nonzero(steps, axis=0) > 9))[:3]:
        warn(
            f"{linear.names[j]!r} is a function of the smooth variable, so its coefficient cannot "
            "be told from the smooth part. Leave it out."
        )
    offset = smooth[:, -1] + centres[-1] + (0 if given.offset is None else given.offset)
    source = replace(given, X=read_only(X), offset=read_only(offset))
    return replace(linear, source=source, encoder=encoder)


def differenced(linear: Design, u: Floats) -> Design:
    """The differences between neighbours in u, in which the smooth part all but cancels."""
    rows = linear.rows().take(np.argsort(u, kind="stable"))
    weights = None if rows.weights is None else 1 / (1 / rows.weights[1:] + 1 / rows.weights[:-1])
    later = rows.take(np.arange(1, len(u)))
    source = replace(later, X=np.diff(rows.X, axis=0), y=np.diff(rows.y), weights=weights)
    return replace(linear, source=source)


def with_smooth_column(table: object, values: Any) -> pd.DataFrame:
    """A copy of the table, with these values as its column "u"."""
    if not isinstance(table, pd.DataFrame | Mapping | np.ndarray):
        raise InputTypeError("With this kind of table, smooth must name one of its columns.")
    frame = pd.DataFrame(table)
    if isinstance(table, np.ndarray):
        frame.columns = list(unnamed_columns(frame.shape[1]))
    if "u" in frame.columns:
        raise InputError('The data already has a column "u". Give smooth as the name of a column.')
    if np.ndim(values) != 1 or len(values) != len(frame):
        raise InputError(f"smooth needs one value for each of the {len(frame)} rows.")
    aligned = isinstance(values, pd.Series) and frame.index.isin(values.index).all()
    return frame.assign(u=values if aligned and values.index.is_unique else np.asarray(values))
