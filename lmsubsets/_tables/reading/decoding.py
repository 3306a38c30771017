"""A file's bytes as text."""

from __future__ import annotations

import codecs
import re
import unicodedata

from ..._core.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western words mix accented letters with plain ones. In other scripts, whole words are high bytes.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[A-Za-z][¡-©«¬®¯±¶-¸»-¿¹³×÷†‡‰][a-z]|[\x80-\x9f]")


def as_text(content: bytes | str, encoding: str | None) -> str:
    """The text, with Unix line ends."""
    text = content if isinstance(content, str) else _decode(content, encoding)
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"The file is not text: line {line} has a NUL byte. Save it as CSV.")
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def decode_word(word: bytes, encoding: str | None) -> str:
    """One value of a file that is not text. It is UTF-8 unless something says otherwise."""
    try:
        return word.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(
            f"The file has the text {word!r:.60}, which is not {encoding or 'UTF-8'}. "
            "Give encoding=, such as 'cp1252' (Western European)."
        ) from error


def _decode(content: bytes, encoding: str | None) -> str:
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
