"""The figures of many least-squares models, from their sizes and RSS alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import betainc

from .._core.arrays import Floats, Ints
from .._design.design import Design
from .._search.criteria import Criterion, criterion_for

FORMATS = {"r2": ".4f", "adjr2": ".4f", "pvalue": ".2g"} | dict.fromkeys(
    ("cp", "aic", "aicc", "bic"), ".2f"
)


def figures(
    design: Design,
    coefficients: Ints,
    rss: Floats,
    variance: float,
    criteria: Sequence[str],
    total: Floats | None = None,
) -> dict[str, Floats]:
    """The columns of `submodels` from `rss` on. `coefficients` counts the intercept.

    Cp is scaled by `variance`. R squared is a share of `total`: by default, the response's TSS.
    """
    n, slopes = design.nobs, coefficients - design.intercept
    spare = np.where(coefficients < n, n - coefficients, np.nan)
    shares = rss / (design.reduction.tss if total is None else total)
    unexplained = np.where(slopes > 0, shares.clip(max=1), 1)
    return {
        "rss": rss,
        "sigma": np.sqrt(rss / spare),
        "r2": 1 - unexplained,
        "adjr2": 1 - unexplained * (n - design.intercept) / spare,
        "pvalue": betainc(spare / 2, np.where(slopes > 0, slopes / 2, np.nan), unexplained),
        "cp": Criterion("Cp", design, variance=variance).values(coefficients, rss),
    } | {name: criterion_for(name, design).values(coefficients, rss) for name in criteria}
