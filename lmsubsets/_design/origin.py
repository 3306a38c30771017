"""What a formula's design was built from, so that `step` can reach the data's other columns."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from .._core.types import DataOrResponse
from .design import Design
from .layout import CodedTerm
from .options import Options
from .reduction import Reduction

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3
# Larger data is shared with the caller rather than copied, as in R's `step`, which reads it anew.
_MOST_COPIED_CELLS = 2_000_000


class ReducedData(ABC):
    """Data that keeps no rows, and so makes its own designs."""

    @abstractmethod
    def _as_design(self, formula: str | None, asked: Options) -> Design:
        """The design of this formula, or else of the data's own."""

    @abstractmethod
    def _column_names(self) -> Sequence[str]: ...

    @abstractmethod
    def _reduction(self, terms: Sequence[CodedTerm], intercept: bool) -> Reduction:
        """The reduction that the rows would have given, with the terms coded so."""


@dataclass(frozen=True, eq=False)
class Origin:
    """It pickles as None: a saved model does not carry columns that it never used."""

    data: DataOrResponse
    options: Options

    @classmethod
    def of(cls, data: DataOrResponse, options: Options) -> Origin:
        if isinstance(data, pd.DataFrame):
            data = data.copy(deep=not _COPIES_ON_WRITE and data.size <= _MOST_COPIED_CELLS)
        elif isinstance(data, Mapping):
            cells = len(data) * max(
                (len(v) for v in data.values() if hasattr(v, "__len__")), default=0
            )
            data = {k: copy.copy(v) if cells <= _MOST_COPIED_CELLS else v for k, v in data.items()}
        given: dict[str, Any] = {name: copy.copy(v) for name, v in options.by_row.items()}
        return cls(data, replace(options, **given) if given else options)

    def __reduce__(self) -> tuple[type[None], tuple[()]]:
        return type(None), ()
