"""The quick reading of a long, regular table, by pandas' compiled parser.

pandas pads short rows and knows nothing of notes or thousands, so its answer is taken only where
it must equal that of the reading cell by cell. That reading has the last word, and the messages.
"""

from __future__ import annotations

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd

from .cells import Cells
from .dialect import WHITESPACE

_LARGEST_INTEGER = 2.0**63
# Before 3.1, pandas' default parser can miss a float's last digit.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT_FLOATS: dict[str, Any] = {} if _IS_EXACT else {"float_precision": "round_trip"}


def read_regular(body: str, sep: str, sample: list[Cells], decimal: str) -> list[pd.Series] | None:
    """The columns of the text below the header; None if it is not like its first rows throughout.

    `sample` holds those rows. A column that is text there is read as text here.
    """
    numeric = [j for j, column in enumerate(sample) if column.marks and column.filled]
    if not numeric or len(sample) < 2:
        return None
    # Between spaces, an empty cell can only be the padding of a short row.
    missing = ["NA", "#N/A"] + [""] * (sep != WHITESPACE)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.BytesIO(body.encode()),
                sep=r"\s+" if sep == WHITESPACE else sep,
                names=range(len(sample)),
                index_col=False,
                dtype={j: object for j in range(len(sample)) if j not in numeric},
                keep_default_na=False,
                na_values=dict.fromkeys(numeric, missing),
                decimal=decimal,
                skipinitialspace=True,
                low_memory=False,
                **_EXACT_FLOATS,
            )
    except (ValueError, pd.errors.ParserWarning):
        return None
    columns, quoted_separators = [], 0
    beyond_first = np.zeros(len(frame), dtype=bool)
    for j, (_, column) in enumerate(frame.items()):
        if j in numeric:
            if column.dtype.kind not in "if" or column.abs().max() >= _LARGEST_INTEGER:
                return None
            filled = column.notna().to_numpy()
        else:
            texts = np.array([text.strip() for text in column.fillna("")], dtype=object)
            cells, filled = Cells.of(sample[j].name, texts), texts != ""
            if (cells.marks and cells.filled) or (sep == WHITESPACE and not filled.all()):
                return None
            quoted_separators += "".join(texts).count(sep)
            column = cells.values(".")
        beyond_first |= filled & (j > 0)
        columns.append(column)
    separators = body.count(sep) - quoted_separators
    is_full = sep == WHITESPACE or separators == (len(sample) - 1) * len(frame)
    has_comment = sep == WHITESPACE and "#" in body
    # A row with one cell or none may be a comment, a note or a gap.
    return columns if is_full and beyond_first.all() and not has_comment else None
