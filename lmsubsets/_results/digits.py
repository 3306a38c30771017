"""Numbers with the digits that R prints, and R's layout of named numbers."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .summary import column_blocks, justified

R_WIDTH = 80
LEGEND = "Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1"
_EPSILON = float(np.finfo(float).eps)


def together(values: Iterable[float], digits: int) -> list[str]:
    """R's `format`: one notation, with the fewest decimals that give each value these digits."""
    values = [float(value) + 0.0 for value in values]
    decimals = mantissa = 0
    for value in filter(math.isfinite, values):
        figures, _, exponent = f"{abs(value):.{digits - 1}e}".partition("e")
        needed = len(figures.replace(".", "").rstrip("0")[1:])
        decimals, mantissa = max(decimals, needed - int(exponent)), max(mantissa, needed)
    notations = [[_text(v, spec) for v in values] for spec in (f".{decimals}f", f".{mantissa}e")]
    return min(notations, key=lambda cells: max(map(len, cells), default=0))


def _text(value: float, spec: str) -> str:
    return format(value, spec).replace("inf", "Inf").replace("nan", "NaN")


def significant(value: float, digits: int = 4) -> str:
    """The value rounded to these digits, even those before the point."""
    return together([float(f"{value:.{digits}g}")], 7)[0]


def general(value: float, digits: int = 4) -> str:
    """C's `%g`, in the width that R gives it."""
    return _text(value, f"{digits + 1}.{digits}g")


def p_values(values: Sequence[float], digits: int) -> list[str]:
    """R's `format.pval`: small values are written apart, and those lost to rounding as a bound."""
    numbers = np.asarray(values, dtype=float)
    cells = np.full(len(numbers), "NaN", dtype=object)
    for group in (numbers >= 1e-4, (numbers >= _EPSILON) & (numbers < 1e-4)):
        cells[group] = together(numbers[group], digits)
    widest = max(map(len, cells[numbers >= _EPSILON]), default=0)
    cells[numbers < _EPSILON] = "< 2.2e-16" if digits > 3 else "< 2e-16" if widest > 6 else "<2e-16"
    return list(cells)


def stars(p: float) -> str:
    marks = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."))
    return next((mark for level, mark in marks if p <= level), "")


def named(names: Iterable[object], cells: Sequence[str], gap: int = 1) -> list[str]:
    """Lines of names over their numbers, in columns of one width."""
    texts = justified([*map(str, names), *cells])
    across, lines = max(R_WIDTH // (len(texts[0]) + gap), 1), []
    for start in range(0, len(cells), across):
        for row in (texts[: len(cells)], texts[len(cells) :]):
            lines.append((" " * gap).join(row[start : start + across]))
    return lines


def matrix(columns: list[list[str]]) -> list[str]:
    """Lines of a table whose columns are of even width already. The first labels the rows."""
    blocks = column_blocks([len(cells[0]) + 1 for cells in columns], 1, R_WIDTH + 1)
    rows = (row for block in blocks for row in zip(*(columns[j] for j in block), strict=True))
    return [" ".join(row).rstrip() for row in rows]
