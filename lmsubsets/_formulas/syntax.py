"""The syntax tree of a formula, and its text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

# Words that are values or operators unless they are in backticks.
LITERALS = {"TRUE": True, "FALSE": False, "True": True, "False": False, "NULL": None, "None": None}
_BRACKETS = {"group": "()", "braces": "{}", "list": "[]", "call": "()", "index": "[]"}


@dataclass(frozen=True)
class Node:
    """One piece of a formula.

    | `kind`                    | `text`        | `parts`                     |
    | name, literal, dot, empty | as written    | none (a literal has `value`) |
    | prefix, infix             | the operator  | its operands                |
    | sum                       | a sign a part | the summands                |
    | keyword                   | the keyword   | its value                   |
    | member                    | `.a` or `$a`  | its owner                   |
    | call, index               |               | the target, then arguments  |
    | group, braces, list       |               | what the brackets hold      |
    """

    kind: str
    text: str = ""
    parts: tuple[Node, ...] = ()
    value: Any = None

    def __str__(self) -> str:
        parts = [str(part) for part in self.parts]
        match self.kind:
            case "name":
                return quoted(self.text)
            case "prefix":
                return self.text + parts[0]
            case "infix":
                return (self.text if self.text in ("^", ":") else f" {self.text} ").join(parts)
            case "sum":
                signed = zip(self.text[1:], parts[1:], strict=True)
                return parts[0] + "".join(f" {sign} {part}" for sign, part in signed)
            case "keyword":
                return f"{quoted(self.text)}={parts[0]}"
            case "member":
                return parts[0] + self.text[0] + quoted(self.text[1:])
            case kind if kind in _BRACKETS:
                target = parts.pop(0) if kind in ("call", "index") else ""
                return target + ", ".join(parts).join(_BRACKETS[kind])
        return self.text

    def walk(self) -> Iterator[Node]:
        """This node and all below it, but for the names of functions."""
        yield self
        skip = self.kind == "call" and self.parts[0].kind == "name"
        for part in self.parts[skip and "." not in self.parts[0].text :]:
            yield from part.walk()

    def calls(self, function: str) -> bool:
        return self.kind == "call" and self.parts[0].text == function


def is_name_character(character: str) -> bool:
    return character == "." or f"a{character}".isidentifier()


@lru_cache(maxsize=4096)
def quoted(name: str) -> str:
    """A name as formula text: in backticks, unless it reads back as itself without them."""
    bare = name.replace(".", "_").isidentifier() and not name.lstrip(".")[:1].isdigit()
    if bare and name != "." and name not in LITERALS:
        return name
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"
