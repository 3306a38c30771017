"""Methods that factor X itself, and so never form X'X."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from .._core.arrays import Floats
from ._solution import BreakdownError, Solution, check_pivot
from ._steps import Trace, numbered
from ._substitution import backward

EPS = float(np.finfo(float).eps)
_MOST_SWEEPS = 60
_MOST_ROTATIONS_TRACED = 40


def reflect(A: Floats, trace: Trace) -> list[Floats]:
    """Make X's columns of A triangular, in place. Gives each reflection's unit vector."""
    vectors = []
    for k, name in enumerate(trace.names):
        v = A[k:, k].copy()
        v[0] += math.copysign(np.linalg.norm(v), v[0])  # like signs, so that nothing cancels
        v /= np.linalg.norm(v) or 1.0
        A[k:, k:] -= 2 * np.outer(v, v @ A[k:, k:])
        A[k + 1 :, k] = 0
        vectors.append(v)
        trace(f"Reflect by I - 2vv', to clear {name} below row {k + 1}", A, trace.names_and_y)
    return vectors


def householder(X: Floats, y: Floats, trace: Trace) -> Solution:
    """One reflection for each column turns [X y] into [R Q'y]."""
    A, p = np.column_stack([X, y]), X.shape[1]
    trace("The data, [X y]", A, trace.names_and_y)
    reflect(A, trace)
    return _from_triangle(A[:p, :p], A[:p, p], A[p:, p], trace)


def rotation(a: float, b: float) -> Floats:
    """The Givens rotation [[c, s], [-s, c]] that takes (a, b) to (r, 0)."""
    r = math.hypot(a, b)
    c, s = (a / r, b / r) if r else (1.0, 0.0)
    return np.array([[c, s], [-s, c]])


def rotate(A: Floats, trace: Trace, kept: list[tuple[int, Floats]] | None = None) -> None:
    """Make X's columns of A triangular, in place, by rotating neighbouring rows."""
    show_each = trace.on and len(A) * len(trace.names) <= _MOST_ROTATIONS_TRACED
    for k, name in enumerate(trace.names):
        for i in reversed(range(k, len(A) - 1)):
            G = rotation(A[i, k], A[i + 1, k])
            A[i : i + 2, k:] = G @ A[i : i + 2, k:]
            A[i + 1, k] = 0
            if kept is not None:
                kept.append((i, G))
            if show_each:
                label = f"Rotate rows {i + 1} and {i + 2}, with c = {G[0, 0]:.4g}"
                trace(f"{label} and s = {G[0, 1]:.4g}", A, trace.names_and_y)
        if not show_each:
            label = f"{len(A) - 1 - k} rotations clear {name} below row {k + 1}"
            trace(label, A, trace.names_and_y)


def givens(X: Floats, y: Floats, trace: Trace) -> Solution:
    """One rotation for each entry below the diagonal turns [X y] into [R Q'y]."""
    A, p = np.column_stack([X, y]), X.shape[1]
    trace("The data, [X y]", A, trace.names_and_y)
    rotate(A, trace)
    return _from_triangle(A[:p, :p], A[:p, p], A[p:, p], trace)


def without_column(R: Floats, k: int) -> Floats:
    """The R factor once column k is gone: rotations clear what is then below the diagonal."""
    H = np.delete(R, k, axis=1)
    for i in range(k, min(len(H) - 1, H.shape[1])):
        H[i : i + 2, i:] = rotation(H[i, i], H[i + 1, i]) @ H[i : i + 2, i:]
        H[i + 1, i] = 0
    return H[: H.shape[1]]


def classical_gram_schmidt(A: Floats, trace: Trace) -> tuple[Floats, Floats]:
    """Q and R. Each column is projected once, as it was given, on all the earlier q."""
    Q, R = A.copy(), np.zeros((len(trace.names), A.shape[1]))
    for k, name in enumerate(trace.names):
        R[:k, k] = Q[:, :k].T @ A[:, k]
        Q[:, k] -= Q[:, :k] @ R[:k, k]
        R[k, k] = np.linalg.norm(Q[:, k])
        check_pivot(R[k, k], name)
        Q[:, k] /= R[k, k]
        trace(f"Take the earlier q out of {name}, and scale it to length 1", Q, trace.names)
    return Q, R


def cgs(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Classical Gram-Schmidt. Rounding leaves Q short of orthogonal, and the answer suffers."""
    trace("The data, X", X, trace.names)
    Q, R = classical_gram_schmidt(X, trace)
    z = Q.T @ y
    return _from_triangle(R, z, y - Q @ z, trace)


def modified_gram_schmidt(A: Floats, trace: Trace) -> tuple[Floats, Floats]:
    """Q and R. Each q is taken out of all later columns, y among them, as soon as it is known."""
    Q, R = A.copy(), np.zeros((len(trace.names), A.shape[1]))
    for k, name in enumerate(trace.names):
        R[k, k] = np.linalg.norm(Q[:, k])
        check_pivot(R[k, k], name)
        Q[:, k] /= R[k, k]
        R[k, k + 1 :] = Q[:, k] @ Q[:, k + 1 :]
        Q[:, k + 1 :] -= np.outer(Q[:, k], R[k, k + 1 :])
        label = f"Scale {name} to length 1, and take it out of the later columns"
        trace(label, Q, trace.names_and_y)
    return Q, R


def mgs(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Modified Gram-Schmidt. With y as the last column it is as accurate as Householder's."""
    A = np.column_stack([X, y])
    trace("The data, [X y]", A, trace.names_and_y)
    Q, R = modified_gram_schmidt(A, trace)
    return _from_triangle(R[:, :-1], R[:, -1], Q[:, -1], trace)


def _from_triangle(R: Floats, z: Floats, left_over: Floats, trace: Trace) -> Solution:
    trace("The triangular system, [R | Q'y]", np.column_stack([R, z]), trace.names_and_y)
    for name, pivot in zip(trace.names, np.diag(R), strict=True):
        check_pivot(pivot, name, positive=False)
    coef = backward(R, z)
    trace("Back substitution solves R b = Q'y", coef, ["b"], trace.names)
    R_inverse = backward(R, np.eye(len(R)))
    return Solution(coef, float(left_over @ left_over), R_inverse @ R_inverse.T)


def jacobi_svd(X: Floats, trace: Trace) -> tuple[Floats, Floats, Floats]:
    """U, the positive singular values and V: rotate pairs of columns until all are orthogonal."""
    (n, p), lengths = X.shape, np.linalg.norm(X, axis=0)
    A, V = X.T.copy(), np.eye(p)  # a row of A is a column of X V, and a row of V one of V
    for sweep in range(1, _MOST_SWEEPS + 1):
        rotated = 0
        for i, j in combinations(range(p), 2):
            a, b, c = A[i] @ A[i], A[j] @ A[j], A[i] @ A[j]
            if abs(c) > EPS * math.sqrt(n * a) * math.sqrt(b):
                angle = math.atan(2 * c / (a - b)) / 2 if a != b else math.pi / 4
                G = rotation(math.cos(angle), math.sin(angle))
                A[[i, j]], V[[i, j]] = G @ A[[i, j]], G @ V[[i, j]]
                rotated += 1
        # A column that has cancelled down to rounding error belongs to a zero singular value.
        A[np.linalg.norm(A, axis=1) <= rank_tolerance(n) * np.linalg.norm(V * lengths, axis=1)] = 0
        if not rotated:
            s = np.linalg.norm(A, axis=1)
            order = np.argsort(-s, kind="stable")[: np.count_nonzero(s)]
            return A[order].T / s[order], s[order], V[order].T
        trace(f"X V after Jacobi sweep {sweep}, of {rotated} rotations", A.T, numbered("v", p))
    raise BreakdownError(f"Jacobi's rotations did not settle in {_MOST_SWEEPS} sweeps.")


def svd(X: Floats, y: Floats, trace: Trace) -> Solution:
    """X = U S V', so b = V S^-1 U'y: the shortest solution, if there are several."""
    trace("The data, X", X, trace.names)
    U, s, V = jacobi_svd(X, trace)
    z, directions = U.T @ y, numbered("v", len(s))
    trace("The right singular vectors, V", V, directions, trace.names)
    trace("The singular values, and U'y", np.column_stack([s, z]), ["s", "U'y"], directions)
    coef = V @ (z / s)
    trace("b = V (U'y / s)", coef, ["b"], trace.names)
    residual = y - U @ z
    return Solution(coef, float(residual @ residual), (V / s) @ (V / s).T)


def rank_tolerance(rows: int) -> float:
    """With columns of length 1, a singular value below this is rounding error."""
    return 4 * EPS * math.sqrt(rows)
