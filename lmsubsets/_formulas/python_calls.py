"""The caller's own functions, and pandas' and NumPy's, inside a formula."""

import copy
import inspect
import operator
import sys
import sysconfig
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, TypeVar

import cloudpickle
import numpy as np
import pandas as pd

from .._core.errors import InputError, InputTypeError
from .._tables.table import Table
from .adapter import unwrapped
from .labels import Native, from_python
from .values import numbers

_COMPARISONS = {"equal", "not_equal", "less", "less_equal", "greater", "greater_equal"}
Function = TypeVar("Function", bound=Callable[..., Any])

PANDAS_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    symbol: getattr(operator, name)
    for name, symbols in {
        **{"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "^ **", "mod": "% %%"},
        **{"floordiv": "// %/%", "and_": "& and", "or_": "| or"},
        **{"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="},
    }.items()
    for symbol in symbols.split()
}


def _takes_python(function: Function) -> Function:
    """Tells `Apply` to give it the table, and then its arguments as pandas has them."""
    function.takes_python = True  # type: ignore[attr-defined]
    return function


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


@_takes_python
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

    def __call__(self, table: Table, /, *arguments: Any, **keywords: Any) -> Any:
        function = self.snapshot.value
        if (getattr(function, "__module__", None) or "").startswith("pandas"):
            return from_python(function(*arguments, **keywords))
        try:
            result = self._call(table.index, arguments, keywords)
        except KeyError as error:
            if not (error.args and isinstance(error.args[0], int)):
                raise
            # It is written for rows numbered from 0, as in x / x[0].
            result = self._call(table.index, arguments, keywords, renumber=True)
        # So too is one that returns pd.Series(values).
        if isinstance(result, pd.Series | pd.DataFrame) and result.index.names == [None]:
            rows = pd.RangeIndex(len(table))
            if isinstance(result.index, pd.RangeIndex) and result.index.equals(rows):
                is_sorted_back = isinstance(table.index, pd.RangeIndex) and table.index.step < 0
                result = result if is_sorted_back else result.set_axis(table.index)
        return from_python(result)

    def _call(
        self,
        rows: pd.Index,
        arguments: Sequence[Any],
        keywords: dict[str, Any],
        renumber: bool = False,
    ) -> Any:
        function = self.snapshot.value
        # A comparison is made at the column's own precision.
        widens = self.floats and getattr(function, "__name__", "") not in _COMPARISONS

        def prepared(value: Any) -> Any:
            if isinstance(value, np.ndarray) and value.ndim == 1 and not self.floats:
                value = pd.Series(value, index=rows if len(value) == len(rows) else None)
            if not isinstance(value, pd.Series | np.ndarray):
                return value
            if renumber and isinstance(value, pd.Series) and value.index.equals(rows):
                value = value.reset_index(drop=True)
            return value.astype(float) if widens and value.dtype.kind in "fiu" else value

        named = {name: prepared(value) for name, value in keywords.items()}
        if self.stateful:
            named["_state"] = copy.deepcopy(self.state) if self.state else self.state
        return unwrapped(function(*map(prepared, arguments), **named))


@_takes_python
def member(path: str, table: Table, owner: Any) -> Any:
    """`owner.a.b`, or `owner$a`."""
    if path[0] == "$":
        return from_python(owner[path[1:]])
    for name in path[1:].split("."):
        if isinstance(owner, np.ndarray) and owner.ndim == 1 and not hasattr(owner, name):
            owner = pd.Series(owner, index=table.index if len(owner) == len(table) else None)
        owner = getattr(owner, name)
    return from_python(owner)


@_takes_python
def call_value(table: Table, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
    """Call a method of a column."""
    return from_python(function(*arguments, **keywords))


@_takes_python
def operate(symbols: Sequence[str], table: Table, first: Any, *rest: Any) -> Any:
    """pandas' own operators, which keep and match the labels of a Series that is not by row."""
    if not rest:
        return from_python(~first if symbols[0] == "!" else -first if symbols[0] == "-" else first)
    for symbol, operand in zip(symbols, rest, strict=True):
        first = PANDAS_OPERATORS[symbol](first, operand)
    return from_python(first)


@_takes_python
def as_native_list(table: Table, *items: Any) -> list[Any]:
    """A list whose Series keep their own labels and order."""
    return list(map(from_python, items))


def as_list(*items: Any) -> list[Any]:
    return list(items)


@_takes_python
def subscript(style: str, table: Table, owner: Any, key: Any) -> Any:
    """`X[, 1]` counts from 1 as in R, and `X[:, 0]` from 0. `x[1]` could be either."""
    if style != "plain":
        matrix = numbers(
            Native(owner).by_row(table) if isinstance(owner, pd.Series | pd.DataFrame) else owner
        )
        matrix, first = matrix.reshape(len(matrix), -1), int(style == "r")
        wanted = numbers(key) - first
        if (wanted % 1).any() or (wanted < 0).any() or (wanted >= matrix.shape[1]).any():
            raise InputError(f"the columns are numbered {first} to {matrix.shape[1] - 1 + first}.")
        return matrix[:, wanted.astype(int)]
    if isinstance(key, list) and len(key) == 1:  # R's [["name"]]
        key = key[0]
    is_number = isinstance(key, Real) or getattr(getattr(key, "dtype", None), "kind", "O") in "fiu"
    # An indexer, such as .iloc or .str, says which is meant.
    if is_number and isinstance(owner, pd.Series | pd.DataFrame | np.ndarray | list):
        raise InputTypeError(
            "R counts positions from 1 and Python from 0, so use a named variable, or .iloc[]."
        )
    return from_python(owner[key])
