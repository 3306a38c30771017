"""The one way that kernels are compiled: by Numba, cached on disk, free of the GIL."""

import contextlib
import functools
import gc
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from . import clock
from .errors import compiler_error

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and fused multiply-adds let loops vectorise. Infinity and NaN keep their meaning.
VECTOR_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return compiled(function)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python entry compiles faster."""
    return compiled(function, cache=False, no_cpython_wrapper=True)


def compiled(
    function: Function, cache: bool = True, calls: Path | None = None, **options: Any
) -> Any:
    """`calls` is a folder, beside the function's own, that has functions that it calls."""
    options |= {"nogil": True, "error_model": "numpy", "fastmath": VECTOR_MATH}
    options["no_cfunc_wrapper"] = True
    # Numba names the cache after the function, and would not notice a change in what it calls.
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += "_" + _fingerprint(folder, calls or folder)
    try:
        dispatcher = numba.njit(cache=cache, **options)(function)
    except RuntimeError:  # nowhere is writable, so each process compiles for itself
        return numba.njit(**options)(function)
    with contextlib.suppress(AttributeError):  # a Numba that keeps its cache in another way
        _make_optional(dispatcher._cache)
    return dispatcher


def _make_optional(cache: Any) -> None:
    """A damaged cache counts as an empty one, and a full disk only means compiling again."""
    load, save, flush = cache.load_overload, cache.save_overload, cache.flush

    def load_if_whole(*arguments: object) -> object:
        try:
            with clock.paused():  # the first load also starts Numba up
                return load(*arguments)
        except Exception:
            with contextlib.suppress(OSError):
                flush()
            return None

    cache.load_overload = load_if_whole
    cache.save_overload = functools.partial(_attempt, save)


def _attempt(action: Callable[..., object], *arguments: object) -> None:
    with contextlib.suppress(Exception), clock.paused():
        action(*arguments)


@functools.cache
def _fingerprint(*folders: Path) -> str:
    checksum = 0
    for source in [
        Path(__file__),
        *sorted({path for each in folders for path in each.glob("*.py")}),
    ]:
        checksum = zlib.crc32(source.read_bytes(), checksum) if source.is_file() else checksum
    return f"{checksum:08x}"


class _CompilationNotice(event.Listener):
    """Says why a first call waits, and times it. Numba raises the event only on a cache miss."""

    def __init__(self) -> None:
        self.said = False
        self._outermost: tuple[Any, bool] | None = None
        self._handling: BaseException | None = None

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if self._outermost or not str(dispatcher.py_func.__module__).startswith("lmsubsets."):
            return
        self._outermost = dispatcher, gc.isenabled()
        self._handling = sys.exc_info()[1]
        clock.pause()
        gc.disable()  # the compiler makes many objects, and collecting them adds to the wait
        if not self.said:
            self.said = True
            print(
                "lmsubsets: compiling for this machine, which takes some seconds. "
                "The result is cached for later runs.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compilation: Any) -> None:
        if self._outermost and self._outermost[0] is compilation.data["dispatcher"]:
            (_, was_collecting), self._outermost = self._outermost, None
            clock.resume()
            if was_collecting:
                gc.enable()
            if (
                isinstance(failure := sys.exc_info()[1], Exception)
                and failure is not self._handling
            ):
                raise compiler_error(type(failure).__name__) from failure


event.register("numba:compile", _CompilationNotice())
