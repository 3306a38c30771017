"""R's operators: float64 arithmetic, and logic in which a missing value stays missing."""

import operator
from collections.abc import Callable
from datetime import date
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, LimitError
from .._tables.columns import (
    Column,
    Factor,
    as_factor,
    collation_key,
    is_missing,
    level_label,
    logical,
)
from .limits import MAX_CELLS
from .values import (
    as_spelt_in,
    column,
    comparable,
    elements,
    is_categorical,
    is_narrow,
    numbers,
    rounded_like,
    truth,
    vector,
)


def _same_rows(*values: Any) -> None:
    if len(lengths := {len(v) for v in values if np.ndim(v)} - {1}) > 1:
        raise InputError(f"the values differ in length: {' and '.join(map(str, sorted(lengths)))}.")


def arithmetic(function: Callable[..., Any], left: object, right: object) -> Any:
    if function is np.subtract and isinstance(left, pd.Series | pd.Timestamp):
        return left - right  # the time between dates
    if function is np.subtract and isinstance(left, int) and left == 0 and is_narrow(right):
        return 0 - right
    a, b = numbers(left), numbers(right)
    _same_rows(a, b)
    if {a.ndim, b.ndim} == {1, 2}:
        a, b = (v[:, None] if v.ndim == 1 else v for v in (a, b))
    result = function(a, b)
    # Python's functions want a whole number to stay an int, as in x.shift(k + 1).
    whole = isinstance(left, int) and isinstance(right, int) and abs(result) < 2**53
    return int(result) if whole and result == np.floor(result) else result


def total(signs: str, first: object, *rest: object) -> Any:
    for sign, part in zip(signs[1:], rest, strict=True):
        first = arithmetic(np.add if sign == "+" else np.subtract, first, part)
    return first


def compare(function: Callable[..., Any], left: object, right: object) -> Factor:
    if isinstance(left, pd.Series) or isinstance(right, pd.Series):
        a, b = _time(left), _time(right)
        return logical(function(a, b), np.asarray(pd.isna(a) | pd.isna(b)))
    if is_categorical(left) or is_categorical(right):
        left = as_spelt_in(left, right) if isinstance(right, Factor) else left
        right = as_spelt_in(right, left) if isinstance(left, Factor) else right
        a, b = _ranks(function, column(left), column(right))
    else:
        a, b = comparable(left, right)
    _same_rows(a, b)
    return logical(function(a, b), np.isnan(a) | np.isnan(b))


def _time(value: object) -> Any:
    """One side of a comparison with dates or durations. pandas reads text as the other's kind."""
    if isinstance(value, Factor) and value.kind != "logical":
        return pd.to_datetime(pd.Series(value.to_pandas(), dtype=object), format="ISO8601")
    if isinstance(value, Real | np.ndarray | Factor):
        raise InputTypeError(
            "a date or a duration cannot be compared with a number. Use as.numeric()."
        )
    is_date = isinstance(value, date) or (isinstance(value, pd.Series) and value.dtype == object)
    return pd.to_datetime(value) if is_date else value


def _ranks(function: Callable[..., Any], left: object, right: object) -> list[np.ndarray]:
    """Both sides as positions in one order of their labels."""
    sides = [side if isinstance(side, Factor) else as_factor(side) for side in (left, right)]
    order = sorted({label for side in sides for label in side.labels}, key=collation_key)
    if function not in (operator.eq, operator.ne):
        kinds = {side.kind for side in sides}
        if "ordered" in kinds:
            known = next(side for side in sides if side.kind == "ordered").labels
            if unknown := [label for side in sides for label in side.levels_outside(known)]:
                raise InputError(f"{unknown[0]!r} is not a level of the ordered factor.")
            order = known
        elif kinds != {"text"}:
            raise InputTypeError(
                "< and > compare numbers, texts or ordered factors, like with like."
            )
    return [side.with_levels(order).lookup(np.arange(len(order)), np.nan) for side in sides]


def connect(decisive: bool, left: object, right: object) -> Factor:
    """`|` where `decisive` is True, and `&` where it is False."""
    a, b = truth(left).codes, truth(right).codes
    _same_rows(a, b)
    decided = (a == decisive) | (b == decisive)
    return logical(decided == decisive, ~decided & ((a < 0) | (b < 0)))


def negate(value: object) -> Factor:
    codes = truth(value).codes
    return logical(codes == 0, codes < 0)


def is_in(values: object, choices: object) -> Factor:
    values, choices = column(values), column(choices)
    if not any(is_categorical(side) or isinstance(side, pd.Series) for side in (values, choices)):
        x, wanted_numbers = comparable(values, choices)
        if is_narrow(values):
            wanted_numbers = rounded_like(values, choices)
        return logical(np.isin(x, wanted_numbers) | (np.isnan(x) & np.isnan(wanted_numbers).any()))
    given, wanted = as_factor(values), elements(choices)
    labels = {level_label(as_spelt_in(each, given)) for each in wanted if each is not None}
    return logical(given.lookup([label in labels for label in given.labels], None in wanted))


def sequence(first: object, last: object) -> Floats:
    if is_categorical(first) and is_categorical(last):
        raise InputTypeError("inside a call, write interaction(a, b) for a:b.")
    start, stop = numbers(first), numbers(last)
    if start.size != 1 or stop.size != 1:
        raise InputError("inside a call, : makes a sequence from two numbers. To multiply, use *.")
    return steps(start.item(), stop.item(), 1.0 if stop >= start else -1.0)


def steps(start: float, stop: float, by: float) -> Floats:
    count = np.floor((stop - start) / by + 1e-10) + 1
    check_sequence(count)
    if not count >= 1:
        raise InputError(f"no sequence goes from {start:g} to {stop:g} by {by:g}.")
    return start + by * np.arange(count)


def check_sequence(count: float) -> None:
    if count > MAX_CELLS // 10:
        raise LimitError(f"the sequence would have over {MAX_CELLS // 10:,} values.")


def matrix_product(left: object, right: object) -> Floats:
    return numbers(left) @ numbers(right)


def if_else(test: object, yes: object, no: object) -> Column:
    chosen, branches = truth(test).codes, [column(yes), column(no)]
    kinds = {b.kind if isinstance(b, Factor) else "number" for b in branches if not _all_na(b)}
    if kinds & {"factor", "ordered"}:
        raise InputTypeError(
            "R's ifelse() turns a factor into its codes. Write as.character() or as.numeric()."
        )
    if "text" in kinds:
        factors = [as_factor(branch) for branch in branches]
        levels = sorted({label for each in factors for label in each.labels}, key=collation_key)
        a, b = (each.with_levels(levels).codes for each in factors)
        _same_rows(chosen, a, b)
        return Factor(np.where(chosen < 0, -1, np.where(chosen > 0, a, b)), tuple(levels), "text")
    a, b = vector(yes), vector(no)
    _same_rows(chosen, a, b)
    found = np.where(chosen < 0, np.nan, np.where(chosen > 0, a, b))
    return truth(found) if kinds == {"logical"} else found


def _all_na(branch: Column) -> bool:
    return len(branch) == 1 and bool(is_missing(branch).all())


_ARITHMETIC = {
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "**": np.power,
    "%%": np.mod,
    "%": np.mod,
    "%/%": np.floor_divide,
    "//": np.floor_divide,
}
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
INFIX: dict[str, Any] = {
    **{symbol: partial(arithmetic, function) for symbol, function in _ARITHMETIC.items()},
    **{symbol: partial(compare, getattr(operator, name)) for symbol, name in _COMPARISONS.items()},
    **dict.fromkeys(("&", "and"), partial(connect, False)),
    **dict.fromkeys(("|", "or"), partial(connect, True)),
    "%in%": is_in,
    "%*%": matrix_product,
    ":": sequence,
}
PREFIX: dict[str, Any] = {
    "+": partial(arithmetic, np.add, 0),
    "-": partial(arithmetic, np.subtract, 0),
    "!": negate,
}
