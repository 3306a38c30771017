"""A text cut into records and fields, at the places where pandas' parser cuts it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..._core.arrays import Bools, Ints
from ..checks import is_missing_mark

WHITESPACE = " "
_QUOTE, _NEWLINE, _SPACE, _TAB = b'"\n \t'


def delimiters(sep: str) -> str:
    """The characters between fields, to stand in a pattern's brackets."""
    return r" \t" if sep == WHITESPACE else re.escape(sep)


@dataclass(frozen=True)
class Record:
    """One row. `position` counts records from 0, and `line` counts the file's lines from 1."""

    position: int
    line: int
    text: str
    fields: list[str]
    quoted: list[bool]

    @cached_property
    def filled(self) -> int:
        return sum(map(bool, self.fields))

    @cached_property
    def reach(self) -> int:
        """The number of fields, less empty ones at the end."""
        return next((j for j in range(len(self.fields), 0, -1) if self.fields[j - 1]), 0)

    @property
    def is_hashed(self) -> bool:
        """Whether it starts as a comment does. Spreadsheets put quotes round some comments."""
        if not self.filled or not self.fields[0].startswith("#") or is_missing_mark(self.fields[0]):
            return False
        return not self.quoted[0] or self.filled == 1 < len(self.fields)


@cache
def _field_pattern(sep: str) -> re.Pattern[str]:
    between = delimiters(sep)
    start = r"[ \t]*+(?=.)" if sep == WHITESPACE else f"[{between}] *+"
    return re.compile(rf'{start}("(?:[^"]++|"")*+")?([^{between}]*)', re.DOTALL)


def split(text: str, sep: str) -> tuple[list[str], list[bool]]:
    """One record's fields, and which of them were in quotes."""
    if '"' not in text:
        parts = re.findall(r"[^ \t]+", text) if sep == WHITESPACE else text.split(sep)
        return [part.strip() for part in parts], [False] * len(parts)
    found = _field_pattern(sep).findall(text if sep == WHITESPACE else sep + text)
    fields = [(inside[1:-1].replace('""', '"') + rest).strip() for inside, rest in found]
    return fields, [bool(inside) for inside, _ in found]


class Records:
    """Where each record of UTF-8 text lies, and its width, found with no loop over the rows.

    The text ends with a newline. If a quote is never closed, the records stop before it.
    """

    def __init__(self, data: bytes, sep: str) -> None:
        self.data, self.sep = data, sep
        self.codes = np.frombuffer(data, dtype=np.uint8)
        self._quotes = self._find_quotes()
        newlines = np.flatnonzero(self.codes == _NEWLINE)
        is_end = self.unquoted(newlines)
        self.ends = newlines[is_end]
        self.starts = np.append(0, self.ends + 1)[:-1]
        lines = np.append(1, np.flatnonzero(is_end) + 2)
        self.lines = lines[:-1]
        self.unclosed_line = int(lines[-1]) if len(self._quotes) % 2 else None
        self.widths = self._count_fields(newlines)

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, position: int) -> Record:
        text = self.data[self.starts[position] : self.ends[position]].decode()
        return Record(position, int(self.lines[position]), text, *split(text, self.sep))

    def filled(self, start: int = 0) -> Iterator[Record]:
        """The records that are not empty, from a position on."""
        rows = map(self.__getitem__, range(start, len(self)))
        return (row for row in rows if row.filled)

    def unquoted(self, offsets: Ints) -> Bools:
        return np.searchsorted(self._quotes, offsets) % 2 == 0

    def holding(self, offsets: Ints) -> Ints:
        """The position of the record that holds each byte."""
        return np.searchsorted(self.ends, offsets)

    def joined(self, positions: Ints) -> bytes:
        """The text of some records, given in ascending order."""
        gaps = np.flatnonzero(np.diff(positions) > 1)
        starts = self.starts[positions[np.append(0, gaps + 1)]]
        ends = self.ends[positions[np.append(gaps, -1)]] + 1
        return b"".join(self.data[start:end] for start, end in zip(starts, ends, strict=True))

    def _find_quotes(self) -> Ints:
        """The offsets of the quotes that open and close fields."""
        if b'"' not in self.data:
            return np.empty(0, dtype=np.int64)
        quotes = np.flatnonzero(self.codes == _QUOTE)
        may_precede = b'"\n' + (b" \t" if self.sep == WHITESPACE else self.sep.encode())
        if len(quotes) % 2 == 0 and np.isin(self.codes[quotes[::2] - 1], list(may_precede)).all():
            return quotes
        # Inside a field, as in 5'10", or alone in a comment, a quote is only a character.
        between = delimiters(self.sep)
        comment = r'^ *#(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+"[^"\n]*+$'
        field = rf'(?<![^\n{between}]) *+(")(?:[^"]++|"")*+(")?'
        found = re.finditer(f"{comment}|{field}".encode(), self.data, re.MULTILINE)
        offsets = np.array([(each.start(1), each.start(2)) for each in found], dtype=np.int64)
        return offsets[offsets >= 0]

    def _count_fields(self, newlines: Ints) -> Ints:
        if self.sep == WHITESPACE:
            gap = (self.codes == _SPACE) | (self.codes == _TAB) | (self.codes == _NEWLINE)
            field_ends = np.append(False, gap[1:] > gap[:-1])
        else:
            field_ends = self.codes == ord(self.sep)
            field_ends[newlines] = True
        quotes = self._quotes[: len(self._quotes) // 2 * 2]
        counts, pairs = np.split(
            _count_up_to(field_ends, np.append(self.ends, quotes)), [len(self)]
        )
        in_quotes = np.append(0, np.cumsum(pairs[1::2] - pairs[::2]))
        counts -= in_quotes[np.searchsorted(self._quotes, self.ends) // 2]
        return np.diff(counts, prepend=0)


def _count_up_to(marks: Bools, offsets: Ints) -> Ints:
    """`marks.cumsum()[offsets]`, worked out on words of 64 marks."""
    packed = np.packbits(marks, bitorder="little")
    words, at = np.pad(packed, (0, -len(packed) % 8)).view("<u8"), offsets >> 6
    later = words[at] >> (offsets & 63).astype(np.uint64) >> 1
    return _bits_set(words).cumsum()[at] - _bits_set(later)


def _bits_set(words: np.ndarray) -> Ints:
    if hasattr(np, "bitwise_count"):  # from NumPy 2
        return np.bitwise_count(words).astype(np.int64)
    words = words - (words >> 1 & 0x5555555555555555)
    words = (words & 0x3333333333333333) + (words >> 2 & 0x3333333333333333)
    words = (words + (words >> 4) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101
    return (words >> 56).astype(np.int64)
