"""What a formula's design was built from, so that `step` can reach the data's other columns."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._core.calls import snapshot
from .._core.types import DataOrResponse, FormulaLike, FormulaOrMatrix
from .._tables.table import require_table
from .design import Design
from .layout import CodedTerm
from .options import Options
from .reduction import Reduction


class ReducedData(ABC):
    """Data that keeps no rows, and so makes its own designs."""

    @abstractmethod
    def _as_design(self, formula: FormulaLike | None, asked: Options) -> Design:
        """The design of this formula, or else of the data's own."""

    @abstractmethod
    def _column_names(self) -> Sequence[str]: ...

    @abstractmethod
    def _reduction(self, terms: Sequence[CodedTerm], intercept: bool) -> Reduction:
        """The reduction that the rows would have given, with the terms coded so."""


@dataclass(frozen=True, eq=False)
class Origin:
    """It pickles as None: a saved model does not carry columns that it never used.

    `dialect` turns formula text into what `build_design` should be given for this model.
    """

    data: DataOrResponse
    options: Options
    dialect: Callable[[str], FormulaOrMatrix] = str

    @classmethod
    def of(cls, data: DataOrResponse, options: Options) -> Origin:
        given: dict[str, Any] = {name: copy.copy(v) for name, v in options.by_row.items()}
        return cls(snapshot(data), replace(options, **given) if given else options)

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()


def column_names(data: DataOrResponse) -> Sequence[str]:
    if isinstance(data, ReducedData):
        return data._column_names()
    return () if data is None else require_table(data, "data").names
