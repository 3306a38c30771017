"""Condition indices and variance-decomposition proportions (Belsley, Kuh and Welsch, 1980)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._core.arguments import flag, real_number
from .._core.arrays import Floats
from .._core.errors import InputError
from .._core.types import TableLike, Which
from .._design.reduction import unit_columns
from .._results.base import AnyFit, Displayed
from .._results.summary import Summary, Table
from .inflation import NEGLIGIBLE_SHARE
from .subject import predictors_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGE_INDEX, _LARGE_PROPORTION = 30.0, 0.5


@dataclass(frozen=True, eq=False, repr=False)
class CollinearityDiagnostics(Displayed):
    """Condition indices and variance proportions, as `colldiag` returns them."""

    _indices: Floats
    _proportions: Floats
    _names: tuple[str, ...]
    _scaled: bool
    _centred: bool
    _rows: str

    @property
    def _index(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._indices) + 1, name="dimension")

    @property
    def condindx(self) -> pd.Series:
        """The largest singular value over each one, in rising order."""
        return pd.Series(self._indices, self._index, name="condition index", copy=True)

    @property
    def pi(self) -> pd.DataFrame:
        """The share of each coefficient's variance (a column) due to each dimension (a row)."""
        return pd.DataFrame(self._proportions, self._index, list(self._names), copy=True)

    @property
    def condition_number(self) -> float:
        """The largest condition index."""
        return float(self._indices[-1])

    def _headline(self) -> dict[str, object]:
        large = int(np.sum(self._indices >= _LARGE_INDEX))
        return {"condition number": self.condition_number, "indices of 30 or more": large}

    def summary(self, fuzz: float | None = None) -> Summary:
        """The indices beside the proportions. Proportions below `fuzz` are left blank."""
        least = 0.0 if fuzz is None else real_number("fuzz", fuzz, 0)
        frame = self.pi.where(self._proportions >= least)
        frame.insert(0, "condition index", self._indices, allow_duplicates=True)
        formats = dict.fromkeys(map(str, frame.columns), ".3f")
        facts = {
            "Rows": self._rows,
            "Columns": ("centred" if self._centred else "not centred")
            + (", scaled to unit length" if self._scaled else ", not scaled"),
            "Condition number": self.condition_number,
        }
        notes = []
        for row in np.flatnonzero(self._indices >= _LARGE_INDEX)[::-1]:
            tied = np.flatnonzero(self._proportions[row] >= _LARGE_PROPORTION)
            if len(tied) > 1:
                notes.append(
                    f"Dimension {row + 1} (index {self._indices[row]:.4g}) holds at least half the "
                    f"variance of {', '.join(self._names[j] for j in tied)}."
                )
        if not self._scaled:
            notes.append("Unscaled indices depend on the units, so the usual cut-off, 30, is moot.")
        table = Table("Variance-decomposition proportions", frame, formats)
        return Summary("Collinearity diagnostics", facts, (table,), tuple(notes))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the proportions as a heat map, with a row for each condition index."""
        from .heat_maps import plot_proportions

        return plot_proportions(self.pi, self.condindx, ax)


def colldiag(
    fit: AnyFit | TableLike,
    *,
    scale: bool = True,
    center: bool = False,
    add_intercept: bool | None = None,
    **which: Which,
) -> CollinearityDiagnostics:
    """Condition indices and variance-decomposition proportions, as `perturb::colldiag` gives them.

    With X = U diag(d) V', index j is `max(d) / d[j]`, and the variance of coefficient k is split
    among the dimensions in proportion to `(V[k, j] / d[j])^2`. An index of 30 or more with two or
    more proportions above a half marks a near dependency. An exact one has an infinite index.

    Parameters
    ----------
    fit
        A result of this package, a statsmodels fit, or a table of predictors. Weights are used.
    scale : bool
        Scale each column to unit length, as the cut-off of 30 assumes.
    center : bool
        Centre the columns, which leaves no intercept column.
    add_intercept : bool, optional
        Whether X has an intercept column. By default, as the fit has; a table gets one.
    **which
        `size=`, `s=` and the like, where the result holds several models.

    Returns
    -------
    CollinearityDiagnostics
        With `condindx`, `pi`, `summary(fuzz=)` and `plot()`.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> fit = lms.lm("mpg ~ wt + hp", lms.datasets.load_mtcars())
    >>> lms.colldiag(fit).condindx.round(3).tolist()
    [1.0, 5.594, 9.675]
    """
    scale, center = flag("scale", scale), flag("center", center)
    predictors = predictors_of(fit, which)
    design, columns, names = predictors.design, list(predictors.columns), predictors.names
    wanted = design.intercept if add_intercept is None else flag("add_intercept", add_intercept)
    has_ones = wanted and not center
    if len(columns) + (has_ones or center) > design.nobs:
        raise InputError(
            f"Condition indices need as many rows as coefficients; got {design.nobs} rows and "
            f"{len(columns)} predictor columns."
        )
    if (center or wanted) and not design.intercept:
        design = replace(design, source=design.rows("Adding an intercept"), intercept=True)
    reduction = design.reduction
    matrix = reduction.factor[:, columns] * reduction.varies[columns]
    rank = len(reduction.independent(columns))
    if design.intercept and not center:
        # With the means as one more row, the cross products are those of the uncentred columns.
        matrix = np.vstack([np.sqrt(reduction.weight_sum) * reduction.means[columns], matrix])
        if has_ones:
            ones = np.eye(len(matrix), 1) * np.sqrt(reduction.weight_sum)
            matrix, names, rank = np.hstack([ones, matrix]), [*design.labels(()), *names], rank + 1
        else:
            rank = int(np.linalg.matrix_rank(unit_columns(matrix), tol=1e-11))
    if rank == 0:
        raise InputError("Every column is constant, so there are no condition indices.")
    indices, proportions = _decomposition(matrix, rank, scale)
    rows = design.describe_rows()
    return CollinearityDiagnostics(indices, proportions, tuple(names), scale, center, rows)


def _decomposition(matrix: Floats, rank: int, scale: bool) -> tuple[Floats, Floats]:
    unit = unit_columns(matrix)
    _, d, Vt = np.linalg.svd(unit if scale else matrix)
    indices, parts = np.full(len(Vt), np.inf), Vt**2
    indices[:rank] = d[0] / d[:rank]
    parts[:rank] *= indices[:rank, None] ** 2
    if rank < len(Vt):
        # A coefficient in an exact dependency has all of its variance, which is infinite, there.
        null = (Vt if scale else np.linalg.svd(unit)[2])[rank:]
        involved = np.linalg.norm(null, axis=0) > NEGLIGIBLE_SHARE
        parts[:rank, involved], parts[rank:, ~involved] = 0, 0
    return indices, parts / parts.sum(axis=0)
