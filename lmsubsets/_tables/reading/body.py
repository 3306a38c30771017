"""Which records are the table's rows. Every one of them must fit the header."""

from __future__ import annotations

import re

import numpy as np

from ..._core.arrays import Ints
from ..._core.errors import InputError, listed, warn
from ..checks import is_missing_mark, looks_like_number
from .layout import Sample, is_word
from .records import WHITESPACE, Record, Records, delimiters

_MOST_FOOTNOTES = 5


def misfit(row: Record, head: Record, sep: str) -> InputError:
    between = "spaces" if sep == WHITESPACE else repr(sep)
    others = f"the header has {len(head.fields)}" if head.line else f"most have {len(head.fields)}"
    advice = "Mend the line"
    if sep == WHITESPACE:
        advice = "Put quotes round any name or value that has a space, write NA for a missing one"
    return InputError(
        f"Line {row.line} has {len(row.fields)} fields between {between}, but {others}: "
        f"{listed(row.fields, 4):.200}. {advice}, or give sep= or skip=."
    )


def body_rows(records: Records, sample: Sample, head: Record, narrowest: int) -> Ints:
    """The positions of the rows below `head`, less gaps, comments, units, notes and repeats.

    Arrays pick out the few records that may not be plain rows, and only those are looked at.
    """
    kept = records.ends > records.starts
    kept[: head.position + 1] = False
    hashed = []
    for position in _suspects(records, head):
        if kept[position]:
            row = records[position]
            is_repeat = bool(sample.numeric) and row.fields == head.fields
            if not row.filled or is_repeat or (row.is_hashed and _is_comment(row, sample, head)):
                kept[position] = False
            elif row.is_hashed:
                hashed.append(row)
    rows = np.flatnonzero(kept)
    if len(rows) > 2 and head.line and sample.is_units(units := records[rows[0]]):
        warn(
            f"Line {units.line} was left out as a row of units: {listed(units.fields, 4)}. "
            f"Give skip={units.line - 1} if it is the header."
        )
        rows = rows[1:]
    if not len(rows):
        raise InputError(f"The file has a header, on line {head.line}, but no rows.")
    rows = _without_notes(records, sample, rows)
    widths, widest = records.widths[rows], max(len(head.fields), sample.width)
    for position in rows[(widths < narrowest) | (widths > widest)]:
        row = records[position]
        if len(row.fields) < narrowest or row.reach > widest:
            raise misfit(row, head, records.sep)
    if 0 < len(hashed) < len(rows):
        warn(f"Line {hashed[0].line} starts with '#', but fits the table and is read as a row.")
    last = records[rows[-1]]
    if last.fields[0].casefold().rstrip(":") in ("total", "totals", "grand total", "sum"):
        warn(f"Line {last.line} looks like a total, but is read as a row.")
    return rows


def _suspects(records: Records, head: Record) -> list[int]:
    """The records that start as an empty row, a comment or the header does."""
    starts = [r"[\n#]", *(re.escape(name) for name in head.fields if name and head.line)][:2]
    if len(starts) > 1 and head.filled > 1:
        second = [name for name in head.fields if name][1]
        starts[1] += rf'[ \t"{delimiters(records.sep)}]+{re.escape(second)}'
    pattern = rf'\n(?=[ \t"{delimiters(records.sep)}]*+(?:{"|".join(starts)}))'
    # Most files have no row that even starts with such a byte, and need no search.
    initials = f' \t"\n#{records.sep}{next(filter(None, head.fields), "")[:1]}'.encode()
    end = records.ends[np.isin(records.codes[records.starts], list(initials))].max(initial=0) + 1
    offsets = [found.end() for found in re.compile(pattern.encode()).finditer(records.data, 0, end)]
    return np.unique(records.holding(np.array([0, *offsets]))).tolist()


def _is_comment(row: Record, sample: Sample, head: Record) -> bool:
    """Whether a row that starts with `#` is a comment, and not one with a label such as `#12`."""
    if len(row.fields) != sample.width or row.filled == 1:
        return True
    labels = (each.fields[0] for each in sample.regular if each.line > head.line)
    if 0 in sample.numeric and (sample.aligned(head)[0] or not any(map(is_word, labels))):
        return True
    if sample.sep == WHITESPACE:
        return not sample.rows[-1].is_hashed
    has_word = any(is_word(row.fields[j]) for j in sample.numeric if j)
    return has_word or bool(re.match("# (?!of )", row.fields[0]))


def _without_notes(records: Records, sample: Sample, rows: Ints) -> Ints:
    end = len(rows)
    while end > max(len(rows) - _MOST_FOOTNOTES, 1) and _is_note(records[rows[end - 1]], sample):
        end -= 1
    if end < len(rows):
        note = records[rows[end]]
        warn(f"Line {note.line} was left out as a note: {' '.join(note.fields).strip()!r:.60}.")
    return rows[:end]


def _is_note(row: Record, sample: Sample) -> bool:
    first = next(filter(None, row.fields))
    if not sample.numeric or sample.width == 1 or looks_like_number(first):
        return False
    if row.quoted[0] and len(row.fields) == sample.width and sample.regular[-2:][0].quoted[0]:
        return False
    if row.filled == 1:
        column = row.fields.index(first)
        is_apart = len(row.fields) == 1 or column in sample.numeric or " " in first
        is_leftmost = not any(map(any, sample.columns[:column]))
        return is_apart and is_leftmost and not is_missing_mark(first)
    is_sentence = len(row.fields) != sample.width and all(map(is_word, row.fields))
    return (
        sample.sep == WHITESPACE
        and (is_sentence or first.endswith(":"))
        and not sample.is_data(row)
    )
