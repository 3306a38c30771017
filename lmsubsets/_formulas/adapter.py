"""All that we use of formulaic: its parser, its contrasts and transforms."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from formulaic.parser.algos.tokens_to_ast import tokens_to_ast
from formulaic.parser.types import ASTNode, Operator, OperatorResolver, Token
from formulaic.transforms import TRANSFORMS, ContrastsRegistry

from .._core.arrays import Floats
from .limits import check_spline
from .syntax import Node


@dataclass(frozen=True)
class _Transform:
    """One of formulaic's stateful transforms, by name, since they do not pickle."""

    name: str
    __is_stateful_transform__ = True

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        df = keywords.get("df", arguments[1] if len(arguments) > 1 else None)
        knots: Any = keywords.get("knots", arguments[2] if len(arguments) > 2 else None)
        check_spline(np.size(arguments[:1]), int(df or np.size(knots)))
        return TRANSFORMS[self.name](*arguments, **keywords)


# The rest of formulaic's transforms have R's meaning here, under the same names.
FORMULAIC_FUNCTIONS: dict[str, Any] = {
    **{name: _Transform(name) for name in ("cc", "cr", "cs")},
    **{name: TRANSFORMS[name] for name in ("Treatment", "Sum", "Helmert", "Diff", "Poly")},
    "contr.custom": ContrastsRegistry.custom,
}


class _Operators(OperatorResolver):
    def __init__(self, precedence: Mapping[str, int], right_to_left: Collection[str]) -> None:
        self.precedence, self.right_to_left = precedence, right_to_left

    @property
    def operators(self) -> list[Operator]:
        return [
            Operator(
                symbol,
                arity=2,
                precedence=rank,
                associativity="right" if symbol in self.right_to_left else "left",
            )
            for symbol, rank in self.precedence.items()
        ]


@dataclass(frozen=True, eq=False)
class Branch:
    """An operator of formulaic's syntax tree, whose leaves are our nodes."""

    tree: Any
    leaves: Sequence[Any]

    @property
    def symbol(self) -> str:
        return self.tree.operator.symbol

    def operands(self) -> list[Branch | Node]:
        return [_wrapped(operand, self.leaves) for operand in self.tree.args]


def _wrapped(tree: Any, leaves: Sequence[Any]) -> Branch | Node:
    return Branch(tree, leaves) if isinstance(tree, ASTNode) else leaves[int(tree.token)]


def parse_tree(
    stream: Sequence[Node | str], precedence: Mapping[str, int], right_to_left: Collection[str]
) -> Branch | Node:
    """Parse a well-formed stream of operands, infix operators and parentheses."""
    tokens = (
        Token(str(position), kind="value")
        if isinstance(piece, Node)
        else Token(piece, kind="context" if piece in ("(", ")") else "operator")
        for position, piece in enumerate(stream)
    )
    return _wrapped(tokens_to_ast(tokens, _Operators(precedence, right_to_left)), stream)


def named_contrast(name: str, options: Mapping[str, Any]) -> Any:
    return getattr(ContrastsRegistry, name)(**options)


def coding_matrix(contrast: Any, levels: Sequence[Any]) -> tuple[Floats, tuple[str, ...]]:
    """The matrix of one of formulaic's contrasts, and the suffixes of its columns' names."""
    contrast = contrast() if isinstance(contrast, type) else contrast
    matrix = contrast.get_coding_matrix(list(levels), reduced_rank=True)
    pattern = contrast.get_factor_format(levels, reduced_rank=True)
    fields = (f"{c:.15g}" if isinstance(c, float) else c for c in matrix.columns)
    suffixes = tuple(pattern.format(name="", field=field) for field in fields)
    return matrix.to_numpy(dtype=float, copy=True), suffixes


def unwrapped(value: Any) -> Any:
    """The plain values that one of formulaic's transforms returned."""
    if hasattr(value, "__formulaic_metadata__"):
        value = value.__wrapped__
    if isinstance(value, dict):
        return np.column_stack([v for key, v in value.items() if not str(key).startswith("__")])
    return value
