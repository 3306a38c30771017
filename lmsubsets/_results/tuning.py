"""Fits in the form that cross-validation takes: a row of coefficients over a whole design."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from .._design.design import Design, Rows
from .base import Tuning
from .fitted import FittedModel
from .unpenalised import quiet_fit


@dataclass(frozen=True, eq=False)
class PathTuning(Tuning):
    """A procedure that stops by itself: the last value is all of it, and others cut it short."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SmoothTuning(Tuning):
    """A procedure with a smooth part, which no row of coefficients can carry.

    `predict` takes the training design, its coefficients and the held-out rows, and gives their
    means with a column for each value. `smooth_df` is added to the count of coefficients.
    """

    predict: Callable[[Design, Floats, Rows], Floats]
    smooth_df: float


def coefficient_row(model: FittedModel) -> Floats:
    """The intercept (0 if there is none), then a coefficient for every column of the design."""
    row = np.zeros(1 + len(model.design.names))
    row[[0] * model.design.intercept + [j + 1 for j in model.columns]] = model.coefficients
    return row


def fixed_tuning(label: str, columns: Sequence[int], family: str) -> Tuning:
    """One model, whose coefficients alone are fitted again in each fold."""

    def fit(training: Design) -> Floats:
        return coefficient_row(quiet_fit(training, columns, family))[None]

    return Tuning("model", np.array([label], dtype=object), np.zeros(1), fit, family)
