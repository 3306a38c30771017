"""Runs numbered jobs in turn, on threads or on a Dask cluster, with the same answers."""

from __future__ import annotations

import contextlib
import ctypes
import math
import pickle
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from .._core.errors import InputTypeError
from .._core.progress import progress_bar
from .._results.tuning import SHARES_CORES

if TYPE_CHECKING:
    from distributed import Client

Answer = TypeVar("Answer")

_BATCHES_FOR_A_THREAD = 8
# Dask warns of a larger graph. A smaller job goes in the graph, and so outlives any worker.
_MOST_BYTES_IN_A_GRAPH = 5_000_000


@dataclass(frozen=True)
class Workers:
    """Where jobs run: on the `client`'s cluster if there is one, and otherwise on `threads`.

    With neither they run in turn, and each job's search has the threads that it was given.
    """

    threads: int | None = None
    client: Client | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.client is not None and not hasattr(self.client, "nthreads"):
            raise InputTypeError(
                f"client must be a dask.distributed Client; got {type(self.client).__name__}."
            )

    def map(
        self, job: Callable[[int], Answer], numbers: Sequence[int], description: str, unit: str
    ) -> list[Answer]:
        """The job's answer for each number, in order. A job must depend on its number alone."""
        answers: list[Answer] = []
        with contextlib.ExitStack() as stack:
            if self.client is None and self.threads is None:
                batches: Iterator[list[Answer]] = ([job(number)] for number in numbers)
            elif self.client is None and self.threads == 1:
                batches = (_run(job, [number]) for number in numbers)
            else:
                # Warning filters are shared by all threads, so only this one can restore them.
                stack.enter_context(warnings.catch_warnings(action="ignore"))
                running = (
                    _on_threads(job, numbers, self.threads or 1)
                    if self.client is None
                    else _on_cluster(job, numbers, self.client)
                )
                batches = stack.enter_context(contextlib.closing(running))
            with progress_bar(self.progress, description, total=len(numbers), unit=unit) as bar:
                for batch in batches:
                    answers += batch
                    bar.update(len(batch))
        return answers


def _run(job: Callable[[int], Answer] | bytes, numbers: Sequence[int]) -> list[Answer]:
    call = pickle.loads(job) if isinstance(job, bytes) else job
    token = SHARES_CORES.set(True)
    try:
        return [call(number) for number in numbers]
    finally:
        SHARES_CORES.reset(token)


def _on_threads(
    job: Callable[[int], Answer], numbers: Sequence[int], threads: int
) -> Generator[list[Answer]]:
    pool, running = ThreadPoolExecutor(threads), set[int]()

    def run(number: int) -> list[Answer]:
        running.add(threading.get_ident())
        try:
            return _run(job, [number])
        finally:
            running.discard(threading.get_ident())

    try:
        waiting = deque(pool.submit(run, number) for number in numbers[: 4 * threads])
        for number in numbers[4 * threads :]:
            yield waiting.popleft().result()
            waiting.append(pool.submit(run, number))
        for future in waiting:
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        # Ctrl-C reaches only the main thread, and a search on another may have hours to go.
        for thread in running.copy():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
            )
        pool.shutdown()


def _on_cluster(
    job: Callable[[int], Answer], numbers: Sequence[int], client: Client
) -> Generator[list[Answer]]:
    import cloudpickle

    packed, threads = cloudpickle.dumps(job), sum(client.nthreads().values())
    if len(packed) > _MOST_BYTES_IN_A_GRAPH and threads:
        sent = client.scatter(packed, hash=False)
    else:
        sent = client.submit(bytes, packed, pure=False)
    size = math.ceil(len(numbers) / (_BATCHES_FOR_A_THREAD * max(threads, 1))) or 1
    batches = (numbers[start : start + size] for start in range(0, len(numbers), size))
    futures = [client.submit(_run, sent, batch, pure=False) for batch in batches]
    try:
        for future in futures:
            yield future.result()
    finally:
        client.cancel([sent, *futures])
