"""The one way that kernels are compiled: by Numba, cached on disk, free of the GIL."""

from __future__ import annotations

import functools
import gc
import sys
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, compiler, event, types
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .clock import discount

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordered sums and fused multiply-adds let loops vectorise. Infinity and NaN keep their meaning.
_VECTOR_MATH = {"reassoc", "contract", "nsz"}


def bare_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing."""
    return _compiled(function, _nrt=False)


def bare_subkernel(function: Function) -> Function:
    """Compile a function that only bare kernels call, as part of each kernel that calls it.

    Numba would optimise it and make machine code of it at every level of the calls above it,
    which would double the wait on first use.
    """
    compiled: dict[tuple[Any, ...], Any] = {}

    def typed(typing_context: Any, *arguments: Any) -> Any:
        kinds = tuple(map(types.unliteral, arguments))
        if kinds not in compiled:
            compiled[kinds] = _intermediate_code(function, kinds)
        code = compiled[kinds]

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            context.add_linking_libs([code.library])
            values = cgutils.unpack_tuple(builder, args[0])
            return context.call_internal(builder, code.fndesc, code.signature, values)

        return code.signature.return_type(types.StarArgTuple.from_types(kinds)), lower

    typed.__name__ = typed.__qualname__ = function.__name__
    return cast(Function, intrinsic(typed))


def _intermediate_code(function: Function, kinds: tuple[Any, ...]) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.error_model, flags.fastmath = "numpy", FastMathOptions(_VECTOR_MATH)
    library = cpu_target.target_context.codegen().create_library(function.__name__)
    library._optimize_functions = lambda module: None
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    add_module = library.add_ir_module

    def add_small_module(module: Any) -> None:
        # These loops are short and already written on vectors, so unrolling only costs time.
        for each in module.functions:
            each.attributes.add("optsize")
        add_module(module)

    library.add_ir_module = add_small_module
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compiled(function)


def subkernel(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python entry compiles faster."""
    return _compiled(function, cache=False, no_cpython_wrapper=True)


def _compiled(function: Function, cache: bool = True, **options: Any) -> Any:
    options |= {"nogil": True, "error_model": "numpy", "fastmath": _VECTOR_MATH}
    options["no_cfunc_wrapper"] = True
    # Numba names the cache after the function, and would not notice a change in what it calls.
    function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
    try:
        return numba.njit(cache=cache, **options)(function)
    except RuntimeError:  # nowhere is writable, so each process compiles for itself
        return numba.njit(**options)(function)


@functools.cache
def _fingerprint(folder: Path) -> str:
    checksum = 0
    for source in [Path(__file__), *sorted(folder.glob("*.py"))]:
        checksum = zlib.crc32(source.read_bytes(), checksum) if source.is_file() else checksum
    return f"{checksum:08x}"


class _CompilationNotice(event.Listener):
    """Says why a first call waits, and times it. Numba raises the event only on a cache miss."""

    def __init__(self) -> None:
        self.said = False
        self._outermost: tuple[Any, float, bool] | None = None

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if self._outermost or not str(dispatcher.py_func.__module__).startswith("lmsubsets."):
            return
        self._outermost = dispatcher, time.perf_counter(), gc.isenabled()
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
            (_, began, was_collecting), self._outermost = self._outermost, None
            discount(time.perf_counter() - began)
            if was_collecting:
                gc.enable()


event.register("numba:compile", _CompilationNotice())
