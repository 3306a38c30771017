"""The base of the results that list models."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Bools, Ints
from .._core.errors import InputError, listed
from .._results.base import Result
from .._search.request import Request

CriterionName = Literal["BIC", "AIC", "AICc", "EBIC", "HQ", "Cp", "adjr2", "GCV"]
# A criterion: its name, a cost for each parameter, or a function of the size and the RSS.
Penalty = CriterionName | float | Callable[[int, float], float]
Counts = int | Sequence[int] | Ints


class Listing(Result):
    """A result whose models are picked by `size=` and `best=`."""

    _request: Request

    @property
    @abstractmethod
    def _sizes(self) -> Ints:
        """Each model's size. Unless `_ranks` is overridden, they are in rising order."""

    @abstractmethod
    def _holds(self) -> Bools:
        """A row for each model, and a column for each column of the design."""

    @cached_property
    def _ranks(self) -> Ints:
        return np.arange(len(self._sizes)) - np.searchsorted(self._sizes, self._sizes) + 1

    @property
    def _index(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([self._sizes, self._ranks], names=["size", "best"])

    @property
    def which(self) -> pd.DataFrame:
        """True where a model holds a column; the rows are those of `submodels`."""
        design = self._design
        intercept = np.ones((len(self._sizes), int(design.intercept)), dtype=bool)
        return pd.DataFrame(
            np.hstack([intercept, self._holds()]),
            index=self._index,
            columns=design.labels(range(len(design.names))),
        )

    @property
    def _forced_names(self) -> tuple[list[str], list[str]]:
        """The columns that were forced in, and those forced out."""
        names, request = self._design.names, self._request
        return [names[j] for j in request.include], [names[j] for j in request.exclude]

    def _facts(
        self, own: Mapping[str, object], fixed: tuple[str, str] = ("Included", "Excluded")
    ) -> dict[str, object]:
        """The head of a summary. `fixed` labels the columns in every model, and in none."""
        design, facts = self._design, dict(own)
        for label, names in zip(fixed, self._forced_names, strict=True):
            if names:
                facts[label] = tuple(names)
        return {"Response": design.response, "Rows": design.describe_rows()} | facts

    def _row(self, size: Counts, best: Counts | None) -> int:
        size = whole_number("size", size)
        best = whole_number("best", 1 if best is None else best, 1)
        first, end = np.searchsorted(self._sizes, [size, size + 1])
        if first == end:
            known = listed(np.unique(self._sizes), most=50)
            raise InputError(f"There is no model of size {size}. The sizes are {known}.")
        if best > end - first:
            raise InputError(f"best is {best}, but the result holds {end - first} of size {size}.")
        return int(first) + best - 1

    def _each(
        self, size: Counts | None = None, best: Counts | None = None, **other: object
    ) -> pd.Series | None:
        if not np.iterable(size):
            return None
        models = [self._model(size=each, best=best, **other) for each in size]
        return pd.Series(models, index=pd.Index(size, name="size"), dtype=object)


def holds_of(models: Sequence[Sequence[int]], columns: int) -> Bools:
    """A row for each model, which is True at its columns."""
    holds = np.zeros((len(models), columns), dtype=bool)
    for row, model in enumerate(models):
        holds[row, list(model)] = True
    return holds
