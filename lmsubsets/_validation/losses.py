"""The loss of a prediction for a held-out row."""

import numpy as np

from .._core.arrays import Floats, Ints
from .._families import Family
from .._results.tuning import Procedure

# As in glmnet and ncvreg, one confident mistake cannot make a binomial deviance infinite.
_LEAST_PROBABILITY = 1e-5


def loss_name(procedure: Procedure, family: Family | None = None) -> str:
    """Models whose losses have the same name can be compared. A link makes no difference."""
    family = family or procedure.design.family
    name = str(family).partition("(link")[0].removeprefix("quasi")
    usual = "mean squared error" if name == "gaussian" else f"{name} deviance"
    return procedure.tuning.loss_name or usual


def row_losses(
    candidate: Procedure, family: Family, coefficients: Floats, train: Ints, scored: Ints
) -> Floats:
    """Each scored row's deviance in `family`, or a robust fit's loss, by row of coefficients."""
    design, tuning = candidate.design, candidate.tuning
    rows = design.rows().take(scored)
    if np.isnan(coefficients).all():
        return np.full((len(scored), len(coefficients)), np.nan)
    if tuning.predict:
        return (rows.y[:, None] - tuning.predict(design.take(train), coefficients, rows)) ** 2
    linear = rows.X @ coefficients[:, 1:].T + coefficients[:, 0]
    if rows.offset is not None:
        linear += rows.offset[:, None]
    if tuning.loss:
        return tuning.loss(rows.y[:, None], linear)
    with np.errstate(all="ignore"):
        mean = design.family.mean(linear)
        if family.has_trials:
            mean = mean.clip(_LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY)
        losses = family.unit_deviance(rows.y[:, None], mean)
    # A mean that the family cannot have, such as a negative Gamma one, is infinitely wrong.
    return np.where(np.isnan(losses) & ~np.isnan(linear), np.inf, losses)
