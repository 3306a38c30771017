"""Kernels without Numba's runtime. This file and `machine` alone use its private interfaces."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

from numba.core import cgutils, compiler, types
from numba.core.cpu_options import FastMathOptions
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from ..._core.jit import VECTOR_MATH, Function, compiled

_NAMES = (
    "add iadd sub isub mul imul truediv floordiv and_ iand lt le gt ge eq ne not_ getitem setitem"
)
_OPERATORS = (*(getattr(operator, name) for name in _NAMES.split()), min, max)
_SIGNATURES: dict[tuple[Any, ...], Any] = {}


def bare_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing."""
    return compiled(function, calls=Path(__file__).parent, _nrt=False)


def bare_subkernel(function: Function) -> Function:
    """Compile a function that only bare kernels call, as part of each kernel that calls it.

    Numba would optimise it and make machine code of it at every level of the calls above it,
    which would double the wait on first use.
    """
    versions: dict[tuple[Any, ...], Any] = {}

    def typed(typing_context: Any, *arguments: Any) -> Any:
        kinds = tuple(map(types.unliteral, arguments))
        if kinds not in versions:
            versions[kinds] = _intermediate_code(function, kinds)
        code = versions[kinds]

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
    flags.error_model, flags.fastmath = "numpy", FastMathOptions(VECTOR_MATH)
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
    with _operators_remembered():
        return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library)


@contextmanager
def _operators_remembered() -> Iterator[None]:
    """Numba would try all of an operator's overloads anew, several times for each use."""
    kinds = map(cpu_target.typing_context.resolve_value_type, _OPERATORS)
    fresh = [kind for kind in kinds if "get_call_type" not in vars(kind)]
    for kind in fresh:
        kind.get_call_type = partial(_call_type, kind)
    try:
        yield
    finally:
        for kind in fresh:
            del kind.get_call_type


def _call_type(kind: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    key = kind, tuple(arguments), tuple(dict(keywords).items())
    if key not in _SIGNATURES:
        _SIGNATURES[key] = type(kind).get_call_type(kind, context, arguments, keywords)
    return _SIGNATURES[key]
