"""What ridge and the lasso path share: columns, and the way back to the data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.errors import InputError, listed, warn
from .._core.grids import check_cells
from .._design.design import Design
from .._design.reduction import Reduction
from .._results.summary import Table

MOST_ROWS_SHOWN = 40


def varying_columns(reduction: Reduction) -> Ints:
    """The columns that have something left after centring."""
    return np.flatnonzero(reduction.varies[:-1])


def check_columns(design: Design) -> None:
    """Refuse a design with nothing to shrink, and name any constant column."""
    varying = set(varying_columns(design.reduction).tolist())
    constant = [name for j, name in enumerate(design.names) if j not in varying]
    if not varying:
        found = f"these are constant: {listed(constant)}" if constant else "the model has none"
        raise InputError(f"Shrinkage needs a predictor that varies, but {found}.")
    if not design.reduction.varies[-1]:
        raise InputError(f"The response {design.response!r} is constant: there is nothing to fit.")
    if constant:
        warn(f"Constant, and so given the coefficient 0: {listed(constant)}.")


def on_data_scale(design: Design, columns: Ints, scaled: Floats, scales: Floats) -> Floats:
    """Rows of the intercept (0 if there is none) and every slope, from rows of scaled slopes."""
    means = design.reduction.means
    check_cells("The coefficient path", len(scaled), len(means))
    coefficients = np.zeros((len(means), len(scaled)))
    coefficients[columns + 1] = scaled.T / scales[:, None]
    coefficients[0] = means[-1] - means[:-1] @ coefficients[1:]
    return coefficients.T


def coefficient_frame(design: Design, coefficients: Floats, index: pd.Index) -> pd.DataFrame:
    """Label the rows that `on_data_scale` gives."""
    labels = design.labels(range(len(design.names)))
    return pd.DataFrame(coefficients[:, 1 - design.intercept :], index, labels, copy=False)


def row_labels(given: object, values: Floats, name: str) -> pd.Index:
    """A Series of tuning values keeps its labels; other values label themselves."""
    return given.index.copy() if isinstance(given, pd.Series) else pd.Index(values, name=name)


def largest_coefficients(frame: pd.DataFrame, sizes: Floats, title: str) -> Table:
    """A table of coefficients, cut to the rows of largest `sizes` where there are many."""
    if len(frame) <= 2 * MOST_ROWS_SHOWN:
        return Table(title, frame)
    shown = np.sort(np.argsort(-sizes, kind="stable")[:MOST_ROWS_SHOWN])
    title += f" (the {len(shown)} largest of {len(frame)}, on the standardised scale)"
    return Table(title, frame.iloc[shown])
