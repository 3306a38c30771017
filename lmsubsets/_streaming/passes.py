"""One pass over the chunks: in turn for an iterable, and as a graph of tasks for Dask."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from .._core.errors import InputError, InputTypeError, LmSubsetsError
from .._core.progress import progress_bar
from .._design.options import Options
from .._formulas.python_calls import Snapshot
from .._tables.table import Table, as_table
from .reading import DECLARE_LEVELS, variables_used
from .tally import Plan, Tally

_MERGED_AT_ONCE = 8
# Every partition waits for these to be read. If none has a complete row, each makes its own plan.
_TRIED_FOR_A_PLAN = 3


@dataclass(frozen=True, eq=False)
class _Part:
    """The tally of some chunks. The plan is settled once it has met a complete row."""

    plan: Plan | None = None
    tally: Tally = field(default_factory=Tally)

    @property
    def settled_plan(self) -> Plan | None:
        return None if self.tally.sample is None else self.plan

    def __add__(self, later: _Part) -> _Part:
        return _Part(self.settled_plan or later.plan or self.plan, self.tally + later.tally)

    def finished(self) -> tuple[Plan, Tally]:
        if self.plan is None:
            raise InputError("The source has no rows. An iterator can be read only once.")
        return self.plan, self.tally


@dataclass(frozen=True, eq=False)
class _Job:
    """What is asked of each chunk. `scope` holds the caller's variables, for other processes."""

    formula: str
    options: Options
    scope: Snapshot | None = None

    def part(self, plan: Plan | None, chunk: object, number: int) -> _Part:
        """One chunk's tally. If there is no plan yet, the formula is read on this chunk."""
        with _in_chunk(number):
            table = _as_chunk(chunk)
            if plan is not None or not len(table):
                return _Part(plan, plan.tally(table) if plan else Tally(chunks=1))
            if self.scope is None:
                scope = variables_used(self.formula, self.options, table.names)
            else:
                scope = self.scope.value
            plan = Plan.of(self.formula, self.options, table, scope)
            tally = plan.tally(table)
            if tally.sample is not None:  # a variable that depends on other rows is refused at once
                plan.model_on(tally.sample)
            return _Part(plan, tally)

    def plan(self, plan: Plan | None, chunk: object, number: int) -> Plan | None:
        return plan or self.part(None, chunk, number).settled_plan


def tally_chunks(
    formula: str, options: Options, chunks: Iterable[object], progress: bool | None
) -> tuple[Plan, Tally]:
    job, total = _Job(formula, options), _Part()
    with progress_bar(progress, "accumulate", unit=" rows", unit_scale=True) as bar:
        for chunk in chunks:
            with _in_chunk(total.tally.chunks):
                table = _as_chunk(chunk)
            part = job.part(total.settled_plan, table, total.tally.chunks)
            with _in_chunk(total.tally.chunks):
                total += part
            bar.update(len(table))
            del chunk, table, part  # so that the next chunk is not read beside this one
    return total.finished()


def tally_partitions(
    formula: str, options: Options, frame: Any, progress: bool | None
) -> tuple[Plan, Tally]:
    """All in one graph, since a shuffle or a merge may deal the rows out anew in each run.

    The partitions are merged in a fixed order, whatever the scheduler.
    """
    from dask import delayed

    columns = list(map(str, getattr(frame, "columns", ())))
    scope = Snapshot(variables_used(formula, options, columns))
    job, plan, leaves = delayed(_Job(formula, options, scope), traverse=False), None, []
    for number, partition in enumerate(frame.to_delayed()):
        if number < _TRIED_FOR_A_PLAN:
            plan = delayed(_Job.plan)(job, plan, partition, number)
        leaves.append(delayed(_Job.part)(job, plan, partition, number))
    level = leaves
    while level is leaves or len(level) > 1:
        starts = range(0, len(level), _MERGED_AT_ONCE)
        level = [delayed(_merged)(*level[k : k + _MERGED_AT_ONCE]) for k in starts]
    with progress_bar(progress, "accumulate", total=len(leaves), unit=" partitions") as bar:
        return _compute(level[0], leaves, bar).finished()


def _merged(*parts: _Part) -> _Part:
    return sum(parts, _Part())


def _compute(root: Any, leaves: list[Any], bar: Any) -> _Part:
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


def _as_chunk(chunk: object) -> Table:
    if (table := as_table(chunk)) is None:
        raise InputTypeError(
            f"A chunk must be a pandas, Polars or PyArrow table; got {type(chunk).__name__}."
        )
    return table


@contextmanager
def _in_chunk(number: int) -> Iterator[None]:
    try:
        yield
    except LmSubsetsError as error:
        # A level that this chunk lacks may be in a later one.
        lacks_level = re.search(r"\b(ref|base) must be one of", str(error))
        advice = f" {DECLARE_LEVELS}" if lacks_level else ""
        raise type(error)(f"In chunk {number + 1}: {error}{advice}") from error.__cause__
