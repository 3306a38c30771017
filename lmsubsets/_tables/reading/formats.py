"""The formats other than text, known by their first bytes."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ..._core.errors import InputError, LmSubsetsError, LmSubsetsWarning
from .exchange import read_feather, read_parquet
from .frames import tidied
from .options import Options, require
from .r_files import read_r
from .sheets import read_workbook
from .source import Content
from .stat_files import read_stat


@dataclass(frozen=True)
class Format:
    what: str
    start: bytes
    library: str
    reader: Callable[[Content, Options], pd.DataFrame]
    arguments: tuple[str, ...] = ()

    def read(self, content: Content, options: Options) -> pd.DataFrame:
        options.allow_only(self.what, self.arguments)
        require(self.library, self.what)
        try:
            return tidied(self.reader(content, options))
        except (LmSubsetsError, LmSubsetsWarning, MemoryError):
            raise
        except Exception as error:  # the libraries meet a damaged file with errors of any class
            cause = f"{type(error).__name__}: {error}".strip(":. ")
            is_text = "encoding" in self.arguments and re.search("encod|decode|convert", cause)
            raise InputError(
                f"The file is {self.what}, but {self.library} cannot read it ({cause:.200}). "
                + ("Give encoding=." if is_text else "If it is whole, save the table alone as CSV.")
            ) from error


def _of_readstat(what: str, start: bytes, reader: partial[pd.DataFrame]) -> Format:
    return Format(what, start, "pyreadstat", reader, ("encoding",))


_FORMATS = (
    Format(
        "an R data file",
        rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0"
        rb"|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n",
        "rdata",
        read_r,
        ("encoding", "name"),
    ),
    _of_readstat(
        "a Stata file", rb"<stata_dta>|[\x66-\x73][\0-\x02]\x01", partial(read_stat, "dta")
    ),
    _of_readstat("an SPSS file", rb"\$FL[23]@\(#\)", partial(read_stat, "sav")),
    _of_readstat(
        "an SPSS file", rb".{40}ASCII SPSS PORT FILE|.{456,480}SPSSPORT", partial(read_stat, "por")
    ),
    _of_readstat("a SAS file", rb"\0{12}\xc2\xea\x81\x60", partial(read_stat, "sas7bdat")),
    _of_readstat("a SAS file", rb"HEADER RECORD\*{7}LIB", partial(read_stat, "xport")),
    Format(
        "a workbook",
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        "python_calamine",
        read_workbook,
        ("decimal", "skip", "header", "name"),
    ),
    Format("a Parquet file", rb"PAR1[\0-\x08\x15-\x1f]", "pyarrow", read_parquet),
    Format("a Feather file", rb"(ARROW1|FEA1)\0\0", "pyarrow", read_feather),
)
_REFUSED = {
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code if it were opened",
    rb"(\S+ <-\s+)?structure\(list\(": "R code, which is never run",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|\?xml)": "a web page or XML",
    rb"%PDF-": "a PDF document",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy array",
    rb"SQLite format 3\0": "an SQLite database",
    rb".{257}ustar[ \0]+\0|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a tar, 7z, RAR or zstd archive",
}


def format_of(data: bytes) -> Format | None:
    """None for what may be text."""
    for known in _FORMATS:
        if re.match(known.start, data, re.DOTALL):
            return known
    for start, what in _REFUSED.items():
        if re.match(start, data, re.DOTALL):
            raise InputError(f"The file is {what}. Save the table as CSV.")
    return None
