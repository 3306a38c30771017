"""The one way that kernels are compiled: by Numba, cached on disk, free of the GIL."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event, types

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and fused multiply-adds let loops vectorise. Infinity and NaN keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def bare_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing."""
    return _compiled(function, _nrt=False)


def bare_subkernel(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    compiled = _compiled(function, cache=False, no_cpython_wrapper=True, _nrt=False)
    if template_for := getattr(compiled, "get_call_template", None):
        # Numba would otherwise compile it again for each constant that it is passed.
        compiled.get_call_template = lambda args, kws: template_for(
            tuple(map(types.unliteral, args)), kws
        )
    return compiled


def working_clock() -> float:
    """Seconds, on a clock that does not count the time spent compiling."""
    return time.perf_counter() - _notice.seconds


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compiled(function)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python entry compiles faster."""
    return _compiled(function, cache=False, no_cpython_wrapper=True)


def _compiled(function: Function, cache: bool = True, **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "fastmath": _VECTOR_MATH}
    options["no_cfunc_wrapper"] = True
    try:
        return numba.njit(cache=cache, **options)(function)
    except RuntimeError:  # nowhere is writable, so each process compiles for itself
        return numba.njit(**options)(function)


class _CompilationNotice(event.Listener):
    """Says why a first call waits. Numba raises the event only when its cache has no entry."""

    said = False
    seconds = 0.0
    _depth = 0
    _began = 0.0

    def on_start(self, compilation: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began = time.perf_counter()
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("lmsubsets.")
        if ours and not self.said:
            self.said = True
            print(
                "lmsubsets: compiling for this machine, which takes some seconds. "
                "The result is kept for later runs.",
                file=sys.stderr,
                flush=True,
            )

    def on_end(self, compilation: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._began


_notice = _CompilationNotice()
event.register("numba:compile", _notice)
