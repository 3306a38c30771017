"""The caller's own functions, and pandas' and NumPy's, inside a formula."""

import copy
import inspect
import sys
import sysconfig
from functools import cached_property
from numbers import Real
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd

from .._core.errors import InputError, InputTypeError
from .._tables.columns import Factor, as_column, library_of
from .adapter import unwrapped
from .values import column, numbers


def to_python(value: Any, floats: bool = False) -> Any:
    """A value as Python code expects it: a column is a Series of its own, of a wide dtype."""
    if isinstance(value, Factor):
        return pd.Series(value.to_pandas())
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        wide = value.astype(float if floats or value.dtype.kind == "f" else np.int64)
        return pd.Series(wide) if value.ndim == 1 else wide
    return value.copy() if isinstance(value, pd.Series) else value


def from_python(value: Any) -> Any:
    """What Python code returned, as one of our values if it is a vector or a number."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        return value.item()
    is_array = isinstance(
        value, np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray
    )
    if is_array or (library_of(value) in ("polars", "pyarrow") and not hasattr(value, "columns")):
        return as_column(value, "the value")
    return value


def _in_row_order(value: Any) -> Any:
    """A Series that was sorted on the way is put back, as pandas would align it."""
    if isinstance(value, pd.Series | pd.DataFrame) and not value.index.is_monotonic_increasing:
        rows = pd.RangeIndex(len(value))
        if value.index.dtype.kind == "i" and value.index.sort_values().equals(rows):
            return value.sort_index()
    return value


def is_from_library(function: Any) -> bool:
    """Whether it was installed rather than written by the user."""
    module = sys.modules.get(getattr(function, "__module__", None) or "builtins")
    if module is None or module.__name__ == "__main__":
        return False
    path = getattr(module, "__file__", None)
    places = (sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"))
    return path is None or path.startswith(places) or "-packages" in path


class Snapshot:
    """An object as it is now, with the variables that it uses, in a form that pickles."""

    def __init__(self, value: Any) -> None:
        try:
            self.pickled = cloudpickle.dumps(value)
        except Exception:  # it holds a lock or a connection, say: it works, but will not pickle
            self.value = value

    @cached_property
    def value(self) -> Any:
        return cloudpickle.loads(self.pickled)

    def __getstate__(self) -> dict[str, Any]:
        return {"pickled": self.pickled} if hasattr(self, "pickled") else self.__dict__


class PythonCall:
    """Calls a Python function on our values, and keeps the state of a formulaic transform."""

    def __init__(self, function: Any) -> None:
        self.stateful = hasattr(function, "__is_stateful_transform__")
        if self.stateful and hasattr(function, "__wrapped__"):
            inner = inspect.unwrap(function)  # formulaic's wrapper does not pickle
            special = {name for name in inspect.signature(inner).parameters if name[0] == "_"}
            function = inner if special == {"_state"} else function
        self.snapshot = Snapshot(function)
        self.state: dict[str, Any] = {}
        module = getattr(function, "__module__", None) or ""
        self.floats = isinstance(function, np.ufunc) or module.startswith(("numpy", "scipy"))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        keywords = {name: to_python(value, self.floats) for name, value in keywords.items()}
        if self.stateful:
            keywords["_state"] = copy.deepcopy(self.state) if self.state else self.state
        result = self.snapshot.value(*(to_python(a, self.floats) for a in arguments), **keywords)
        return from_python(_in_row_order(unwrapped(result)))


def member(path: str, owner: Any) -> Any:
    """`owner.a.b`, or `owner$a`."""
    if path[0] == "$":
        return from_python(owner[path[1:]])
    owner = to_python(owner)
    for name in path[1:].split("."):
        owner = getattr(owner, name)
    return from_python(owner)


def call_value(function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """Call a method of a column."""
    keywords = {name: to_python(value) for name, value in keywords.items()}
    return from_python(_in_row_order(function(*map(to_python, arguments), **keywords)))


def as_list(*items: Any) -> list[Any]:
    return list(items)


def subscript(style: str, owner: Any, key: Any) -> Any:
    """`X[, 1]` counts from 1 as in R, and `X[:, 0]` from 0. `x[1]` could be either."""
    if style != "plain":
        matrix = numbers(owner)
        matrix, first = matrix.reshape(len(matrix), -1), int(style == "r")
        wanted = numbers(key) - first
        if (wanted % 1).any() or (wanted < 0).any() or (wanted >= matrix.shape[1]).any():
            raise InputError(f"the columns are numbered {first} to {matrix.shape[1] - 1 + first}.")
        return matrix[:, wanted.astype(int)]
    if isinstance(key, list) and len(key) == 1:  # R's [["name"]]
        key = key[0]
    if isinstance(key, Factor) and key.kind == "logical":
        return column(owner)[key.codes > 0]
    if isinstance(key, Real | np.ndarray):
        raise InputTypeError(
            "R counts positions from 1 and Python from 0, so use a named variable."
        )
    return from_python(to_python(owner)[key])
