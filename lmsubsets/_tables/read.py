"""Reads a table as people save it."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import flag, one_of, whole_number
from .._core.errors import InputError, listed, warn
from .cells import Cells, choose_decimals
from .checks import MISSING_MARKS, looks_like_number
from .decoding import read_text
from .dialect import (
    WHITESPACE,
    Record,
    declared_separator,
    find_separator,
    records,
    split_header,
    usual_width,
)
from .regular import read_regular

_MOST_FOOTNOTES = 5
_SAMPLE_LINES = 300


def read_table(
    path: Any,
    *,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or whitespace table, as R's `read.table` and `read.csv` do.

    The encoding, separator, decimal mark and header line are found from the file. Where it can
    be read in two ways, the error names the line and the argument that settles it.

    Parameters
    ----------
    path : path or open file
        A path may end in `.gz`, `.bz2` or `.xz`.
    sep : str, optional
        The character between fields. `" "` means any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Needed only for a legacy code page, such as `"cp1250"`.
    skip : int, optional
        The number of lines above the header.
    header : bool, optional
        False if the file has no header; its columns are then `V1`, `V2`, and so on. True if
        it has one that is all numbers.

    Returns
    -------
    pandas.DataFrame
        An unnamed first column of distinct values, such as R's row names, is its index.

    Examples
    --------
    >>> import io, lmsubsets as lms
    >>> lms.read_table(io.StringIO("Trial 7\\n\\ndose;yield\\n0,5;12,25\\n1,5;NA\\n"))
       dose  yield
    0   0.5  12.25
    1   1.5    NaN
    """
    decimal = None if decimal is None else one_of("decimal", decimal, (".", ","))
    header = None if header is None else flag("header", header)
    lines = read_text(path, encoding).split("\n")
    declared = declared_separator(lines)
    start = bool(declared) if skip is None else whole_number("skip", skip)
    sep = _separator(sep) or declared or find_separator(lines[start:])
    if len(lines) > _SAMPLE_LINES:
        frame = _read_quickly(lines, sep, start, decimal, skip, header)
        if frame is not None:
            return frame
    rows = records(lines, sep, start, strict=True)
    head, body = _head_and_body(rows, skip, header)
    body = _without_extras(head, body)
    names = _names(head, body, sep, check=header is None)
    grid = _grid(body, len(names), sep)
    columns = [
        Cells.of(name, values)
        for name, values in zip(names, grid.T, strict=True)
        if name or any(values)
    ]
    line_numbers = [row.line for row in body]
    marks = [decimal] * len(columns) if decimal else choose_decimals(columns, sep, line_numbers)
    return _frame(
        [c.name for c in columns], [c.values(m) for c, m in zip(columns, marks, strict=True)]
    )


def _head_and_body(rows: list[Record], skip: Any, header: Any) -> tuple[Record, list[Record]]:
    if not rows:
        raise InputError("The file has no rows.")
    if header is False:
        return Record(0, [f"V{j + 1}" for j in range(usual_width(rows)[0])]), rows
    return split_header(rows) if skip is None else (rows[0], rows[1:])


def _read_quickly(
    lines: list[str], sep: str, start: int, decimal: str | None, skip: Any, header: Any
) -> pd.DataFrame | None:
    """The table, where its first lines settle its form and pandas finds the rest regular."""
    try:
        rows = records(lines[:_SAMPLE_LINES], sep, start, strict=True)
        head, body = _head_and_body(rows, skip, header)
        if len(body) < _SAMPLE_LINES // 2 or _is_units(body):
            return None
        names = _names(head, body, sep, check=header is None)
        grid = _grid(body, len(names), sep)
    except InputError:
        return None
    sample = [Cells.of(name, values) for name, values in zip(names, grid.T, strict=True)]
    clear = {mark for column in sample if len(column.marks) == 1 for mark in column.marks}
    text = "\n".join(lines[body[0].line - 1 :])
    if decimal is None and (len(clear) > 1 or (not clear and sep == ";" and "." in text)):
        return None
    columns = read_regular(text, sep, sample, decimal or min(clear, default="."))
    if columns is None or not all(names[1:]) or _is_total(str(columns[0].iloc[-1])):
        return None
    if head.line and f"\n{lines[head.line - 1]}\n" in f"\n{text}\n":
        return None  # the header comes again
    if not names[0]:
        first, counted = columns[0], np.arange(1, len(columns[0]) + 1)
        is_miscounted = sep == "," and first.dtype.kind == "i" and (first != counted).any()
        if is_miscounted or not first.is_unique or first.isna().any():
            return None
    return _frame(names, columns)


def _is_total(label: str) -> bool:
    return label.casefold().rstrip(":") in ("total", "totals", "grand total", "sum")


def _separator(sep: Any) -> str | None:
    if sep is None:
        return None
    sep = {"": WHITESPACE, r"\s+": WHITESPACE, r"\t": "\t", "tab": "\t"}.get(str(sep), sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise InputError(f"sep must be one character; got {sep!r}.")
    return sep


def _without_extras(head: Record, body: list[Record]) -> list[Record]:
    """The rows, less repeats of the header and notes below the table."""
    has_numbers = any(looks_like_number(field) for row in body[:20] for field in row.fields)
    if has_numbers:
        body = [row for row in body if row.fields != head.fields]
    if _is_units(body):
        warn(f"Line {body[0].line} was left out as a row of units: {listed(body[0].fields, 4)}.")
        body = body[1:]
    end = len(body)
    while has_numbers and end > 1 and len(body) - end < _MOST_FOOTNOTES and len(head.fields) > 1:
        first, *rest = body[end - 1].fields
        is_apart = not rest or looks_like_number(body[0].fields[0]) or " " in first
        if any(rest) or looks_like_number(first) or not is_apart:
            break
        end -= 1
    if end < len(body):
        warn(f"Line {body[end].line} was left out as a note: {body[end].fields[0]!r:.60}.")
    if not body:
        raise InputError(f"The file has a header, on line {head.line}, but no rows.")
    if _is_total(body[end - 1].fields[0]):
        warn(f"Line {body[end - 1].line} looks like a total, but is read as a row.")
    return body[:end]


def _is_units(body: list[Record]) -> bool:
    """Whether the first row has words, and no number, over two or more columns of numbers."""
    if len(body) < 3 or any(map(looks_like_number, body[0].fields)):
        return False
    columns = zip(*(row.fields for row in body[:20]), strict=False)
    tops = [top for top, *rest in columns if all(map(looks_like_number, rest))]
    return len(tops) > 1 and any(top.casefold() not in MISSING_MARKS for top in tops)


def _names(head: Record, body: list[Record], sep: str, check: bool) -> list[str]:
    names = [" ".join(name.split()) if "\n" in name else name for name in head.fields]
    first = body[0].fields
    alike = list(map(looks_like_number, names)) == list(map(looks_like_number, first))
    if check and alike and any(map(looks_like_number, names)):
        raise InputError(
            f"Line {head.line} should be the header, but holds numbers: {listed(names, 4)}. Give "
            "header=False if the file has no header, or header=True if these are the names."
        )
    # R's write.table gives its row names no heading.
    if all(len(row.fields) == len(names) + 1 for row in body) and any(r.fields[-1] for r in body):
        labels = {row.fields[0] for row in body}
        numbered = all(label.isdigit() for label in labels)
        if len(labels) == len(body) and (sep != "," or not numbered or _ascending(body)):
            names.insert(0, "")
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"The header, on line {head.line}, repeats {listed(repeated)}.")
    return names


def _ascending(body: list[Record]) -> bool:
    return [int(row.fields[0]) for row in body] == list(range(1, len(body) + 1))


def _grid(body: list[Record], width: int, sep: str) -> np.ndarray:
    grid = np.full((len(body), width), "", dtype=object)
    usual = min(usual_width(body)[0], width)
    for position, row in enumerate(body):
        if len(row.fields) < usual or any(row.fields[width:]):
            between = "spaces" if sep == WHITESPACE else repr(sep)
            raise InputError(
                f"Line {row.line} has {len(row.fields)} fields between {between}, but the header "
                f"has {width}: {listed(row.fields, 4):.200}. Mend the line, or give sep= or skip=."
            )
        grid[position, : len(row.fields)] = row.fields[:width]
    return grid


def _frame(names: list[str], columns: list[pd.Series]) -> pd.DataFrame:
    first = columns[0]
    is_index = names[0] in ("", "Unnamed: 0") and len(names) > 1 and first.dtype.kind != "f"
    index = None
    if is_index and first.is_unique and first.notna().all():
        index, names, columns = pd.Index(first.to_numpy()), names[1:], columns[1:]
    taken = set(names)
    for position in (j for j, name in enumerate(names) if not name):
        names[position] = f"V{position + 1}"
        while names[position] in taken:
            names[position] += "_"
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
    return frame if index is None else frame.set_axis(index)
