"""One pass over the chunks: in turn for an iterable, and as a graph of tasks for Dask."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .._core.errors import InputError, InputTypeError, LmSubsetsError
from .._core.progress import progress_bar
from .._design.options import Options
from .._tables.table import Table, as_table
from .reading import DECLARE_LEVELS, variables_used
from .tally import Plan, Tally, add_tallies

_MERGED_AT_ONCE = 8


def tally_chunks(
    formula: str, options: Options, chunks: Iterable[object], progress: bool | None
) -> tuple[Plan, Tally]:
    plan, total = None, Tally()
    with progress_bar(progress, "accumulate", unit=" rows", unit_scale=True) as bar:
        for chunk in chunks:
            with _in_chunk(total.chunks):
                table = _as_chunk(chunk)
                if total.sample is None and len(table):
                    plan, tally = _begin(formula, options, table)
                else:
                    tally = plan.tally(table) if plan else Tally(chunks=1)
                total += tally
            bar.update(len(table))
            del chunk, table  # so that the next chunk is not read beside this one
    return _require(plan), total


def tally_partitions(
    formula: str, options: Options, frame: Any, progress: bool | None
) -> tuple[Plan, Tally]:
    """The formula is read here, on the first partition that has a complete row.

    The workers reduce the others, and merge them in a fixed order, whatever the scheduler.
    """
    import dask

    partitions, plan, total = frame.to_delayed(), None, Tally()
    with progress_bar(progress, "accumulate", total=len(partitions), unit=" partitions") as bar:
        while total.sample is None and total.chunks < len(partitions):
            chunk = partitions[total.chunks].compute()
            with _in_chunk(total.chunks):
                table, tally = _as_chunk(chunk), Tally(chunks=1)
                if len(table):
                    plan, tally = _begin(formula, options, table)
            total += tally
            bar.update()
            del chunk, table
        shared = dask.delayed(_require(plan), traverse=False)
        leaves = [
            dask.delayed(_tally_partition)(shared, partitions[number], number)
            for number in range(total.chunks, len(partitions))
        ]
        level = leaves
        while len(level) > 1:
            starts = range(0, len(level), _MERGED_AT_ONCE)
            level = [dask.delayed(add_tallies)(*level[k : k + _MERGED_AT_ONCE]) for k in starts]
        if level:
            total += _compute(level[0], leaves, bar)
    return _require(plan), total


def _compute(root: Any, leaves: list[Any], bar: Any) -> Tally:
    """Run the graph on the scheduler in force, counting the partitions as they finish."""
    from dask.base import get_scheduler
    from dask.callbacks import Callback

    client = getattr(get_scheduler(collections=[root]), "__self__", None)
    if not hasattr(client, "compute"):
        keys = {leaf.key for leaf in leaves}
        with Callback(posttask=lambda key, *_: bar.update(key in keys)):
            return root.compute(optimize_graph=False)
    from distributed import as_completed

    futures = client.compute([root, *leaves], optimize_graph=False)  # type: ignore[union-attr]
    result, finishing = futures[0], as_completed(futures[1:], loop=futures[0].client.loop)
    del futures  # a partition's factor is freed once it is counted and merged
    try:
        for future in finishing:
            if future.status != "finished":
                future.result()
            bar.update()
        return result.result()
    finally:
        finishing.clear()
        result.cancel()


def _begin(formula: str, options: Options, table: Table) -> tuple[Plan, Tally]:
    plan = Plan.of(formula, options, table, variables_used(formula, options, table))
    tally = plan.tally(table)
    if tally.sample is not None:  # a variable that depends on other rows is refused at once
        plan.model_on(tally.sample)
    return plan, tally


def _tally_partition(plan: Plan, chunk: object, number: int) -> Tally:
    with _in_chunk(number):
        return plan.tally(_as_chunk(chunk))


def _as_chunk(chunk: object) -> Table:
    if (table := as_table(chunk)) is None:
        raise InputTypeError(
            f"A chunk must be a pandas, Polars or PyArrow table; got {type(chunk).__name__}."
        )
    return table


def _require(plan: Plan | None) -> Plan:
    if plan is None:
        raise InputError("The source has no rows. An iterator can be read only once.")
    return plan


@contextmanager
def _in_chunk(number: int) -> Iterator[None]:
    try:
        yield
    except LmSubsetsError as error:
        # A level that this chunk lacks may be in a later one.
        lacks_level = re.search(r"\b(ref|base) must be one of", str(error))
        advice = f" {DECLARE_LEVELS}" if lacks_level else ""
        raise type(error)(f"In chunk {number + 1}: {error}{advice}") from error.__cause__
