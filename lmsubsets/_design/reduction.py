"""Least squares on the R factor, after which the number of rows no longer matters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack, solve_triangular

from .._core.arrays import Bools, Floats, read_only

# A column is dependent on others when they leave less of it than this share of its spread,
# plus what rounding its stored values could leave.
DEPENDENCE_TOLERANCE = 1e-11
STORAGE_NOISE = 16 * np.finfo(float).eps
_BLOCK_CELLS = 1 << 20
# Up to this width, waking BLAS's threads costs more than they save. It leaves them asleep while
# it reflects a few hundred rows by a few columns at a time, and those rows stay in the cache.
_NARROW = 128
_PANEL_COLUMNS, _PANEL_CELLS = 8, 4096
_ON_OR_ABOVE = np.triu(np.ones((_NARROW, _NARROW), dtype=bool))


def column_lengths(columns: Floats, if_zero: float = 0.0) -> Floats:
    """Each column's length, safe from overflow and underflow."""
    lengths = np.sqrt(np.einsum("ij,ij->j", columns, columns))  # einsum overflows in silence
    for j in ((lengths < 1e-140) | (lengths > 1e140)).nonzero()[0]:
        largest = np.abs(columns[:, j]).max(initial=0)
        lengths[j] = largest * np.linalg.norm(columns[:, j] / largest) if largest else if_zero
    return lengths


def unit_columns(columns: Floats) -> Floats:
    """The columns scaled to length 1. Those of zeros stay so."""
    return columns / column_lengths(columns, if_zero=1.0)


@dataclass(frozen=True, eq=False)
class Reduction:
    """All that least squares needs of [X, y - offset].

    Attributes
    ----------
    factor : the upper triangular R of the weighted, centred [X y]; min(n, p + 1) rows or more.
    means : the weighted means that were taken out; zeros where there is no intercept.
    offset_products : for accumulated data with an offset o, centred: X'Wo, and then o'Wo.
    """

    factor: Floats
    means: Floats
    nobs: int
    weight_sum: float
    log_weight_sum: float
    offset_products: Floats | None = None

    @cached_property
    def norms(self) -> Floats:
        """The length of each centred column, the response last."""
        return read_only(column_lengths(self.factor))

    @cached_property
    def noise(self) -> Floats:
        """For each column, the length below which a remainder of it counts as zero."""
        stored = STORAGE_NOISE * np.sqrt(self.weight_sum) * np.abs(self.means)
        return read_only(DEPENDENCE_TOLERANCE * self.norms + stored)

    @property
    def varies(self) -> Bools:
        """For each column, the response last, whether centring leaves anything of it."""
        return self.norms > self.noise

    @property
    def tss(self) -> float:
        """The RSS of the model with no predictor."""
        return float(self.norms[-1] ** 2)

    def triangle(self, columns: Sequence[int]) -> Floats:
        """The square R factor of these columns and the response."""
        upper = r_factor(self.factor[:, [*columns, -1]])
        return np.vstack([upper, np.zeros((upper.shape[1] - len(upper), upper.shape[1]))])

    def independent(self, columns: Sequence[int]) -> list[int]:
        """These columns, less each one that depends on those kept before it.

        A set is dependent when any member is within its `noise` of the span of the others,
        which does not depend on the order of the set or on the units of its members.
        """
        varies = self.varies.tolist()
        columns = [j for j in columns if varies[j]]
        scaled = self.factor[:, columns] / self.noise[columns]
        if not columns or (len(columns) <= len(scaled) and all_independent(r_factor(scaled))):
            return columns
        return [columns[j] for j in _greedy_basis(scaled)]

    def solve(self, columns: Sequence[int]) -> tuple[Floats, float, Floats]:
        """Slopes, RSS and the inverse R factor, for independent columns."""
        triangle = self.triangle(columns)
        rss = float(triangle[-1, -1] ** 2)
        if len(columns) == 0:
            return np.empty(0), rss, np.empty((0, 0))
        slopes = solve_triangular(triangle[:-1, :-1], triangle[:-1, -1], check_finite=False)
        return slopes, rss, lapack.dtrtri(triangle[:-1, :-1])[0]


def r_factor(matrix: Floats, overwrite: bool = False) -> Floats:
    """R of the Householder QR decomposition, with min(rows, columns) rows."""
    rows, width = matrix.shape
    rank = min(rows, width)
    if rank == 0:
        return np.zeros((0, width))
    if width > _NARROW:
        return np.triu(lapack.dgeqrt(min(rank, 32), matrix, overwrite_a=overwrite)[0][:rank])
    if rows * width <= _PANEL_CELLS or rows <= width:
        packed = lapack.dgeqrf(matrix, overwrite_a=overwrite)[0]
        return np.where(_ON_OR_ABOVE[:rank, :width], packed[:rank], 0.0)
    upper, columns = np.zeros((width, width), order="F"), min(width, _PANEL_COLUMNS)
    for start in range(0, rows, step := _PANEL_CELLS // columns):
        more = matrix[start : start + step]
        upper = lapack.dtpqrt(0, columns, upper, more, overwrite_a=True, overwrite_b=overwrite)[0]
    return np.ascontiguousarray(upper)


def reduce_rows(X: Floats, y: Floats, weights: Floats | None, centre: bool) -> Reduction:
    """Reduce the rows a block at a time, so that no second copy of the data is held."""
    n, p = X.shape
    step = max(_BLOCK_CELLS // (p + 1), 4 * (p + 1))
    blocks = [slice(start, min(start + step, n)) for start in range(0, n, step)]
    total = float(n if weights is None else weights.sum())
    # Measuring from the first row is exact for a constant column, and keeps a large mean's digits.
    origin, mean = np.zeros(p + 1), np.zeros(p + 1)
    if centre:
        origin[:p], origin[p] = X[0], y[0]

    def shifted(rows: slice) -> Floats:
        block = np.empty((rows.stop - rows.start, p + 1), order="F")
        block[:, :p], block[:, p] = X[rows], y[rows]
        block -= origin
        return block

    first = shifted(blocks[0])
    for rows in blocks if centre else ():
        block = shifted(rows) if rows.start else first
        sums = block.sum(axis=0) if weights is None else np.einsum("i,ij->j", weights[rows], block)
        mean += sums / total
    factor = np.zeros((0, p + 1))
    for rows in blocks:
        block = shifted(rows) if rows.start else first
        block -= mean
        if weights is not None:
            block *= np.sqrt(weights[rows])[:, None]
        upper = r_factor(block, overwrite=True)
        factor = r_factor(np.vstack([factor, upper])) if rows.start else upper
    log_weights = 0.0 if weights is None else float(np.log(weights).sum())
    return Reduction(read_only(factor), read_only(origin + mean), n, total, log_weights)


def all_independent(triangle: Floats) -> bool:
    """Whether the columns of an R factor, each in units of its noise, are independent."""
    if np.abs(np.diag(triangle)).min() <= 1:
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(np.square(lapack.dtrtri(triangle)[0]).sum(axis=1).max() < 1)


def _greedy_basis(scaled: Floats) -> list[int]:
    """Gram-Schmidt, keeping the inverse factor, whose rows tell each member's remainder."""
    most = min(scaled.shape)
    basis, inverse = np.zeros((most, len(scaled))), np.zeros((most, most))
    variances = np.zeros(most)
    kept: list[int] = []
    for j, column in enumerate(scaled.T):
        k = len(kept)
        if k == most:
            break
        along = basis[:k] @ column
        remainder = column - along @ basis[:k]
        remainder -= (basis[:k] @ remainder) @ basis[:k]
        length = np.linalg.norm(remainder)
        if length <= 1:
            continue
        added = np.append(-inverse[:k, :k] @ along, 1.0) / length
        if (variances[: k + 1] + added**2).max() < 1:
            basis[k], inverse[: k + 1, k] = remainder / length, added
            variances[: k + 1] += added**2
            kept.append(j)
    return kept
