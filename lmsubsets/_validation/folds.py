"""Which rows are held out, and the curve that the folds' losses make."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import whole_number
from .._core.arrays import Bools, Floats, read_only
from .._core.errors import InputError, InputTypeError, LimitError
from .._core.types import FoldSpec, Seed
from .._design.design import Rows

DEFAULT_SEED = 0
MOST_LABELS = 100_000_000


@dataclass(frozen=True, eq=False)
class Folds:
    """`labels[r, i]` is the fold that holds out row i in repeat r: from 1, or 0 for none."""

    labels: np.ndarray
    description: str
    leave_out: int | None = None

    @property
    def counts(self) -> list[int]:
        """The number of folds in each repeat."""
        return self.labels.max(axis=1).tolist()

    def __len__(self) -> int:
        return sum(self.counts)

    def __iter__(self) -> Iterator[Bools]:
        for labels in self.labels:
            for fold in range(1, labels.max() + 1):
                yield labels == fold

    def take(self, rows: np.ndarray) -> "Folds":
        """The same folds on these rows, which may recur."""
        labels = [np.unique(each[rows], return_inverse=True)[1] + 1 for each in self.labels]
        return Folds(read_only(np.array(labels)), self.description)


def make_folds(
    rows: Rows, folds: FoldSpec | Folds, repeats: int, leave_out: int | None, seed: Seed
) -> Folds:
    """The folds that the arguments of `cross_validate` ask for."""
    if isinstance(folds, Folds):
        return folds
    n, repeats = len(rows.y), whole_number("repeats", repeats, 1)
    if n * repeats > MOST_LABELS:
        raise LimitError(f"Rows times repeats is limited to {MOST_LABELS:,}; got {n * repeats:,}.")
    if leave_out is not None:
        if not (np.isscalar(folds) and folds == 10):
            raise InputError("Give folds or leave_out, not both.")
        return _random_test_sets(n, whole_number("leave_out", leave_out, 1), repeats, seed)
    if isinstance(folds, str):
        if folds.casefold() != "loo":
            raise InputError(
                f'folds must be a number, "loo" or a label for each row; got {folds!r}. '
                f"To use a column, pass data[{folds!r}]."
            )
        folds = n
    if np.iterable(folds):
        if repeats > 1:
            raise InputError(
                "Fold labels give the same folds every time. For repeats, pass a table of labels "
                "with a column for each repeat."
            )
        return _from_labels(rows, folds)
    count = whole_number("folds", folds, 2)
    if count > n:
        raise InputError(f"folds is {count}, but there are only {n} rows.")
    dealt = (np.arange(n) % count + 1).astype(np.int32)
    if count == n:
        return Folds(read_only(dealt[None]), "leave-one-out")
    generator = generator_for(seed)
    labels = np.array([generator.permutation(dealt) for _ in range(repeats)])
    return Folds(read_only(labels), f"{count}-fold" + f", repeated {repeats} times" * (repeats > 1))


def generator_for(seed: Seed) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(DEFAULT_SEED if seed is None else whole_number("seed", seed))


def _random_test_sets(n: int, size: int, repeats: int, seed: Seed) -> Folds:
    if size >= n:
        raise InputError(f"leave_out is {size}, which leaves none of the {n} rows to fit.")
    generator, held_out = generator_for(seed), (np.arange(n) < size).astype(np.int32)
    labels = np.array([generator.permutation(held_out) for _ in range(repeats)])
    sets = "1 random test set" if repeats == 1 else f"{repeats} random test sets"
    return Folds(read_only(labels), f"leave-{size}-out, {sets}", size)


def _from_labels(rows: Rows, given: Any) -> Folds:
    n = len(rows.y)
    labelled = isinstance(given, pd.Series | pd.DataFrame)
    try:
        table = pd.DataFrame(given if labelled else np.asarray(given, dtype=object))
    except ValueError:
        raise InputTypeError("folds must hold one label for each row.") from None
    if labelled and _goes_by_index(table.index, rows):
        table = table.loc[rows.index]
    elif len(table) == rows.supplied:
        table = table.iloc[rows.positions]
    if len(table) != n or table.shape[1] == 0:
        fitted = f" (or each of the {n} that were fitted)" if n != rows.supplied else ""
        raise InputError(
            f"folds needs a label for each of the {rows.supplied} rows{fitted}; got {len(table)}."
        )
    labels = np.array([_codes(column) for _, column in table.items()], dtype=np.int32)
    if (labels == 0).any():
        raise InputError(f"folds has no label for row {rows.index[(labels == 0).any(axis=0)][0]}.")
    if labels.max(axis=1).min() < 2:
        raise InputError("folds needs at least two different labels.")
    repeated = f", in {len(labels)} repeats" * (len(labels) > 1)
    return Folds(read_only(labels), f"{labels.max()} given folds{repeated}")


def _goes_by_index(index: pd.Index, rows: Rows) -> bool:
    """Whether pandas labels are matched by their index, so that sorting them changes nothing."""
    if not (index.is_unique and rows.index.isin(index).all()):
        return False
    # Rows that are only numbered may have come from an array, whose order is all that counts.
    if rows.index.equals(pd.Index(rows.positions)) and not index.is_monotonic_increasing:
        raise InputError(
            "The index of folds is not in the order of the data's rows. Use .sort_index() to "
            "match them by label, or .to_numpy() to match them by position."
        )
    return True


def _codes(column: pd.Series) -> np.ndarray:
    try:
        return pd.factorize(column, sort=True)[0] + 1
    except TypeError:
        raise InputTypeError("folds must hold one label, a number or text, for each row.") from None


@dataclass(frozen=True, eq=False)
class Scores:
    """`errors[f, v]` is fold f's mean loss at value v, and `shares[f]` is the fold's weight.

    A fold with no row to score has a share of 0.
    """

    folds: Folds
    errors: Floats
    shares: Floats

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """The mean loss and its standard error."""
        if (held := self.folds.leave_out) is not None:
            mean, variance, count = _moments(self.errors, self.shares)
            # Test sets overlap, so more of them cannot bring the error of the mean to zero.
            overlap = count * held / (self.folds.labels.shape[1] - held)
            return mean, np.sqrt(variance * (1 + overlap))
        ends = np.cumsum(self.folds.counts)[:-1]
        repeats = zip(np.split(self.errors, ends), np.split(self.shares, ends), strict=True)
        moments = [_moments(errors, shares)[:2] for errors, shares in repeats if shares.any()]
        mean, variance = np.mean(moments, axis=0)
        return mean, np.sqrt(variance)

    def simplest_within(self, complexity: Floats, standard_errors: float) -> int:
        """The position of the simplest value whose error is this close to the least."""
        error, se = self.curve
        best = np.nanargmin(error)
        bound = error[best] * (1 + 1e-12) + standard_errors * np.nan_to_num(se[best])
        near = np.flatnonzero(error <= bound)
        return int(near[np.lexsort((error[near], complexity[near]))[0]])


def _moments(errors: Floats, shares: Floats) -> tuple[Floats, Floats, int]:
    """The weighted mean of the folds' errors, its variance, and the number of folds."""
    errors, shares = errors[shares > 0], shares[shares > 0] / shares.sum()
    with np.errstate(invalid="ignore", over="ignore"):
        mean = shares @ errors
        spread = shares @ (errors - mean) ** 2
    return mean, spread / (len(shares) - 1 or np.nan), len(shares)
