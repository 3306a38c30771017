"""Principal components and partial least squares, from one singular value decomposition."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints
from .._design.reduction import Reduction
from .._shrinkage.common import varying_columns
from .._shrinkage.ridge_solver import Spectrum, decompose


@dataclass(frozen=True, eq=False)
class Components:
    """The scores are Z `projection`, for the `columns`, centred and divided by their `scales`.

    The scores are orthogonal, and have these weighted `lengths`. Regressed on them, Z has the
    coefficients `loadings`, and the response has `effects`. `rss` is by number of components,
    from 0. `total` is Z's sum of squares, and `rank` is how many components there can be.
    """

    columns: Ints
    scales: Floats
    projection: Floats
    loadings: Floats
    effects: Floats
    lengths: Floats
    rss: Floats
    total: float
    rank: int

    @property
    def count(self) -> int:
        return len(self.effects)

    def slopes(self, counts: Ints) -> Floats:
        """Z's slopes for each number of components. Past the last, they stay as they are."""
        sums = np.cumsum(np.pad(self.projection * self.effects, ((0, 0), (1, 0))), axis=1)
        return sums.T[np.minimum(counts, self.count)]


def extract(
    reduction: Reduction,
    intercept: bool,
    partial: bool,
    scale: bool,
    most: int | None,
    advance: Callable[[int], object] = lambda count: None,
) -> Components:
    """At most `most` components: those of PLS if `partial`, and otherwise the principal ones."""
    norms, n = reduction.norms[varying_columns(reduction)], reduction.nobs
    deviations = norms / np.sqrt(reduction.weight_sum * max(n - 1, 1) / n)
    spectrum = decompose(reduction, intercept, deviations if scale else np.ones(len(norms)))
    d, V, along = spectrum.d, spectrum.V, spectrum.along
    count = len(d) if most is None else min(most, len(d))
    if partial:
        scores = _pls_scores(spectrum, count, advance)
        projection, loadings = V @ (scores / d[:, None]), V @ (scores * d[:, None])
        fitted = along @ scores
    else:
        tallest = np.abs(V[:, :count]).argmax(axis=0) if count else []
        signs = np.sign(V[tallest, np.arange(count)])
        scores = np.eye(len(d), count) * signs * d[:count]
        projection = V[:, :count] * signs
        loadings, fitted = projection * d[:count] ** 2, along @ scores
    lengths = np.linalg.norm(scores, axis=0)
    effects = fitted / lengths**2
    left = along[:, None] - np.cumsum(np.pad(scores * effects, ((0, 0), (1, 0))), axis=1)
    return Components(
        spectrum.columns,
        spectrum.scales,
        projection,
        loadings / lengths**2,
        effects,
        lengths,
        spectrum.least_rss + np.square(left).sum(axis=0),
        float(d @ d),
        len(d),
    )


def _pls_scores(spectrum: Spectrum, count: int, advance: Callable[[int], object]) -> Floats:
    """NIPALS in the singular vectors' coordinates, where Z is the diagonal matrix of `d`."""
    d, left = spectrum.d, spectrum.along
    # In rows: the weight vectors, and the scores at length 1.
    weights, units = np.zeros((2, count, len(d)))
    lengths, negligible = np.empty(count), 1e-15 * np.linalg.norm(d * left)
    for k in range(count):
        weight = _apart(d * left, weights[:k])
        if not np.linalg.norm(weight) > negligible:
            # Least squares is reached. Any new direction will do, and adds nothing to the fit.
            unused = (1 - np.square(weights[:k]).sum(axis=0)).argmax()
            weight = _apart(1.0 * (np.arange(len(d)) == unused), weights[:k])
        weights[k] = weight / np.linalg.norm(weight)
        score = _apart(d * weights[k], units[:k])
        lengths[k] = np.linalg.norm(score)
        units[k] = score / lengths[k]
        left = _apart(left, units[: k + 1])
        advance(1)
    return units.T * lengths


def _apart(vector: Floats, basis: Floats) -> Floats:
    """What these orthonormal rows leave of a vector. The second pass removes rounding."""
    for _ in range(2):
        vector = vector - basis @ vector @ basis
    return vector
