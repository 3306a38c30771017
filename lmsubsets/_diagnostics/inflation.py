"""Variance inflation factors and auxiliary R squared."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .._core.arguments import flag
from .._core.arrays import Floats
from .._core.errors import InputError, listed, warn
from .._core.types import TableLike, Which
from .._design.reduction import r_factor
from .._results.base import AnyFit
from .subject import Predictors, predictors_of, term_label

# A column takes part in an exact dependency if its standardised coefficient there is above this.
NEGLIGIBLE_SHARE = 1e-7


def vif(
    fit: AnyFit | TableLike, *, table: bool = False, **which: Which
) -> pd.Series | pd.DataFrame:
    """The variance inflation factor of each term, as `car::vif` gives it.

    For a term of one column it is `1 / (1 - R2)`, from the regression of that column on the
    others. For a term of several, such as a factor, it is the generalised VIF of Fox and Monette
    (1992), which does not depend on the coding. Terms in an exact dependency get infinity.

    Parameters
    ----------
    fit
        A result of this package, a statsmodels fit, or a table of predictors. Weights are used.
    table : bool
        Give car's table: `GVIF`, `Df`, and `GVIF^(1/(2*Df))`, which compares terms of any size.
    **which
        `size=`, `s=` and the like, where the result holds several models.

    Returns
    -------
    Series, or DataFrame if `table`
        With a row for each term.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt + hp + disp", lms.datasets.load_mtcars())
    >>> lms.vif(fit).round(2).to_dict()
    {'wt': 4.84, 'hp': 2.74, 'disp': 7.32}
    """
    table, predictors = flag("table", table), predictors_of(fit, which)
    groups = [term.columns for term in predictors.terms]
    names = [term_label(term) for term in predictors.terms]
    factors = pd.Series(_inflation(predictors, groups), names, name="VIF")
    sizes = np.array([len(group) for group in groups])
    if not table:
        return factors.rename("GVIF") if sizes.max() > 1 else factors
    return pd.DataFrame({"GVIF": factors, "Df": sizes, "GVIF^(1/(2*Df))": factors ** (0.5 / sizes)})


def auxiliary_r2(fit: AnyFit | TableLike, **which: Which) -> pd.Series:
    """R squared of each predictor column on the others: `1 - 1 / car::vif(fit)`, by column.

    Parameters
    ----------
    fit
        A result of this package, a statsmodels fit, or a table of predictors. Weights are used.
    **which
        `size=`, `s=` and the like, where the result holds several models.

    Returns
    -------
    Series
        With a row for each column; 1 for a column in an exact dependency.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt + hp + disp", lms.datasets.load_mtcars())
    >>> lms.auxiliary_r2(fit).round(3).to_dict()
    {'wt': 0.794, 'hp': 0.635, 'disp': 0.863}
    """
    predictors = predictors_of(fit, which)
    factors = _inflation(predictors, [(j,) for j in predictors.columns])
    return pd.Series(1 - 1 / factors, predictors.names, name="R2")


def _inflation(predictors: Predictors, groups: Sequence[Sequence[int]]) -> Floats:
    """For each group, det(C) det(C^-1) over its own block of the correlation matrix C."""
    design, reduction = predictors.design, predictors.design.reduction
    if len(predictors.columns) > design.nobs - design.intercept:
        raise InputError(
            f"Variance inflation needs more rows than predictor columns; got {design.nobs} rows "
            f"and {len(predictors.columns)} columns."
        )
    if not design.intercept:
        warn("The model has no intercept, so the columns are not centred and VIFs may mislead.")
    basis = reduction.independent(predictors.columns)
    place, lengths = {j: k for k, j in enumerate(basis)}, reduction.norms[basis]
    unit = reduction.factor[:, basis] / lengths
    inverse = reduction.solve(basis)[2] * lengths[:, None]
    dependent = [j for j in predictors.columns if j not in place]
    if varying := [j for j in dependent if reduction.varies[j]]:
        targets = reduction.factor[:, varying] / reduction.norms[varying]
        shares = np.abs(inverse @ ((unit @ inverse).T @ targets)).max(axis=1)
        dependent += [basis[k] for k in np.flatnonzero(shares > NEGLIGIBLE_SHARE)]
    if dependent:
        names = listed(design.names[j] for j in sorted(dependent))
        warn(f"Constant, or in an exact linear dependency, so inflated without limit: {names}.")
    factors, unbounded = np.full(len(groups), np.inf), set(dependent)
    for number, group in enumerate(groups):
        if unbounded.isdisjoint(group):
            at = [place[j] for j in group]
            volumes = np.diag(r_factor(unit[:, at])) * np.diag(r_factor(inverse[at].T))
            factors[number] = max(np.prod(volumes**2), 1.0)
    return factors
