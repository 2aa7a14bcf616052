"""The entry of a kernel, through which compiled code can call it with no knowledge of its types.

An entry is `double entry(words)`. The words are the kernel's address, room for its result, and then
what `arguments.describe` gives. It returns that result, or `RAISED` after an exception.
"""

import itertools
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from constitutive.compiler.arguments import Addressed, Unsupported, Variable, describe
from constitutive.compiler.calling import RAISED, enter
from constitutive.compiler.machine_code import ENTRY

_WORD, _DOUBLE = ir.IntType(64), ir.DoubleType()
_ENTRY = ir.FunctionType(_DOUBLE, [_WORD.as_pointer()])
# The words of a numpy array that follow its Python header, which numpy's binary interface fixes.
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + place for place in (0, 2, 3))
_SCALARS = types.Boolean, types.Integer, types.Float, types.IntEnumMember, types.NoneType


class Entry(NamedTuple):
    """A compiled entry: its symbol, its address in this process, and its object code."""

    name: str
    address: int
    code: bytes


class RoutineType(types.Callable):
    """That of an `Addressed` routine, which a kernel calls with one float or none."""

    def __init__(self) -> None:
        super().__init__(name="Routine")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return types.float64(*[types.float64] * len(args)).replace(recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, sig: Any) -> Any:
        return RoutineType


@register_model(RoutineType)
class _RoutineModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(
            manager, kind, [(name, types.int64) for name in ("entry", "data", "given")]
        )


@lower_builtin(RoutineType, RoutineType, types.VarArg(types.float64))
def _call_routine(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    routine = cgutils.create_struct_proxy(RoutineType())(context, builder, arguments[0])
    for given in arguments[1:]:
        builder.store(given, builder.inttoptr(routine.given, _DOUBLE.as_pointer()))
    result = _enter(context, builder, None, [routine.entry, routine.data])
    with cgutils.if_unlikely(builder, builder.fcmp_ordered("==", result, _DOUBLE(RAISED))):
        context.call_conv.return_user_exc(builder, RuntimeError)
    return result


@type_callable(enter)
def _type_enter(context: Any) -> Any:
    return lambda entry, data: types.float64


@lower_builtin(enter, types.int64, types.int64)
def _enter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    entry = builder.inttoptr(arguments[0], _ENTRY.as_pointer())
    return builder.call(entry, [builder.inttoptr(arguments[1], _WORD.as_pointer())])


def type_of(value: Any) -> Any:
    """numba's type of an argument."""
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([type_of(each) for each in value], type(value))
    if isinstance(value, Addressed):
        return RoutineType()
    return types.float64 if isinstance(value, Variable) else numba.typeof(value)


def is_plain(result: Any) -> bool:
    """Whether a result is numbers alone, which Python can be given without numba's help."""
    if isinstance(result, types.BaseAnonymousTuple):
        return all(map(is_plain, result))
    return isinstance(result, _SCALARS) and not isinstance(result, types.IntEnumMember)


def build(compiled: Any, arguments: tuple[Any, ...]) -> Entry | None:
    """The entry for arguments like these, unless they or the result are of some other kind."""
    context, signature = compiled.target_context, compiled.signature
    try:
        describe(arguments)
    except Unsupported:
        return None
    if not isinstance(signature.return_type, _SCALARS) or context.address_size != _WORD.width:
        return None
    name = f"{ENTRY}_{os.urandom(8).hex()}"
    library = context.codegen().create_library(name)
    library.enable_object_caching()
    entry = ir.Function(module := library.create_ir_module(name), _ENTRY, name)
    builder = ir.IRBuilder(entry.append_basic_block())
    places = (builder.gep(entry.args[0], [_WORD(k)]) for k in itertools.count())

    kind = context.call_conv.get_function_type(signature.return_type, signature.args)
    function, room = builder.inttoptr(builder.load(next(places)), kind.as_pointer()), next(places)
    typed = zip(arguments, signature.args, strict=True)
    values = [_load(context, builder, value, own, places) for value, own in typed]
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, values
    )
    result = _as_double(context, builder, result, signature.return_type)
    result = builder.select(status.is_error, _DOUBLE(RAISED), result)
    builder.store(builder.bitcast(result, _WORD), room)
    builder.ret(result)
    library.add_ir_module(module)
    return Entry(name, library.get_pointer_to_function(name), library._get_compiled_object())


def _load(context: Any, builder: Any, value: Any, kind: Any, places: Iterator[Any]) -> Any:
    """The argument that the next words hold."""
    if isinstance(value, tuple):
        members = [_load(context, builder, *pair, places) for pair in zip(value, kind, strict=True)]
        return context.make_tuple(builder, kind, members)
    word = builder.load(next(places))
    if isinstance(value, Addressed):
        words = [word, builder.load(next(places)), builder.load(next(places))]
        return cgutils.make_anonymous_struct(builder, words)
    if isinstance(value, Variable):
        return builder.load(builder.inttoptr(word, _DOUBLE.as_pointer()))
    if isinstance(kind, types.Array):
        return _array_at(context, builder, kind, word)
    if kind == types.float64:
        return builder.bitcast(word, _DOUBLE)
    return cgutils.is_true(builder, word) if kind == types.boolean else word


def _array_at(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    """A view of the numpy array at an address. It owns nothing, so it counts no references."""

    def word(start: Any, place: int) -> Any:
        return builder.load(
            builder.gep(builder.inttoptr(start, _WORD.as_pointer()), [_WORD(place)])
        )

    array = context.make_array(kind)(context, builder)
    shape, strides = (
        [word(word(address, field), axis) for axis in range(kind.ndim)]
        for field in (_SHAPE, _STRIDES)
    )
    data = builder.inttoptr(word(address, _DATA), array.data.type)
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


def _as_double(context: Any, builder: Any, result: Any, kind: Any) -> Any:
    if isinstance(kind, types.NoneType):
        return _DOUBLE(0.0)
    return context.cast(builder, result, getattr(kind, "dtype", kind), types.float64)
