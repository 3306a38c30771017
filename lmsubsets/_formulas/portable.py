"""Whether an expression can be stored as text, and read again without running anyone's code."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from .._core.errors import InputError
from .adapter import FORMULAIC_FUNCTIONS
from .python_calls import is_from_library
from .syntax import Node
from .vocabulary import CONSTANTS, FUNCTIONS

_KNOWN = {*CONSTANTS, *FORMULAIC_FUNCTIONS} - {"np"}
_NUMPY = {name for name, value in vars(np).items() if isinstance(value, np.ufunc)}
_NUMPY |= {"where", "clip", "round", "isin", "pi", "e", "inf", "nan"}
# None of these members of a column calls its argument or touches a file.
_MEMBERS = {
    *("abs", "astype", "between", "clip", "fillna", "isin", "isna", "notna", "round"),
    *("str", "contains", "endswith", "len", "lower", "startswith", "strip", "upper"),
    *("dt", "year", "quarter", "month", "day", "dayofweek", "dayofyear", "hour", "days"),
}


def names_needed(
    node: Node, columns: Collection[str], scope: Mapping[str, object]
) -> Iterator[str]:
    """The variables that the expression takes from `scope`. Any unlisted function is refused."""
    parts = node.parts
    if node.kind == "name":
        yield from _owner(node.text, columns, scope)
    elif node.kind == "member" and node.text[0] == ".":
        if not _MEMBERS.issuperset(node.text[1:].split(".")):
            raise _refusal(str(node))
    elif node.kind == "call" and parts[0].kind == "name":
        name, own = parts[0].text, scope.get(parts[0].text)
        if callable(own) and not (name in FUNCTIONS and is_from_library(own)):
            raise _refusal(f"{name}()")
        if name == "Q" and len(parts) == 2 and isinstance(parts[1].value, str):
            parts = (Node("name", parts[1].value),)
        elif name in FUNCTIONS or name in _KNOWN:
            parts = parts[1:]
        elif "." not in name:  # it would be looked for among Python's builtins
            raise _refusal(f"{name}()")
    for part in parts:
        yield from names_needed(part, columns, scope)


def _owner(name: str, columns: Collection[str], scope: Mapping[str, object]) -> list[str]:
    """Follows `Evaluator`, which takes the longest start of a dotted name that it can find."""
    pieces = name.split(".")
    for count in range(len(pieces), 0, -1):
        head, rest = ".".join(pieces[:count]), pieces[count:]
        if head in columns:
            needed, allowed = list[str](), _MEMBERS
        elif head == "np" and len(rest) == 1 and scope.get(head, np) is np:
            needed, allowed = [], _NUMPY
        elif head in scope and not (head in _KNOWN and callable(scope[head])):
            needed, allowed = [head], _MEMBERS
        elif head in _KNOWN:
            needed, allowed = [], set()
        else:
            continue
        if allowed.issuperset(rest):
            return needed
        break
    raise _refusal(name)


def _refusal(what: str) -> InputError:
    return InputError(
        f"The formula uses {what}, and a saved file holds no code: it can name only R's functions, "
        "NumPy's elementwise ones and plain values. Make that term a column of the data."
    )
