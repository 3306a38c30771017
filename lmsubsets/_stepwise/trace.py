"""The trace of a search, laid out as R prints it."""

import math
import operator
from collections.abc import Sequence

import numpy as np

from .._core.arrays import Floats
from .moves import Moves
from .search import ranking

_DIGITS = 5
_FORMULA_WIDTH = 60
_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."))
_STAR_KEY = "---\nSignif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1"


def heading(first: bool, aic: float, formula: str) -> str:
    """The lines that open a stage."""
    start = "Start:  " if first else "\nStep:  "
    value = _formatted([round(aic, 2)], 7)[0]
    criterion = "" if math.isnan(aic) else f"AIC={value}"
    return f"{(start + criterion).rstrip()}\n{_wrapped(formula)}\n"


def table(moves: Moves, test: str | None) -> str:
    """The moves, best first."""
    rows = ranking(moves)
    labels = ["<none>", *(f"- {t.name}" for t in moves.drops), *(f"+ {t.name}" for t in moves.adds)]
    columns = [_padded(["", *(labels[row] for row in rows)], left=True)]
    for name, values in moves.columns(test).items():
        columns.append(_padded([name, *_cells(name, values[rows])]))
    stars = []
    if test is not None:
        stars = [next((s for level, s in _STARS if p < level), "") for p in values[rows]]
    if any(stars):
        columns.append(_padded(["", *stars], left=True))
    lines = [" ".join(cells) for cells in zip(*columns, strict=True)]
    return "\n".join(lines + [_STAR_KEY] * any(stars))


def _wrapped(formula: str) -> str:
    lines, used = [""], 0
    *leading, last = formula.split(" + ")
    for part in leading:
        lines[-1] += part + " + "
        used += len(part) + 3
        if used > _FORMULA_WIDTH:
            lines.append("    ")
            used = 4
    return "\n".join(lines) + last


def _padded(cells: list[str], left: bool = False) -> list[str]:
    width = max(map(len, cells))
    return [cell.ljust(width) if left else cell.rjust(width) for cell in cells]


def _cells(name: str, values: Floats) -> list[str]:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if name.startswith("Pr("):
        return _p_values(values)
    if name in ("F value", "Cp", "LRT", "scaled dev."):
        values = values.round(_DIGITS - 1)
    elif largest > 0:
        values = values.round(max(0, math.floor(_DIGITS - math.log10(largest) + 0.5)))
    return _formatted(values.tolist(), _DIGITS)


def _p_values(values: Floats) -> list[str]:
    """Large and small values are each given their own common format."""
    cells = np.where(values < np.finfo(float).eps, "< 2.2e-16", "").astype(object)
    for group in (values >= 1e-4, (values < 1e-4) & (cells == "")):
        cells[group] = _formatted(values[group].tolist(), _DIGITS - 1)
    return list(cells)


def _formatted(values: Sequence[float], digits: int) -> list[str]:
    """One format for all: the narrower of fixed and scientific that shows `digits` of each."""
    shown = [f"{abs(v):.{digits - 1}e}".split("e") for v in values if math.isfinite(v)]
    needed = [len(mantissa.rstrip("0")) - 1 or 1 for mantissa, _ in shown]
    leading = [int(power) + 1 for _, power in shown]
    figures, whole = max([1, *needed]), max([1, *leading])
    decimals = max([0, *map(operator.sub, needed, leading)])
    is_fixed = whole + decimals + (decimals > 0) <= figures + (figures > 1) + 4
    spec = f".{decimals}f" if is_fixed else f".{figures - 1}e"
    return ["" if math.isnan(v) else format(v + 0.0, spec).replace("inf", "Inf") for v in values]
