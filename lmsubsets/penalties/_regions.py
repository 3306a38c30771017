"""The textbook picture of why the lasso selects and ridge does not."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._core.arguments import model_function, real_number
from .._core.arrays import Floats
from .._core.errors import InputError
from .._core.grids import Numbers, flat_numbers
from .._core.types import DataOrResponse, FormulaOrMatrix
from .._design.build import build_design
from .._design.options import Options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._drawing.style import Panels

_MOST_PANELS = 6
_POINTS = 2001


@model_function
def plot_regions(
    formula: FormulaOrMatrix | None = None,
    data: DataOrResponse = None,
    *,
    q: float | Numbers = (1, 2),
    fraction: float = 0.4,
    ax: Panels | None = None,
) -> Figure:
    """Draw the region that a penalty allows two slopes, and the contour of the RSS that touches it.

    The slopes are those of columns of standard deviation 1.

    Parameters
    ----------
    formula, data : optional
        A model with two predictor columns, as for `lm`. By default, a made-up one.
    q : float or sequence
        A panel for each power: the region is `sum(|b|^q) <= t^q`. The lasso has 1, and ridge has 2.
    fraction : float
        t, as a share of the value that just admits least squares.
    ax : matplotlib Axes, one for each `q`, optional

    Examples
    --------
    >>> import lmsubsets as lms
    >>> len(lms.penalties.plot_regions("mpg ~ wt + drat", lms.datasets.load_mtcars()).axes)
    2
    """
    from ._plots import draw_regions

    powers = [real_number("q", each, 0.1) for each in flat_numbers("q", q)]
    if len(powers) > _MOST_PANELS:
        raise InputError(f"q takes at most {_MOST_PANELS} values; got {len(powers)}.")
    if real_number("fraction", fraction, 0, strict=True) >= 1:
        raise InputError(f"fraction must be below 1; got {fraction}.")
    root, full = np.array([[1.0, -0.3], [0.0, 0.9]]), np.array([0.7, 2.0])
    labels = ["", ""]
    if formula is not None or data is not None:
        design = build_design(formula, data, Options())
        reduction, labels = design.reduction, list(design.names)
        if len(labels) != 2 or len(reduction.independent([0, 1])) != 2:
            raise InputError("This plot needs a model with exactly two independent predictors.")
        scales = reduction.norms[:2] / np.sqrt(reduction.weight_sum)
        root, full = (
            reduction.triangle([0, 1])[:2, :2] / scales,
            reduction.solve([0, 1])[0] * scales,
        )
        if not reduction.varies[-1] or not full.any():
            raise InputError("Least squares gives both slopes 0, so there is nothing to shrink.")
    regions = [(power, *_region(root, full, power, fraction)) for power in powers]
    return draw_regions(root, full, regions, labels, ax)


def _region(root: Floats, full: Floats, q: float, fraction: float) -> tuple[Floats, Floats]:
    """Points round the region's edge, and the one of least |root (b - full)|."""
    radius = fraction * np.linalg.norm(full, q)

    def edge(turns: Floats) -> Floats:
        # Rounding makes the corners exact.
        rays = np.column_stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)]).round(15)
        return radius * rays / np.linalg.norm(rays, q, axis=1, keepdims=True)

    best = 0.5
    for reach in (0.5, 1e-3, 1e-6):
        turns = best + reach * np.linspace(-1, 1, _POINTS)
        best = turns[np.linalg.norm((edge(turns) - full) @ root.T, axis=1).argmin()]
    return edge(np.linspace(0, 1, _POINTS)), edge(np.array([best]))[0] + 0.0
