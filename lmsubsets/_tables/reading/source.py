"""A file's bytes, unpacked."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, TypeAlias

from ..._core.errors import InputError, InputTypeError, LimitError, did_you_mean
from .options import Options

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

_ALWAYS_UNPACKED = 256 << 20
_LARGEST_RATIO = 50
_PIECE = 16 << 20
_MOST_LAYERS = 3
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    lzma.LZMAError,
    zlib.error,
    zipfile.BadZipFile,
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_HOLD_SEVERAL = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".rdata", ".rda")
_NOT_A_TABLE = re.compile(r"(^|/)(__MACOSX/|\.[^./]|read_?me[^/]*$|licen[cs]e(\.\w+)?$)|/$", re.I)


class MissingFileError(InputError, FileNotFoundError):
    """The file does not exist."""


@dataclass(frozen=True)
class Content:
    """A file's bytes, and the most that they may unpack to."""

    data: bytes
    limit: int

    def check_size(self, size: float) -> None:
        if size > self.limit:
            raise LimitError(
                f"The file unpacks to more than {self.limit >> 20:,} MiB. The limit is "
                f"{_ALWAYS_UNPACKED >> 20} MiB, or {_LARGEST_RATIO} times the file's size if that "
                "is more. If you trust the file, unpack it first or read it with its own library."
            )


def load(source: Source) -> bytes | str:
    """All that a path or an open file holds."""
    if hasattr(source, "read"):
        try:
            return source.read()
        except UnicodeDecodeError as error:
            raise InputError(
                f"The open file is not {error.encoding} text. Give its path, or open it with 'rb'."
            ) from error
    if not isinstance(source, str | os.PathLike):
        raise InputTypeError(f"path must be a path or an open file; got {type(source).__name__}.")
    path = Path(source).expanduser()
    try:
        return path.read_bytes()
    except FileNotFoundError as error:
        near = did_you_mean(path.name, os.listdir(path.parent)) if path.parent.is_dir() else ""
        raise MissingFileError(f"There is no file {str(source)!r}.{near}") from error
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {str(source)!r:.200}: {cause}.") from error


def unpack(data: bytes, options: Options) -> tuple[Content, Options]:
    """What is inside any compression, and the options less a name that chose a zip's member."""
    content = Content(data, max(_ALWAYS_UNPACKED, _LARGEST_RATIO * len(data)))
    for _ in range(_MOST_LAYERS + 1):
        data = content.data
        opener = next((each for start, each in _UNPACKERS.items() if re.match(start, data)), None)
        try:
            if opener:
                content = _unpacked(opener(io.BytesIO(data)), content)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    content.check_size(sum(part.file_size for part in archive.infolist()))
                    return content, options
                member, options = _member(archive, options)
                content.check_size(archive.getinfo(member).file_size)
                content = _unpacked(archive.open(member), content)
            else:
                return content, options
        except InputError:
            raise
        except _DAMAGE as error:
            what = "compressed" if opener else "a workbook or a zip archive"
            raise InputError(f"The file is {what}, but cannot be unpacked: {error}.") from error
    raise LimitError(f"The file is compressed more than {_MOST_LAYERS} times over.")


def _unpacked(stream: io.BufferedIOBase | IO[bytes], packed: Content) -> Content:
    """A long stream is measured first, so that no memory is taken for one that is refused."""
    with stream:
        data = stream.read(4 * _PIECE)
        size = len(data)
        while piece := stream.read(_PIECE):
            size += len(piece)
            packed.check_size(size)
        if size > len(data):
            stream.seek(0)
            data = stream.read()
    return replace(packed, data=data)


def _member(archive: zipfile.ZipFile, options: Options) -> tuple[str, Options]:
    paths = [path for path in archive.namelist() if not _NOT_A_TABLE.search(path)]
    named = [path for path in paths if options.name in (path, PurePosixPath(path).name)]
    named = named or [path for path in paths if options.name == PurePosixPath(path).stem]
    if len(paths) == 1 and (not named or paths[0].lower().endswith(_HOLD_SEVERAL)):
        is_own = options.name in (paths[0], PurePosixPath(paths[0]).name)
        return paths[0], replace(options, name=None) if is_own else options  # of a table inside it
    member = named[0] if len(named) == 1 else options.choose(paths, "file")
    return member, replace(options, name=None)
