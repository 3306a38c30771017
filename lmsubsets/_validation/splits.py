"""Which rows are held out and which are fitted, and how (train, test) pairs say so."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._core.arrays import Ints, read_only
from .._core.errors import InputError, InputTypeError, LimitError
from .._design.design import Rows

MOST_LABELS = 100_000_000
MOST_REPEATS = 100_000

# The positions of the training rows, which may recur, and those of the held-out rows.
Split = tuple[Ints, Ints]


@dataclass(frozen=True, eq=False)
class Folds:
    """`labels[r, i]` is the fold that holds out row i in repeat r: from 1, or 0 for none.

    Folds are numbered from 0 through all the repeats. Each trains on every other row, unless
    `trains` has its number. `test_ratio` is held-out rows over training rows, where the test sets
    overlap freely.
    """

    labels: np.ndarray
    description: str
    test_ratio: float | None = None
    trains: Mapping[int, Ints] = field(default_factory=dict)

    @cached_property
    def counts(self) -> list[int]:
        """The number of folds in each repeat."""
        return self.labels.max(axis=1).tolist()

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([0, *self.counts])

    @property
    def is_leave_one_out(self) -> bool:
        return self.counts == [self.labels.shape[1]] and not self.trains

    def __len__(self) -> int:
        return int(self._starts[-1])

    def split(self, number: int) -> Split:
        repeat = np.searchsorted(self._starts, number, side="right") - 1
        held_out = self.labels[repeat] == number - self._starts[repeat] + 1
        train = self.trains[number] if number in self.trains else np.flatnonzero(~held_out)
        return train, np.flatnonzero(held_out)

    def take(self, rows: Ints) -> Folds | None:
        """The same folds on these rows, which may recur; None if no fold is left to them."""
        splits = (_moved(self.split(number), rows) for number in range(len(self)))
        usable = [(train, test) for train, test in splits if len(train) and len(test)]
        return _packed(usable, len(rows), self.description) if usable else None


def check_repeats(repeats: int, nobs: int = 0, what: str = "repeats") -> int:
    if repeats > MOST_REPEATS:
        raise LimitError(f"The number of {what} is limited to {MOST_REPEATS:,}; got {repeats:,}.")
    if nobs * repeats > MOST_LABELS:
        raise LimitError(
            f"Rows times {what} is limited to {MOST_LABELS:,}; got {nobs * repeats:,}."
        )
    return repeats


def listed_splits(splits: Iterator[object]) -> list[object]:
    """A generator's splits, which it gives only once."""
    found, cells = [], 0
    for split in splits:
        found.append(split)
        cells += sum(map(np.size, split)) if isinstance(split, tuple) else 0
        if cells > MOST_LABELS or (cells and len(found) > MOST_REPEATS):
            raise LimitError(
                f"folds is limited to {MOST_REPEATS:,} splits, of {MOST_LABELS:,} rows in all."
            )
    return found


def are_pairs(folds: object) -> bool:
    """Whether these are (train, test) pairs, and not labels, whose members are single values."""
    if not isinstance(folds, list | tuple) or not folds or not isinstance(folds[0], list | tuple):
        return False
    return any(np.iterable(part) and not isinstance(part, str) for part in folds[0])


def from_pairs(rows: Rows, pairs: Sequence[object], splitter: str = "") -> Folds:
    """Positions count the data's rows; or the fitted rows, where they run through just those."""
    n = len(rows.y)
    check_repeats(len(pairs), n, "splits")
    splits = [_positions(pair, rows, number) for number, pair in enumerate(pairs, 1)]
    named = np.zeros(max(rows.supplied, n), dtype=bool)
    for train, test in splits:
        named[train] = named[test] = True
    if named[n:].any() or not (splitter or named[:n].all()):
        splits = [_moved(split, rows.positions) for split in splits]
    for number, (train, test) in enumerate(splits, 1):
        if len(train) == 0:
            raise InputError(f"Split {number} of folds has no training row.")
        if (both := np.isin(test, train)).any():
            raise InputError(
                f"Split {number} of folds both fits and tests row {rows.index[test[both][0]]}."
            )
    if not (splits := [(train, test) for train, test in splits if len(test)]):
        raise InputError("No split of folds has a row to test.")
    count = f"{len(splits)} split{'s' * (len(splits) > 1)}"
    return _packed(splits, n, f"{splitter}, {count}" if splitter else f"{count}, as given")


def _positions(pair: object, rows: Rows, number: int) -> Split:
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InputTypeError(f"Split {number} of folds is not a pair (train, test).")
    parts, most = [], max(rows.supplied, len(rows.y))
    for part in map(np.asarray, pair):
        if part.dtype == bool and part.shape in ((rows.supplied,), rows.y.shape):
            part = np.flatnonzero(part)
        if part.ndim != 1 or (part.size and part.dtype.kind not in "iu"):
            raise InputTypeError(
                f"Split {number} of folds must hold row positions, or True/False for each row."
            )
        if (outside := (part < 0) | (part >= most)).any():
            raise InputError(
                f"Split {number} of folds has position {part[outside][0]}, but the rows are "
                f"numbered 0 to {most - 1}."
            )
        parts.append(part.astype(np.intp, copy=False))
    return parts[0], parts[1]


def _moved(split: Split, rows: Ints) -> Split:
    """The split as positions among `rows`, which may leave out or repeat its members."""
    train, test = (np.bincount(part, minlength=rows.max() + 1)[rows] for part in split)
    return np.repeat(np.arange(len(rows)), train), np.flatnonzero(test)


def _packed(splits: Iterable[Split], n: int, description: str) -> Folds:
    """Successive test sets that share no row are the folds of one repeat."""
    repeats, trains, ratios, fold = [np.zeros(n, np.int32)], {}, [], 0
    for number, (train, test) in enumerate(splits):
        if repeats[-1][test].any():
            repeats.append(np.zeros(n, np.int32))
            fold = 0
        repeats[-1][test] = fold = fold + 1
        ratios.append(len(test) / len(train))
        if not np.array_equal(np.bincount(train, minlength=n), repeats[-1] != fold):
            trains[number] = read_only(train.copy())
    labels = np.array(repeats)
    overlap_freely = len(labels) > 1 and not labels.all()
    ratio = float(np.mean(ratios)) if overlap_freely else None
    return Folds(read_only(labels), description, ratio, trains)
