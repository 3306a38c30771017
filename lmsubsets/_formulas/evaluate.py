"""Evaluates a formula's variables on the fit's data, and records how to do so again.

Whatever does not vary by row (a mean, the caller's knots) is kept as a constant.
"""

import builtins
import copy
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import (
    FormulaError,
    LimitError,
    LmSubsetsError,
    caller_frame,
    did_you_mean,
    warn,
)
from .._tables.columns import is_missing
from .._tables.table import Table
from . import python_calls as python
from .adapter import FORMULAIC_FUNCTIONS
from .grammar import parse
from .labels import Native, from_python
from .limits import FEW_CELLS
from .operators import INFIX, PREFIX, total
from .recipes import Apply, Constant, Deferred, Evaluated, Recipe, looked_up
from .syntax import Node
from .values import is_vector
from .vocabulary import CONSTANTS, FUNCTIONS, Builtin, full_keyword

_KNOWN = CONSTANTS | FORMULAIC_FUNCTIONS


class UnknownName(FormulaError):
    """A name that is neither a column nor a variable or function of the caller."""


def caller_variables() -> Mapping[str, Any]:
    frame = caller_frame()[0]
    if frame.f_locals is frame.f_globals:  # a notebook's namespace is too large to copy
        return frame.f_globals
    return ChainMap(dict(frame.f_locals), frame.f_globals)


def _constant(value: Any, stateful: bool = False) -> Evaluated:
    return Evaluated(value, Constant(value), stateful)


class Evaluator:
    """Finds a name among the columns, then the caller's variables, then R's constants."""

    def __init__(self, table: Table, scope: Mapping[str, Any] | None = None) -> None:
        self.table = table
        self.scope = caller_variables() if scope is None else scope
        self._deferrable: tuple[Node, ...] | None = None

    def argument(self, name: str, text: str) -> Evaluated:
        """`weights=`, `offset=` or `subset=` as text: a column's name, or else an expression."""
        if text in self.table:
            return looked_up(text, self.table[text])
        try:
            node = parse(text)
            if name == "subset" and isinstance(self._attempt(node)[0].value, np.ndarray):
                raise FormulaError(
                    "It must then be a condition. R counts rows from 1 and Python from 0, so give "
                    "positions as a list or a range."
                )
            return self.variable(node)
        except FormulaError as error:
            raise FormulaError(f"{name}={text!r} is not a column. {error}") from error

    def variable(self, node: Node, defer: bool = False) -> Evaluated:
        """A column with a value for each row. With `defer`, a large basis is only measured."""
        if node.kind == "name" and node.text in self.table:
            return looked_up(node.text, self.table[node.text])
        self._deferrable = node.parts[1:] if defer and node.kind == "call" else None
        found, invalid = self._attempt(node)
        if isinstance(found, Deferred):
            return found
        if node.kind == "name" and not is_vector(found.value):
            raise self._unknown(node.text)
        if not is_vector(found.value) and not isinstance(found.value, list):
            raise FormulaError(f"{node} must have a value for each row; got {found.value!s:.60}.")
        value = found.value.to_numpy() if isinstance(found.value, pd.DataFrame) else found.value
        column = self.table.aligned(value, str(node))
        if not found.recipe.columns():  # such as 1:n, which new data must supply by that name
            return Evaluated(column, looked_up(str(node), column).recipe, stateful=True)
        if invalid:
            self._warn_of_nan(node, is_missing(column), found.recipe.columns())
        return Evaluated(column, found.recipe, found.stateful)

    def _attempt(self, node: Node) -> tuple[Evaluated, bool]:
        """The value, and whether some step of it made a NaN. Any failure is one of our errors."""
        invalid: list[Any] = []
        try:
            with np.errstate(
                all="ignore", invalid="call", call=lambda *event: invalid.append(event)
            ):
                found = self._for_r(self._evaluate(node), node, whole=True)
        except UnknownName:
            raise
        except Exception as error:
            kind = type(error) if isinstance(error, LmSubsetsError) else FormulaError
            kind = LimitError if isinstance(error, MemoryError) else kind
            raise kind(f"Cannot compute {node}: {error}") from error
        return found, bool(invalid)

    def _warn_of_nan(self, node: Node, made: np.ndarray, sources: tuple[str, ...]) -> None:
        for name in sources:
            made = made & ~is_missing(self.table[name]) if name in self.table else made
        if made.any():
            where = self.table.describe_rows(np.flatnonzero(made))
            warn(f"{node} is not a number in {where}, so it counts as missing there.")

    def _evaluate(self, node: Node) -> Evaluated:
        match node.kind:
            case "literal":
                return _constant(node.value)
            case "name":
                return self._name(node.text)
            case "group" | "braces" if len(node.parts) == 1:
                return self._evaluate(node.parts[0])
            case "group" | "list":
                items, keywords = self._arguments(node.parts)
                native = any(isinstance(item.value, Native) for item in items)
                listing = python.as_native_list if native else python.as_list
                return self._result(listing, items, keywords)
            case "sum":
                return self._operation(partial(total, node.text), tuple(node.text[1:]), node.parts)
            case "prefix" if node.text in PREFIX:
                return self._operation(PREFIX[node.text], (node.text,), node.parts)
            case "infix" if node.text in INFIX:
                return self._operation(INFIX[node.text], (node.text,), node.parts)
            case "member":
                return self._member(self._evaluate(node.parts[0]), node.text)
            case "index":
                return self._index(node)
            case "call":
                return self._call(node.parts[0], node.parts[1:])
        problem = {"dot": "a .", "empty": "an empty argument"}.get(node.kind, node.text)
        raise FormulaError(f"{problem or node} cannot be used here.")

    def _operation(
        self, function: Callable[..., Any], symbols: tuple[str, ...], parts: tuple[Node, ...]
    ) -> Evaluated:
        """R's operator, or pandas' where labels matter: between groups, or rows out of order."""
        operands = [self._evaluate(part) for part in parts]
        vectors = [each for each in operands if not pd.api.types.is_scalar(each.value)]
        apart = [
            each
            for each in vectors
            if isinstance(each.value, Native) and not each.value.in_row_order(self.table)
        ]
        by_label = len(apart) == len(vectors) or all(map(self._aligns_with_rows, apart))
        if apart and by_label and {*python.PANDAS_OPERATORS, "!"}.issuperset(symbols):
            return self._result(partial(python.operate, symbols), operands)
        return self._result(function, list(map(self._for_r, operands, parts)))

    def _aligns_with_rows(self, found: Evaluated) -> bool:
        values = found.value.value
        same_depth = values.index.nlevels == self.table.index.nlevels
        return bool(found.recipe.columns()) and same_depth and len(values) > 1

    def _for_r(self, found: Evaluated, node: Node, whole: bool = False) -> Evaluated:
        """What Python code made, as a column if it has every row, or if `whole` asks for one.

        Anything else, such as quantiles for knots, is a short vector that the fit fixes.
        """
        value, table = found.value, self.table
        if not isinstance(value, Native):
            return found
        is_fixed, is_full = not found.recipe.columns(), len(value.value) == len(table)
        if is_fixed and is_full and node.kind == "name":
            table.aligned(value.value, str(node))  # refuses the caller's Series with other labels
        if not (is_full or (whole and value.is_labelled)):
            return _constant(value.by_position(), found.stateful or not is_fixed)
        if not is_fixed:
            return replace(found, value=value.by_row(table))
        if not value.is_labelled:
            return _constant(value.by_position(), found.stateful)
        return replace(looked_up(str(node), value.by_row(table)), stateful=True)

    def _name(self, name: str) -> Evaluated:
        """A name may have dots of its own, or reach into an object as `np.pi` does."""
        pieces = name.split(".")
        for count in range(len(pieces), 0, -1):
            head, rest = ".".join(pieces[:count]), ".".join(pieces[count:])
            if (found := self._find(head)) is not None:
                try:
                    return self._member(found, f".{rest}") if rest else found
                except AttributeError:
                    break
        raise self._unknown(name)

    def _find(self, name: str) -> Evaluated | None:
        if name in self.table:
            return looked_up(name, self.table[name])
        value = self.scope.get(name)
        if name in self.scope and not (name in _KNOWN and callable(value)):
            return self._outside(value, name)
        return _constant(_KNOWN[name]) if name in _KNOWN else None

    def _outside(self, value: Any, name: str) -> Evaluated:
        """One of the caller's objects. A vector as long as the data is one more column."""
        shape = getattr(value, "shape", None)
        is_array = isinstance(value, list | range) or (isinstance(shape, tuple) and len(shape) > 0)
        is_full = is_array and not hasattr(value, "columns") and len(value) == len(self.table)
        # A Series with other labels may be a table to look things up in.
        if is_full and (not self.table.labelled or Native(value).in_row_order(self.table)):
            return looked_up(name, self.table.aligned(value, name))
        return _constant(value if isinstance(value, pd.DataFrame) else from_python(value))

    def _member(self, owner: Evaluated, path: str) -> Evaluated:
        if isinstance(owner.value, pd.DataFrame | Mapping) and not owner.recipe.columns():
            name, dot, rest = path[1:].partition(".") if path[0] == "." else (path[1:], "", "")
            if path[0] == "$" or name in owner.value:
                found = self._outside(owner.value[name], name)
                return self._member(found, dot + rest) if rest else found
        return self._result(partial(python.member, path), [owner])

    def _index(self, node: Node) -> Evaluated:
        owner, *keys = node.parts
        style = "plain"
        if len(keys) == 2 and keys[0].kind == "empty":
            style = "python" if keys.pop(0).text else "r"
        if len(keys) != 1:
            raise FormulaError("a subscript must be a name, a condition, or a column as in X[, 1].")
        found, key = self._evaluate(owner), self._evaluate(keys[0])
        name = key.value[0] if isinstance(key.value, list) and len(key.value) == 1 else key.value
        if isinstance(name, str) and not found.recipe.columns():
            return self._member(found, f"${name}")
        return self._result(partial(python.subscript, style), [found, key])

    def _call(self, target: Node, parts: tuple[Node, ...]) -> Evaluated:
        name = target.text if target.kind == "name" else ""
        own = self.scope.get(name)
        # As in R, only a function hides a function. One imported from a library does not.
        if callable(own) and not (name in FUNCTIONS and python.is_from_library(own)):
            return self._apply(python.PythonCall(own), parts)
        if name == "Q" and len(parts) == 1 and isinstance(parts[0].value, str):
            return self._name(parts[0].value)
        if name == "I" and len(parts) == 1 and parts[0].kind not in ("name", "keyword"):
            return self._evaluate(parts[0])
        if name in FUNCTIONS:
            return self._builtin(name, FUNCTIONS[name], parts)
        try:
            found = self._evaluate(target)
        except UnknownName:
            found = _constant(None)
        if name and not callable(found.value):
            found = _constant(FORMULAIC_FUNCTIONS.get(name) or getattr(builtins, name, None))
        if not callable(found.value):
            near = did_you_mean(target, [*FUNCTIONS, *filter(self._is_callable, self.scope)])
            raise UnknownName(f"The formula calls {target}(), which is not a known function.{near}")
        if not found.recipe.columns():
            return self._apply(python.PythonCall(found.value), parts)
        arguments, keywords = self._arguments(parts)
        return self._result(python.call_value, [found, *arguments], keywords)

    def _is_callable(self, name: str) -> bool:
        return callable(self.scope[name])

    def _builtin(self, name: str, builtin: Builtin, parts: tuple[Node, ...]) -> Evaluated:
        arguments, keywords = self._arguments(parts, for_r=True)
        keywords = tuple(full_keyword(name, builtin.function, keyword) for keyword in keywords)
        if builtin.kind in ("rowwise", "ordered"):
            return self._result(builtin.function, arguments, keywords, builtin.kind == "ordered")
        made = Apply(builtin.function, (), keywords).call(
            [each.value for each in arguments], self.table
        )
        if builtin.kind == "summary":
            return _constant(made, any(a.stateful or a.recipe.columns() for a in arguments))
        if "x" in keywords:
            arguments.insert(0, arguments.pop(keywords.index("x") - len(keywords)))
        shape = len(self.table), getattr(made, "width", 0)
        if parts == self._deferrable and shape[0] * shape[1] > FEW_CELLS:
            return Deferred(np.broadcast_to(0.0, shape), Constant(None))
        count = getattr(made, "inputs", 1)
        stateful = made.stateful or any(each.stateful for each in arguments[count:])
        return self._result(made, arguments[:count], stateful=stateful)

    def _arguments(
        self, parts: tuple[Node, ...], for_r: bool = False
    ) -> tuple[list[Evaluated], tuple[str, ...]]:
        """The positional arguments and then the named ones, which R lets come in any order."""
        named = [part for part in parts if part.kind == "keyword"]
        nodes = [part for part in parts if part.kind != "keyword"] + [n.parts[0] for n in named]
        keywords = tuple(part.text.replace(".", "_") for part in named)
        if len(set(keywords)) < len(keywords):
            raise FormulaError("an argument is given twice.")
        found = [self._evaluate(node) for node in nodes]
        return list(map(self._for_r, found, nodes)) if for_r else found, keywords

    def _apply(self, function: Callable[..., Any], parts: tuple[Node, ...]) -> Evaluated:
        return self._result(function, *self._arguments(parts), getattr(function, "stateful", False))

    def _result(
        self,
        function: Callable[..., Any],
        arguments: list[Evaluated],
        keywords: tuple[str, ...] = (),
        stateful: bool = False,
    ) -> Evaluated:
        """Apply a function. The result is replayed if it varies by row, and is fixed otherwise."""
        call = Apply(function, tuple(each.recipe for each in arguments), keywords)
        value = call.call([each.value for each in arguments], self.table)
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item()
        stateful = stateful or any(each.stateful for each in arguments)
        if not any(each.recipe.columns() for each in arguments):
            return _constant(value, stateful)
        if isinstance(value, Native):
            by_row = value.is_of_rows(self.table)
        elif is_vector(value):
            by_row = len(value) == len(self.table)
        else:  # a method, an accessor or a list of columns leads on to values by row
            by_row = not pd.api.types.is_scalar(value)
        if not by_row:
            return _constant(value, stateful=True)
        recipes = tuple(_private(each.recipe) for each in arguments)
        return Evaluated(value, Apply(function, recipes, keywords), stateful)

    def _unknown(self, name: str) -> UnknownName:
        hint = did_you_mean(name, self.table.names)
        if not hint and name in self.table.index.names:
            hint = " It is the index: call reset_index() first."
        return UnknownName(
            f"The formula names {name!r}, which is not a column of the data or a variable of "
            f"yours.{hint}"
        )


def _private(recipe: Recipe) -> Recipe:
    """A constant that later changes to the caller's object cannot reach."""
    if not isinstance(recipe, Constant) or pd.api.types.is_scalar(recipe.value):
        return recipe
    if callable(recipe.value) or isinstance(recipe.value, ModuleType | Mapping | list):
        return Apply(getattr, (Constant(python.Snapshot(recipe.value)), Constant("value")))
    return Constant(copy.deepcopy(recipe.value))
