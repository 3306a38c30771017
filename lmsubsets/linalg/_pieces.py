"""The building blocks of the methods, with their arguments checked."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arguments import one_of, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, did_you_mean, warn
from . import _normal_equations, _orthogonal
from ._inputs import Matrix, numbers, square, symmetric
from ._solution import BreakdownError, check_pivot
from ._steps import untraced
from ._substitution import backward, forward

_ROUNDING = 64 * _orthogonal.EPS


def sweep(A: ArrayLike, k: int | str | Iterable[int | str]) -> Matrix:
    """Apply Goodnight's sweep operator.

    On the cross products of [X y], sweeping X's columns leaves the inverse of X'X in their
    block, the coefficients in the last column and the RSS in the corner. Sweeps commute, and
    sweeping a column again takes it out of the model.

    Parameters
    ----------
    A : square matrix
    k : position or column name, or a list of them
        The pivots, in order.

    Returns
    -------
    array, or a DataFrame if `A` is one

    Examples
    --------
    >>> from lmsubsets.linalg import sweep
    >>> sweep([[2, 4], [4, 10]], 0).tolist()
    [[0.5, 2.0], [-2.0, 2.0]]
    """
    matrix = square("A", A)
    pivots = list(k) if np.iterable(k) and not isinstance(k, str) else [k]
    # What has been taken from each diagonal entry tells a small pivot from rounding error.
    taken = np.zeros(len(matrix))
    for at in (_position("k", pivot, A, len(matrix)) for pivot in pivots):
        check_pivot(matrix[at, at], f"column {at}", positive=False)
        _check_not_noise(matrix[at, at], taken[at], at)
        taken += np.abs(matrix[:, at] * (matrix[at] / matrix[at, at]))
        taken[at] = 0
        matrix = _normal_equations.swept(matrix, at)
    return pd.DataFrame(matrix, A.index, A.columns) if isinstance(A, pd.DataFrame) else matrix


def qr(
    X: ArrayLike, method: Literal["householder", "givens", "cgs", "mgs"] = "householder"
) -> tuple[Floats, Floats]:
    """Factor X = Q R, where Q has orthonormal columns and R is upper triangular.

    Parameters
    ----------
    X : matrix of n rows and p columns, with n >= p
    method : {"householder", "givens", "cgs", "mgs"}
        Reflections, rotations, or classical or modified Gram-Schmidt. The last two warn when
        Q'Q is more than 1e-6 from the identity.

    Returns
    -------
    Q, R : arrays of shape (n, p) and (p, p)
        No diagonal entry of R is negative, so the methods agree.

    Examples
    --------
    >>> from lmsubsets.linalg import qr
    >>> Q, R = qr([[3, 1], [4, 2]], method="givens")
    >>> R.round(6).tolist()
    [[5.0, 2.2], [0.0, 0.4]]
    """
    method = one_of("method", method, ("householder", "givens", "cgs", "mgs"))
    A = numbers("X", X, (2,))
    (n, p), trace = A.shape, untraced(A)
    if n < p or p == 0:
        raise InputError(f"X needs a column, and as many rows as columns; got shape {A.shape}.")
    # Powers of two change no digit, and keep sums of squares from overflowing.
    scale = np.ldexp(1.0, np.frexp(np.abs(A).max(axis=0))[1] - 1)
    A /= scale
    Q = np.eye(n, p)
    if method == "householder":
        for k, v in reversed(list(enumerate(_orthogonal.reflect(A, trace)))):
            Q[k:] -= 2 * np.outer(v, v @ Q[k:])
    elif method == "givens":
        rotations: list[tuple[int, Floats]] = []
        _orthogonal.rotate(A, trace, rotations)
        for i, G in reversed(rotations):
            Q[i : i + 2] = G.T @ Q[i : i + 2]
    elif method == "cgs":
        Q, A = _orthogonal.classical_gram_schmidt(A, trace)
    else:
        Q, A = _orthogonal.modified_gram_schmidt(A, trace)
    if (lost := np.abs(Q.T @ Q - np.eye(p)).max()) > 1e-6:
        warn(f"{method} lost orthogonality: Q'Q is {lost:.1g} from I. Use 'householder'.")
    signs = np.where(np.diag(A) < 0, -1.0, 1.0)
    return Q * signs, np.triu(A[:p] * signs[:, None]) * scale


def cholesky(A: ArrayLike) -> Floats:
    """The lower triangular L with L L' = A, for a symmetric positive definite `A`.

    R's `chol` gives the transpose.

    Examples
    --------
    >>> from lmsubsets.linalg import cholesky
    >>> cholesky([[4, 2], [2, 10]]).tolist()
    [[2.0, 0.0], [1.0, 3.0]]
    """
    matrix = symmetric("A", A)
    L = _normal_equations.cholesky_factor(matrix, untraced(matrix))
    for j in range(len(L)):
        _check_not_noise(L[j, j] ** 2, matrix[j, j], j)
    return L


def ldl(A: ArrayLike) -> tuple[Floats, Floats]:
    """The unit lower triangular L and the vector d with L diag(d) L' = A.

    `A` is symmetric and positive definite.

    Examples
    --------
    >>> from lmsubsets.linalg import ldl
    >>> L, d = ldl([[4, 2], [2, 10]])
    >>> L.tolist(), d.tolist()
    ([[1.0, 0.0], [0.5, 1.0]], [4.0, 9.0])
    """
    matrix = symmetric("A", A)
    L, d = _normal_equations.ldl_factors(matrix, untraced(matrix))
    for j in range(len(L)):
        _check_not_noise(d[j], matrix[j, j], j)
    return L, d


def forward_substitution(L: ArrayLike, b: ArrayLike) -> Floats:
    """Solve L x = b for lower triangular `L`, as R's `forwardsolve`. `b` may be a matrix.

    Examples
    --------
    >>> from lmsubsets.linalg import forward_substitution
    >>> forward_substitution([[2, 0], [1, 3]], [4, 11]).tolist()
    [2.0, 3.0]
    """
    return forward(*_triangular_system("L", L, b, "lower"))


def back_substitution(U: ArrayLike, b: ArrayLike) -> Floats:
    """Solve U x = b for upper triangular `U`, as R's `backsolve`. `b` may be a matrix.

    Examples
    --------
    >>> from lmsubsets.linalg import back_substitution
    >>> back_substitution([[2, 1], [0, 3]], [7, 9]).tolist()
    [2.0, 3.0]
    """
    return backward(*_triangular_system("U", U, b, "upper"))


def drop_column(R: ArrayLike, k: int | str) -> Floats:
    """Drop a column from an R factor, and make it triangular again by Givens rotations.

    If R is the factor of [X y], the square of the new corner is the smaller model's RSS.

    Parameters
    ----------
    R : upper triangular matrix
    k : position, or column name

    Returns
    -------
    array
        The R factor of the other columns, with no negative diagonal entry.

    Examples
    --------
    >>> from lmsubsets.linalg import drop_column
    >>> drop_column([[1, 3], [0, 4]], 0).tolist()
    [[5.0]]
    """
    matrix = numbers("R", R, (2,))
    _check_triangular("R", matrix, "upper")
    smaller = _orthogonal.without_column(matrix, _position("k", k, R, matrix.shape[1]))
    return np.triu(smaller * np.where(np.diag(smaller) < 0, -1.0, 1.0)[:, None])


def _position(argument: str, wanted: object, table: ArrayLike, count: int) -> int:
    if isinstance(table, pd.DataFrame) and not isinstance(wanted, Integral):
        if (names := list(table.columns)).count(wanted) != 1:
            raise InputError(
                f"{argument} must name one column; got {wanted!r}." + did_you_mean(wanted, names)
            )
        return names.index(wanted)
    if (at := whole_number(argument, wanted)) >= count:
        raise InputError(f"{argument} is {at}, but the columns are numbered 0 to {count - 1}.")
    return at


def _check_not_noise(pivot: float, size: float, at: int) -> None:
    if abs(pivot) <= _ROUNDING * size:
        raise BreakdownError(f"The pivot of column {at} is {pivot:.3g}, which is rounding error.")


def _check_triangular(name: str, matrix: Floats, side: str) -> None:
    if np.tril(matrix if side == "upper" else matrix.T, -1).any():
        raise InputError(f"{name} must be {side} triangular.")


def _triangular_system(
    name: str, triangle: ArrayLike, b: ArrayLike, side: str
) -> tuple[Floats, Floats]:
    matrix, right = square(name, triangle), numbers("b", b, (1, 2))
    _check_triangular(name, matrix, side)
    if len(right) != len(matrix):
        raise InputError(f"b needs {len(matrix)} rows, as {name} has; got {len(right)}.")
    for j, pivot in enumerate(np.diag(matrix)):
        check_pivot(pivot, f"column {j}", positive=False)
    return matrix, right
