"""Stata's, SPSS's and SAS's files, through pyreadstat."""

from __future__ import annotations

import io
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import pandas as pd

from .frames import with_labels
from .options import Options
from .source import Content


def read_stat(
    extension: Literal["dta", "sav", "por", "sas7bdat", "xport"], content: Content, options: Options
) -> pd.DataFrame:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{extension}")
    if extension == "dta" and options.encoding is None and not content.data.startswith(b"<"):
        # Before Stata 14 the encoding is not marked. Text that is valid UTF-8 is seldom another.
        with suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
            return read_stat(extension, content, replace(options, encoding="utf-8"))
    given = {"encoding": options.encoding} if options.encoding else {}
    # Only when asked to keep SPSS's codes for missing values does it say which they are.
    codes_too = {"user_missing": True} if extension == "sav" else {}
    _, about = read(io.BytesIO(content.data), metadataonly=True, **given, **codes_too)
    content.check_size((about.number_rows or 0) * about.number_columns * 8 - 8 * len(content.data))
    frame, _ = read(io.BytesIO(content.data), **given)
    for name, kind in about.readstat_variable_types.items():
        if kind == "string":  # none of the three has another way to write missing text
            frame[name] = frame[name].mask(frame[name] == "")
        elif pd.api.types.infer_dtype(frame[name]) == "integer":
            frame[name] = pd.to_numeric(frame[name])
        missing = about.missing_ranges.get(name, [])
        labels = {
            code: label
            for code, label in about.variable_value_labels.get(name, {}).items()
            if isinstance(code, str) == (kind == "string")  # not Stata's .a to .z
            and not pd.isna(code)
            and not any(span["lo"] <= code <= span["hi"] for span in missing)
        }
        if labels:
            frame[name] = with_labels(frame[name], labels, name)
    return frame
