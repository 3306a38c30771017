"""What a formula's design was built from, so that `step` can reach the data's other columns."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from .design import Design

if TYPE_CHECKING:
    from .assemble import Options

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3
# Larger data is shared with the caller rather than copied, as in R's `step`, which reads it anew.
_MOST_COPIED_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Origin:
    """It pickles as None: a saved model does not carry columns that it never used."""

    data: Any
    columns: tuple[str, ...]
    options: Options

    @classmethod
    def of(cls, data: Any, columns: Sequence[str], options: Options) -> Origin:
        if isinstance(data, pd.DataFrame):
            data = data.copy(deep=not _COPIES_ON_WRITE and data.size <= _MOST_COPIED_CELLS)
        elif isinstance(data, Mapping):
            cells = len(data) * max(
                (len(v) for v in data.values() if hasattr(v, "__len__")), default=0
            )
            data = {k: copy.copy(v) if cells <= _MOST_COPIED_CELLS else v for k, v in data.items()}
        given = {
            name: copy.copy(getattr(options, name)) for name in ("weights", "offset", "subset")
        }
        return cls(data, tuple(columns), replace(options, **given))

    def design(self, formula: str) -> Design:
        """Another formula's design, on the same data and with the same arguments."""
        from .from_formula import formula_design

        return formula_design(formula, self.data, self.options)

    def __reduce__(self) -> tuple[Any, tuple[()]]:
        return _nothing, ()


def _nothing() -> None:
    return None
