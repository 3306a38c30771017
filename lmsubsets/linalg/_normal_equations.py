"""Methods that solve X'X b = X'y. Forming X'X squares the condition number."""

from __future__ import annotations

import numpy as np

from .._core.arrays import Floats
from ._solution import Solution, check_pivot
from ._steps import Trace, numbered
from ._substitution import backward, forward


def gauss(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Gaussian elimination with partial pivoting, then back substitution."""
    p, rows = X.shape[1], list(trace.names)
    columns = [*trace.names_and_y, *numbered("I", p)]
    A = np.column_stack([X.T @ X, X.T @ y, np.eye(p)])
    trace("The normal equations, [X'X | X'y | I]", A, columns, rows)
    for k, name in enumerate(trace.names):
        largest = k + int(np.argmax(np.abs(A[k:, k])))
        if largest != k:
            A[[k, largest]] = A[[largest, k]]
            rows[k], rows[largest] = rows[largest], rows[k]
            trace(f"Swap rows {k + 1} and {largest + 1}, for the largest pivot", A, columns, rows)
        check_pivot(A[k, k], name, positive=False)
        if k < p - 1:
            A[k + 1 :] -= np.outer(A[k + 1 :, k] / A[k, k], A[k])
            A[k + 1 :, k] = 0
            trace(f"Eliminate {name} below row {k + 1}", A, columns, rows)
    solved = backward(A[:, :p], A[:, p:])
    trace("Back substitution gives [b | inverse of X'X]", solved, columns[p:], trace.names)
    coef = solved[:, 0]
    return Solution(coef, float(y @ y - coef @ (X.T @ y)), solved[:, 1:])


def gauss_jordan(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Eliminate above the pivot as well as below, so that nothing is left to substitute."""
    p, rows = X.shape[1], trace.names_and_y
    columns = [*rows, *numbered("I", p)]
    A = np.column_stack([cross_products(X, y), np.eye(p + 1, p)])
    trace("The cross products of [X y], beside I", A, columns, rows)
    for k, name in enumerate(trace.names):
        check_pivot(A[k, k], name)
        A[k] /= A[k, k]
        others = np.arange(p + 1) != k
        A[others] -= np.outer(A[others, k], A[k])
        trace(f"Divide row {k + 1} by its pivot, and clear the rest of {name}", A, columns, rows)
    return Solution(A[:p, p], float(A[p, p]), A[:p, p + 1 :])


def swept(A: Floats, k: int) -> Floats:
    """Goodnight's sweep of A on pivot k. Sweeping again undoes it."""
    pivot = A[k, k]
    B = A - np.outer(A[:, k], A[k] / pivot)
    B[k] = A[k] / pivot
    B[:, k] = -A[:, k] / pivot
    B[k, k] = 1 / pivot
    return B


def sweep(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Gauss-Jordan in place: each sweep brings one more variable into the model."""
    p, labels = X.shape[1], trace.names_and_y
    A = cross_products(X, y)
    trace("The cross products of [X y]", A, labels, labels)
    for k, name in enumerate(trace.names):
        check_pivot(A[k, k], name)
        A = swept(A, k)
        trace(f"Sweep {name} in: the RSS, in the corner, is {A[p, p]:.6g}", A, labels, labels)
    return Solution(A[:p, p], float(A[p, p]), A[:p, :p])


def cholesky_factor(A: Floats, trace: Trace) -> Floats:
    """The lower triangular L with L L' = A, a column at a time."""
    L = np.zeros(A.shape)
    for j, name in enumerate(trace.names):
        left = A[j:, j] - L[j:, :j] @ L[j, :j]
        check_pivot(left[0], name)
        L[j:, j] = left / np.sqrt(left[0])
        trace(f"Column {j + 1} of L, where L L' = X'X", L, trace.names, trace.names)
    return L


def cholesky(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Factor X'X = L L', then solve L z = X'y and L'b = z."""
    A = cross_products(X, y)
    trace("The cross products of [X y]", A, trace.names_and_y, trace.names_and_y)
    L = cholesky_factor(A[:-1, :-1], trace)
    z = forward(L, A[:-1, -1])
    trace("Forward substitution solves L z = X'y", z, ["z"], trace.names)
    coef = backward(L.T, z)
    trace("Back substitution solves L'b = z", coef, ["b"], trace.names)
    L_inverse = forward(L, np.eye(len(L)))
    return Solution(coef, float(A[-1, -1] - z @ z), L_inverse.T @ L_inverse)


def ldl_factors(A: Floats, trace: Trace) -> tuple[Floats, Floats]:
    """The unit lower triangular L and the diagonal d with L diag(d) L' = A."""
    L, d = np.eye(len(A)), np.zeros(len(A))
    for j, name in enumerate(trace.names):
        left = A[j:, j] - L[j:, :j] @ (d[:j] * L[j, :j])
        check_pivot(left[0], name)
        d[j], L[j:, j] = left[0], left / left[0]
        label = f"Column {j + 1} of L and its pivot d, where L D L' = X'X"
        trace(label, np.column_stack([L, d]), [*trace.names, "d"], trace.names)
    return L, d


def ldl(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Cholesky's method without square roots: X'X = L D L'."""
    A = cross_products(X, y)
    trace("The cross products of [X y]", A, trace.names_and_y, trace.names_and_y)
    L, d = ldl_factors(A[:-1, :-1], trace)
    z = forward(L, A[:-1, -1])
    trace("Forward substitution solves L z = X'y", z, ["z"], trace.names)
    coef = backward(L.T, z / d)
    trace("Back substitution solves L'b = z / d", coef, ["b"], trace.names)
    L_inverse = forward(L, np.eye(len(L)))
    return Solution(coef, A[-1, -1] - z @ (z / d), L_inverse.T @ (L_inverse / d[:, None]))


def cross_products(X: Floats, y: Floats) -> Floats:
    """[[X'X, X'y], [y'X, y'y]]."""
    both = np.column_stack([X, y])
    return both.T @ both
