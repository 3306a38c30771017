"""Forward selection by orthogonal updates, which gives any search its first models."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._core.arrays import Bools, Floats
from .problem import Problem, project_out


def forward_models(problem: Problem, most: int, attend: Callable[[], object]) -> Bools:
    """A row for each step: from the columns in every model, up to `most` columns."""
    starts, widths = problem.starts, np.diff(problem.starts)
    model = np.arange(problem.p) < starts[0]
    models = [model.copy()]
    factor = project_out(problem, np.flatnonzero(model), np.flatnonzero(~model))
    if factor is None:
        return np.array(models)
    left, noise = np.array(factor.T), problem.noise[starts[0] :]
    offsets, waiting = starts - starts[0], np.ones(len(widths), dtype=bool)
    needy = [group for group, margins in enumerate(problem.margins) if margins]
    while True:
        attend()
        eligible = waiting & (widths <= most - model.sum())
        for group in needy:
            eligible[group] &= not waiting[list(problem.margins[group])].any()
        gains = _gains(left, noise, offsets, eligible)
        if not (gains >= 0).any():
            return np.array(models)
        group = int(np.argmax(gains * (gains > problem.floor) - (gains < 0)))
        basis = np.linalg.qr(left[offsets[group] : offsets[group + 1]].T)[0]
        left -= (left @ basis) @ basis.T
        model[starts[group] : starts[group + 1]], waiting[group] = True, False
        models.append(model.copy())


def _gains(left: Floats, noise: Floats, offsets: np.ndarray, eligible: Bools) -> Floats:
    """What each eligible, independent group would take off the RSS; -1 for the others."""
    firsts, response = offsets[:-1], left[-1]
    squares = np.einsum("ij,ij->i", left, left)[firsts]
    usable = eligible & (squares > noise[firsts] ** 2)
    gains = np.where(usable, (left @ response)[firsts] ** 2 / np.where(usable, squares, 1), -1.0)
    for group in np.flatnonzero(usable & (np.diff(offsets) > 1)):
        span = slice(offsets[group], offsets[group + 1])
        basis, triangle = np.linalg.qr(left[span].T)
        regular = (
            len(triangle) == triangle.shape[1] and (abs(np.diag(triangle)) > noise[span]).all()
        )
        gains[group] = np.sum((response @ basis) ** 2) if regular else -1.0
    return gains
