"""The labelled steps of a computation, and how they are shown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import overload

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._results.summary import Summary, Table


class _Shown:
    """Prints as text, and renders in a notebook, through a `Summary`."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()

    def _repr_latex_(self) -> str:
        return self._summary().as_latex()


@dataclass(frozen=True, eq=False, repr=False)
class Step(_Shown):
    """One step: its `label` says what was done, and `matrix` holds the numbers after it."""

    label: str
    _number: int
    _matrix: pd.DataFrame
    _rows_shown: int | None = None

    @property
    def matrix(self) -> pd.DataFrame:
        """The numbers, with named rows and columns."""
        return self._matrix.copy()

    def _table(self, title: str) -> Table:
        shown = self._matrix.iloc[: self._rows_shown] + 0.0  # adding zero turns -0 into 0
        if len(shown) < len(self._matrix):
            title += f" (the first {len(shown)} of {len(self._matrix)} rows)"
        return Table(title, shown, dict.fromkeys(map(str, shown.columns), ".6g"))

    def _summary(self) -> Summary:
        return Summary(self.label, tables=(self._table(""),))


@dataclass(frozen=True, eq=False, repr=False)
class Steps(_Shown, Sequence[Step]):
    """A sequence of `Step`, which prints as text and renders in a notebook."""

    _title: str
    _steps: tuple[Step, ...]

    def __len__(self) -> int:
        return len(self._steps)

    @overload
    def __getitem__(self, position: int) -> Step: ...
    @overload
    def __getitem__(self, position: slice) -> Steps: ...
    def __getitem__(self, position: int | slice) -> Step | Steps:
        chosen = self._steps[position]
        return Steps(self._title, chosen) if isinstance(chosen, tuple) else chosen

    def _tables(self) -> tuple[Table, ...]:
        return tuple(step._table(f"{step._number}. {step.label}") for step in self._steps)

    def _summary(self) -> Summary:
        notes = () if self._steps else ("No steps were kept. Pass trace=True to keep them.",)
        return Summary(self._title, tables=self._tables(), notes=notes)


@dataclass
class Trace:
    """What a method calls after each step. `names` are X's columns. It copies only if `on`."""

    names: list[str]
    response: str = "y"
    on: bool = False
    steps: list[Step] = field(default_factory=list)

    @property
    def names_and_y(self) -> list[str]:
        return [*self.names, self.response]

    def __call__(
        self, label: str, matrix: Floats, columns: Sequence[str], rows: Sequence[str] | None = None
    ) -> None:
        """Keep a matrix. Without `rows` its rows are numbered, and only the first are shown."""
        if not self.on:
            return
        index = range(1, len(matrix) + 1) if rows is None else rows
        frame = pd.DataFrame(np.array(matrix).reshape(len(index), len(columns)), index, columns)
        shown = max(len(columns) + 2, 10) if rows is None else None
        self.steps.append(Step(label, len(self.steps) + 1, frame, shown))


def untraced(matrix: Floats) -> Trace:
    """A trace that keeps nothing, for the pieces called on their own."""
    return Trace([f"column {j}" for j in range(matrix.shape[1])])


def numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{j + 1}" for j in range(count)]
