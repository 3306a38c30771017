"""How a factor's levels become columns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core.arrays import Floats, read_only
from .._core.errors import InputError, InputTypeError, LmSubsetsError, did_you_mean, listed
from .._core.types import Contrast
from .._formulas.bases import orthogonal_polynomials
from .._formulas.factors import CONTRAST_NAMES, NamedContrast
from .._formulas.limits import check_expansion
from .._tables.columns import Factor, as_column, level_label

# Past this, neighbouring polynomials cannot be told apart in float64. R stops at 95 too.
_MOST_ORDERED_LEVELS = 95


@dataclass(frozen=True, eq=False)
class Coding:
    """A column for each suffix: those of `matrix`, or the dummies of the levels in `indicated`."""

    suffixes: tuple[str, ...]
    indicated: tuple[int, ...] = ()
    matrix: Floats | None = None

    def table(self, n_levels: int) -> Floats:
        """A row for each level."""
        return np.column_stack([self.column(j, n_levels) for j in range(len(self.suffixes))])

    def column(self, position: int, n_levels: int) -> Floats:
        """One column's value at each level."""
        if self.matrix is not None:
            return self.matrix[:, position]
        return (np.arange(n_levels) == self.indicated[position]).astype(float)


def indicator_coding(levels: tuple[Hashable, ...], base: int | None = None) -> Coding:
    """A dummy for each level but `base`."""
    kept = tuple(code for code in range(len(levels)) if code != base)
    mark = "" if base is None else "T."
    return Coding(tuple(f"[{mark}{level_label(levels[code])}]" for code in kept), kept)


def contrast_coding(wanted: Any, levels: tuple[Hashable, ...], ordered: bool, name: str) -> Coding:
    """The coding meant by a name, a matrix, a function or one of formulaic's contrasts."""
    if wanted is None:
        wanted = "poly" if ordered else "treatment"
    if isinstance(wanted, str):
        known = {each.casefold(): each for each in CONTRAST_NAMES}
        if (short := wanted.casefold().removeprefix("contr.")) not in known:
            choices = [f"contr.{each}" for each in CONTRAST_NAMES]
            raise InputError(
                f"The contrasts of {name!r} must be a matrix or one of {listed(choices)}; "
                f"got {wanted!r}." + did_you_mean(wanted, choices)
            )
        wanted = NamedContrast(known[short])
    try:
        if isinstance(wanted, NamedContrast):
            return _named(wanted, levels, name)
        if hasattr(wanted, "get_coding_matrix"):
            return _from_formulaic(wanted, levels)
        return _custom(wanted(len(levels)) if callable(wanted) else wanted, levels, name)
    except LmSubsetsError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"Cannot use the contrasts given for {name!r}: {error}") from error


def contrasts(x: ArrayLike, coding: Contrast | None = None) -> pd.DataFrame:
    """How a factor's levels are coded, as R's `contrasts` gives it: a row for each level.

    Parameters
    ----------
    x : column of text, categories or True/False
        Unused categories are kept, although a fit drops them.
    coding : optional
        Any coding that `contrasts=` takes, such as "contr.sum". By default it is treatment
        contrasts, or polynomial ones for ordered categories.

    Examples
    --------
    >>> import lmsubsets as lms
    >>> lms.contrasts(["Good", "Bad", "Medium", "Bad"])
            Good  Medium
    Bad      0.0     0.0
    Good     1.0     0.0
    Medium   0.0     1.0
    """
    factor, name = as_column(x, "x"), str(getattr(x, "name", None) or "x")
    if not isinstance(factor, Factor):
        raise InputTypeError(
            f"Contrasts apply only to factors, and {name!r} is not one. Give it the category dtype."
        )
    if (count := len(factor.levels)) < 2:
        raise InputError(f"Contrasts need at least two levels, and {name!r} has {count}.")
    check_expansion(count, {"": count - 1}, "The contrasts")
    found = contrast_coding(coding, factor.levels, factor.kind == "ordered", name)
    titles = [suffix[1:-1].removeprefix("T.") for suffix in found.suffixes]
    return pd.DataFrame(found.table(count), pd.Index(factor.levels, tupleize_cols=False), titles)


def _named(wanted: NamedContrast, levels: tuple[Hashable, ...], name: str) -> Coding:
    if wanted.size not in (None, len(levels)):
        raise InputError(
            f"contr.{wanted.name} is for {wanted.size} levels, but {name!r} has {len(levels)}."
        )
    if wanted.name in ("treatment", "SAS"):
        return indicator_coding(levels, wanted.base_code(levels, name))
    if wanted.name != "poly":
        from .._formulas.adapter import named_contrast

        return _from_formulaic(named_contrast(wanted.name, wanted.options), levels)
    if len(levels) > _MOST_ORDERED_LEVELS:
        raise InputError(
            f"{name!r} has {len(levels)} levels, and polynomial contrasts take at most "
            f"{_MOST_ORDERED_LEVELS}. Make it an unordered factor, or use as.numeric()."
        )
    scores = np.asarray(wanted.options.get("scores", range(len(levels))), dtype=float)
    matrix = orthogonal_polynomials(scores, len(levels) - 1)
    degrees = [".L", ".Q", ".C", *(f"^{degree}" for degree in range(4, len(levels)))]
    return _custom(pd.DataFrame(matrix, columns=degrees[: len(levels) - 1]), levels, name)


def _from_formulaic(contrast: object, levels: tuple[Hashable, ...]) -> Coding:
    from .._formulas.adapter import coding_matrix

    matrix, suffixes = coding_matrix(contrast, levels)
    if np.isin(matrix, (0, 1)).all() and (matrix.sum(axis=0) == 1).all():
        return Coding(suffixes, tuple(matrix.argmax(axis=0).tolist()))
    return Coding(suffixes, matrix=read_only(matrix))


def _custom(given: Any, levels: tuple[Hashable, ...], name: str) -> Coding:
    frame = pd.DataFrame(dict(given) if isinstance(given, Mapping) else given)
    labels, rows = list(map(level_label, levels)), list(map(level_label, frame.index))
    if not isinstance(frame.index, pd.RangeIndex):
        if not set(labels) <= set(rows):
            raise InputError(
                f"The contrasts of {name!r} have rows {listed(rows)}, but its levels are "
                f"{listed(labels)}."
            )
        frame = frame.iloc[[rows.index(label) for label in labels]]
    matrix = frame.to_numpy(dtype=float, copy=True)
    if len(matrix) != len(levels) or not 0 < matrix.shape[1] < len(levels):
        raise InputError(
            f"The contrasts of {name!r} need a row for each of its {len(levels)} levels, and "
            f"fewer columns than that; got {matrix.shape[0]} by {matrix.shape[1]}."
        )
    with_ones = np.column_stack([np.ones(len(levels)), matrix])
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(with_ones) < with_ones.shape[1]:
        raise InputError(
            f"The contrasts of {name!r} must be finite, and independent of each other and of a "
            "constant."
        )
    named = not isinstance(frame.columns, pd.RangeIndex)
    titles = [*(frame.columns if named else range(1, matrix.shape[1] + 1))]
    # R completes too few contrasts with orthonormal ones, so that the factor keeps its rank.
    rest = np.linalg.qr(with_ones, mode="complete")[0][:, with_ones.shape[1] :]
    titles += range(len(titles) + 1, len(levels))
    suffixes = tuple(f"[{title}]" for title in titles)
    return Coding(suffixes, matrix=read_only(np.column_stack([matrix, rest])))
