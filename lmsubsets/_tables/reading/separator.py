"""Which character lies between the fields. Each is tried on a sample of the first lines."""

from __future__ import annotations

import re

from ..._core.errors import warn
from ..checks import looks_like_number
from .dialect import scan
from .layout import FEWEST_ROWS, MOST_FIELDS, MOST_ROWS, Sample, is_decimal_number
from .records import WHITESPACE, Record, split

# Where two fit equally, the earlier is meant: commas and spaces also occur inside fields.
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_SPACED_THOUSANDS = re.compile(r"-?\d{1,3}( \d{3})+([.,]\d+)?")


def find_separator(text: str) -> str:
    """The separator that splits most lines alike, a header among them."""
    start = _first_lines(text)
    samples = [Sample.of(scan(start, sep)) for sep in _SEPARATORS if sep in start or sep == " "]
    spaced = samples[-1]
    if samples[0].sep == "\t" and _starts_with_a_gap(samples[0]):
        return "\t"
    if "," in start and _has_only_decimal_commas(spaced):
        samples = [sample for sample in samples if sample.sep != ","]
    best = max(filter(_is_plausible, samples), key=_merit, default=None)
    is_weak = best is None or (not best.numeric and best.top is not best.rows[0])
    if is_weak and _is_ragged(spaced):
        return WHITESPACE  # whose check of the rows names the line
    if best is not None and not _is_one_column(best):
        if best.sep == "\t" and _merit(best) == _merit(spaced):
            _warn_of_spaced_thousands(best)
        return best.sep
    return next((sep for sep in "\t," if spaced.rows and sep in spaced.rows[0].text.strip()), ";")


def _first_lines(text: str) -> str:
    end, count = 0, 0
    for line in re.finditer(r"^ *[^#\s].*\n|^\t.*\n", text, re.MULTILINE):
        end, count = line.end(), count + 1
        if count == MOST_ROWS or (end > 20 * MOST_FIELDS and count >= FEWEST_ROWS):
            return text[:end]
    return text[: end + 1_000_000]


def _below(sample: Sample, head: Record) -> list[Record]:
    return [row for row in sample.rows if row.line > head.line]


def _is_plausible(sample: Sample) -> bool:
    if sample.width < 2 or 3 * len(sample.regular) < len(sample.rows):
        return False
    if sample.sep != WHITESPACE or sample.numeric:
        return True
    # With no numbers, spaces may as well lie inside the values of a single column.
    top = sample.top
    is_even = all(len(row.fields) == sample.width for row in _below(sample, top))
    return is_even and (len(top.fields) == sample.width or all(top.quoted))


def _starts_with_a_gap(tabbed: Sample) -> bool:
    """Whether a row of data with an empty field stands first. Spaces would make it a header."""
    if tabbed.width < 2 or tabbed.regular != tabbed.rows:
        return False
    first = tabbed.rows[0]
    return first.filled < tabbed.width and tabbed.is_data(first) and " " not in first.text


def _has_only_decimal_commas(spaced: Sample) -> bool:
    """Whether it is a whole table between spaces, whose commas all lie inside numbers."""
    if spaced.width < 2 or not all(_merit(spaced)):
        return False
    fields = (field for row in _below(spaced, spaced.top) for field in _bare(row))
    return all(is_decimal_number(field) for field in fields if "," in field)


def _bare(row: Record) -> list[str]:
    return [field for field, quoted in zip(row.fields, row.quoted, strict=True) if not quoted]


def _is_ragged(spaced: Sample) -> bool:
    """Whether it is a table between spaces, spoilt by values that have spaces and no quotes."""
    if len(spaced.rows) < 3:
        return False
    names, *rows = (row.fields for row in spaced.rows)
    like_rows = sum(len(row) >= len(names) and any(map(is_decimal_number, row)) for row in rows)
    return len(names) > 2 and 2 * like_rows > len(rows)


def _is_one_column(sample: Sample) -> bool:
    """Whether the commas are the decimal marks of a single column."""
    if sample.sep != "," or "," in sample.top.text:
        return False
    below = [row.text for row in _below(sample, sample.top)]
    is_numbered = len(below) > 4 and all(t.startswith(f"{j},") for j, t in enumerate(below, 1))
    return not is_numbered and all(map(looks_like_number, below))


def _merit(sample: Sample) -> tuple[bool, ...]:
    if not sample.rows:
        return ()
    sep, width = sample.sep, sample.width
    header = sample.header(sample.top)
    head = header or sample.top
    bare = _bare(head)
    fits = head.reach <= width <= len(head.fields) + (sep != "," or len(head.fields) > 1)
    fits &= header is not None
    # The wrong separator may fit too, but leaves the true one in the names.
    left = "[;|,]" if sep == WHITESPACE else r'"[^ ]?"|\t|^\d+[;|]|[;|]-?\d+$|^\d+ +-?\d+$'
    fits &= not any(re.search(left, name) for name in bare)
    fits &= not (head.quoted[0] and any('"' in name for name in bare))
    titles = [row for row in sample.rows if row.line < head.line]
    body = [row for row in _below(sample, head) if len(row.fields) > 1]
    return (
        fits,
        bool(sample.numeric),
        all(row.reach <= width <= len(row.fields) for row in body),
        sep != WHITESPACE or not any("\t" in row.text.strip() for row in titles),
        not _splits_too_little(sample) and not _has_tabs_as_padding(sample, head),
        2 * len(sample.regular) > len(sample.rows),
    )


def _splits_too_little(sample: Sample) -> bool:
    """Whether some fields are runs of values with spaces between them."""
    if sample.sep == ",":
        pieces = [field.split() for field in sample.regular[-1].fields]
        return any(len(parts) > 1 and all(map(is_decimal_number, parts)) for parts in pieces)
    if sample.sep != "\t":
        return False
    lone = (row.text for row in _below(sample, sample.rows[0]) if len(row.fields) == 1)
    unsplit = [text for text in lone if len(split(text, WHITESPACE)[0]) == sample.width]
    fields = [field for column in sample.columns for field in column[-20:]]
    return any(map(_is_several_values, fields + unsplit))


def _is_several_values(field: str) -> bool:
    parts = field.split()
    if len(parts) < 2 or _SPACED_THOUSANDS.fullmatch(field):
        return False
    return "  " in field or '"' in field or any(map(is_decimal_number, parts[:1] + parts[2:]))


def _has_tabs_as_padding(sample: Sample, head: Record) -> bool:
    """Whether tabs that only align the columns would leave a name over nothing."""
    if sample.sep != "\t":
        return False
    columns = zip(sample.aligned(head), sample.columns, strict=False)
    kinds = {(bool(name), any(column)) for name, column in columns}
    return {(True, False), (False, True)} <= kinds and not any(head.quoted)


def _warn_of_spaced_thousands(sample: Sample) -> None:
    for name, column in zip(sample.aligned(sample.top), sample.columns, strict=False):
        if " " in name and all(map(_SPACED_THOUSANDS.fullmatch, column)):
            warn(
                f"{name!r} was read as one column, with values such as {column[0]!r}. "
                "Give sep=' ' if it is several, or sep='tab' if it is one."
            )
