"""The R functions and constants that a formula knows."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from .._core.arguments import flag, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, did_you_mean
from .._tables.columns import Column, Factor, as_column, as_factor, is_missing, logical, text_factor
from . import bases, factors, operators
from .values import column, elements, is_narrow, numbers, truth, vector


@dataclass(frozen=True)
class Builtin:
    """How a function relates to the rows.

    rowwise : a row's result depends on that row alone.
    learner : it returns the transform to apply, now and to new data.
    summary : its result is a constant, fixed by the fit's data.
    ordered : it runs along the rows that it is given.
    """

    function: Callable[..., Any]
    kind: Literal["rowwise", "learner", "summary", "ordered"] = "rowwise"


def full_keyword(name: str, function: Callable[..., Any], keyword: str) -> str:
    """R lets an argument's name be cut short, as in `poly(x, deg=2)`."""
    parameters = inspect.signature(function).parameters.values()
    known = [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    if keyword in known or any(p.kind == p.VAR_KEYWORD for p in parameters):
        return keyword
    if len(longer := [each for each in known if each.startswith(keyword)]) == 1:
        return longer[0]
    raise InputError(f"{name}() takes no argument {keyword!r}." + did_you_mean(keyword, known))


def _elementwise(function: Callable[..., Any], x: object) -> Floats:
    return function(x if function is np.abs and is_narrow(x) else numbers(x))


def _log(x: object, base: object = None) -> Floats:
    if base is None:
        return np.log(numbers(x))
    exact = {2: np.log2, 10: np.log10}.get(base) if isinstance(base, int) else None
    return exact(numbers(x)) if exact else np.log(numbers(x)) / np.log(numbers(base))


def _round(x: object, digits: object = 0) -> Floats:
    """The nearer of the two candidates as float64 has them, and the even one in a tie."""
    values, unit = numbers(x), 10.0 ** whole_number("digits", digits, -300)
    below = np.floor(values * unit)
    low, high = below / unit, np.ceil(values * unit) / unit
    under, over = values - low, high - values
    return np.where((under < over) | ((under == over) & (below % 2 == 0)), low, high)


def _signif(x: object, digits: object = 6) -> Floats:
    values = numbers(x)
    size = np.floor(np.log10(np.where(values == 0, 1, np.abs(values))))
    unit = 10.0 ** (whole_number("digits", digits, 1) - 1 - size)
    return np.rint(values * unit) / unit


def _parallel(
    skipping: Callable[..., Any],
    keeping: Callable[..., Any],
    *values: object,
    na_rm: object = False,
) -> Any:
    function = skipping if flag("na.rm", na_rm) else keeping
    return functools.reduce(partial(operators.arithmetic, function), values)


def _identity(x: object) -> object:
    return x


def _is_na(x: object) -> Factor:
    return logical(is_missing(column(x)))


def _is_finite(x: object) -> Factor:
    return logical(np.isfinite(vector(x)))


def _as_character(x: object) -> Factor:
    given = as_factor(column(x))
    return text_factor(given.lookup(np.array(given.labels, dtype=object), None))


def _recased(change: Callable[..., Any], x: object) -> Factor:
    given = as_factor(column(x))
    return text_factor(given.lookup(np.array(list(map(change, given.labels)), dtype=object), None))


@dataclass(frozen=True, eq=False)
class _AsInteger(factors.AsNumeric):
    def __call__(self, x: object) -> Floats:
        return np.trunc(super().__call__(x))


def _as_integer(x: object) -> _AsInteger:
    return _AsInteger(factors.as_numeric(x).levels)


def _as_ordered(x: object) -> factors.Levels:
    return replace(factors.keep_factor(x), kind="ordered")


def _combine(*values: object) -> Column:
    items = [item for value in values for item in elements(value)]
    return as_column(np.array(items, dtype=object), "c()")


def _cbind(*values: object, **named: object) -> Floats:
    blocks = [np.atleast_1d(numbers(value)) for value in (*values, *named.values())]
    rows = max(map(len, blocks))
    return np.column_stack([np.repeat(b, rows, axis=0) if len(b) == 1 else b for b in blocks])


def _seq(
    start: Any = 1, to: Any = None, by: Any = None, length_out: Any = None, **more: object
) -> Any:
    start, length_out = more.pop("from", start), more.pop("length", length_out)
    if more or to is None:
        raise InputError("seq() takes from, to, and by or length.out.")
    if length_out is not None:
        operators.check_sequence(count := whole_number("length.out", length_out, 1))
        return np.linspace(start, to, count)
    return operators.sequence(start, to) if by is None else operators.steps(start, to, by)


def _summary(function: Callable[..., Any], x: object, *, na_rm: object = False) -> Any:
    values = vector(x)
    if np.isnan(values).any() and not flag("na.rm", na_rm):
        raise InputError("some values are missing, so the result would be too. Add na.rm=TRUE.")
    return function(values[~np.isnan(values)])


def _pooled(function: Callable[..., Any], *values: object, na_rm: object = False) -> Any:
    if len(values) == 1 and isinstance(values[0], pd.Series) and function in (np.min, np.max):
        return function(values[0])  # the first or last date
    return _summary(function, np.concatenate([vector(value) for value in values]), na_rm=na_rm)


def _quantile(x: object, probs: object = (0, 0.25, 0.5, 0.75, 1), na_rm: object = False) -> Any:
    return _summary(partial(np.quantile, q=numbers(probs)), x, na_rm=na_rm)


def _range(values: np.ndarray) -> np.ndarray:
    return np.array([values.min(), values.max()])


def _length(x: object) -> int:
    return len(column(x))


def _seq_along(x: object) -> Floats:
    return np.arange(len(column(x)), dtype=np.float64) + 1


def _rank(x: object) -> Floats:
    return pd.Series(vector(x)).rank().to_numpy()


def _lag(x: object, offset: object = 1) -> Floats:
    return pd.Series(vector(x)).shift(whole_number("offset", offset, -(2**62))).to_numpy()


_TRIGONOMETRY = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_MATHS = {
    **{name: getattr(np, name) for name in ("exp", "exp2", "expm1", "log2", "log10", "log1p")},
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sign", "floor", "trunc")},
    **{name: getattr(np, name) for name in _TRIGONOMETRY},
    **{f"a{name}": getattr(np, f"arc{name}") for name in _TRIGONOMETRY},
    "ceiling": np.ceil,
    "exp10": special.exp10,
    "gamma": special.gamma,
    "lgamma": special.gammaln,
    "plogis": special.expit,
    "qlogis": special.logit,
    "pnorm": special.ndtr,
    "qnorm": special.ndtri,
}
_ROWWISE: dict[str, Any] = {
    **{name: partial(_elementwise, function) for name, function in _MATHS.items()},
    "I": _identity,
    "offset": _identity,
    "log": _log,
    "round": _round,
    "signif": _signif,
    "atan2": partial(operators.arithmetic, np.arctan2),
    "pmin": partial(_parallel, np.fmin, np.minimum),
    "pmax": partial(_parallel, np.fmax, np.maximum),
    "ifelse": operators.if_else,
    "is.na": _is_na,
    "is.finite": _is_finite,
    "as.logical": truth,
    "as.character": _as_character,
    "tolower": partial(_recased, str.lower),
    "toupper": partial(_recased, str.upper),
    "trimws": partial(_recased, str.strip),
    "addNA": factors.add_missing_level,
    "interaction": factors.interaction,
    "cbind": _cbind,
}
_LEARNERS: dict[str, Any] = {
    **{each.__name__: each for each in (bases.scale, bases.center, bases.standardize)},
    **{each.__name__: each for each in (bases.poly, bases.bs, bases.ns, factors.cut)},
    **{each.__name__: each for each in (factors.factor, factors.ordered, factors.relevel)},
    "polym": bases.poly,
    "droplevels": factors.factor,
    "as.factor": factors.keep_factor,
    "as.ordered": _as_ordered,
    "as.numeric": factors.as_numeric,
    "as.double": factors.as_numeric,
    "as.integer": _as_integer,
    "C": factors.with_contrast,
}
_SUMMARIES: dict[str, Any] = {
    "c": _combine,
    "seq": _seq,
    "mean": partial(_summary, np.mean),
    "median": partial(_summary, np.median),
    "sd": partial(_summary, partial(np.std, ddof=1)),
    "var": partial(_summary, partial(np.var, ddof=1)),
    "min": partial(_pooled, np.min),
    "max": partial(_pooled, np.max),
    "sum": partial(_pooled, np.sum),
    "range": partial(_pooled, _range),
    "quantile": _quantile,
    "length": _length,
}
_ORDERED: dict[str, Any] = {
    "cumsum": partial(_elementwise, np.cumsum),
    "rank": _rank,
    "seq_along": _seq_along,
    "lag": _lag,
}
FUNCTIONS = {
    **{name: Builtin(function) for name, function in _ROWWISE.items()},
    **{name: Builtin(function, "learner") for name, function in _LEARNERS.items()},
    **{name: Builtin(function, "summary") for name, function in _SUMMARIES.items()},
    **{name: Builtin(function, "ordered") for name, function in _ORDERED.items()},
}
CONSTANTS: dict[str, object] = {
    "T": True,
    "F": False,
    "NA": np.nan,
    "NaN": np.nan,
    "Inf": np.inf,
    "pi": np.pi,
    "np": np,
    **{kind.__name__: kind for kind in (bool, int, float, str)},
    **{f"contr.{name}": factors.NamedContrast(name) for name in factors.CONTRAST_NAMES},
    **{
        name: factors.NamedContrast(name) for name in ("treatment", "sum", "helmert", "poly", "SAS")
    },
}
