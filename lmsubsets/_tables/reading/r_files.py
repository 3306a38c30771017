"""R's `.rds` and `.RData` files. `rdata` parses them, and only the table asked for is converted.

rdata's own conversion is not used: it stops at a model or a function saved beside the data.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..._core.errors import InputError, listed, warn
from ..columns import level_label
from .decoding import decode_word
from .frames import row_index, with_labels
from .options import Options
from .source import Content

if TYPE_CHECKING:
    from rdata.parser import RObject

_ATOMIC = ("LGL", "INT", "REAL", "CPLX", "STR")
_LATIN1, _UTF8 = 1 << 2, 1 << 3
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}


@dataclass(frozen=True)
class Value:
    """An R object, with references followed and R's compact forms spelt out on demand."""

    node: RObject
    content: Content
    encoding: str | None

    def child(self, node: RObject) -> Value:
        return replace(self, node=node.referenced_object or node)

    @cached_property
    def compact_form(self) -> str | None:
        if self.node.info.type.name != "ALTREP":
            return None
        return self.child(self.node.value[0].value[0]).node.value.value.decode()

    @cached_property
    def inner(self) -> Value:
        """The vector that a compact form wraps, or turns to text."""
        return self.child(self.node.value[1].value[0])

    @cached_property
    def kind(self) -> str:
        if self.compact_form is None:
            return self.node.info.type.name
        kinds = {"compact_intseq": "INT", "compact_realseq": "REAL", "deferred_string": "STR"}
        is_wrapped = self.compact_form.startswith("wrap_")
        return self.inner.kind if is_wrapped else kinds.get(self.compact_form, self.compact_form)

    @cached_property
    def attributes(self) -> dict[str, Value]:
        pairs = self.node.value[2] if self.compact_form else self.node.attributes
        return {} if pairs is None else dict(self.child(pairs).tagged())

    def tagged(self) -> Iterator[tuple[str, Value]]:
        """The entries of a pairlist."""
        node = self.node
        while node.info.type.name == "LIST" and node.tag is not None:
            yield self._text(self.child(node.tag).node.value) or "", self.child(node.value[0])
            node = node.value[1]

    def items(self) -> list[tuple[str, Value]]:
        """The entries of a list. One with no name has its number."""
        if self.compact_form:
            values = [value for _, value in self.inner.items()]
        else:
            values = [self.child(node) for node in self.node.value]
        names = self.attribute("names") or [""] * len(values)
        return [(names[j] or str(j + 1), value) for j, value in enumerate(values)]

    def attribute(self, name: str) -> list:
        return self.attributes[name].vector().tolist() if name in self.attributes else []

    def vector(self) -> np.ndarray:
        """Text with None where it is missing, or numbers, which are floats if any is missing."""
        if self.compact_form in ("compact_intseq", "compact_realseq"):
            count, start, step = self.node.value[1].value
            self.content.check_size(8 * count)
            return (start + step * np.arange(count)).astype(int if self.kind == "INT" else float)
        if self.compact_form == "deferred_string":
            numbers = self.inner.vector().tolist()
            return np.array([None if pd.isna(x) else level_label(x) for x in numbers], dtype=object)
        if self.compact_form:
            return self.inner.vector()
        values = self.node.value
        if self.kind == "STR":
            return np.array([self._text(node) for node in values], dtype=object)
        if np.ma.is_masked(values):
            return values.astype(float).filled(np.nan)
        return np.asarray(values, dtype=np.int64 if self.kind == "INT" else None)

    def _text(self, node: RObject) -> str | None:
        if node.value is None:
            return None
        marked = "cp1252" if node.info.gp & _LATIN1 else "utf-8" if node.info.gp & _UTF8 else None
        return decode_word(node.value, marked or self.encoding)


def read_r(content: Content, options: Options) -> pd.DataFrame:
    from rdata.parser import parse_data

    is_workspace = content.data.startswith(b"RD")
    data = content.data.partition(b"\n")[2] if is_workspace else content.data
    parsed = parse_data(data, expand_altrep=False, extension=".rds")
    native = parsed.extra.encoding if parsed.extra.encoding != "ANSI_X3.4-1968" else None
    root = Value(parsed.object, content, options.encoding or native)
    objects = list(root.tagged()) if is_workspace else [("", root)]
    tables = dict(table for name, value in objects for table in _tables(name, value))
    if not tables:
        held = f", only {listed(name for name, _ in objects)}" if is_workspace and objects else ""
        raise InputError(f"The file holds no data frame or matrix{held}.")
    if "" in tables:
        options.allow_only("a single R table", ["encoding"])
    return _frame(tables[options.choose(tables, "table")])


def _is_matrix(value: Value) -> bool:
    return value.kind in _ATOMIC and len(value.attribute("dim")) == 2


def _tables(name: str, value: Value) -> Iterator[tuple[str, Value]]:
    """Data frames and matrices, also those in plain lists, and lists of equally long columns."""
    classes = value.attribute("class") if value.kind == "VEC" else []
    if _is_matrix(value) or "data.frame" in classes:
        yield name, value
    elif value.kind == "VEC" and not classes:
        items = value.items()
        heights = {_height(item) for _, item in items}
        has_vector = not all(_is_matrix(item) for _, item in items)
        if len(heights) == 1 and min(heights) > 1 and has_vector and "names" in value.attributes:
            yield name, value
        else:
            for part, item in items:
                yield from _tables(f"{name}${part}" if name else part, item)


def _height(value: Value) -> int:
    if value.kind not in _ATOMIC:
        return 0
    return value.attribute("dim")[0] if _is_matrix(value) else len(value.vector())


def _frame(table: Value) -> pd.DataFrame:
    names, columns = [], []
    for name, column in _columns("", table):
        names.append(name)
        columns.append(column)
        table.content.check_size(8 * len(column) * len(columns) - 8 * len(table.content.data))
    if len({len(column) for column in columns}) > 1:
        raise InputError("The table's columns differ in length.")
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    if _is_matrix(table):
        labels = _dimension_names(table, 0)
    else:
        stored = table.attributes.get("row.names")
        labels = None if stored is None else stored.vector()
    # R stores the automatic row names 1, 2, ..., n as NA and n.
    if labels is None or labels.dtype.kind == "f" or not columns:
        return frame
    return frame.set_axis(row_index(labels) if labels.dtype == object else pd.Index(labels))


def _dimension_names(matrix: Value, axis: int) -> np.ndarray | None:
    names = matrix.attributes.get("dimnames")
    along = None if names is None else names.items()[axis][1]
    return along.vector() if along is not None and along.kind == "STR" else None


def _columns(name: str, value: Value) -> Iterator[tuple[str, pd.Series]]:
    """A matrix or a table inside a table gives the columns `outer.inner`, as in `write.csv`."""
    prefix = f"{name}." if name else ""
    if _is_matrix(value):
        height, width = value.attribute("dim")
        names, whole = _dimension_names(value, 1), _column(name, value)
        for j in range(width):
            label = (names is not None and names[j]) or f"{'' if name else 'V'}{j + 1}"
            part = whole.iloc[j * height : (j + 1) * height].reset_index(drop=True)
            yield (name if name and width == 1 else prefix + label), part
    elif value.kind in _ATOMIC:
        yield name, _column(name, value)
    elif not name or "data.frame" in value.attribute("class"):
        for part, item in value.items():
            yield from _columns(prefix + part, item)
    else:
        warn(f"Column {name!r} was left out, because it holds lists and not single values.")


def _column(name: str, value: Value) -> pd.Series:
    values, classes = value.vector(), value.attribute("class")
    if "factor" in classes:
        levels = ["NA" if level is None else level for level in value.attribute("levels")]
        merged, distinct = pd.factorize(pd.Index(levels))
        codes = np.append(-1, merged)[np.nan_to_num(values).astype(int)]
        return pd.Series(pd.Categorical.from_codes(codes, distinct, ordered="ordered" in classes))
    if "Date" in classes:
        return _microseconds(values, _SECONDS["days"], "datetime64[us]")
    if "POSIXct" in classes:
        times, zone = _microseconds(values, 1, "datetime64[us]"), value.attribute("tzone")
        return times.dt.tz_localize("UTC").dt.tz_convert(zone[0] if zone and zone[0] else "UTC")
    if "difftime" in classes:
        return _microseconds(values, _SECONDS[value.attribute("units")[0]], "timedelta64[us]")
    if "integer64" in classes:
        whole = pd.Series(values.view(np.int64))
        return whole.where(whole != np.iinfo(np.int64).min)
    if value.kind == "LGL" and values.dtype.kind == "f":
        return pd.Series(values).astype("boolean")
    if value.kind == "REAL":  # R's NA is a signalling NaN, at which NumPy's arithmetic warns
        values = np.where(np.isnan(values), np.nan, values)
    column = pd.Series(values)
    labels = value.attributes.get("labels")
    if labels is None or not {"haven_labelled", "labelled"} & set(classes):
        return column
    return _labelled(name, column, value, labels)


def _labelled(name: str, column: pd.Series, value: Value, labels: Value) -> pd.Series:
    """A column that haven read from another program, with its labels and its codes for missing."""

    def without_missing(codes: pd.Series) -> pd.Series:
        bounds = value.attribute("na_range")
        is_missing = codes.isin(value.attribute("na_values"))
        return codes.mask(is_missing | codes.between(*bounds) if bounds else is_missing)

    codes = without_missing(pd.Series(labels.vector(), labels.attribute("names"))).dropna()
    return with_labels(without_missing(column), dict(zip(codes, codes.index, strict=True)), name)


def _microseconds(values: np.ndarray, seconds: int, dtype: str) -> pd.Series:
    finite = np.isfinite(values)
    counts = np.round(np.where(finite, values, 0) * (seconds * 1e6)).astype(np.int64)
    return pd.Series(counts.view(dtype)).where(finite)
