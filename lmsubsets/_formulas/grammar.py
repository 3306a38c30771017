"""R's grammar, as an operator table and a token stream that formulaic's parser can read.

That parser knows operands, operators and grouping. So each bracket becomes an infix operator
before a group, and each prefix operator is given a group that ends where R ends its operand.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from .._core.errors import FormulaError
from .adapter import Branch, parse_tree
from .syntax import Node
from .tokens import Token, syntax_error, tokenize

_LOOSEST_FIRST = (
    ",",
    "=",
    "~ prefix~",
    "| || or",
    "& && and",
    "prefix!",
    "== != < <= > >=",
    "+ -",
    "* / // %",
    "%% %/% %in% %*%",
    ":",
    "prefix+ prefix-",
    "^ **",
    "call index group list braces $ .",
)
_PRECEDENCE = {symbol: rank for rank, row in enumerate(_LOOSEST_FIRST) for symbol in row.split()}
_RIGHT_TO_LEFT = ("^", "**", "=")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_ALONE = {"(": "group", "[": "list", "{": "braces"}
_AFTER_OPERAND = {"(": "call", "[": "index"}
_EMPTY = Node("empty")
_MOST_NESTING = 100


@lru_cache(maxsize=64)
def parse(text: str) -> Node:
    """The syntax tree of a formula or an expression."""
    stream = list(_Stream(text).pieces())
    return _node(parse_tree(stream, _PRECEDENCE, _RIGHT_TO_LEFT), 0)


class _Stream:
    """Checks that operands and operators alternate, and that brackets match."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.open: list[Token | int] = []  # brackets, and the precedences of prefix operators
        self.wants_operand = True
        self.previous = ""

    def pieces(self) -> Iterator[Node | str]:
        tokens = _without_namespaces(list(tokenize(self.text)))
        for token, following in zip(tokens, [*tokens[1:], None], strict=False):
            ends_argument = following is not None and following.text in (",", "]")
            if self.wants_operand and token.text == ":" and ends_argument:
                token = replace(token, node=Node("empty", ":"))
            yield from self._operand(token) if self.wants_operand else self._operator(token)
            self.previous = token.text
        if self.wants_operand:
            raise syntax_error(self.text, len(self.text), "it ends where a term should follow.")
        yield from self._close_prefixes(-1)
        if self.open and isinstance(last := self.open[-1], Token):
            raise syntax_error(self.text, last.start, f"this {last.text} is never closed.")

    def _operand(self, token: Token) -> Iterator[Node | str]:
        if token.node is not None:
            self.wants_operand = False
            yield token.node
        elif token.text in _ALONE:
            self.open.append(token)
            yield from (_EMPTY, _ALONE[token.text], "(")
        elif (prefix := f"prefix{token.text}") in _PRECEDENCE:
            self.open.append(_PRECEDENCE[prefix])
            yield from ("(", _EMPTY, prefix, "(")
        elif token.text in (",", ")", "]") and self.previous in (",", "(", "["):
            yield _EMPTY
            yield from self._operator(token)
        else:
            raise syntax_error(self.text, token.start, f"a term is missing before {token.text}.")

    def _operator(self, token: Token) -> Iterator[Node | str]:
        text, self.wants_operand = token.text, True
        if text in _CLOSERS.values():
            yield from self._close_prefixes(-1)
            opener = self.open.pop() if self.open else None
            if not isinstance(opener, Token) or _CLOSERS[opener.text] != text:
                raise syntax_error(self.text, token.start, f"this {text} closes nothing.")
            self.wants_operand = False
            yield ")"
        elif text in _AFTER_OPERAND:
            self.open.append(token)
            yield from (_AFTER_OPERAND[text], "(")
        elif token.node and token.node.kind == "name" and text[0] == "." and self.previous in ")]":
            self.wants_operand = False
            yield from (".", Node("name", text[1:]))
        elif text in _PRECEDENCE and (token.node is None or text in ("and", "or")):
            yield from self._close_prefixes(_PRECEDENCE[text])
            yield text
        else:
            raise syntax_error(
                self.text,
                token.start,
                f"an operator is missing before {text}. Put a name that has spaces, or starts "
                "with a digit, in `backticks`.",
            )

    def _close_prefixes(self, precedence: int) -> Iterator[str]:
        while self.open and isinstance(last := self.open[-1], int) and last >= precedence:
            self.open.pop()
            yield from "))"


def _without_namespaces(tokens: list[Token]) -> list[Token]:
    """`splines::ns` is `ns`."""
    kept: list[Token] = []
    for token in tokens:
        kept.append(token)
        texts = [each.text for each in kept[-3:]]
        if texts[1:] == [":", ":"] and texts[0] in ("base", "stats", "splines"):
            del kept[-3:]
    return kept


def _chain(tree: Branch | Node, symbols: tuple[str, ...]) -> tuple[str, list[Branch | Node]]:
    """A run of left-to-right operators, without recursion: a formula may have 10,000 terms."""
    signs, operands = [], []
    while isinstance(tree, Branch) and tree.symbol in symbols:
        signs.append(tree.symbol)
        tree, right = tree.operands()
        operands.append(right)
    return "+" + "".join(reversed(signs)), [tree, *reversed(operands)]


def _node(tree: Branch | Node, depth: int) -> Node:
    if isinstance(tree, Node):
        return tree
    if depth > _MOST_NESTING:
        raise FormulaError(f"The formula nests more than {_MOST_NESTING} operations.")
    symbol, (left, right) = tree.symbol, tree.operands()
    if symbol in ("+", "-"):
        signs, summands = _chain(tree, ("+", "-"))
        return Node("sum", signs, tuple(_node(each, depth + 1) for each in summands))
    if symbol in (",", "="):
        hint = (
            "Join terms with +."
            if symbol == ","
            else "Write ~ after the response, or == to compare."
        )
        raise FormulaError(f"The formula has {symbol!r} outside the arguments of a call. {hint}")
    if symbol in (*_ALONE.values(), *_AFTER_OPERAND.values()):
        items = [_argument(each, depth + 1) for each in _chain(right, (",",))[1]]
        if items[-1] == _EMPTY and symbol != "index":
            items.pop()
        target = [_node(left, depth + 1)] if symbol in _AFTER_OPERAND.values() else []
        return Node(symbol, "", (*target, *items))
    first, second = _node(left, depth + 1), _node(right, depth + 1)
    if symbol.startswith("prefix"):
        return Node("prefix", symbol[-1], (second,))
    if symbol in "$.":
        if second.kind != "name":
            raise FormulaError(f"A name must follow {first}{symbol}; got {second}.")
        return Node("member", symbol + second.text, (first,))
    if _PRECEDENCE[symbol] == _PRECEDENCE["=="] == _PRECEDENCE.get(getattr(left, "symbol", "")):
        raise FormulaError(f"Comparisons cannot be chained in {first} {symbol} {second}. Use &.")
    return Node("infix", symbol, (first, second))


def _argument(tree: Branch | Node, depth: int) -> Node:
    if isinstance(tree, Branch) and tree.symbol == "=":
        name, value = (_node(each, depth) for each in tree.operands())
        if name.kind != "name" and not isinstance(name.value, str):
            raise FormulaError(f"{name} cannot name an argument. To compare, write ==.")
        return Node("keyword", name.text if name.kind == "name" else name.value, (value,))
    return _node(tree, depth)
