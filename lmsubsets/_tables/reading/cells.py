"""Columns of text read as numbers, in whichever notation the file has."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._core.arrays import Ints
from ..._core.errors import InputError, warn
from ..checks import is_missing_mark

Mark: TypeAlias = Literal[".", ","]

_ALWAYS_MISSING = frozenset({"", "NA", "<NA>", "#N/A"})
_LOGICAL = {"true", "false"}
_R_LOGICAL = {"T", "F"}
_SPACES = " \u00a0\u202f\u2009'’"


def _notation(decimal: str, grouping: str) -> re.Pattern[str]:
    point = re.escape(decimal)
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+−]?(?:{digits}|(?i:inf|infinity))", re.ASCII)


_NOTATIONS: dict[Mark, re.Pattern[str]] = {".": _notation(".", ","), ",": _notation(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", "," + _SPACES),
    ",": str.maketrans("−,", "-.", "." + _SPACES),
}


@dataclass(frozen=True, eq=False)
class Cells:
    """One column: its distinct texts, and each row's code."""

    name: str
    codes: Ints
    texts: list[str]

    @classmethod
    def of(cls, name: str, values: Sequence[str] | NDArray[np.object_]) -> Cells:
        codes, found = pd.factorize(np.asarray(values, dtype=object))
        return cls(name, codes, list(map(str.strip, found.tolist())))

    @cached_property
    def marks(self) -> frozenset[Mark]:
        """The decimal marks with which every value is a number, or missing."""
        return frozenset(
            mark
            for mark, form in _NOTATIONS.items()
            if all(form.fullmatch(text) or is_missing_mark(text) for text in reversed(self.texts))
        )

    @cached_property
    def unclear(self) -> str | None:
        """A value such as 1,234 that is two different numbers, if nothing here says which."""
        marked = (text for text in self.texts if re.search(r"\d[.,]", text))
        return next(marked, None) if len(self.marks) == 2 else None

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.texts.index(text)))

    def verbatim(self) -> NDArray[np.object_]:
        return np.array(self.texts, dtype=object)[self.codes]

    def values(self, decimal: Mark) -> pd.Series:
        known = set(self.texts) - _ALWAYS_MISSING
        if decimal in self.marks and not (known and all(map(is_missing_mark, known))):
            texts = ("nan" if is_missing_mark(text) else text for text in self.texts)
            plain = np.array("\n".join(texts).translate(_TO_PLAIN[decimal]).split("\n"), object)
            try:
                return pd.Series(plain.astype(np.int64)[self.codes])
            except ValueError:
                return pd.Series(plain.astype(float)[self.codes])
            except OverflowError:  # identifiers, whose last digits a float would lose
                pass
        present = [text if text in known else None for text in self.texts]
        if known == _R_LOGICAL or all(text.casefold() in _LOGICAL for text in known):
            truths = [None if text is None else text[0] in "tT" for text in present]
            return pd.Series(pd.array(truths, "boolean" if None in truths else "bool")[self.codes])
        return (
            pd.Series(np.array(present, dtype=object))
            .infer_objects()
            .take(self.codes)
            .reset_index(drop=True)
        )


def choose_decimal(column: Cells, witnesses: list[Cells], sep: str, lines: Ints) -> Mark:
    """A column's decimal mark: its own if that is clear, or else that of the file.

    `witnesses` are the columns that only one mark fits.
    """
    text = column.unclear
    if text is None:
        return "," if column.marks == {","} else "."
    own: Mark = "." if "." in text else ","
    other: Mark = "," if own == "." else "."
    against = [each for each in witnesses if each.marks == {other}]
    is_supported = len(against) < len(witnesses)
    is_usual = own == "." and sep != ";"
    if is_supported + is_usual + (not against) >= 2:
        return own
    point, comma = (float(text.translate(_TO_PLAIN[mark])) for mark in ".,")
    doubt = (
        f"Line {lines[column.first_row(text)]} has {text!r} in column {column.name!r}, which is "
        f"{point:g} with decimal='.' and {comma:g} with decimal=','."
    )
    if is_supported or not against:
        raise InputError(f"{doubt} Give decimal=.")
    if own == "," and sep != ";":
        return other
    # One column may be odd, such as lists of doses. It takes more to make a mark mean thousands.
    has_both_marks = any("." in each and "," in each for each in against[0].texts)
    if sep != "," and (len(against) > 1 or has_both_marks):
        return other
    doubt += f" Column {against[0].name!r} fits only decimal={other!r}."
    if not is_usual and not any(map(str.isdecimal, column.texts)):
        raise InputError(f"{doubt} Give decimal=.")
    chosen = own if is_usual else other
    warn(f"{doubt} It was read with decimal={chosen!r}; give decimal= to be sure.")
    return chosen
