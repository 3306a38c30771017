"""The correlation heat map."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of
from .._core.errors import InputError, LimitError, listed, warn
from .._core.types import TableLike, Which
from .._design.matrices import table_or_matrix
from .._results.base import AnyFit
from .._results.foreign import is_fit
from .._tables.columns import Factor, logical_as_numbers
from .subject import predictors_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS = 2000


def corrplot(
    data: AnyFit | TableLike,
    *,
    type: Literal["full", "lower", "upper"] = "full",
    order: Literal["original", "hclust"] = "original",
    numbers: bool | None = None,
    ax: Axes | None = None,
    **which: Which,
) -> Axes:
    """Draw Pearson correlations, blue if positive, as R's `corrplot(method="color")` does.

    Parameters
    ----------
    data
        A table, of which each pair of numeric columns uses its complete rows; a correlation
        matrix; or a fit, for the weighted correlations of its predictor columns.
    type : {"full", "lower", "upper"}
        The part of the matrix to draw.
    order : {"original", "hclust"}
        "hclust" brings correlated variables together, by complete linkage on 1 - r.
    numbers : bool, optional
        Whether to print each correlation. By default, for up to 16 variables.
    ax : matplotlib Axes, optional
    **which
        `size=`, `s=` and the like, where a result holds several models.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import lmsubsets as lms
    >>> ax = lms.corrplot(lms.datasets.load_diabetes().drop(columns="Y"))
    >>> round(float(ax.images[0].get_array()[5, 4]), 2)
    0.9
    """
    from .heat_maps import plot_correlations

    part = one_of("type", type, ("full", "lower", "upper"))
    order = one_of("order", order, ("original", "hclust"))
    numbers = None if numbers is None else flag("numbers", numbers)
    matrix = _of_fit(data, which) if is_fit(data) or which else _of_table(data)
    if constant := list(matrix.index[np.isnan(np.diag(matrix))]):
        warn(f"Constant, and so without correlations: {listed(constant)}.")
    if order == "hclust" and len(matrix) > 2:
        from scipy.cluster.hierarchy import leaves_list, linkage

        distances = 1 - matrix.fillna(0).to_numpy()[np.triu_indices(len(matrix), 1)]
        leaves = leaves_list(linkage(distances.clip(0), "complete"))
        matrix = matrix.iloc[leaves, leaves]
    return plot_correlations(matrix, part, numbers, ax)


def _check_width(count: int) -> None:
    if count > _MOST_COLUMNS:
        raise LimitError(f"corrplot draws at most {_MOST_COLUMNS:,} variables; got {count:,}.")


def _of_fit(fit: object, which: dict[str, Which]) -> pd.DataFrame:
    predictors = predictors_of(fit, which)
    design, columns = predictors.design, list(predictors.columns)
    _check_width(len(columns))
    if not design.intercept:
        design = replace(design, source=design.rows("Centring"), intercept=True)
    reduction = design.reduction
    lengths = np.where(reduction.varies, reduction.norms, np.nan)
    unit = reduction.factor[:, columns] / lengths[columns]
    return pd.DataFrame(unit.T @ unit, predictors.names, predictors.names)


def _of_table(data: object) -> pd.DataFrame:
    table = table_or_matrix(data, "data")
    _check_width(len(table.names))
    numeric = {}
    for name in table.names:
        column = table[name]
        if isinstance(column, Factor) and column.kind == "logical":
            column = logical_as_numbers(column)
        if isinstance(column, np.ndarray) and column.ndim == 1:
            numeric[name] = column
    if not numeric:
        raise InputError("corrplot needs numeric columns, and the data has none.")
    if others := [name for name in table.names if name not in numeric]:
        warn(f"Left out, as not numeric: {listed(others)}.")
    frame = pd.DataFrame(numeric)
    if infinite := list(frame.columns[np.isinf(frame).any()]):
        raise InputError(f"Infinite values have no correlation; they are in {listed(infinite)}.")
    return frame.set_axis(frame.columns) if _is_correlation(frame.to_numpy()) else frame.corr()


def _is_correlation(matrix: np.ndarray) -> bool:
    if len(matrix) != matrix.shape[1] or (np.abs(matrix) > 1 + 1e-8).any():
        return False
    diagonal = np.diag(matrix)
    return np.allclose(matrix, matrix.T, equal_nan=True) and np.allclose(
        diagonal[~np.isnan(diagonal)], 1
    )
