"""Every way of quoting, and comments at the ends of rows, brought to one standard form."""

from __future__ import annotations

import re

import numpy as np

from ..checks import is_missing_mark, looks_like_number
from .records import WHITESPACE, Records, delimiters, split

_DOUBLED = r'"(?:[^"]++|"")*+"'
# R escapes a quote, but not a backslash.
_ESCAPED = r'"(?:\\"|[^"])*"'
_SINGLE = r"'(?:\\'|''|[^'\n])*+'"
_TIME = r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?"


def scan(text: str, sep: str) -> Records:
    """The records of `text`, with only double quotes, which are doubled inside a field."""
    if not sep.isascii():  # pandas' parser takes a separator of one byte
        text = re.sub(f"({_DOUBLED})|{sep}", lambda found: found[1] or "\x01", text)
        sep = "\x01"
    text = _without_single_quotes(_without_backslashes(text, sep), sep)
    if sep == WHITESPACE:
        text = _with_times_quoted(text)
    data = (text if text.endswith("\n") else text + "\n").encode(errors="replace")
    return _without_end_comments(Records(data, sep))


def _whole_field(form: str, sep: str) -> re.Pattern[str]:
    between = delimiters(sep)
    return re.compile(rf"(?<![^\n{between}]) *+({form})(?= *(?![^\n{between}]))")


def _without_backslashes(text: str, sep: str) -> str:
    r"""`\"` is an escaped quote if that leaves fewer quotes astray. It is not in `"C:\"`."""
    if "\\" not in text or '\\"' not in text:
        return text
    doubled, escaped = _whole_field(_DOUBLED, sep), _whole_field(_ESCAPED, sep)
    first = text.index('\\"')
    sample = text[: text.find("\n", first + 10_000) + 1 or None]
    if escaped.sub("", sample).count('"') >= doubled.sub("", sample).count('"'):
        return text
    return escaped.sub(lambda found: _in_quotes(found[1][1:-1].replace('\\"', '"')), text)


def _without_single_quotes(text: str, sep: str) -> str:
    """Between spaces they always quote, as in R. Elsewhere an odd `'word'` is a value."""
    if "'" not in text or not re.search(rf"'(?<![^\n {delimiters(sep)}]')", text):
        return text
    fields = _whole_field(f"{_DOUBLED}|{_SINGLE}", sep)
    if sep != WHITESPACE:
        single = [field for field in fields.findall(text) if field[0] == "'"]
        is_needed = '"' not in text and any(sep in field for field in single)
        if not is_needed and 2 * len(single) < text.count("\n"):
            return text

    def standard(found: re.Match[str]) -> str:
        is_single = found[1][0] == "'"
        return _in_quotes(re.sub(r"[\\']'", "'", found[1][1:-1])) if is_single else found[0]

    return fields.sub(standard, text)


def _with_times_quoted(text: str) -> str:
    """R writes a date and its time with a space between them, and with no quotes."""
    if not text.startswith('"') or not re.search(_TIME, text[:10_000]):
        return text
    header, *rows = (len(split(line, WHITESPACE)[0]) for line in text[:10_000].split("\n"))
    if max(rows, default=0) <= header:
        return text
    fields = _whole_field(f"{_DOUBLED}|{_TIME}", WHITESPACE)
    return fields.sub(lambda found: found[0] if found[1][0] == '"' else _in_quotes(found[1]), text)


def _in_quotes(value: str) -> str:
    return '"' + value.replace('"', '""') + '"'


def _without_end_comments(records: Records) -> Records:
    """Cut the rows at `#`, unless they fit together better with it, as in a column of colours."""
    if b"#" not in records.data or records.sep == "#" or records.unclosed_line:
        return records
    data, sep = records.data, records.sep
    hashes = np.flatnonzero(records.codes == ord("#"))
    hashes = hashes[records.unquoted(hashes)]
    rows = records.holding(hashes)
    pieces, done = [], 0
    for at, start, end in np.c_[hashes, records.starts[rows], records.ends[rows]].tolist():
        if at >= done and _starts_comment(data[start:at].decode(), data[at + 1 : at + 2], sep):
            pieces.append(data[done:at].rstrip(b" ").removesuffix(sep.encode()))
            done = end
    if not pieces:
        return records
    cut = Records(b"".join([*pieces, data[done:]]), sep)
    before, after = (np.bincount(each.widths[each.ends > each.starts]) for each in (records, cut))
    is_better = after.max() > before.max()
    is_as_good = after.max() == before.max() and after.argmax() == before.argmax()
    return cut if is_better or is_as_good else records


def _starts_comment(before: str, following: bytes, sep: str) -> bool:
    if before.lstrip()[:1] in ("", "#"):
        return False
    field = before.replace("\t", sep).rpartition(sep)[2].strip()
    if not field:
        return sep == WHITESPACE or following == b" "
    return looks_like_number(field) or is_missing_mark(field) or field[0] == field[-1] == '"'
