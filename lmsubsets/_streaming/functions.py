"""`accumulate`: one pass that reduces data of any length to its R factor."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from .._core.errors import InputTypeError
from .._core.types import Contrasts, FormulaLike, NaAction, TableLike
from .._design.build import is_formulaic
from .._design.options import Options
from .._tables.columns import library_of
from .accumulated import Accumulated


def accumulate(
    formula: FormulaLike,
    source: Iterable[TableLike] | TableLike,
    *,
    weights: str | None = None,
    offset: str | None = None,
    subset: str | None = None,
    na_action: NaAction = "omit",
    intercept: bool = True,
    contrasts: Contrasts = None,
    progress: bool | None = None,
) -> Accumulated:
    """Reduce data that comes in chunks to its R factor, in one pass, as R's `biglm` does.

    The result passes as `data` to `lm`, `lmSubsets`, `lmSelect`, `regsubsets`, `step` and
    `lm_ridge`, with this formula or any that has only its terms, and gives the answers that the
    whole table would. A level may first appear in any chunk. A term that depends on all the data,
    such as `scale(x)` or `poly(x, 2)`, is refused with what to write instead.

    Parameters
    ----------
    formula : str, or formulaic's Formula
        The largest model wanted. It may have 5,000 columns, counting every level of a factor.
    source : iterable of tables, or a Dask DataFrame
        Such as `read_csv(path, chunksize=)` or `ParquetFile(path).iter_batches()`. Dask's
        partitions are reduced in parallel, on whichever scheduler is in force.
    weights, offset, subset : str, optional
        A column's name. They hold for every model fitted to the result.
    na_action, intercept, contrasts
        As for `lm`.
    progress : bool, optional
        Show a progress bar. By default it appears after 2 s.

    Returns
    -------
    Accumulated

    Examples
    --------
    >>> import lmsubsets as lms
    >>> cars = lms.datasets.load_mtcars()
    >>> data = lms.accumulate("mpg ~ wt + hp", (cars[k : k + 10] for k in range(0, 32, 10)))
    >>> lms.lm("mpg ~ wt", data).params.round(3).to_dict()
    {'Intercept': 37.285, 'wt': -5.344}
    """
    from .passes import tally_chunks, tally_partitions

    text = formula
    if is_formulaic(formula):
        from .._design.from_formulaic import as_text

        text = as_text(formula)
    if not isinstance(text, str):
        raise InputTypeError(
            f"formula must be text, such as 'y ~ .'; got {type(formula).__name__}."
        )
    for name, value in (("weights", weights), ("offset", offset), ("subset", subset)):
        if not isinstance(value, str | None):
            raise InputTypeError(f"{name} must name a column when the data comes in chunks.")
    if not isinstance(contrasts, Mapping | None):
        raise InputTypeError('contrasts must map factors to codings, as in {"g": "contr.sum"}.')
    options = Options(weights, offset, subset, na_action, intercept, contrasts)
    if library_of(source) in ("dask", "dask_expr") and hasattr(source, "to_delayed"):
        found = Accumulated._of(*tally_partitions(text, options, source, progress))
    else:
        found = Accumulated._of(*tally_chunks(text, options, _chunks(source), progress))
    if text is not formula:
        found._as_design(formula, Options())  # refuses columns that are not formulaic's
    return found


def load_accumulated(path: str | PathLike[str]) -> Accumulated:
    """Open a file that `Accumulated.save` wrote. No code from the file is run.

    Examples
    --------
    >>> import pathlib, tempfile, lmsubsets as lms
    >>> path = pathlib.Path(tempfile.mkdtemp(), "cars.npz")
    >>> lms.accumulate("mpg ~ wt", lms.datasets.load_mtcars()).save(path)
    >>> lms.load_accumulated(path).nobs
    32
    """
    from .storage import read

    return Accumulated._of(*read(Path(path).expanduser()))


def _chunks(source: object) -> Iterable[object]:
    from .._tables.table import as_table

    if not isinstance(source, list) and (table := as_table(source)) is not None:
        return [table]
    if isinstance(source, str | bytes | PathLike) or not isinstance(source, Iterable):
        raise InputTypeError(
            "source must be an iterable of tables, such as read_csv(path, chunksize=100_000) or "
            f"ParquetFile(path).iter_batches(), or a Dask DataFrame; got {type(source).__name__}."
        )
    return source
