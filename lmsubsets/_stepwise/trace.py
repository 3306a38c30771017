"""The trace of a search, laid out as R prints it."""

import math

import numpy as np

from .._core.arrays import Floats
from .._results import digits
from .._results.summary import justified
from .moves import Moves
from .search import ranking

_DIGITS = 5
_FORMULA_WIDTH = 60


def heading(first: bool, aic: float, formula: str) -> str:
    """The lines that open a stage."""
    start = "Start:  " if first else "\nStep:  "
    value = digits.together([round(aic, 2)], 7)[0]
    criterion = "" if math.isnan(aic) else f"AIC={value}"
    return f"{(start + criterion).rstrip()}\n{_wrapped(formula)}\n"


def table(moves: Moves, test: str | None) -> str:
    """The moves, best first."""
    rows = ranking(moves)
    labels = ["<none>", *(f"- {t.name}" for t in moves.drops), *(f"+ {t.name}" for t in moves.adds)]
    columns = [justified(["", *(labels[row] for row in rows)], left=True)]
    for name, values in moves.columns(test).items():
        cells = _cells(name, values[rows])
        columns.append(justified([name, *(cell.replace("NaN", "") for cell in cells)]))
    stars = [] if test is None else [digits.stars(p) for p in values[rows]]
    if any(stars):
        columns.append(justified(["", *stars], left=True))
    lines = [" ".join(cells) for cells in zip(*columns, strict=True)]
    return "\n".join(lines + ["---", digits.LEGEND] * any(stars))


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


def _cells(name: str, values: Floats) -> list[str]:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if name.startswith("Pr("):
        return digits.p_values(values.tolist(), _DIGITS - 1)
    if name in ("F value", "Cp", "LRT", "scaled dev."):
        values = values.round(_DIGITS - 1)
    elif largest > 0:
        values = values.round(max(0, math.floor(_DIGITS - math.log10(largest) + 0.5)))
    return digits.together(values, _DIGITS)
