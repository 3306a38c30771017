"""What Numba lacks for these kernels: records of pointers, eight-wide vectors, and a lock.

The loops here are too short for a compiler's vectoriser, whose set-up and remainder code would
cost more than the work. So rows are padded to whole vectors, and the loops say what to do with a
vector. LLVM maps that to whatever the processor has.
"""

from __future__ import annotations

import ctypes
import operator
import sys
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_NO_BYTES = ctypes.c_char * 0

Pointer = Any
"""A pointer into an array. `pointer[i]` is an element, and `pointer + i` is another pointer."""


def padded(count: int) -> int:
    """`count`, rounded up to whole vectors."""
    return (count + LANES - 1) & -LANES


def aligned(count: int, make: Callable[[int], np.ndarray] = np.zeros) -> np.ndarray:
    """Floats that start on a cache line, with a spare vector behind them for overhanging reads."""
    memory = make(count + 2 * LANES)
    start = -address_of(memory) % 64 // 8
    return memory[start : start + count]


class _StructType(types.Record):
    """Numba's record type, for fields that NumPy cannot describe."""

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(f"V{self.size}")


register_model(_StructType)(models.RecordModel)


class Record:
    """A struct that Python and kernels share. A subclass's annotations are its fields.

    Kernels are passed `address`, and open it with the class's `view`. They see an array field as
    a pointer, so they check no index and count no reference.
    """

    view: ClassVar[Any]
    dtype: ClassVar[np.dtype]
    _places: ClassVar[dict[str, tuple[int, bool, np.dtype | None]]]
    _ELEMENTS: ClassVar = {"Ints": np.dtype("i8"), "Floats": np.dtype("f8"), "Bools": np.dtype("?")}
    _FIELD_TYPES: ClassVar = {
        "int": types.int64,
        "float": types.float64,
        "Ints": types.CPointer(types.int64),
        "Floats": types.CPointer(types.float64),
        "Bools": types.CPointer(types.uint8),
    }

    def __init_subclass__(cls) -> None:
        fields = cls.__annotations__
        cls._places = {
            name: (position, kind == "float", cls._ELEMENTS.get(kind))
            for position, (name, kind) in enumerate(fields.items())
        }
        cls.dtype = np.dtype([(k, "f8" if v == "float" else "i8") for k, v in fields.items()])
        layout: list[Any] = [
            (name, {"type": cls._FIELD_TYPES[kind], "offset": 8 * position})
            for position, (name, kind) in enumerate(fields.items())
        ]
        struct = _StructType(layout, 8 * len(layout), aligned=True)

        def view(typing_context: Any, address: Any) -> Any:
            def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
                return builder.inttoptr(args[0], context.get_value_type(struct))

            return struct(types.int64), lower

        cls.view = staticmethod(intrinsic(view))

    def __init__(self, **values: float | np.ndarray) -> None:
        """A number given for an array asks for so many zeros, which start on a cache line.

        Those share one allocation, and become arrays only if Python reads them.
        """
        fields, places, spans = bytearray(self.dtype.itemsize), self._places, {}
        whole: Any
        real: Any
        whole, real = memoryview(fields).cast("q"), memoryview(fields).cast("d")
        own, used = self.__dict__, 0
        for name, value in values.items():
            position, is_real, element = places[name]
            if element is None:
                (real if is_real else whole)[position] = value
            elif isinstance(value, np.ndarray):
                assert value.dtype == element
                own[name], whole[position] = value, address_of(value)
            else:
                spans[name] = used, value
                used += (int(value) * element.itemsize + 127) & -64
        own.update(_whole=whole, _real=real, _spans=spans, address=address_of(fields))
        if spans:
            memory = np.zeros(used + 128, np.uint8)
            start = address_of(memory)
            own["_memory"] = memory[-start % 64 :]
            for name, (offset, _) in spans.items():
                whole[places[name][0]] = start + -start % 64 + offset

    def __setattr__(self, name: str, value: Any) -> None:
        position, is_real, element = self._places[name]
        if element is not None:
            assert value.dtype == element
            self.__dict__[name], value = value, address_of(value)
        (self._real if is_real else self._whole)[position] = value

    def __getattr__(self, name: str) -> Any:
        if name not in self._places:
            raise AttributeError(name)
        position, is_real, element = self._places[name]
        if name not in self._spans:
            return (self._real if is_real else self._whole)[position]
        offset, count = self._spans[name]
        self.__dict__[name] = array = np.frombuffer(self._memory, element, count, offset)
        return array


def address_of(memory: Any) -> int:
    """Where a contiguous buffer starts. NumPy's own way to that takes five times as long."""
    try:
        return ctypes.addressof(_NO_BYTES.from_buffer(memory))
    except TypeError:  # it is read-only
        assert memory.flags.c_contiguous
        return memory.ctypes.data


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _VectorType()
_DOUBLE = ir.DoubleType()
_LLVM_VECTOR = ir.VectorType(_DOUBLE, LANES)
_LLVM_BITS = ir.VectorType(ir.IntType(64), LANES)
_LANE_NUMBERS = ir.Constant(_LLVM_VECTOR, [float(i) for i in range(LANES)])
_INDEX = ir.IntType(32)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LLVM_VECTOR)


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


def _spread(builder: Any, value: Any) -> Any:
    """A vector as it is, or a float in every lane."""
    if value.type == _LLVM_VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_LLVM_VECTOR, None), value, _INDEX(0))
    return _shuffled(builder, first, [0] * LANES)


def _instruction(returns: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a kernel function from `emit(builder, *values)`, which writes its LLVM code."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(typing_context: Any, *arguments: Any) -> Any:
            def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
                value = emit(builder, *cgutils.unpack_tuple(builder, args[0]))
                return context.get_dummy_value() if value is None else value

            kinds = [types.unliteral(argument) for argument in arguments]
            return returns(types.StarArgTuple.from_types(kinds)), lower

        typed.__name__ = typed.__qualname__ = emit.__name__
        return intrinsic(typed)

    return define


def _vector_at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _LLVM_VECTOR.as_pointer())


def _select(builder: Any, relation: str, left: Any, right: Any, yes: Any, no: Any) -> Any:
    left, right, yes, no = (_spread(builder, value) for value in (left, right, yes, no))
    return builder.select(builder.fcmp_ordered(relation, left, right), yes, no)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for distance in (4, 2, 1):
        vector = combine(vector, _shuffled(builder, vector, [i ^ distance for i in range(LANES)]))
    return builder.extract_element(vector, _INDEX(0))


@_instruction(_VECTOR)
def load(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(_vector_at(builder, pointer, index), align=8)


@_instruction(types.none)
def store(builder: Any, pointer: Any, index: Any, value: Any) -> None:
    builder.store(_spread(builder, value), _vector_at(builder, pointer, index), align=8)


@_instruction(_VECTOR)
def spread(builder: Any, value: Any) -> Any:
    return _spread(builder, value)


@_instruction(_VECTOR)
def if_below(builder: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where left < right, and `no` in the others."""
    return _select(builder, "<", left, right, yes, no)


@_instruction(_VECTOR)
def lesser(builder: Any, left: Any, right: Any) -> Any:
    return _select(builder, "<", left, right, left, right)


@_instruction(_VECTOR)
def greater(builder: Any, left: Any, right: Any) -> Any:
    return _select(builder, ">", left, right, left, right)


@_instruction(_VECTOR)
def first(builder: Any, count: Any, vector: Any, filler: Any) -> Any:
    """The first `count` lanes, and `filler` in the rest."""
    return _select(builder, "<", _LANE_NUMBERS, builder.sitofp(count, _DOUBLE), vector, filler)


@_instruction(_VECTOR)
def positions(builder: Any, start: Any) -> Any:
    """start, start + 1, and so on, as floats."""
    return builder.fadd(_spread(builder, builder.sitofp(start, _DOUBLE)), _LANE_NUMBERS)


@_instruction(types.float64)
def total(builder: Any, vector: Any) -> Any:
    return _fold(builder, vector, builder.fadd)


@_instruction(types.float64)
def largest(builder: Any, vector: Any) -> Any:
    return _fold(builder, vector, lambda a, b: _select(builder, ">", a, b, a, b))


@_instruction(types.boolean)
def any_above(builder: Any, vector: Any, level: Any) -> Any:
    lanes = builder.fcmp_ordered(">", vector, _spread(builder, level))
    mask = builder.bitcast(lanes, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


@_instruction(_VECTOR)
def square_root(builder: Any, vector: Any) -> Any:
    signature = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR])
    name = f"llvm.sqrt.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [vector])


def _bits(value: int) -> Any:
    return ir.Constant(_LLVM_BITS, [value] * LANES)


@_instruction(_VECTOR)
def power_of_two(builder: Any, whole: Any) -> Any:
    """2 to the power of whole numbers from -1022 to 1023."""
    biased = builder.fadd(whole, ir.Constant(_LLVM_VECTOR, [2.0**52 + 1023] * LANES))
    return builder.bitcast(
        builder.shl(builder.bitcast(biased, _LLVM_BITS), _bits(52)), _LLVM_VECTOR
    )


@_instruction(_VECTOR)
def binary_exponent(builder: Any, vector: Any) -> Any:
    """The floor of the logarithm to base 2, of positive numbers."""
    biased = builder.lshr(builder.bitcast(vector, _LLVM_BITS), _bits(52))
    shifted = builder.bitcast(builder.or_(biased, _bits(1075 << 52)), _LLVM_VECTOR)
    return builder.fsub(shifted, ir.Constant(_LLVM_VECTOR, [2.0**52 + 1023] * LANES))


@_instruction(types.boolean)
def try_lock(builder: Any, pointer: Any) -> Any:
    free, taken = ir.IntType(64)(0), ir.IntType(64)(1)
    return builder.extract_value(builder.cmpxchg(pointer, free, taken, "acquire", "monotonic"), 1)


@_instruction(types.none)
def unlock(builder: Any, pointer: Any) -> None:
    builder.atomic_rmw("xchg", pointer, ir.IntType(64)(0), "release")


@_instruction(types.none)
def yield_thread(builder: Any) -> None:
    name = "SwitchToThread" if sys.platform == "win32" else "sched_yield"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_INDEX, []), name)
    builder.call(function, [])


def _define_arithmetic(operation: Any, in_place: Any, instruction: str) -> None:
    def typer(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            fits = _VECTOR in (left, right) and {left, right} <= {_VECTOR, types.float64}
            return _VECTOR if fits else None

        return result

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (_spread(builder, value) for value in args)
        return getattr(builder, instruction)(left, right, flags=("contract",))

    for each in (operation, in_place):
        type_callable(each)(typer)
        for operands in ((_VECTOR, _VECTOR), (_VECTOR, types.float64), (types.float64, _VECTOR)):
            lower_builtin(each, *operands)(lower)


_define_arithmetic(operator.add, operator.iadd, "fadd")
_define_arithmetic(operator.sub, operator.isub, "fsub")
_define_arithmetic(operator.mul, operator.imul, "fmul")
_define_arithmetic(operator.truediv, operator.itruediv, "fdiv")


def _pointer_typer(context: Any) -> Any:
    def result(pointer: Any, count: Any) -> Any:
        fits = isinstance(pointer, types.CPointer) and isinstance(count, types.Integer)
        return pointer if fits else None

    return result


for _operation in (operator.add, operator.iadd):
    type_callable(_operation)(_pointer_typer)
    lower_builtin(_operation, types.CPointer, types.Integer)(
        lambda context, builder, signature, args: builder.gep(args[0], [args[1]])
    )
