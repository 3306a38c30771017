"""Parquet, Feather and JSON: the formats in which programs exchange tables."""

from __future__ import annotations

import json
import re

import pandas as pd

from ..._core.errors import InputError
from .options import Options
from .source import Content

_JSON_START = re.compile(
    r'\s*(\[\s*)?\{\s*("(?:[^"\\\n]|\\.)*"\s*:|\}\s*[,{])'  # objects
    r"|\s*\[\s*\[|\[[^][\n]*,[^][\n]*\]\n\["  # arrays, which are refused
)


def read_parquet(content: Content, options: Options) -> pd.DataFrame:
    import pyarrow
    from pyarrow import parquet

    file = parquet.ParquetFile(pyarrow.BufferReader(content.data))
    about = file.metadata
    content.check_size(8 * about.num_rows * about.num_columns)
    content.check_size(sum(about.row_group(j).total_byte_size for j in range(about.num_row_groups)))
    return file.read().to_pandas(date_as_object=False)


def read_feather(content: Content, options: Options) -> pd.DataFrame:
    import pyarrow
    from pyarrow import dataset, feather

    if content.data.startswith(b"FEA1"):  # the first version, which has no compression
        return feather.read_table(pyarrow.BufferReader(content.data)).to_pandas()
    file = dataset.IpcFileFormat().make_fragment(pyarrow.py_buffer(content.data))
    content.check_size(8 * file.count_rows() * len(file.physical_schema))
    batches, size = [], 0
    reader = pyarrow.ipc.open_file(content.data)
    for batch in map(reader.get_batch, range(reader.num_record_batches)):
        batches.append(batch)
        content.check_size(size := size + batch.nbytes)
    return pyarrow.Table.from_batches(batches, reader.schema).to_pandas(date_as_object=False)


def is_json(text: str) -> bool:
    return _JSON_START.match(text) is not None


def read_json(text: str) -> pd.DataFrame:
    """An object for each row, in turn or in an array. Inner objects give `outer.inner`."""
    decoder, space = json.JSONDecoder(), re.compile(r"\s*")
    rows, end = [], 0
    try:
        while (start := space.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            found = value if isinstance(value, list) else [value]
            if not all(isinstance(row, dict) for row in found):
                raise json.JSONDecodeError("a row must be an object", text, start)
            rows += found
    except json.JSONDecodeError as error:
        raise InputError(
            f"The file is JSON, but line {error.lineno} is not: {error.msg}."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"The file is JSON, but cannot be read: {error}.") from error
    if len(rows) == 1 and any(isinstance(value, list | dict) for value in rows[0].values()):
        raise InputError("The file is JSON, but has no object for each row. Read it with pandas.")
    return pd.json_normalize(rows)
