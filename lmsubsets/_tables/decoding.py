"""A file's bytes as text."""

from __future__ import annotations

import bz2
import codecs
import gzip
import lzma
import os
import re
import unicodedata
from pathlib import Path
from typing import Any

from .._core.errors import InputError, InputTypeError, did_you_mean, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNPACKERS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1\x15": "a Parquet file",
}
# Western words mix accented letters with plain ones. In other scripts, whole words are high bytes.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[A-Za-z][¡-©«¬®¯±¶-¸»-¿¹³×÷†‡‰][a-z]|[\x80-\x9f]")


def read_text(source: Any, encoding: str | None) -> str:
    """The text of a path or an open file, with Unix line ends."""
    content = _content(source)
    text = content if isinstance(content, str) else _decode(content, encoding)
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"The file is not text: line {line} has a NUL byte. Save it as CSV.")
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _content(source: Any) -> bytes | str:
    if hasattr(source, "read"):
        return source.read()
    if not isinstance(source, str | os.PathLike):
        raise InputTypeError(f"path must be a path or an open file; got {type(source).__name__}.")
    path = Path(source).expanduser()
    try:
        content = path.read_bytes()
        unpacker = _UNPACKERS.get(path.suffix.lower())
        return unpacker.decompress(content) if unpacker else content
    except FileNotFoundError as error:
        near = did_you_mean(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
        raise MissingFileError(f"There is no file {str(source)!r}.{near}") from error
    except (OSError, EOFError, ValueError, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(source)!r:.200}: {cause}.") from error


class MissingFileError(InputError, FileNotFoundError):
    """The file does not exist."""


def _decode(content: bytes, encoding: str | None) -> str:
    for start, what in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"The file is {what}. Save the table as CSV, or read it with pandas.")
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"encoding={encoding!r} is not a known encoding.") from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding:
            raise InputError(f"Line {line} is not valid {encoding}. Give encoding=.") from error
        return _code_page(content, error.start, line)


def _code_page(content: bytes, position: int, line: int) -> str:
    """No code page marks itself, so the commonest is taken only if it fits, and never silently."""
    text = content.decode("cp1252", errors="replace")
    if "\x00" in text:
        return text
    as_utf8 = content.decode("utf-8", errors="replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 2 * as_utf8.count("\ufffd"):
        raise InputError(f"The file is UTF-8, but line {line} has a byte that is not. Mend it.")
    before, after = text[max(position - 20, 0) : position], text[position : position + 20]
    word = re.split(r'[\s,;"]', before)[-1] + re.split(r'[\s,;"]', after)[0]
    if "\ufffd" in text or _NOT_WESTERN.search(text):
        raise InputError(
            f"The file is not UTF-8, and its code page is not marked: line {line} has {word!r} if "
            "read as Western European. Give encoding=, such as 'cp1250' (Central European), "
            "'cp1251' (Cyrillic) or 'cp1253' (Greek)."
        )
    warn(
        f"The file is not UTF-8, so it was read as Western European: line {line} has {word!r}. "
        "Give encoding='cp1252' if that is right, or else the file's encoding."
    )
    return text
