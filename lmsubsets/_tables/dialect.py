"""Where a table starts in a file, and what separates its fields."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass

from .._core.errors import InputError
from .checks import is_plain_number, looks_like_number

WHITESPACE = " "
# Where two fit equally, the earlier is meant: commas and spaces also occur inside fields.
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_SAMPLE_LINES = 200
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """A row that is not empty, and its line in the file, from 1."""

    line: int
    fields: list[str]


def records(lines: list[str], sep: str, start: int = 0, strict: bool = False) -> list[Record]:
    """The rows from line `start` (from 0), less empty ones and comments."""
    rest = [*lines[start:], ""]
    if sep == WHITESPACE:
        rest = [line.replace("\t", " ").strip() for line in rest]
    reader = csv.reader((line + "\n" for line in rest), delimiter=sep, skipinitialspace=True)
    found, first = [], start + 1
    try:
        for row in reader:
            if strict and row and reader.line_num == len(rest):  # it swallowed the added line
                raise csv.Error("the file ends inside a field")
            fields = list(map(str.strip, row))
            if any(fields) and not (fields[0].startswith("#") and _is_comment(fields, sep)):
                found.append(Record(first, fields))
            first = start + reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"Cannot read line {first}: {error}. Is a quote left open?") from error
    return found


def _is_comment(fields: list[str], sep: str) -> bool:
    return not any(fields[1:]) or (fields[0] == "#" and sep == WHITESPACE)


def declared_separator(lines: list[str]) -> str | None:
    """Excel's `sep=;` first line."""
    found = _DECLARATION.fullmatch(lines[0])
    return found[1] if found else None


def usual_width(rows: list[Record]) -> tuple[int, int]:
    """The commonest number of fields (the larger in a tie), and how many rows have it."""
    counts = Counter(len(row.fields) for row in rows)
    return max(counts.items(), key=lambda item: item[::-1], default=(0, 0))


def find_separator(lines: list[str]) -> str:
    """The separator that splits most lines alike, a header among them."""
    sample = [line for line in lines if line.strip()][:_SAMPLE_LINES]
    scores = {}
    for sep in _SEPARATORS:
        rows = records(sample, sep)
        width, count = usual_width(rows)
        if width > 1 and count >= len(rows) / 3:
            regular = [row for row in rows if len(row.fields) == width]
            share = count / len(rows)
            header = _header_position(rows, width)
            titles = rows[header].fields
            has_header = len(titles) >= width - (sep != "," or len(titles) > 1)
            has_header &= not all(map(is_plain_number, titles))
            numbers = sum(map(looks_like_number, regular[-1].fields))
            # Splitting at spaces fits many files, but leaves their true separator in the fields.
            whole = sep != WHITESPACE or not any(set(";|") & set(f) for f in titles)
            whole &= sep != WHITESPACE or not any("," in title for title in titles)
            scores[sep] = (has_header and whole, numbers > 0, share > 0.5)
    best = max(scores, key=scores.__getitem__, default=None)
    if best == "," and "," not in sample[0] and all(map(looks_like_number, sample[1:])):
        return ";"  # one column, with decimal commas
    if best == WHITESPACE and not scores[best][1]:
        rows = records(sample, best)
        return best if usual_width(rows)[1] == len(rows) else ";"
    return best or ("," if any("," in line for line in sample[:1]) else ";")


def _header_position(rows: list[Record], width: int) -> int:
    """The first row that spans the table, unless it is a title with the header below it."""
    rows = rows[:_SAMPLE_LINES]
    columns = min(width, max(_filled(row) for row in rows))
    for position, row in enumerate(rows[:-1]):
        below = rows[position + 1]
        spans = _filled(row) > columns / 2 and width - 1 <= len(row.fields)
        if _is_data(below) and not _is_data(row) and (spans or _filled(row) > 1 or columns <= 2):
            return position
        alike = len(row.fields) == len(below.fields) and below.line == row.line + 1
        if spans and (alike or not _is_header(below, rows[position + 2 :], width)):
            fits = not any(row.fields[width:]) or _is_data(below)
            if fits and (_filled(row) >= _filled(below) - 1 or _is_data(below)):
                return position
    return 0


def _filled(row: Record) -> int:
    return sum(map(bool, row.fields))


def _is_data(row: Record) -> bool:
    """Whether it has numbers enough not to be a header with a year or two among its names."""
    return sum(map(looks_like_number, row.fields)) >= max(_filled(row) / 2, 1)


def _is_header(row: Record, body: list[Record], width: int) -> bool:
    has_numbers = bool(body) and any(map(looks_like_number, body[0].fields))
    return has_numbers and _filled(row) >= width - 1 and not any(map(looks_like_number, row.fields))


def split_header(rows: list[Record]) -> tuple[Record, list[Record]]:
    position = _header_position(rows, usual_width(rows[:_SAMPLE_LINES])[0])
    return rows[position], rows[position + 1 :]
