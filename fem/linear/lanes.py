"""Short vectors of single precision numbers, which a kernel holds in the processor's registers.

The compiler vectorises a long loop well, but the rows of a front are short, and it keeps no tile of
sums in registers. So the dense kernels are written in these few operations. Each is given twice: in
Python, which defines it, and as LLVM's instructions, which are the same for every processor.
Compiled, they check no bounds, and the entries of a row must be next to each other.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from constitutive.law import Array

LANES = 8  # fill one register of AVX, or two of NEON

_SINGLE = np.dtype(np.float32).itemsize
_VECTOR, _INDEX = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)


def block(numbers: Array, start: int, rows: int, columns: int) -> Array:
    """A matrix that lies in `numbers`. Compiled, it does not keep them alive."""
    return numbers[start : start + rows * columns].reshape(rows, columns)


def load(matrix: Array, row: int, column: int) -> Array:
    """The entries of a row from `column` on."""
    return matrix[row, column : column + LANES].copy()


def load_some(matrix: Array, row: int, column: int, count: int) -> Array:
    """`count` entries of a row, and then zeros. There must be memory behind all the lanes."""
    return np.pad(matrix[row, column : column + count], (0, LANES - count))


def store(matrix: Array, row: int, column: int, vector: Array) -> None:
    """Write the entries of a row from `column` on."""
    matrix[row, column : column + LANES] = vector


def spread(value: Any) -> Array:
    """The same value in every lane."""
    return np.full(LANES, value, dtype=np.float32)


def spread_entry(matrix: Array, row: int, column: int) -> Array:
    """One entry in every lane."""
    return spread(matrix[row, column])


def multiply_add(a: Array, b: Array, c: Array) -> Array:
    """a b + c, lane by lane."""
    return a * b + c


def total(vector: Array) -> float:
    """The sum of the lanes."""
    return vector.sum()


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _compiles(function: Callable[..., Any], result: Any) -> Callable[..., Any]:
    """Decorator for the writer of `function`'s instructions."""

    def typer(*arguments: Any) -> Any:
        return result

    typer.__wrapped__ = function  # type: ignore[attr-defined]  # numba reads the parameters here
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, types.VarArg(types.Any))


def _integers(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> list[Any]:
    """The arguments that follow the array, at the width of an address."""
    typed = list(zip(arguments, signature.args, strict=True))[1 : 1 + count]
    return [context.cast(builder, value, kind, types.intp) for value, kind in typed]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> Any:
    """Of the entry that the first three arguments name."""
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    row, column = _integers(context, builder, signature, arguments, 2)
    stride = builder.extract_value(matrix.strides, 0)
    start = builder.gep(builder.bitcast(matrix.data, cgutils.voidptr_t), [builder.mul(row, stride)])
    entry = builder.gep(builder.bitcast(start, matrix.data.type), [column])
    return builder.bitcast(entry, pointee.as_pointer())


def _shuffled(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), lanes))


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, _INDEX(0))
    return _shuffled(builder, first, [0] * LANES)


@_compiles(block, types.float32[:, ::1])
def _block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    numbers = context.make_array(signature.args[0])(context, builder, arguments[0])
    start, rows, columns = _integers(context, builder, signature, arguments, 3)
    matrix, size = context.make_array(signature.return_type)(context, builder), start.type(_SINGLE)
    data, strides = builder.gep(numbers.data, [start]), [builder.mul(columns, size), size]
    context.populate_array(
        matrix, data=data, shape=[rows, columns], strides=strides, itemsize=size, meminfo=None
    )
    return matrix._getvalue()


@_compiles(load, _LanesType())
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=_SINGLE)


@_compiles(load_some, _LanesType())
def _load_some(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    count = context.cast(builder, arguments[3], signature.args[3], types.float32)
    lanes = ir.Constant(_VECTOR, [float(lane) for lane in range(LANES)])
    wanted = builder.fcmp_ordered("<", lanes, _in_every_lane(builder, count))
    zeros = ir.Constant(_VECTOR, None)
    return builder.select(wanted, _load(context, builder, signature, arguments), zeros)


@_compiles(store, types.none)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, _VECTOR)
    builder.store(arguments[3], address, align=_SINGLE)
    return context.get_dummy_value()


@_compiles(spread, _LanesType())
def _spread(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[0], signature.args[0], types.float32)
    return _in_every_lane(builder, value)


@_compiles(spread_entry, _LanesType())
def _spread_entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, ir.FloatType())
    return _in_every_lane(builder, builder.load(address))


@_compiles(multiply_add, _LanesType())
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f32")
    return builder.call(fused, arguments)


@_compiles(total, types.float32)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, half = arguments[0], LANES // 2
    while half:
        partners = [lane ^ half for lane in range(LANES)]
        vector, half = builder.fadd(vector, _shuffled(builder, vector, partners)), half // 2
    return builder.extract_element(vector, _INDEX(0))
