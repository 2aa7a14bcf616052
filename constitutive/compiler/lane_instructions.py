"""The operations of `lanes` as LLVM's instructions. Importing this teaches them to numba."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from constitutive.compiler.lanes import (
    LANES,
    block,
    load,
    load_some,
    multiply_add,
    spread,
    spread_double,
    spread_entry,
    store,
    total,
)

_INDEX = ir.IntType(32)
_NUMBERS = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(_NUMBERS[kind.dtype], LANES))


def _compiles(function: Callable[..., Any], result: Callable[[Any], Any]) -> Callable[..., Any]:
    """Decorator for the writer of `function`'s instructions. Its first argument sets `result`."""

    def typer(*arguments: Any) -> Any:
        return result(arguments[0])

    typer.__wrapped__ = function  # type: ignore[attr-defined]  # numba reads the parameters here
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, types.VarArg(types.Any))


def _lanes_of(first: Any) -> Any:
    return _LanesType(first.dtype)


def _bytes(kind: Any) -> int:
    """Those of one number in an array or in lanes."""
    return int(kind.dtype.bitwidth) // 8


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
    empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    return _shuffled(builder, builder.insert_element(empty, value, _INDEX(0)), [0] * LANES)


@_compiles(block, lambda numbers: numbers.dtype[:, ::1])
def _block(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    numbers = context.make_array(signature.args[0])(context, builder, arguments[0])
    start, rows, columns = _integers(context, builder, signature, arguments, 3)
    matrix = context.make_array(signature.return_type)(context, builder)
    size = start.type(_bytes(signature.return_type))
    data, strides = builder.gep(numbers.data, [start]), [builder.mul(columns, size), size]
    context.populate_array(
        matrix, data=data, shape=[rows, columns], strides=strides, itemsize=size, meminfo=None
    )
    return matrix._getvalue()


@_compiles(load, _lanes_of)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    address = _address(context, builder, signature, arguments, vector)
    return builder.load(address, align=_bytes(signature.return_type))


@_compiles(load_some, _lanes_of)
def _load_some(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    whole = _load(context, builder, signature, arguments)
    count = context.cast(builder, arguments[3], signature.args[3], signature.return_type.dtype)
    lanes = ir.Constant(whole.type, [float(lane) for lane in range(LANES)])
    wanted = builder.fcmp_ordered("<", lanes, _in_every_lane(builder, count))
    return builder.select(wanted, whole, ir.Constant(whole.type, None))


@_compiles(store, lambda matrix: types.none)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, arguments[3].type)
    builder.store(arguments[3], address, align=_bytes(signature.args[0]))
    return context.get_dummy_value()


@_compiles(spread, lambda value: _LanesType(types.float32))
@_compiles(spread_double, lambda value: _LanesType(types.float64))
def _spread(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[0], signature.args[0], signature.return_type.dtype)
    return _in_every_lane(builder, value)


@_compiles(spread_entry, _lanes_of)
def _spread_entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, _NUMBERS[signature.args[0].dtype])
    return _in_every_lane(builder, builder.load(address))


@_compiles(multiply_add, _lanes_of)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, bits = arguments[0].type, signature.return_type.dtype.bitwidth
    kind, name = ir.FunctionType(vector, [vector] * 3), f"llvm.fmuladd.v{LANES}f{bits}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@_compiles(total, lambda vector: vector.dtype)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, half = arguments[0], LANES // 2
    while half:
        partners = [lane ^ half for lane in range(LANES)]
        vector, half = builder.fadd(vector, _shuffled(builder, vector, partners)), half // 2
    return builder.extract_element(vector, _INDEX(0))
