"""What a sample of the first rows settles: the header, the titles and the kinds of columns."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, takewhile

from ..checks import is_missing_mark, is_plain_number, looks_like_number
from .records import WHITESPACE, Record, Records, split

MOST_ROWS = 200
FEWEST_ROWS = 12
MOST_FIELDS = 2000
_ABSENT = frozenset({"missing", "unknown", "none"})
_YEAR = re.compile(r"(18|19|20)\d\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%$€£°].?|\w{1,4}/\w{1,4}|[kcmµμnd]?(?:g|m|l|s|mol|pa|hz)[23²³]?|"
    r"(?:lb|yr|year|month|week|day|hr|hour|min|sec|unit|count|dollar|euro|met(?:er|re)|mile|"
    r"pound|gram|degree|ton|point)s?|h|in|inch|inches|ft|feet|oz|mph|ppm|pct|percent|usd|eur|"
    r"deg[cf]?|k?cal|mmhg|bpm|ha|kwh?|"
    r"(?:kilo|centi|milli|micro)(?:gram|met(?:er|re)|lit(?:er|re)|second)?s?",
    re.IGNORECASE,
)


def is_word(text: str) -> bool:
    return not is_missing_mark(text) and not looks_like_number(text)


def is_decimal_number(text: str) -> bool:
    """Whether it is a plain number, with either decimal mark."""
    return is_plain_number(text.replace(",", "."))


@dataclass(frozen=True)
class Sample:
    """The first rows that are not empty. Those that start with `#` are kept apart."""

    sep: str
    rows: list[Record]
    hashed: list[Record]

    @classmethod
    def of(cls, records: Records) -> Sample:
        rows: list[Record] = []
        hashed: list[Record] = []
        fields = 0
        for row in records.filled():
            (hashed if row.is_hashed else rows).append(row)
            fields += len(row.fields) * (not row.is_hashed)
            is_enough = fields > MOST_FIELDS and len(rows) >= FEWEST_ROWS
            if is_enough or len(rows) == MOST_ROWS or len(hashed) == 10 * MOST_ROWS:
                break
        if len(rows) == 1 and not any(map(looks_like_number, rows[0].fields)):
            # Nothing else is below the header, so these are rows, labelled #1, #2 and so on.
            below = [row for row in hashed if row.line > rows[0].line]
            rows += [row for row in below if len(row.fields) == len(rows[0].fields) > 1]
        return cls(records.sep, rows, hashed)

    @cached_property
    def width(self) -> int:
        """The commonest number of fields. In a tie the lower rows count, as they are the data."""
        widths = [len(row.fields) for row in reversed(self.rows)]
        counts = Counter(widths)
        return max(widths, key=lambda width: (counts[width], width > 1), default=0)

    @cached_property
    def regular(self) -> list[Record]:
        return [row for row in self.rows if len(row.fields) == self.width]

    @cached_property
    def columns(self) -> list[tuple[str, ...]]:
        """The columns of the lower half, which is clear of titles and headings."""
        lower = self.regular[len(self.regular) // 2 :]
        return list(zip(*(row.fields for row in lower), strict=True))

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold mostly numbers."""
        present = [[t for t in column if not is_missing_mark(t)][-20:] for column in self.columns]
        counts = [sum(map(looks_like_number, texts)) for texts in present]
        return [j for j, count in enumerate(counts) if 2 * count >= len(present[j]) > 0]

    def aligned(self, row: Record) -> list[str]:
        """A row's fields over their columns. A header may lack the row names' heading."""
        return [""] * (len(row.fields) == self.width - 1) + row.fields

    def over_numbers(self, row: Record) -> list[str]:
        fields = self.aligned(row)
        return [fields[j] for j in self.numeric if j < len(fields)]

    def recurs(self, row: Record) -> bool:
        """Whether one of its words is also a value further down its column."""
        below = [other.fields for other in self.regular if other.line > row.line]
        others = [fields for fields in below if fields != row.fields]
        columns = zip(row.fields, zip(*others, strict=True), strict=False)
        return any(is_word(top) and top in rest for top, rest in columns)

    def is_data(self, row: Record) -> bool:
        tops = self.over_numbers(row)
        if not tops or len(row.fields) < self.width - 1 or any(map(is_word, tops)):
            return False
        return any(tops) or self.recurs(row)

    def is_units(self, row: Record) -> bool:
        """Whether it has no number, and words over two columns of numbers or a unit over one."""
        tops = self.over_numbers(row)
        if any(map(looks_like_number, row.fields)) or not any(map(is_word, tops)):
            return False
        return not self.recurs(row) and (len(tops) > 1 or tops[0][0] in "([")

    @cached_property
    def top(self) -> Record:
        """The first row below the titles."""
        above = list(takewhile(lambda row: not self.is_data(row), self.rows))
        if 2 < len(above) < len(self.rows):
            *titles, last = above
            is_fullest = all(title.filled < last.filled == self.width for title in titles)
            if is_fullest and self._could_be_header(last, self.width):
                return last
        pairs = pairwise(self.rows)
        return next((row for row, below in pairs if not self._is_title(row, below)), self.rows[0])

    def _is_title(self, row: Record, below: Record) -> bool:
        columns = max(each.filled for each in self.regular)
        spans = row.filled > columns / 2 and len(row.fields) >= self.width - 1
        if self.is_data(row) and len(row.fields) == self.width and (spans or self.is_data(below)):
            return row.filled == 1 < columns - 1 and is_word(row.fields[0])
        if self.is_data(below) and len(below.fields) >= self.width:
            is_heading = row.filled > 1 or columns <= 2
            return not spans and not is_heading
        if row.reach > self.width and not self.numeric and below.line == row.line + 1:
            # Over words alone, nothing shows that the line below is the header.
            return self.sep == WHITESPACE or self.sep + " " in row.text
        if not spans or row.reach > self.width or row.filled < below.filled - 1:
            return True
        if not self._could_be_header(below, columns):
            return False
        if len(row.fields) != len(below.fields) or below.line > row.line + 1:
            return True
        return (row.filled < below.filled and bool(row.fields[0])) or self._is_prose(row, below)

    def _could_be_header(self, row: Record, columns: int) -> bool:
        names = [name for name in row.fields if name]
        if len(names) < columns - 1 or any(map(looks_like_number, names)) or self.recurs(row):
            return False
        tops = [top for top in self.over_numbers(row) if top]
        units = sum(_UNIT.fullmatch(top) is not None or is_missing_mark(top) for top in tops)
        return 2 * units <= len(tops) > 0 and len(set(names)) == len(names)

    def _is_prose(self, row: Record, below: Record) -> bool:
        """Whether a line as wide as the table is a title, and not a header over units."""
        if any(row.quoted):
            return False
        if self.sep == WHITESPACE or self.width == 1:
            return True
        return self.sep + " " in row.text and self.sep + " " not in below.text

    def doubtful_title(self, head: Record) -> Record | None:
        """The line just above the header, if nothing but its place says that it is a title."""
        row = next((row for row in self.rows if row.line == head.line - 1), None)
        if row is None or not row.filled == len(row.fields) == len(head.fields):
            return None
        if not all(map(str.isidentifier, row.fields)) or "data" in row.text.casefold():
            return None
        is_capitalised = row.fields[0][0].isupper()
        is_sentence = is_capitalised and not row.text.istitle()
        is_heading = is_capitalised and len(self.numeric) > 1
        has_unit = any(len(name) > 1 and _UNIT.fullmatch(name) for name in head.fields)
        return None if is_sentence or (is_heading and not has_unit) else row

    def header(self, top: Record) -> Record | None:
        """The row of names: `top`, or a comment above it as NumPy writes; None if `top` is data."""
        is_data = self.is_data(top) or self._is_data_with_a_word(top)
        if self.numeric and (not is_data or self._has_numerals_as_names(top)):
            return top
        for row in reversed([row for row in self.hashed if row.line < top.line]):
            for names in self._commented_names(row):
                fits = len(names) == self.width and not any(map(looks_like_number, names))
                # Above words, a comment is a header only in the form `#,name,town`.
                if fits and (self.numeric or (names[0][:1] == "#" and row.line == top.line - 1)):
                    return replace(row, fields=names, quoted=[False] * len(names))
        return None if self.numeric else top

    def _is_data_with_a_word(self, row: Record) -> bool:
        """A word may stand for a missing value. Numbers that are names come in order."""
        tops = self.over_numbers(row)
        words = {top.casefold() for top in tops if is_word(top)}
        numbers = [float(top.replace(",", ".")) for top in tops if is_decimal_number(top)]
        if len(words) != 1 or not numbers:
            return False
        is_in_order = sorted(set(numbers)) in (numbers, numbers[::-1])
        return words <= _ABSENT or self.recurs(row) or not is_in_order

    def _commented_names(self, row: Record) -> list[list[str]]:
        is_name = re.match(r"#(?:[^ #]| of | *$)", row.fields[0] + " ") or row.fields[0] == "#"
        bare = row.text.strip().lstrip("#").lstrip()
        readings = [split(bare, sep)[0] for sep in (self.sep, ",", WHITESPACE)]
        return [row.fields, *readings] if is_name and self.sep != WHITESPACE else readings

    def _has_numerals_as_names(self, row: Record) -> bool:
        """As R writes them, in quotes; or beside row names, as pandas does; or years."""
        last = self.regular[-1]
        if all(row.quoted) and not any(last.quoted[j] for j in self.numeric[-1:]):
            return True
        heading, *names = self.aligned(row)
        if self._are_years([heading, *names]):
            return True
        if heading or not all(map(str.isdecimal, names)):
            return False
        labels = [each.fields[0] for each in self.regular if each.line > row.line]
        counted = [str(j) for j in range(max(len(labels), len(row.fields)) + 1)]
        is_counted = labels in (counted[: len(labels)], counted[1 : len(labels) + 1])
        return is_counted or names == counted[: len(names)]

    def _are_years(self, names: list[str]) -> bool:
        """Whether the numbers among them are years in order, over columns of something else."""
        tops = {j: name for j, name in enumerate(names[: self.width]) if looks_like_number(name)}
        years = list(tops.values())
        return (
            len(years) > 1
            and all(map(_YEAR.fullmatch, years))
            and sorted(set(years)) in (years, years[::-1])
            and not any(all(map(_YEAR.fullmatch, self.columns[j])) for j in tops)
            # Measurements near 2000 do not advance by equal steps.
            and (not names[0] or len({int(b) - int(a) for a, b in pairwise(years)}) == 1)
            and (len(years) > 2 or not names[0] or abs(int(years[0]) - int(years[1])) in (1, 5, 10))
        )
