"""The table of submodels, with the figures of R's lmSubsets summary."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._design.design import Design
from .._listing.table import figures


def submodel_table(
    design: Design, models: Sequence[tuple[int, ...]], ranks: Ints, rss: Floats, variance: float
) -> pd.DataFrame:
    """A row for each model. `variance` is the error variance that Cp is scaled by."""
    sizes = np.array([len(model) + design.intercept for model in models], dtype=np.int64)
    variables = [tuple(design.names[j] for j in model) for model in models]
    total = _total(design, models, rss)
    columns = figures(design, sizes, rss, variance, ("aic", "bic"), total)
    return pd.DataFrame({"size": sizes, "best": ranks, "variables": variables} | columns)


def offset_products(design: Design) -> Floats | None:
    """The centred offset's weighted products with each column and then with itself."""
    if not design.has_rows:
        return design.reduction.offset_products
    rows = design.rows()
    if rows.offset is None:
        return None
    centred = rows.offset - design.intercept * np.average(rows.offset, weights=rows.weights)
    weighted = centred if rows.weights is None else centred * rows.weights
    return np.append(weighted @ rows.X, weighted @ centred)


def _total(design: Design, models: Sequence[tuple[int, ...]], rss: Floats) -> Floats | None:
    """With an offset, each RSS plus the fitted values' sum of squares, in which R counts it."""
    products = offset_products(design)
    if products is None:
        return None
    shared = [design.reduction.solve(model)[0] @ products[list(model)] for model in models]
    return np.maximum(design.reduction.tss, rss) + 2 * np.array(shared) + products[-1]
