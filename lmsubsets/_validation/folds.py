"""The folds that the arguments of `cross_validate` ask for."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import generator_for, whole_number
from .._core.arrays import Ints, read_only
from .._core.errors import InputError, InputTypeError, LmSubsetsError
from .._core.types import FoldSpec, Seed, Splitter
from .._design.design import Rows
from .splits import Folds, are_pairs, check_repeats, from_pairs, listed_splits


def make_folds(
    rows: Rows,
    folds: FoldSpec | Folds,
    repeats: int,
    leave_out: int | None,
    seed: Seed,
    groups: object = None,
) -> Folds:
    """Folds by number, at random, from labels, from a splitter or from (train, test) pairs."""
    if isinstance(folds, Folds):
        return folds
    n = len(rows.y)
    repeats = check_repeats(whole_number("repeats", repeats, 1), n)
    members = None if groups is None else _groups(rows, groups)
    if leave_out is not None:
        if not (np.isscalar(folds) and folds == 10):
            raise InputError("Give folds or leave_out, not both.")
        if members is not None:
            raise InputError("leave_out draws single rows. With groups, give folds.")
        return _random_test_sets(n, whole_number("leave_out", leave_out, 1), repeats, seed)
    if isinstance(folds, str) and folds.casefold() != "loo":
        raise InputError(
            f'folds must be a number, "loo" or a label for each row; got {folds!r}. '
            f"To use a column, pass data[{folds!r}]."
        )
    if isinstance(folds, str) or not (is_splitter(folds) or np.iterable(folds)):
        return _dealt(n, folds, repeats, seed, members)
    if repeats > 1:
        raise InputError(
            "Fold labels and splitters give the same folds every time. For repeats, pass a table "
            "of labels with a column for each repeat, or a splitter such as RepeatedKFold."
        )
    if is_splitter(folds):
        return _from_splitter(rows, folds, members)  # type: ignore[arg-type]
    if members is not None:
        raise InputError("These folds are already set, so groups cannot change them.")
    given: Any = listed_splits(folds) if isinstance(folds, Iterator) else folds
    return from_pairs(rows, given) if are_pairs(given) else _from_labels(rows, given)


def is_splitter(folds: object) -> bool:
    return not isinstance(folds, str | bytes) and callable(getattr(folds, "split", None))


def _dealt(n: int, folds: object, repeats: int, seed: Seed, members: Ints | None) -> Folds:
    """Rows, or whole groups of them, dealt into folds at random."""
    units, kind = (n, "rows") if members is None else (int(members.max()) + 1, "groups")
    count = whole_number("folds", units if isinstance(folds, str) else folds, 2)
    if count > units:
        raise InputError(f"folds is {count}, but there are only {units} {kind}.")
    dealt = (np.arange(units) % count + 1).astype(np.int32)
    if count == units:
        labels, description = dealt[None], "leave-one-out"
    else:
        generator = generator_for(seed)
        labels = np.array([generator.permutation(dealt) for _ in range(repeats)])
        description = f"{count}-fold" + f", repeated {repeats} times" * (repeats > 1)
    if members is not None:
        labels, description = labels[:, members], f"{description}, of {units} groups"
    return Folds(read_only(labels), description)


def _random_test_sets(n: int, size: int, repeats: int, seed: Seed) -> Folds:
    if size >= n:
        raise InputError(f"leave_out is {size}, which leaves none of the {n} rows to fit.")
    generator, held_out = generator_for(seed), (np.arange(n) < size).astype(np.int32)
    labels = np.array([generator.permutation(held_out) for _ in range(repeats)])
    sets = "1 random test set" if repeats == 1 else f"{repeats} random test sets"
    return Folds(read_only(labels), f"leave-{size}-out, {sets}", size / (n - size))


def _from_splitter(rows: Rows, splitter: Splitter, members: Ints | None) -> Folds:
    if isinstance(splitter, type):
        raise InputTypeError(f"folds needs an instance: write {splitter.__name__}().")
    name = type(splitter).__name__
    try:
        pairs = listed_splits(iter(splitter.split(rows.X, rows.y, members)))
    except LmSubsetsError:
        raise
    except ValueError as error:
        raise InputError(f"{name} cannot split these {len(rows.y)} rows: {error}") from error
    return from_pairs(rows, pairs, name)


def _from_labels(rows: Rows, given: object) -> Folds:
    labels = _labels(rows, given, "folds")
    if labels.max(axis=1).min() < 2:
        raise InputError("folds needs at least two different labels.")
    repeated = f", in {len(labels)} repeats" * (len(labels) > 1)
    return Folds(read_only(labels), f"{labels.max()} given folds{repeated}")


def _groups(rows: Rows, given: object) -> Ints:
    """Each fitted row's group, from 0."""
    if isinstance(given, str):
        raise InputTypeError(f"groups needs a label for each row: pass data[{given!r}].")
    labels = _labels(rows, given, "groups")
    if len(labels) > 1 or labels.max() < 2:
        raise InputError("groups needs one column of labels, with at least two different ones.")
    return labels[0] - 1


def _labels(rows: Rows, given: Any, argument: str) -> np.ndarray:
    """A row of codes from 1 for each column of labels, on the fitted rows."""
    n = len(rows.y)
    labelled = isinstance(given, pd.Series | pd.DataFrame)
    try:
        table = pd.DataFrame(given if labelled else np.asarray(given, dtype=object))
    except ValueError:
        raise InputTypeError(f"{argument} must hold one label for each row.") from None
    if labelled and _goes_by_index(table.index, rows, argument):
        table = table.loc[rows.index]
    elif len(table) == rows.supplied:
        table = table.iloc[rows.positions]
    if len(table) != n or table.shape[1] == 0:
        fitted = f" (or each of the {n} that were fitted)" if n != rows.supplied else ""
        raise InputError(
            f"{argument} needs a label for each of the {rows.supplied} rows{fitted}; "
            f"got {len(table)}."
        )
    labels = np.array([_codes(column, argument) for _, column in table.items()], dtype=np.int32)
    if (missing := (labels == 0).any(axis=0)).any():
        raise InputError(f"{argument} has no label for row {rows.index[missing][0]}.")
    return labels


def _goes_by_index(index: pd.Index, rows: Rows, argument: str) -> bool:
    """Whether pandas labels are matched by their index, so that sorting them changes nothing."""
    if not (index.is_unique and rows.index.isin(index).all()):
        return False
    # Rows that are only numbered may have come from an array, whose order is all that counts.
    if rows.index.equals(pd.Index(rows.positions)) and not index.is_monotonic_increasing:
        raise InputError(
            f"The index of {argument} is not in the order of the data's rows. Use .sort_index() to "
            "match them by label, or .to_numpy() to match them by position."
        )
    return True


def _codes(column: pd.Series, argument: str) -> np.ndarray:
    try:
        return pd.factorize(column, sort=True)[0] + 1
    except TypeError:
        raise InputTypeError(
            f"{argument} must hold one label, a number or text, for each row."
        ) from None
