"""Reads a fit that the user made with statsmodels itself."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputTypeError
from .._design.build import build_design
from .fitted import FittedModel, least_squares


def adopt(fit: Any) -> FittedModel:
    """The model of a statsmodels OLS, WLS, or canonical-link GLM fit, on its own matrix."""
    family, model = family_of(fit), fit.model
    frame = pd.DataFrame(model.exog, columns=model.exog_names, index=model.data.row_labels)
    ones = [name for name, column in frame.items() if (column == 1).all()][:1]
    weights, offset = weights_and_offset(fit)
    design = build_design(
        frame.drop(columns=ones),
        pd.Series(fit.model.endog, index=frame.index, name=str(fit.model.endog_names)),
        weights=weights,
        offset=offset,
        intercept=bool(ones),
        family=family,
    )
    columns = design.reduction.independent(range(len(design.names)))
    if family == "gaussian":
        return least_squares(design, columns)
    from .refit import statsmodels_fit

    return statsmodels_fit(design, columns, family)._fitted


def family_of(fit: Any) -> str:
    """The family of a statsmodels fit, or an error if it is not a model that we can read."""
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import WLS

    model = getattr(fit, "model", None)
    if isinstance(model, WLS) and hasattr(fit, "ssr"):
        return "gaussian"
    if isinstance(model, GLM) and np.all(model.freq_weights == 1):
        family, link = type(model.family).__name__.lower(), type(model.family.link).__name__.lower()
        if (family, link) in {("gaussian", "identity"), ("binomial", "logit"), ("poisson", "log")}:
            return family
    raise InputTypeError(
        "Expected a result of this package, or a statsmodels OLS, WLS or canonical-link GLM fit; "
        f"got {type(fit).__name__}."
    )


def weights_and_offset(fit: Any) -> tuple[Any, Any]:
    """A statsmodels fit's prior weights and offset, each None where it has none."""
    model = fit.model
    is_glm = hasattr(model, "family")
    weights = model.var_weights * getattr(model, "n_trials", 1) if is_glm else model.weights
    parts = [getattr(model, name, None) for name in ("offset", "exposure")] if is_glm else []
    offsets = [np.asarray(part) for part in parts if part is not None]
    return (None if np.all(weights == 1) else np.asarray(weights)), sum(
        offsets
    ) if offsets else None
