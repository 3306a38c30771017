"""Tables of the coefficients along a path, and of one model's many coefficients."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError
from .._core.types import Which
from .._design.design import Design
from .summary import Table

MOST_ROWS_SHOWN = 40


def coefficient_frame(design: Design, coefficients: Floats, index: pd.Index) -> pd.DataFrame:
    """Label rows that hold the intercept (0 if there is none), then every slope."""
    labels = design.labels(range(len(design.names)))
    return pd.DataFrame(coefficients[:, 1 - design.intercept :], index, labels, copy=False)


def row_labels(given: object, values: Floats, name: str) -> pd.Index:
    """A Series of tuning values keeps its labels; other values label themselves."""
    return given.index.copy() if isinstance(given, pd.Series) else pd.Index(values, name=name)


def column_for_each(
    predict: Callable[..., pd.Series | pd.DataFrame], which: Mapping[str, Which]
) -> pd.DataFrame | None:
    """The predictions at each value, if one of the keywords lists several."""
    for name, given in which.items():
        if np.ndim(given) == 1:
            if not len(values := np.array(given, dtype=object)):
                raise InputError(f"{name} is empty.")
            columns = [predict(**{**which, name: value}) for value in values]
            labels = row_labels(given, values, name.rstrip("_")).infer_objects()
            return pd.concat(columns, axis=1).set_axis(labels, axis=1)
    return None


def largest_coefficients(
    frame: pd.DataFrame, sizes: Floats, title: str, formats: Mapping[str, str] | None = None
) -> Table:
    """A table of coefficients, cut to the rows of largest `sizes` where there are many.

    The intercept's size is NaN, and it is always shown.
    """
    if len(frame) <= 2 * MOST_ROWS_SHOWN:
        return Table(title, frame, formats or {})
    shown = np.sort(np.argsort(-np.nan_to_num(sizes, nan=np.inf), kind="stable")[:MOST_ROWS_SHOWN])
    title += f" (the {len(shown)} largest of {len(frame)}, on the standardised scale)"
    return Table(title, frame.iloc[shown], formats or {})
