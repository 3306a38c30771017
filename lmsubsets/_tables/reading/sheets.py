"""Workbooks, through calamine. A sheet is written out as text, and gets the same care."""

from __future__ import annotations

import csv
import datetime
import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._core.errors import LimitError
from .options import Options
from .records import Records
from .source import Content
from .text import read_records


def read_workbook(content: Content, options: Options) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    try:
        if options.name is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if options.name is None and len(names) > 1:
            names = [name for name in names if book.get_sheet_by_name(name).height]
        sheet = book.get_sheet_by_name(options.choose(names, "sheet"))
    except CalamineError as error:
        if "Cell limit" not in str(error):
            raise
        raise LimitError(
            "A sheet spans more than 100,000,000 cells. Is there a stray value far from the table?"
        ) from error
    last_row, last_column = sheet.end or (0, 0)
    content.check_size(8 * last_row * last_column)
    return _table(sheet.to_python(skip_empty_area=False), options)


def _table(rows: Sequence[Sequence[object]], options: Options) -> pd.DataFrame:
    skip, decimal = options.skip or 0, options.decimal or "."
    margin = next(
        (j for j, cells in enumerate(zip(*rows[skip:], strict=True)) if set(cells) != {""}), 0
    )
    dates: set[str] = set()

    def written(cell: object) -> str:
        if isinstance(cell, float):
            return repr(cell).removesuffix(".0").replace(".", decimal)
        if isinstance(cell, datetime.date):
            dates.add(str(cell))
        return str(cell).replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(map(written, row[margin:]) for row in rows[skip:])
    records = Records(text.getvalue().encode(), ",")
    records.lines = np.arange(len(records)) + skip + 1  # messages give the sheet's row numbers
    frame = read_records(records, options)
    for name, column in frame.items():
        if dates and column.notna().any() and column.dropna().isin(dates).all():
            frame[name] = np.array(column.fillna("NaT").tolist(), dtype="datetime64[us]")
    return frame
