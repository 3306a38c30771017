"""Reads a table as people save it."""

from __future__ import annotations

from typing import Literal, cast

import pandas as pd

from ..._core.arguments import flag, one_of, whole_number
from ..._core.errors import InputError, InputTypeError
from .cells import Mark
from .decoding import as_text
from .exchange import is_json, read_json
from .formats import format_of
from .frames import tidied
from .options import Options
from .records import WHITESPACE
from .source import Source, load, unpack
from .text import read_delimited


def read_table(
    path: Source,
    *,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    header: bool | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Read a table from text, as R's `read.table` and `read.csv` do, or from another format.

    The format is known from the file's content: text, R's `.rds` and `.RData`, Stata, SPSS, SAS,
    Excel, Parquet, Feather or JSON Lines. All but text and JSON need the extra `files`. Nothing
    in a file is ever run.

    A text's encoding, separator, decimal mark and header line are found from the file. Where it
    can be read in two ways, the error names the line and the argument that settles it.

    Parameters
    ----------
    path : path or open file
        It may be compressed by gzip, bzip2, xz or zip.
    sep : str, optional
        The character between fields. `" "` means any run of spaces and tabs.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Needed only for a legacy code page, such as `"cp1250"`.
    skip : int, optional
        The number of lines, or of a sheet's rows, above the header.
    header : bool, optional
        False if the file has no header; its columns are then `V1`, `V2`, and so on. True if
        it has one that is all numbers.
    name : str, optional
        Which sheet of a workbook, table of an `.RData` file, or file of a zip archive.

    Returns
    -------
    pandas.DataFrame
        Row names are its index. Factors, and values with labels, are categories.

    Examples
    --------
    >>> import io, lmsubsets as lms
    >>> lms.read_table(io.StringIO("Trial 7\\n\\ndose;yield\\n0,5;12,25\\n1,5;NA\\n"))
       dose  yield
    0   0.5  12.25
    1   1.5    NaN
    """
    if name is not None and not isinstance(name, str):
        raise InputTypeError(f"name must be text, such as 'Sheet1'; got {name!r}.")
    options = Options(
        sep=None if sep is None else _separator(sep),
        decimal=None if decimal is None else cast(Mark, one_of("decimal", decimal, (".", ","))),
        encoding=encoding,
        skip=None if skip is None else whole_number("skip", skip),
        header=None if header is None else flag("header", header),
        name=name,
    )
    data = load(path)
    if not isinstance(data, str):
        content, options = unpack(data, options)
        if known := format_of(content.data):
            return known.read(content, options)
        data = content.data
        del content
    text = as_text(data, encoding)
    del data  # the parser can use its memory
    if options.sep is None and is_json(text):
        options.allow_only("JSON", ["encoding"])
        return tidied(read_json(text))
    options.allow_only("text with one table", ["sep", "decimal", "encoding", "skip", "header"])
    return read_delimited(text, options)


def _separator(sep: object) -> str:
    sep = {"": WHITESPACE, r"\s+": WHITESPACE, r"\t": "\t", "tab": "\t"}.get(str(sep), sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n':
        raise InputError(f"sep must be one character; got {sep!r}.")
    return sep
