"""The file of accumulated data: a zip of `header.json` and NumPy arrays. See docs/large-data.md.

It holds the formula as text, which is read again on the kept rows when the file is opened.
"""

import io
import json
import os
import uuid
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import InputError, LmSubsetsError
from .._design.options import Options
from .._formulas.portable import names_needed
from .._tables.columns import Factor, level_label
from .reading import expressions
from .sample import Sample
from .sums import Sums
from .tally import Plan, Tally

FORMAT, VERSION = "lmsubsets.Accumulated", 1
_OPTIONS = ("weights", "offset", "subset", "na_action", "intercept", "contrasts")


def write(path: Path, plan: Plan, tally: Tally, sample: Sample) -> None:
    """Replace `path` in one step, with a file that has been read back."""
    scope = _plain_scope(plan.formula, plan.options, sample, plan.scope.value)
    parts = {
        "options": {name: getattr(plan.options, name) for name in _OPTIONS},
        "scope": scope,
        "tally": {**vars(tally), "sums": vars(tally.sums), "sample": vars(sample)},
    }
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                header = {"format": FORMAT, "version": VERSION, "formula": plan.formula}
                header |= {name: _encoded(part, name, archive) for name, part in parts.items()}
                archive.writestr("header.json", json.dumps(header))
            file.flush()
            os.fsync(file.fileno())
        read(draft)
        os.replace(draft, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        draft.unlink(missing_ok=True)


def read(path: Path) -> tuple[Plan, Tally]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith(b"\x80"):
        raise InputError(f"{path} is a pickle. If you trust it, open it with pickle.load().")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        header = json.loads(archive.read("header.json"))
        if header["format"] == FORMAT and header["version"] > VERSION:
            raise InputError(
                f"{path} is in version {header['version']} of the format, and this lmsubsets reads "
                f"up to version {VERSION}. Upgrade lmsubsets."
            )
        given, scope, kept = (
            _decoded(header[key], archive) for key in ("options", "scope", "tally")
        )
        options, sample, sums = Options(**given), Sample(**kept["sample"]), Sums(**kept["sums"])
        sums.widened(sums.cells)  # fails unless the arrays fit the cells
        scope = _plain_scope(header["formula"], options, sample, scope)
        plan = Plan.of(header["formula"], options, sample.table(), scope)
        plan.model_on(sample)
        return plan, Tally(**kept | {"sums": sums, "sample": sample})
    except LmSubsetsError:
        raise
    except Exception as error:  # damage shows as almost any error of zipfile, json or NumPy
        raise InputError(
            f"{path} is cut off or damaged, or was not written by Accumulated.save()."
        ) from error


def _plain_scope(
    formula: str, options: Options, sample: Sample, scope: Mapping[str, object]
) -> dict[str, object]:
    nodes, columns = expressions(formula, options, sample.names), set(sample.names)
    return {name: scope[name] for node in nodes for name in names_needed(node, columns, scope)}


def _encoded(value: Any, name: str, archive: zipfile.ZipFile) -> object:
    """JSON's own scalars, or [kind, *parts]. Arrays of numbers go into the archive."""

    def tagged(kind: str, *parts: object) -> list[object]:
        return [kind, *(_encoded(part, name, archive) for part in parts)]

    match value:
        case None | bool() | int() | float() | str():
            return value
        case np.number() | np.bool_():
            return value.item()
        case list() | tuple() | range() | frozenset():
            return tagged("list" if isinstance(value, range) else type(value).__name__, *value)
        case Mapping():
            return ["dict", *(_encoded(item, item[0], archive) for item in value.items())]
        case Factor():
            levels = (at if isinstance(at, int | float) else level_label(at) for at in value.levels)
            return tagged("factor", value.codes, tuple(levels), value.kind)
        case pd.DataFrame():
            axes = (None if isinstance(axis, pd.RangeIndex) else list(axis) for axis in value.axes)
            return tagged("frame", value.to_numpy(), *axes)
        case pd.Series() if value.dtype.kind not in "fiub":
            texts = [None if pd.isna(each) else str(each) for each in value]
            is_date = value.dtype == object and pd.api.types.infer_dtype(value) == "date"
            return tagged("series", texts, "date" if is_date else str(value.dtype))
        case np.ndarray() | pd.Series() | pd.Index():
            if (array := np.asarray(value)).dtype.kind not in "fiub":
                return tagged("list", *array.tolist())
            member = f"{len(archive.filelist)}.npy"
            with archive.open(member, "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
            return ["array", member]
    raise InputError(
        f"Cannot save {name!r}, a {type(value).__name__}: a saved file holds only numbers, text "
        "and lists or arrays of them. Give it as one of those."
    )


def _decoded(value: object, archive: zipfile.ZipFile) -> Any:
    if not isinstance(value, list):
        return value
    kind, parts = value[0], [_decoded(part, archive) for part in value[1:]]
    match kind:
        case "array":
            return np.load(io.BytesIO(archive.read(parts[0])), allow_pickle=False)
        case "factor":
            return Factor(*parts)
        case "frame":
            return pd.DataFrame(*parts)
        case "series" if parts[1] == "date":
            return pd.to_datetime(pd.Series(parts[0])).dt.date
        case "series":
            return pd.Series(parts[0], dtype=object).astype(parts[1])
    return {"list": list, "tuple": tuple, "frozenset": frozenset, "dict": dict}[kind](parts)
