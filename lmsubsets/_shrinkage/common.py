"""What ridge and the lasso path share: columns, and the way back to the data."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.errors import InputError, listed, warn
from .._core.grids import check_cells
from .._design.design import Design
from .._design.reduction import Reduction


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
