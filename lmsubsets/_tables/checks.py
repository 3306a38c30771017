"""What is wrong with a column that should hold numbers or levels, and what to do about it."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._core.errors import InputError, InputTypeError, listed, warn
from .columns import Column, Factor, logical_as_numbers

MISSING_MARKS = frozenset(
    {"", "?", ".", "*", "-", "--", "na", "n/a", "n.a.", "<na>", "nan", "null"}
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
# Text with at most this many values may well be codes, such as "4", "6" and "8".
_FEW_LEVELS = 10
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WRITTEN_NUMBER = re.compile(r"\s*[-+−<>(]?[$€£¥]?\s*[.,]?\d[\d.,'\s]*([eE][-+]?\d+)?[%$€£¥)]?\s*")
_WRITTEN_DATE = re.compile(r"\s*\d{1,4}([-/.])\d{1,2}\1(\d\d|\d{4})([ T].*)?")


def is_missing_mark(text: str) -> bool:
    """Whether `text` stands for a missing value, if it is among numbers."""
    return text.strip().casefold() in MISSING_MARKS


def is_plain_number(text: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(text) is not None


def looks_like_number(text: str) -> bool:
    return _WRITTEN_NUMBER.fullmatch(text) is not None and not _WRITTEN_DATE.fullmatch(text)


def as_numbers(column: Column, name: str) -> Floats:
    """Numbers or True/False as float64, without a copy if they are so already."""
    if isinstance(column, pd.Series):
        raise date_error(column, name)
    if not isinstance(column, Factor):
        return column.astype(float, copy=False)
    if column.kind == "logical":
        return logical_as_numbers(column)
    if column.kind != "text":
        raise InputTypeError(
            f"{name} must be numeric, but it is a factor with levels {listed(column.labels, 4)}."
        )
    odd = [label for label in column.labels if not is_plain_number(label)]
    advice = " Convert it with pandas.to_numeric." if _mostly_numbers(column.labels) else ""
    raise InputTypeError(
        f"{name} must be numeric, but it holds text: {listed(odd or column.labels, 4)}.{advice}"
    )


def date_error(column: pd.Series, name: str) -> InputTypeError:
    what = "durations" if column.dtype.kind == "m" else "dates or times"
    return InputTypeError(
        f"{name} holds {what}, which a model cannot use as they are. In a formula, write "
        "as.numeric(column) for a trend in days, factor(column.dt.month) for a season, or "
        "`- column` to leave it out; or convert the column to numbers first."
    )


def check_text(factor: Factor, name: str, text: str) -> None:
    """Refuse text that was not meant as a factor. `text` is the variable as a formula has it."""
    labels, rows = factor.labels, int((factor.codes >= 0).sum())
    many = len(labels) > _FEW_LEVELS
    crowded = len(labels) >= max(0.8 * rows, 5)
    as_factor = f"If it is a factor, write factor({text}) or give it the category dtype."
    if _mostly_numbers(labels):
        odd = [label for label in labels if not is_plain_number(label)]
        odd.sort(key=looks_like_number)
        cause = f"because of {listed(odd)}" if odd else f"such as {listed(labels[:3])}"
        message = (
            f"{name!r} looks like numbers but holds text, {cause}. As a factor it has "
            f"{len(labels)} levels. Convert it with pandas.to_numeric, or read the file with "
            f"read_table(). {as_factor}"
        )
        if many or crowded:
            raise InputError(message)
        if any(map(_suggests_measurement, labels)):
            warn(message)
    elif (many or crowded) and all(_WRITTEN_DATE.fullmatch(label) for label in labels[:20]):
        raise InputError(
            f"{name!r} holds dates as text, such as {listed(labels[:2])}. Convert it with "
            f"pandas.to_datetime and write as.numeric({text}) for a trend, or leave it out with "
            f"`- {text}`. {as_factor}"
        )
    elif crowded or len(labels) > max(rows / 2, 20):
        message = (
            f"{name!r} has {len(labels)} different values in {rows} rows, such as "
            f"{listed(labels[:3])}, so it looks like a row label. Make it the index, or leave "
            f"it out with `- {text}`. {as_factor}"
        )
        if crowded:
            raise InputError(message)
        warn(message)


def warn_of_near_levels(factor: Factor, name: str) -> None:
    spellings = defaultdict(list)
    for label in factor.labels:
        spellings["".join(unicodedata.normalize("NFKC", label).casefold().split())].append(label)
    if alike := [listed(group) for group in spellings.values() if len(group) > 1]:
        warn(
            f"{name!r} has levels that differ only by case or spaces: {'; '.join(alike[:3])}. "
            "They are fitted as different levels."
        )


def _mostly_numbers(labels: list[str]) -> bool:
    filled = [label for label in labels if not is_missing_mark(label)]
    return bool(filled) and np.mean([looks_like_number(label) for label in filled]).item() > 0.5


def _suggests_measurement(label: str) -> bool:
    is_fraction = looks_like_number(label) and not label.lstrip("-<>").isdigit()
    return is_fraction or is_missing_mark(label)
