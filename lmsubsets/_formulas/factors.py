"""R's functions that make factors or choose their contrasts.

Those that learn levels take the fit's values, and return the transform that codes any values.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import flag, whole_number
from .._core.arrays import Floats
from .._core.errors import InputError, LimitError, listed, warn
from .._tables.columns import Factor, as_factor, level_label
from .limits import MAX_COLUMNS
from .values import as_spelt_in, column, elements, is_narrow, numbers, rounded_like, vector

_CONTRAST_ARGUMENTS = {
    "treatment": ("base",),
    "sum": (),
    "helmert": ("reverse", "scale"),
    "poly": ("scores",),
    "SAS": ("base",),
    "diff": ("backward",),
}
CONTRAST_NAMES = tuple(_CONTRAST_ARGUMENTS)


@dataclass(frozen=True, eq=False)
class NamedContrast:
    """`contr.sum` and its kin. Calling one gives it arguments, as in `contr.treatment(3, 2)`."""

    name: str
    size: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, n: Any = None, *more: object, **options: Any) -> NamedContrast:
        known = _CONTRAST_ARGUMENTS[self.name]
        if len(more) > len(known) or set(options) - set(known):
            raise InputError(f"contr.{self.name} takes only {listed(('n', *known))}.")
        options |= zip(known, more, strict=False)
        if isinstance(n, str):  # formulaic's contr.treatment("b")
            return NamedContrast(self.name, None, {"base": n})
        if n is not None:
            n = whole_number("n", n, 2) if np.isscalar(n) else len(column(n))
        return NamedContrast(self.name, n, options)

    def base_code(self, levels: tuple[object, ...], name: str) -> int:
        base = self.options.get("base", len(levels) if self.name == "SAS" else 1)
        if "base" in self.options and self.size is None and not isinstance(base, str):
            # Without the number of levels it is formulaic's spelling, where base is a level.
            is_level = level_label(base) in map(level_label, levels)
            base = level_label(base) if is_level else base
        return _level_code(base, levels, f"The base level of {name!r}")


def _level_code(wanted: Any, levels: tuple[object, ...], what: str) -> int:
    """The level with this label, or with this position from 1."""
    labels = list(map(level_label, levels))
    if isinstance(wanted, str) and wanted in labels:
        return labels.index(wanted)
    if not isinstance(wanted, str) and wanted in range(1, len(levels) + 1):
        return int(wanted) - 1
    raise InputError(
        f"{what} must be one of {listed(labels)}, or a position from 1 to {len(levels)}; "
        f"got {wanted!r}."
    )


def _among(x: object, levels: Iterable[object]) -> Factor:
    """A factor in which a float32 takes the name of the level that rounds to it."""
    given = as_factor(column(x))
    if not is_narrow(x):
        return given
    names = {float(x.dtype.type(level)): level for level in levels if isinstance(level, float)}
    return replace(given, levels=tuple(names.get(level, level) for level in given.levels))


@dataclass(frozen=True, eq=False)
class Levels:
    """Puts values among fixed levels. Others are missing if `closed`, or else new levels."""

    levels: tuple[object, ...]
    kind: Any
    labels: tuple[object, ...] | None = None
    closed: bool = False
    excluded: tuple[object, ...] = ()
    contrast: object = None
    stateful: bool = False

    def __call__(self, x: object) -> Factor:
        given = _among(x, (*self.levels, *self.excluded))
        unseen = [] if self.closed else given.levels_outside([*self.levels, *self.excluded])
        if unseen and self.labels is not None:
            raise InputError(f"There is no label for the new level {listed(unseen)}.")
        found = replace(given.with_levels([*self.levels, *unseen]), kind=self.kind)
        if self.labels is not None:
            found = replace(found, levels=self.labels).with_levels([*dict.fromkeys(self.labels)])
        return replace(found, contrast=self.contrast)


def factor(
    x: object,
    levels: Any = None,
    labels: object = None,
    exclude: object = np.nan,
    ordered: object = None,
) -> Levels:
    given = _among(x, (each for part in (levels, exclude) for each in elements(part)))
    if exclude is None and (given.codes < 0).any():
        raise InputError("to make the missing values a level, write addNA(x).")
    chosen = given.used_levels() if levels is None else elements(levels)
    chosen = [as_spelt_in(level, given) for level in chosen]
    if None in chosen or len(set(map(level_label, chosen))) < len(chosen):
        raise InputError(f"levels must be distinct and not missing; got {listed(chosen)}.")
    if levels is not None and len(given.levels_outside(chosen)) == len(given.used_levels()):
        raise InputError(f"levels has none of the values, which are {listed(given.labels)}.")
    excluded = tuple(level_label(each) for each in elements(exclude) if each is not None)
    chosen = [level for level in chosen if level_label(level) not in excluded]
    names = None if labels is None else tuple(elements(labels))
    if names is not None and len(names) != len(chosen):
        if len(names) != 1:
            raise InputError(f"there are {len(names)} labels for {len(chosen)} levels.")
        names = tuple(f"{names[0]}{j + 1}" for j in range(len(chosen)))
    is_ordered = given.kind == "ordered" if ordered is None else flag("ordered", ordered)
    kind, closed = "ordered" if is_ordered else "factor", levels is not None
    learnt = names is not None and not closed
    return Levels(tuple(chosen), kind, names, closed, excluded, stateful=learnt)


def ordered(
    x: object, levels: Any = None, labels: object = None, exclude: object = np.nan
) -> Levels:
    return factor(x, levels, labels, exclude, ordered=True)


def keep_factor(x: object) -> Levels:
    """R's `as.factor`, which keeps the unused levels of a factor."""
    given = as_factor(column(x))
    return Levels(given.levels, given.kind)


def relevel(x: object, ref: object) -> Levels:
    given = column(x)
    if not isinstance(given, Factor) or given.kind == "ordered":
        raise InputError("relevel() takes an unordered factor. Write factor() round numbers.")
    levels = list(given.levels)
    levels.insert(0, levels.pop(_level_code(as_spelt_in(ref, given), given.levels, "ref")))
    return Levels(tuple(levels), "factor")


def with_contrast(
    x: object, contr: Any = None, *, contrasts: Any = None, levels: Any = None, base: object = None
) -> Levels:
    """`C`, of both R and formulaic."""
    made = keep_factor(x) if levels is None else replace(factor(x, levels), closed=False)
    contrast = contrasts if contr is None else contr
    if base is not None:
        contrast = (contrast or NamedContrast("treatment"))(len(made.levels), base=base)
    return replace(made, contrast=contrast)


def add_missing_level(x: object) -> Factor:
    given = as_factor(column(x))
    codes = np.where(given.codes < 0, len(given.levels), given.codes.astype(np.int64))
    return replace(given, codes=codes, levels=(*given.levels, "NA"))


def interaction(*variables: object, sep: str = ".", drop: object = False) -> Factor:
    """A level for each combination, the first variable changing fastest."""
    first, *rest = (as_factor(column(variable)) for variable in variables)
    codes, labels = first.codes.astype(np.int64), first.labels
    for other in rest:
        if len(labels) * len(other.levels) > 50 * MAX_COLUMNS:
            raise LimitError(f"it has over {50 * MAX_COLUMNS:,} combinations of levels.")
        combined = codes + len(labels) * other.codes.astype(np.int64)
        codes = np.where((codes < 0) | (other.codes < 0), -1, combined)
        labels = [f"{left}{sep}{right}" for right in other.labels for left in labels]
    if len(set(labels)) < len(labels):
        raise InputError("different combinations would have the same label. Give another sep.")
    found = Factor(codes, tuple(labels))
    return found.with_levels(found.used_levels()) if drop else found


@dataclass(frozen=True, eq=False)
class Intervals:
    breaks: Floats
    labels: tuple[object, ...] | None
    right: bool
    include_lowest: bool
    kind: Any
    stateful: bool

    def __call__(self, values: object) -> Floats | Factor:
        x, last = vector(values), len(self.breaks) - 2
        breaks = rounded_like(values, self.breaks)
        codes = np.searchsorted(breaks, x, side="left" if self.right else "right") - 1
        if self.include_lowest:
            codes[x == breaks[0 if self.right else -1]] = 0 if self.right else last
        codes[(codes > last) | np.isnan(x)] = -1
        if self.labels is None:
            return np.where(codes < 0, np.nan, codes + 1.0)
        return Factor(codes, self.labels, self.kind).with_levels([*dict.fromkeys(self.labels)])


def cut(
    x: object,
    breaks: object,
    labels: object = None,
    include_lowest: object = False,
    right: object = True,
    dig_lab: object = 3,
    ordered_result: object = False,
) -> Intervals:
    edges, right = np.sort(vector(breaks)), flag("right", right)
    lowest = flag("include.lowest", include_lowest)
    if learnt := len(edges) == 1:
        count, values = whole_number("breaks", edges.item(), 2), vector(x)
        low, high = np.nanmin(values), np.nanmax(values)
        _check_intervals(count)
        if not 0 < high - low < np.inf:
            raise InputError(f"cannot cut values from {low:g} to {high:g} into {count} intervals.")
        edges = np.linspace(low, high, count + 1)
        edges[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
    if labels is None:
        _check_intervals(len(edges) - 1)
    if not (np.diff(edges) > 0).all():
        raise InputError(f"the breaks must be distinct numbers; got {listed(edges.tolist())}.")
    if labels is None:
        names = _interval_labels(edges, right, lowest, whole_number("dig.lab", dig_lab, 1))
    else:
        names = None if labels is False else tuple(elements(labels))
    if names is not None and len(names) != len(edges) - 1:
        raise InputError(f"there are {len(names)} labels for {len(edges) - 1} intervals.")
    kind = "ordered" if flag("ordered_result", ordered_result) else "factor"
    return Intervals(edges, names, right, lowest, kind, learnt)


def _check_intervals(count: int) -> None:
    if count > MAX_COLUMNS:
        raise LimitError(f"it would have {count:,} intervals, and the limit is {MAX_COLUMNS:,}.")


def _interval_labels(edges: Floats, right: bool, lowest: bool, digits: int) -> Any:
    for shown in range(digits, max(digits, 17) + 1):
        texts = [format(edge + 0.0, f".{shown}g").replace("inf", "Inf") for edge in edges]
        if len(set(texts)) == len(texts):
            break
    opening, closing = "(]" if right else "[)"
    labels = [f"{opening}{a},{b}{closing}" for a, b in pairwise(texts)]
    if lowest and right:
        labels[0] = "[" + labels[0][1:]
    elif lowest:
        labels[-1] = labels[-1][:-1] + "]"
    return tuple(labels)


@dataclass(frozen=True, eq=False)
class AsNumeric:
    """R's `as.numeric`: a factor's codes among the fit's `levels`, numbers in text, or days."""

    levels: tuple[object, ...] | None

    @property
    def stateful(self) -> bool:
        return self.levels is not None

    def __call__(self, x: object) -> Floats:
        given = column(x)
        if self.levels is not None:
            coded = as_factor(given)
            if unseen := coded.levels_outside(self.levels):
                raise InputError(f"as.numeric() has no code for the new level {listed(unseen)}.")
            return coded.with_levels(self.levels).lookup(np.arange(len(self.levels)) + 1.0, np.nan)
        if isinstance(given, pd.Series):
            return _days(given)
        if isinstance(given, Factor) and given.kind == "text":
            read = pd.to_numeric(pd.Series(given.labels, dtype=object).str.strip(), errors="coerce")
            if unread := [t for t, n in zip(given.labels, read, strict=True) if np.isnan(n)]:
                warn(
                    f"as.numeric() cannot read {listed(unread, 3)} as numbers, so they are missing."
                )
            return given.lookup(read.to_numpy(dtype=float), np.nan)
        return numbers(x)


def as_numeric(x: object) -> AsNumeric:
    given = column(x)
    if isinstance(given, Factor) and given.kind in ("factor", "ordered"):
        return AsNumeric(given.levels)
    return AsNumeric(None)


def _days(times: pd.Series) -> Floats:
    if isinstance(times.dtype, pd.PeriodDtype):
        times = times.dt.to_timestamp()
    if isinstance(times.dtype, pd.ArrowDtype):
        times = times.astype(object)
    if pd.api.types.infer_dtype(times).startswith("timedelta"):
        elapsed = pd.to_timedelta(times)
    else:
        elapsed = pd.to_datetime(times, utc=True) - pd.Timestamp("1970-01-01", tz="UTC")
    return (elapsed / pd.Timedelta(days=1)).to_numpy(dtype=float, na_value=np.nan)
