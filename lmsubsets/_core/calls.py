"""The call that made a result, kept so that it can be printed and repeated."""

from __future__ import annotations

import copy
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from .errors import caller_frame

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3
# Larger data is shared with the caller rather than copied, as in R, which reads it anew.
_MOST_COPIED_CELLS = 2_000_000
_BY_ROW = ("data", "x", "y", "weights", "offset", "subset", "folds", "smooth", "cov_kwds")
_LONGEST_SHOWN = 60
# Within a recorded call, each value that has been copied and its copy, by the value's id.
_COPIES: ContextVar[dict[int, tuple[object, object]]] = ContextVar("copies")


def snapshot(value: Any) -> Any:
    """A copy that the caller's later edits do not reach, unless the value is large."""
    copies = _COPIES.get({})
    if id(value) not in copies:
        copies[id(value)] = value, _copied(value)
    return copies[id(value)][1]


def _copied(value: Any) -> Any:
    if hasattr(type(value), "model_spec"):  # formulaic's matrices, whose .copy() loses the spec
        return copy.copy(value) if getattr(value, "size", 0) <= _MOST_COPIED_CELLS else value
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.copy(deep=not _COPIES_ON_WRITE and value.size <= _MOST_COPIED_CELLS)
    if isinstance(value, Mapping):
        longest = max((len(v) for v in value.values() if _has_length(v)), default=0)
        is_small = len(value) * longest <= _MOST_COPIED_CELLS
        return {key: copy.copy(each) if is_small else each for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return copy.copy(value) if value.size <= _MOST_COPIED_CELLS else value
    return copy.copy(value) if isinstance(value, list | set) else value


def _has_length(value: object) -> bool:
    return hasattr(value, "__len__") and np.iterable(value)


@dataclass(frozen=True, eq=False)
class Call:
    """`shown` has every argument given, as text; `arguments` has those that are still held."""

    function: Callable[..., Any]
    arguments: Mapping[str, Any]
    shown: Mapping[str, str]

    @property
    def lost(self) -> list[str]:
        return [name for name in self.shown if name not in self.arguments]

    def without_data(self) -> Call:
        kept = {
            name: value
            for name, value in self.arguments.items()
            if isinstance(value, str | None) or (name not in _BY_ROW and _is_literal(value, name))
        }
        return Call(self.function, kept, self.shown)

    def __reduce__(self) -> tuple[type[Call], tuple[object, ...]]:
        """A saved model does not carry columns that it never used."""
        return Call, (self.function, self.without_data().arguments, self.shown)


def _is_literal(value: object, name: str = "") -> bool:
    if isinstance(value, list | tuple | dict) and name != "formula":
        return all(map(_is_literal, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | np.number | range | None)


def _shown(value: object, variables: Mapping[str, object]) -> str:
    """A short literal, or the name of the caller's variable, or else the value's type."""
    if isinstance(value, str):
        return f'"{value}"'
    is_short = not isinstance(value, list | tuple | dict) or len(value) < _LONGEST_SHOWN
    if is_short and _is_literal(value) and len(text := str(value)) <= _LONGEST_SHOWN:
        return text
    names = (name for name, each in variables.items() if each is value and name[0] != "_")
    return next(names, f"<{type(value).__name__}>")


class Repeatable:
    """A result that keeps the call that made it."""

    _call: Call | None = None

    def _keep(self, call: Call) -> None:
        object.__setattr__(self, "_call", call)


def by_own_names(function: Callable[..., object], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, with `X` and `y` under the names that they stand for."""
    aliases = {"X": "formula", "y": "data"} if "formula" in parameters_of(function) else {}
    return {aliases.get(name, name): value for name, value in keywords.items()}


@functools.cache
def parameters_of(function: Callable[..., object]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


def recorded(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Have the function's result keep its call."""

    @functools.wraps(function)
    def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        token = _COPIES.set({})
        try:
            result = function(*args, **kwargs)
            if isinstance(result, Repeatable):
                given = dict(zip(parameters_of(call), args, strict=False)) | by_own_names(
                    call, kwargs
                )
                variables = dict(caller_frame()[0].f_locals)
                # An iterator has been used up.
                held = {k: snapshot(v) for k, v in given.items() if not isinstance(v, Iterator)}
                result._keep(Call(call, held, {k: _shown(v, variables) for k, v in given.items()}))
            return result
        finally:
            _COPIES.reset(token)

    return call
