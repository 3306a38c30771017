"""A model's residuals and leverages, and their plots."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from .._core.arguments import one_of, whole_number
from .._core.errors import InputError, listed, warn
from .._drawing.measures import NO_SPREAD, Influence
from .fitted import FittedModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

Panel = Literal["qq", "fitted", "order", "leverage", "scale", "cook"]
_BY_NUMBER: dict[int, Panel] = {1: "fitted", 2: "qq", 3: "scale", 4: "cook", 5: "leverage"}


def numbered_panels(which: int | Iterable[int]) -> list[Panel]:
    """The panels that R's `plot.lm` numbers so."""
    given = list(which) if isinstance(which, Iterable) else [which]
    numbers = [whole_number("which", each, 1) for each in given]
    if not numbers or max(numbers) > len(_BY_NUMBER):
        raise InputError(f"which must be from 1 to {len(_BY_NUMBER)}; got {numbers}.")
    return [_BY_NUMBER[number] for number in numbers]


def influence_of(model: FittedModel) -> Influence:
    """A GLM has Pearson's residuals, and its linear predictor for fitted values."""
    rows, (leverage, spread) = model.design.rows("Measuring influence"), model.hat_values()
    residuals = model.pearson_residuals
    variance = np.where(spread < NO_SPREAD, np.nan, spread) * (model.dispersion or np.nan)
    return Influence(
        rows.index,
        rows.positions,
        model.fitted_linear,
        residuals,
        residuals / np.sqrt(variance),
        leverage,
        model.df,
        is_weighted=rows.weights is not None,
        is_linear=model.family.is_least_squares,
    )


def plot_residuals(
    model: FittedModel, panels: Panel | Iterable[Panel], id_n: int, ax: Panels | None
) -> Figure:
    from .._drawing.residual_plots import draw_diagnostics

    given = list(panels) if np.iterable(panels) and not isinstance(panels, str) else [panels]
    if not given:
        raise InputError("panels is empty.")
    names = [one_of("panels", name, get_args(Panel)) for name in given]
    id_n, rows = whole_number("id_n", id_n), influence_of(model)
    noise = model.design.reduction.noise[-1] if model.family.is_least_squares else 0
    if not model.df_resid > 0 or np.sqrt(model.deviance) <= noise:
        raise InputError("The fit passes through every row, so it has no residuals to diagnose.")
    if (through := np.isnan(rows.standardised)).any():
        warn(f"Of leverage 1, so with no standardised residual: {listed(rows.index[through])}.")
    return draw_diagnostics(rows, names, id_n, ax)
