"""Terms that learn from the data: `scale`, `poly`, `bs` and `ns`, with R's numbers.

Each function here takes the fit's values, and returns the transform that codes any values.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arguments import flag, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, LimitError
from .limits import MAX_DEGREE, check_expansion, check_spline
from .values import numbers, vector


def _present(x: Floats) -> Floats:
    """The values that a transform learns from. An infinite one is refused later, by its row."""
    present = x[np.isfinite(x)]
    if len(present) == 0:
        raise InputError("every value is missing.")
    return present


def _degree(degree: object) -> int:
    if (found := whole_number("degree", degree, 1)) > MAX_DEGREE:
        raise LimitError(f"the degree is {found:,}, and the limit is {MAX_DEGREE}.")
    return found


def _keep_infinite(basis: Floats, x: Floats) -> Floats:
    basis[np.isinf(x)] = np.inf
    return basis[:, 0] if basis.shape[1] == 1 else basis


@dataclass(frozen=True, eq=False)
class Scaling:
    centre: Floats
    spread: Floats
    stateful: bool = True

    def __call__(self, x: object) -> Floats:
        return (numbers(x) - self.centre) / self.spread


def scale(x: object, center: Any = True, scale: Any = True, ddof: float = 1) -> Scaling:
    values = numbers(x)
    columns = [_present(column) for column in values.reshape(len(values), -1).T]
    learns = [isinstance(option, bool) and option for option in (center, scale)]
    if isinstance(center, bool):
        center = [column.mean() * center for column in columns]
    centre = np.broadcast_to(numbers(center), len(columns))
    if scale is True:
        pairs = zip(columns, centre, strict=True)
        scale = [np.sqrt(np.square(c - mean).sum() / max(len(c) - ddof, 1)) for c, mean in pairs]
        if learns[0] and any(np.ptp(column) == 0 for column in columns):
            scale = 0.0
    spread = numbers(1.0 if scale is False else scale)
    if np.any(spread == 0):
        raise InputError("the values do not vary, so they cannot be scaled.")
    return Scaling(centre.copy(), spread.copy(), any(learns))


def center(x: object) -> Scaling:
    return scale(x, scale=False)


def standardize(x: object, center: bool = True, rescale: bool = True, ddof: float = 0) -> Scaling:
    return scale(x, center, rescale, ddof)


@dataclass(frozen=True, eq=False)
class Recurrence:
    """Orthonormal polynomials: each is x times the last, less its parts along earlier ones."""

    centre: float
    first: float
    steps: Floats

    def __call__(self, x: Floats) -> Floats:
        basis = np.full((len(x), len(self.steps)), self.first, order="F")
        for k, step in enumerate(self.steps.T, start=1):
            raised = (x - self.centre) * basis[:, k - 1]
            basis[:, k] = (raised - basis[:, :k] @ step[:k]) / step[k]
        return basis[:, 1:]


def _arnoldi(x: Floats, degree: int) -> tuple[Recurrence, Floats]:
    if degree >= len(np.unique(x)):
        raise InputError(
            f"the degree, {degree}, must be less than the number of distinct values, "
            f"{len(np.unique(x))}."
        )
    centre, first = float(x.mean()), len(x) ** -0.5
    basis, steps = np.full((len(x), degree + 1), first, order="F"), np.zeros((degree + 1, degree))
    for k in range(1, degree + 1):
        column = (x - centre) * basis[:, k - 1]
        for _ in range(2):  # the second pass removes what rounding left of the first
            along = column @ basis[:, :k]
            column -= basis[:, :k] @ along
            steps[:k, k - 1] += along
        steps[k, k - 1] = np.linalg.norm(column)
        basis[:, k] = column / steps[k, k - 1]
    return Recurrence(centre, first, steps), basis[:, 1:]


def orthogonal_polynomials(x: Floats, degree: int) -> Floats:
    return _arnoldi(x, degree)[1]


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Products of powers (or orthogonal polynomials) of some variables, up to a total degree."""

    degree: int
    powers: tuple[tuple[int, ...], ...]
    recurrences: tuple[Recurrence, ...] | None
    inputs: int

    @property
    def stateful(self) -> bool:
        return self.recurrences is not None

    @property
    def width(self) -> int:
        return len(self.powers)

    def __call__(self, *variables: object) -> Floats:
        columns = _columns(variables)
        basis = np.ones((len(columns[0]), len(self.powers)), order="F")
        for j, x in enumerate(columns):
            own = self.recurrences[j](x) if self.recurrences else None
            for k, powers in enumerate(self.powers):
                if power := powers[j]:
                    basis[:, k] *= x**power if own is None else own[:, power - 1]
        return _keep_infinite(basis, np.abs(columns).sum(axis=0))


def _columns(variables: tuple[object, ...]) -> list[Floats]:
    return list(np.column_stack([numbers(variable) for variable in variables]).T)


def _powers(count: int, degree: int) -> list[tuple[int, ...]]:
    """All powers of `count` variables up to a total degree, the first changing fastest."""
    found: list[tuple[int, ...]] = [()]
    for _ in range(count):
        found = [(power, *rest) for rest in found for power in range(degree - sum(rest) + 1)]
    return found[1:]


def poly(
    x: object, *more: object, degree: float = 1, raw: object = False, simple: object = False
) -> Polynomials:
    if more and np.size(numbers(more[-1])) == 1:
        more, degree = more[:-1], numbers(more[-1]).item()
    if any(np.size(numbers(each)) == 1 for each in more):
        raise InputError("name the arguments after the degree, as in poly(x, 2, raw=TRUE).")
    degree, columns = _degree(degree), _columns((x, *more))
    check_expansion(len(columns[0]), {"": math.comb(len(columns) + degree, degree) - 1}, "it")
    powers = _powers(len(columns), degree)
    learnt = (_arnoldi(_present(column), degree)[0] for column in columns)
    return Polynomials(
        degree, tuple(powers), None if flag("raw", raw) else tuple(learnt), 1 + len(more)
    )


@dataclass(frozen=True, eq=False)
class Splines:
    """B-splines times `mixing`. Past the boundary they go on as polynomials of `tail_degree`."""

    knots: Floats
    degree: int
    tail_degree: int
    mixing: Floats
    stateful: bool

    @property
    def width(self) -> int:
        return self.mixing.shape[1]

    def __call__(self, values: object) -> Floats:
        from scipy.interpolate import BSpline

        x, spline = vector(values), BSpline(self.knots, self.mixing, self.degree)
        if self.tail_degree == self.degree:
            return _keep_infinite(spline(x), x)
        inside = x.clip(self.knots[0], self.knots[-1])
        return _keep_infinite(spline(inside) + (x - inside)[:, None] * spline(inside, nu=1), x)


def _knots(x: Floats, count: int, knots: object, boundary: object, degree: int) -> Floats:
    """The full knot sequence. Inner knots not given are quantiles of x within the boundary."""
    present = _present(x)
    ends = np.sort(vector([present.min(), present.max()] if boundary is None else boundary))
    if len(ends) != 2 or not ends[0] < ends[1]:
        raise InputError("the boundary knots must be two different numbers.")
    if knots is None:
        within = present[(present >= ends[0]) & (present <= ends[1])]
        knots = np.quantile(within, np.linspace(0, 1, count + 2)[1:-1]) if count else []
    inner = np.sort(vector(knots))
    if not np.all((inner > ends[0]) & (inner < ends[1])):
        raise InputError(
            f"the knots ({', '.join(f'{knot:g}' for knot in inner)}) must lie strictly between "
            f"the boundary knots, {ends[0]:g} and {ends[1]:g}. Lower df, or give knots."
        )
    return np.concatenate([np.full(degree + 1, ends[0]), inner, np.full(degree + 1, ends[1])])


def _inner_count(df: object, knots: object, least: int, rows: int) -> int:
    """How many knots to place. `least` is the number of columns that there are without any."""
    count = 0 if df is None or knots is not None else whole_number("df", df, least) - least
    check_spline(rows, least + (count if knots is None else len(vector(knots))))
    return count


def bs(
    x: object,
    df: object = None,
    knots: object = None,
    degree: int = 3,
    intercept: object = False,
    Boundary_knots: Any = None,
    *,
    include_intercept: object = False,
    lower_bound: Any = None,
    upper_bound: Any = None,
    extrapolation: str = "extend",
) -> Splines:
    """R's `bs`. The keyword-only arguments are formulaic's."""
    if extrapolation != "extend":
        raise InputError("bs() always extends its end pieces, as in R.")
    values, degree = vector(x), _degree(degree)
    whole = flag("intercept", intercept) or flag("include_intercept", include_intercept)
    fixed = Boundary_knots is not None or None not in (lower_bound, upper_bound)
    if Boundary_knots is None:
        present = _present(values)
        low = present.min() if lower_bound is None else lower_bound
        Boundary_knots = [low, present.max() if upper_bound is None else upper_bound]
    count = _inner_count(df, knots, degree + whole, len(values))
    sequence = _knots(values, count, knots, Boundary_knots, degree)
    mixing = np.eye(len(sequence) - degree - 1)[:, 1 - whole :]
    return Splines(sequence, degree, degree, mixing, count > 0 or not fixed)


def ns(
    x: object,
    df: object = None,
    knots: object = None,
    intercept: object = False,
    Boundary_knots: Any = None,
) -> Splines:
    """R's `ns`: the cubic B-splines, rotated to have no curvature at the boundary knots."""
    from scipy.interpolate import BSpline

    whole = flag("intercept", intercept)
    count = _inner_count(df, knots, 1 + whole, len(vector(x)))
    sequence = _knots(vector(x), count, knots, Boundary_knots, 3)
    kept = np.eye(len(sequence) - 4)[:, 1 - whole :]
    curvature = BSpline(sequence, kept, 3)(sequence[[0, -1]], nu=2)
    rotation = np.linalg.qr(curvature.T, mode="complete")[0][:, 2:]
    mixing = np.pad(rotation, ((1 - whole, 0), (0, 0)))
    return Splines(sequence, 3, 1, mixing, count > 0 or Boundary_knots is None)
