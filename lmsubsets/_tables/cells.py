"""Columns of text read as numbers, in whichever notation the file has."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.errors import InputError
from .checks import MISSING_MARKS

_ALWAYS_MISSING = frozenset({"", "NA", "#N/A"})
_LOGICAL = {"true": True, "false": False}
_R_LOGICAL = {"T": True, "F": False}
_SPACES = " \u00a0\u202f\u2009'’"


def _notation(decimal: str, grouping: str) -> re.Pattern[str]:
    point = re.escape(decimal)
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+−]?(?:{digits}|[Ii]nf)", re.ASCII)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}


def _is_mark(text: str) -> bool:
    return len(text) < 8 and text.casefold() in MISSING_MARKS


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: its distinct texts, each row's code, and the decimal marks that fit it."""

    name: str
    codes: np.ndarray
    texts: list[str]
    filled: list[str]
    marks: frozenset[str]

    @classmethod
    def of(cls, name: str, values: np.ndarray) -> Cells:
        codes, found = pd.factorize(values)
        texts = found.tolist()
        filled = [text for text in texts if not _is_mark(text)]
        marks = (mark for mark, form in _NOTATIONS.items() if all(map(form.fullmatch, filled)))
        return cls(name, codes, texts, filled, frozenset(marks))

    def unclear(self) -> str | None:
        """A value such as 1,234 that is two different numbers, if nothing here says which."""
        marked = (text for text in self.filled if "," in text or "." in text)
        return next(marked, None) if len(self.marks) == 2 else None

    def values(self, decimal: str) -> pd.Series:
        if decimal in self.marks and (self.filled or set(self.texts) <= _ALWAYS_MISSING):
            texts = ("nan" if _is_mark(text) else text for text in self.texts)
            plain = np.array("\n".join(texts).translate(_TO_PLAIN[decimal]).split("\n"), object)
            try:
                return pd.Series(plain.astype(np.int64)[self.codes])
            except ValueError:
                return pd.Series(plain.astype(float)[self.codes])
            except OverflowError:  # identifiers, whose last digits a float would lose
                pass
        present = [None if text in _ALWAYS_MISSING else text for text in self.texts]
        known = {text for text in present if text is not None}
        if known == set(_R_LOGICAL) or {text.casefold() for text in known} <= set(_LOGICAL):
            truths = [None if text is None else text[0] in "tT" for text in present]
            return pd.Series(pd.array(truths, "boolean" if None in truths else "bool")[self.codes])
        return pd.Series(np.array(present, dtype=object)[self.codes]).infer_objects()


def choose_decimals(columns: list[Cells], sep: str, lines: list[int]) -> list[str]:
    """Each column's decimal mark: its own if that is clear, or else that of the other columns."""
    clear = {mark for column in columns if len(column.marks) == 1 for mark in column.marks}
    chosen = []
    for column in columns:
        marks, text = column.marks, column.unclear()
        if text is not None and len(clear) == 1:
            marks = frozenset(clear)
        elif text is not None and "." in text and sep != ";" and not clear:
            marks = frozenset(".")
        elif text is not None:
            line = lines[int(np.argmax(column.codes == column.texts.index(text)))]
            point, comma = (float(text.translate(_TO_PLAIN[mark])) for mark in ".,")
            raise InputError(
                f"Line {line} has {text!r} in column {column.name!r}, which is {point:g} with "
                f"decimal='.' and {comma:g} with decimal=','. Give decimal=."
            )
        chosen.append("," if marks == {","} else ".")
    return chosen
