"""Checks on scalar arguments, with messages that name the argument."""

import functools
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from .calls import Parameters, Returned, recorded
from .errors import InputError, InputTypeError, did_you_mean, listed
from .types import Seed

Option = TypeVar("Option", bound=str)


def one_of(name: str, value: object, options: Iterable[Option]) -> Option:
    """The option that `value` spells, in any letter case."""
    options = tuple(options)
    for option in options:
        if isinstance(value, str) and value.casefold() == option.casefold():
            return option
    raise InputError(
        f"{name} must be one of {listed(options, most=20)}; got {value!r}."
        + did_you_mean(value, options)
    )


def whole_number(name: str, value: Any, minimum: int = 0) -> int:
    """`value` as an int of at least `minimum`. 3.0 passes; 3.5 and True do not."""
    is_whole = isinstance(value, Integral) or (
        isinstance(value, Real) and float(value).is_integer()
    )
    if isinstance(value, bool) or not is_whole:
        raise InputTypeError(f"{name} must be a whole number; got {value!r}.")
    if value < minimum:
        raise InputError(f"{name} must be at least {minimum}; got {value}.")
    return int(value)


def real_number(name: str, value: Any, minimum: float = -math.inf, strict: bool = False) -> float:
    """`value` as a finite float of at least `minimum` (above it, if `strict`)."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputTypeError(f"{name} must be a number; got {value!r}.")
    number = float(value)
    if not math.isfinite(number):
        raise InputError(f"{name} must be finite; got {value}.")
    if number < minimum or (strict and number == minimum):
        relation = "above" if strict else "at least"
        raise InputError(f"{name} must be {relation} {minimum:g}; got {value}.")
    return number


def share(name: str, value: Any) -> float:
    """`value` as a float strictly between 0 and 1, such as a confidence level."""
    if not 0 < (number := real_number(name, value)) < 1:
        raise InputError(f"{name} must lie between 0 and 1; got {value}.")
    return number


def flag(name: str, value: object) -> bool:
    """`value` as a bool. Text such as "False" is refused, since it would count as true."""
    if not isinstance(value, bool | np.bool_ | Integral) or value not in (0, 1):
        raise InputTypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def generator_for(seed: Seed) -> np.random.Generator:
    """No seed means 0, so that a call gives the same answer each time."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(0 if seed is None else whole_number("seed", seed))


def drawn_seed(seed: Seed) -> int:
    """A number to keep, which later use of the caller's generator does not change."""
    return int(generator_for(seed).integers(1 << 62))


def model_function(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Record the call, and let `formula` and `data` also be named `X` (or `x`) and `y`."""

    @functools.wraps(function)
    def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        for position, alias, name in ((0, "X", "formula"), (0, "x", "formula"), (1, "y", "data")):
            if alias in kwargs:
                if name in kwargs or len(args) > position:
                    raise InputTypeError(f"Give {name} or {alias}, not both.")
                kwargs[name] = kwargs.pop(alias)
        return function(*args, **kwargs)

    return recorded(call)
