"""Two schemes for desk calculators, both on the moment matrix.

Doolittle's worksheet is laid out as in Goldberger, Econometric Theory (1964), in the account of
Gamaletsos (1966), whose multiplier matrices write each of its rows as a matrix product.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from ._inputs import constant_column
from ._normal_equations import cross_products
from ._solution import BreakdownError, Solution, check_pivot
from ._steps import Trace, numbered


@dataclass(frozen=True, eq=False)
class Moments:
    """The moments M of the variables and y, over T rows.

    Where X has a constant column, it is taken out, and M_ij = T sum(x_i x_j) - sum(x_i) sum(x_j).
    Otherwise M_ij = T sum(x_i x_j).
    """

    M: Floats
    names: list[str]
    rows: int
    spare: int
    means: Floats
    constant: int | None
    level: float

    @classmethod
    def of(cls, X: Floats, y: Floats, trace: Trace) -> Moments:
        (T, p), constant = X.shape, constant_column(X)
        kept = [j for j in range(p) if j != constant]
        sums = np.append(X[:, kept].sum(axis=0), y.sum()) * (constant is not None)
        M = T * cross_products(X[:, kept], y) - np.outer(sums, sums)
        names = [trace.names[j] for j in kept]
        label = "T sum(u v)" if constant is None else "T sum(u v) - sum(u) sum(v)"
        labels = [*names, trace.response]
        trace(f"The moments M = {label}, for T = {T} rows", M, labels, labels)
        return cls(M, names, T, T - p, sums / T, constant, X[0, constant or 0])

    def variance(self, explained: float) -> float:
        """T times the residual variance."""
        return (self.M[-1, -1] - explained) / self.spare if self.spare else np.nan

    def solution(self, slopes: Floats, explained: float, inverse: Floats) -> Solution:
        """Undo the factor T, and put back the constant, which makes the fit meet the means."""
        rss, inverse = (self.M[-1, -1] - explained) / self.rows, inverse * self.rows
        if self.constant is None:
            return Solution(slopes, rss, inverse)
        at, means = self.constant, self.means[:-1]
        coef = np.insert(slopes, at, (self.means[-1] - means @ slopes) / self.level)
        from_slopes = np.insert(np.eye(len(slopes)), at, -means / self.level, axis=0)
        inverse = from_slopes @ inverse @ from_slopes.T
        inverse[at, at] += 1 / (self.rows * self.level**2)
        return Solution(coef, rss, inverse)


def doolittle(X: Floats, y: Floats, trace: Trace) -> Solution:
    """The abbreviated Doolittle method: a pair of rows, A and B, for each variable."""
    moments = Moments.of(X, y, trace)
    k = len(moments.names)
    R = np.column_stack([moments.M[:k], np.eye(k)])
    R = np.column_stack([R, R.sum(axis=1)])  # the sum goes through the same arithmetic
    A, B = np.zeros(R.shape), np.zeros(R.shape)
    for i, name in enumerate(moments.names):
        A[i, i:] = R[i, i:] - A[:i, i] @ B[:i, i:]
        check_pivot(A[i, i], name)
        B[i] = A[i] / A[i, i]
        sizes = np.abs(R[i]).sum() + np.abs(A[:i, i]) @ np.abs(B[:i]).sum(axis=1)
        if abs(A[i, :-1].sum() - A[i, -1]) > 1e-6 * sizes:
            raise BreakdownError(f"The check column disagrees with the sum in row A{i + 1}.")
    slopes = np.zeros(k)
    for i in reversed(range(k)):
        slopes[i] = B[i, k] - B[i, i + 1 : k] @ slopes[i + 1 :]
    inverse = A[:, k + 1 : -1].T @ B[:, k + 1 : -1]
    explained = float(A[:, k] @ B[:, k])
    if trace.on:
        _write_worksheet(trace, moments, (R, A, B), slopes, inverse, explained)
    return moments.solution(slopes, explained, inverse)


def _write_worksheet(
    trace: Trace,
    moments: Moments,
    forward_rows: tuple[Floats, Floats, Floats],
    slopes: Floats,
    inverse: Floats,
    explained: float,
) -> None:
    k, total = len(slopes), moments.M[-1, -1]
    columns = [*moments.names, trace.response, *numbered("I", k), "sum", "check"]
    sheet: dict[str, Floats] = {}

    def write(label: str, start: int, values: Floats | float) -> None:
        sheet[label] = np.full(len(columns), np.nan)
        sheet[label][start : start + np.size(values)] = values

    def show(label: str, rows: list[str]) -> None:
        trace(label, np.array([sheet[row] for row in rows]), columns, rows)

    R, A, B = forward_rows
    for i in range(k):
        write(f"R{i + 1}", 0, R[i])
    show("Rows R: the moments, I, and the sum of each row", list(sheet))
    for i in range(k):
        a, b = f"A{i + 1}", f"B{i + 1}"
        for label, row in ((a, A[i]), (b, B[i])):
            write(label, i, np.append(row[i:], row[:-1].sum()))
        earlier = " less multiples of the B rows above" if i else ""
        show(f"{a} is R{i + 1}{earlier}, and {b} is {a} over its pivot; check adds across", [a, b])
    covariance = moments.variance(explained) * inverse
    write("C0 slopes", 0, slopes)
    for i in range(k):
        write(f"C{i + 1} inverse of M", k + 1, inverse[i])
    sums = {"explained": explained, "total": total, "residual": total - explained}
    for i, (name, value) in enumerate(sums.items()):
        write(f"C{k + 1 + i} T x {name} SS", k, value)
    for i in range(k):
        write(f"C{k + 4 + i} covariance", 0, covariance[i])
    write(f"C{2 * k + 4} std err", 0, np.sqrt(np.diag(covariance)))
    show("Goldberger's worksheet, with the back solution in rows C", list(sheet))


def multiplier(X: Floats, y: Floats, trace: Trace) -> Solution:
    """Multiply [Mxx | Mxy | I] by 3k - 1 elementary matrices, whose product is the inverse."""
    moments = Moments.of(X, y, trace)
    names, k = moments.names, len(moments.names)
    columns = [*names, trace.response, *numbered("I", k)]
    W = np.column_stack([moments.M[:k], np.eye(k)])
    A = np.zeros(W.shape)  # each row as it stood before it was divided by its pivot

    def multiply(number: int, P: Floats, purpose: str) -> Floats:
        trace(f"P({number}) {purpose}", P, names, names)
        product = P @ W
        trace(f"[Mxx | Mxy | I] after P({number})", product, columns, names)
        return product

    for i, name in enumerate(names):
        P = np.eye(k)
        P[i, :i] = -A[:i, i]
        W = multiply(2 * i + 1, P, f"clears row {i + 1} left of its pivot" if i else "is I")
        W[i, :i] = 0
        A[i] = W[i]
        check_pivot(A[i, i], name)
        P = np.eye(k)
        P[i, i] = 1 / A[i, i]
        W = multiply(2 * i + 2, P, f"divides row {i + 1} by its pivot")
        W[i, i] = 1
    explained = A[:, k] @ W[:, k]
    for i in reversed(range(k - 1)):
        P = np.eye(k)
        P[i, i + 1 :] = -W[i, i + 1 : k]
        W = multiply(3 * k - 1 - i, P, f"clears row {i + 1} right of its pivot")
    slopes, inverse = W[:, k], W[:, k + 1 :]
    trace("The product of all the P is the inverse of Mxx", inverse, names, names)
    trace("The covariance of the slopes", moments.variance(explained) * inverse, names, names)
    label = f"The slopes, with R2 = b'Mxy / Myy = {explained / moments.M[k, k]:.6g}"
    trace(label, slopes, ["b"], names)
    return moments.solution(slopes, explained, inverse)
