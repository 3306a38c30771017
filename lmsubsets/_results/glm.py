"""Generalised linear models."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

from .._core.arguments import model_function
from .._core.types import (
    ColumnOrArray,
    Contrasts,
    DataOrResponse,
    FamilyLike,
    FormulaOrMatrix,
    NaAction,
    RowSelection,
)
from .._design.build import build_design
from .._design.options import Options
from .._families import GaussianGLM, family_named

if TYPE_CHECKING:
    from .fits import GLMWrapper


@model_function
def glm(
    formula: FormulaOrMatrix,
    data: DataOrResponse = None,
    *,
    family: FamilyLike = "gaussian",
    weights: ColumnOrArray = None,
    offset: ColumnOrArray = None,
    subset: RowSelection = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    cov_type: str = "nonrobust",
    cov_kwds: Mapping[str, object] | None = None,
) -> GLMWrapper:
    """Fit a generalised linear model, as R's `glm` and `MASS::glm.nb` do.

    Minimises the weighted deviance of the means `inverse_link(offset + X b)`. A column that
    depends on earlier ones is left out with a warning, and a warning names terms that separate.

    Parameters
    ----------
    formula, data
        An R formula and a table; or the predictors `X` and the response `y`. A binomial response
        is 0 and 1, True and False, a factor whose second level is the success,
        `cbind(successes, failures)`, or proportions with the trials as `weights`.
    family : text or statsmodels family
        As R spells it: "gaussian", "binomial", "poisson", "Gamma", "quasibinomial",
        "quasipoisson" or "negative.binomial(2.5)". Plain "negative.binomial" estimates theta.
        The binomial links are logit, probit and cloglog, as in "binomial(link='probit')", and
        Gamma's are inverse and log.
    weights, offset : column name or array, optional
        R's prior weights, and an offset on the scale of the link. Rows of zero weight are left out.
    subset, na_action, intercept, contrasts, cov_type, cov_kwds
        As for `lm`.

    Returns
    -------
    statsmodels GLM results
        Their `predict` takes raw data and gives means. A negative binomial fit also has `theta`,
        and `theta_se` if that was estimated.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.glm("am ~ wt", lms.datasets.load_mtcars(), family="binomial")
    >>> fit.params.round(3).to_dict(), round(lms.AIC(fit), 3)
    ({'Intercept': 12.04, 'wt': -4.024}, 23.176)
    """
    from .refit import statsmodels_fit

    chosen = family_named(family)
    chosen = GaussianGLM(chosen.link) if chosen.is_least_squares else chosen
    options = Options(weights, offset, subset, na_action, intercept, contrasts, chosen)
    design = build_design(formula, data, options)
    fit = statsmodels_fit(design, range(len(design.names)))
    return cast("GLMWrapper", fit.model.fit(cov_type=cov_type, cov_kwds=cov_kwds))
