"""A table in text: a sample decides the layout, every row is checked, and pandas parses."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..._core.errors import InputError, listed, warn
from .body import body_rows, misfit
from .dialect import scan
from .frames import ROW_NAME_HEADINGS, is_whole_number, row_index
from .layout import Sample
from .options import Options
from .parsing import Columns
from .records import Record, Records
from .separator import find_separator

# Excel's `sep=;` first line.
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t]*$', re.IGNORECASE | re.MULTILINE)


def read_delimited(text: str, options: Options) -> pd.DataFrame:
    declared = _DECLARATION.match(text)
    if skip := bool(declared) if options.skip is None else options.skip:
        *above, rest = text.split("\n", skip)
        text = "\n" * skip + rest if len(above) == skip else ""  # the lines keep their numbers
    records = scan(text, options.sep or (declared[1] if declared else find_separator(text)))
    if records.unclosed_line:
        raise InputError(
            f"Cannot read line {records.unclosed_line}: the file ends inside a field. "
            "Is a quote left open?"
        )
    return read_records(records, options)


def read_records(records: Records, options: Options) -> pd.DataFrame:
    sample = Sample.of(records)
    if not sample.rows:
        raise InputError("The file has no rows.")
    head = _header(sample, options)
    names = [" ".join(name.split()) if "\n" in name else name for name in head.fields]
    rows = body_rows(records, sample, head, max(head.reach, min(len(names), sample.width)))
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"The header, on line {head.line}, repeats {listed(repeated)}.")
    widths, first = records.widths[rows], records[rows[0]]

    # R's write.table gives its row names no heading.
    is_short = head.line > 0 and bool((widths == len(names) + 1).all())
    is_counted = first.quoted[0] and first.fields[0].isdecimal() and not all(first.quoted[:-1])
    is_short = is_short and (is_counted or any(records[row].fields[-1] for row in rows))
    names = [""] * is_short + names
    named, width = len(names), min(max(len(names), sample.width), int(widths.max()))
    names = (names + [""] * width)[:width]
    columns = Columns(records, rows, names, options.decimal)

    used = [
        j for j in range(width) if names[j] or j in columns.numbers or any(columns.cells[j].texts)
    ]
    if used[-1] >= named:
        raise misfit(
            next(r for r in map(records.__getitem__, rows) if r.reach > named), head, records.sep
        )
    index = None
    if len(used) > 1 and names[used[0]] in ROW_NAME_HEADINGS:
        index = _row_names(columns, used[0])
        is_from_r = first.quoted[0] if is_short else head.quoted[used[0]]
        is_declared = is_from_r or names[used[0]] not in ("", "Unnamed: 0")
        if is_declared or (index.is_unique and "" not in index):
            used = used[1:]
        elif is_short:
            raise misfit(first, head, records.sep)
        else:
            index = None
        if index is not None and is_short and records.sep == "," and not is_from_r:
            _warn_of_decimal_commas(columns, index, first)
    frame = pd.DataFrame(
        dict(zip(_labels(names, used), columns.values(used), strict=True)), copy=False
    )
    return frame if index is None else frame.set_axis(index)


def _header(sample: Sample, options: Options) -> Record:
    """The row of names. Where the file has none, they are made up, on line 0."""
    if options.header is False:
        names = [f"V{j + 1}" for j in range(sample.width)]
        return Record(-1, 0, "", names, [False] * sample.width)
    top = sample.top if options.skip is None else sample.rows[0]
    head = sample.header(top)
    if head is None and options.header is None:
        raise InputError(
            f"Line {top.line} should be the header, but holds numbers: {listed(top.fields, 4)}. "
            "Give header=False if the file has no header, or header=True if these are the names."
        )
    if options.skip is None and head is top and (title := sample.doubtful_title(top)):
        warn(
            f"Line {title.line} was left out as a title: {title.text.strip()!r:.60}. "
            f"Give skip={title.line - 1} if it is the header."
        )
    is_blank = set(sample.over_numbers(top)) == {""} and len(top.fields) == sample.width
    if options.header is None and head is top and is_blank and top.fields[0]:
        warn(
            f"Line {top.line} was read as the header, but names no column of numbers. "
            "Give header=False if the file has no header."
        )
    return head or top


def _row_names(columns: Columns, position: int) -> pd.Index:
    numbers = columns.numbers.get(position)
    is_plain = all(map(is_whole_number, columns.sample[position].texts))
    if numbers is not None and numbers.dtype.kind == "i" and is_plain:
        return pd.Index(numbers.to_numpy())
    columns.read_as_text([position])
    return row_index(columns.cells[position].verbatim())


def _warn_of_decimal_commas(columns: Columns, index: pd.Index, first: Record) -> None:
    """`1,5,2` below `y,x` is a row named 1, unless y is 1.5."""
    has_points = any("." in text for column in columns.sample for text in column.texts)
    is_split = index.dtype.kind == "i" and all(map(str.isdecimal, columns.sample[1].texts))
    if is_split and not has_points and not np.array_equal(index, np.arange(len(index)) + 1):
        warn(
            f"The rows have one field more than the header, so the first, such as "
            f"{first.fields[0]!r} on line {first.line}, was read as the row's name. If it is part "
            "of a number with a decimal comma, save the file with another separator."
        )


def _labels(names: list[str], used: list[int]) -> list[str]:
    labels, taken = [names[j] for j in used], set(names)
    for position in (j for j, label in enumerate(labels) if not label):
        labels[position] = f"V{position + 1}"
        while labels[position] in taken:
            labels[position] += "_"
    return labels
