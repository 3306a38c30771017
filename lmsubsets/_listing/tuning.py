"""Cross-validation by size, with the search repeated in each fold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._core.arrays import Floats
from .._design.design import Design
from .._results.tuning import Tuning
from .._results.unpenalised import fit_columns
from .._search.request import Request
from .._search.solve import best_subsets

Search = Callable[[Design, Request], Sequence[tuple[int, ...]]]


def _exact(training: Design, request: Request) -> Sequence[tuple[int, ...]]:
    return best_subsets(training, request, quiet=True).models


def size_tuning(
    request: Request, sizes: list[int], search: Search = _exact, counts_intercept: bool = True
) -> Tuning:
    """The best model that `search` finds at each of these sizes."""
    request = replace(request, nbest=1, progress=False)

    def fit(training: Design) -> Floats:
        rows = np.full((len(sizes), 1 + len(training.names)), np.nan)
        for model in search(training, request):
            if (size := len(model) + (counts_intercept and training.intercept)) in sizes:
                rows[sizes.index(size)] = fit_columns(training, model).coefficient_row
        return rows

    values = np.array(sizes, dtype=float)
    label = "" if counts_intercept else "Size (predictors, without the intercept)"
    return Tuning("size", values, values, fit, label=label)
