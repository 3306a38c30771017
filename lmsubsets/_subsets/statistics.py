"""The table of submodels, with the figures of R's lmSubsets summary."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from .._core.arrays import Floats, Ints
from .._design.design import Design
from .._search.criteria import Criterion, criterion_for


def submodel_table(
    design: Design, models: Sequence[tuple[int, ...]], ranks: Ints, rss: Floats, variance: float
) -> pd.DataFrame:
    """A row for each model. `variance` is the error variance that Cp is scaled by."""
    n, slopes = design.nobs, np.array([len(model) for model in models], dtype=np.int64)
    sizes = slopes + design.intercept
    spare = np.where(sizes < n, n - sizes, np.nan)
    explained = _explained(design, models, rss) * (slopes > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        r2 = explained / (explained + rss)
        f_statistic = explained / slopes / (rss / spare)
    return pd.DataFrame(
        {
            "size": sizes,
            "best": ranks,
            "variables": [tuple(design.names[j] for j in model) for model in models],
            "rss": rss,
            "sigma": np.sqrt(rss / spare),
            "r2": r2,
            "adjr2": 1 - (1 - r2) * (n - design.intercept) / spare,
            "pvalue": fdtrc(slopes, spare, f_statistic),
            "cp": Criterion("Cp", design, variance=variance).values(sizes, rss),
            "aic": criterion_for("AIC", design).values(sizes, rss),
            "bic": criterion_for("BIC", design).values(sizes, rss),
        }
    )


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


def _explained(design: Design, models: Sequence[tuple[int, ...]], rss: Floats) -> Floats:
    """The fitted values' sum of squares. R counts the offset among them."""
    explained = (design.reduction.tss - rss).clip(0)
    products = offset_products(design)
    if products is None:
        return explained
    shared = [design.reduction.solve(model)[0] @ products[list(model)] for model in models]
    return explained + 2 * np.array(shared) + products[-1]
