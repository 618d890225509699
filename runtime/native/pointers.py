"""Handing records and functions to kernels by address.

A kernel that receives an address compiles once, whatever stands behind it. That is how one sampler
serves every likelihood, and one likelihood every model.
"""

from collections.abc import Iterator
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .address import Address
from .views import ViewType, build_view

_WORD = ir.IntType(64)


class Packed:
    """A NamedTuple of integers, arrays and other such tuples, laid out as 64-bit words.

    `address` keeps this object alive. That keeps the record alive, and `owners` with it.
    """

    def __init__(self, record: tuple[Any, ...], *owners: object) -> None:
        self._record, self._owners = record, owners
        self._words = np.fromiter(_words(record, type(record)), dtype=np.int64)

    @property
    def address(self) -> Address:
        return Address(self._words.ctypes.data, getattr, self, "address")

    def __reduce__(self) -> Any:
        return Packed, (self._record, *self._owners)


def _words(value: Any, annotation: Any) -> Iterator[int]:
    if annotation is int:
        yield int(value)
    elif get_origin(annotation) is Annotated:
        _, dtype, rank = get_args(annotation)
        if value.dtype != dtype or value.ndim != rank or not value.flags.c_contiguous:
            raise TypeError(f"expected a contiguous {dtype} array of rank {rank}")
        yield value.ctypes.data
        yield from (*value.shape, 1)[:2]
    else:
        for field, hint in zip(value, _fields(annotation), strict=True):
            yield from _words(field, hint)


def _fields(record_type: type) -> list[Any]:
    return list(get_type_hints(record_type, include_extras=True).values())


def _numba_type(annotation: Any) -> Any:
    if annotation is int:
        return types.int64
    if get_origin(annotation) is Annotated:
        return ViewType(getattr(types, get_args(annotation)[1]))
    return types.BaseTuple.from_types([_numba_type(hint) for hint in _fields(annotation)], annotation)


def unpacker(record_type: type) -> Any:
    """A function for kernels that turns `Packed(record).address` back into the record, with views for arrays."""
    result = _numba_type(record_type)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = builder.inttoptr(arguments[0], _WORD.as_pointer())
        position = -1

        def next_word() -> Any:
            nonlocal position
            position += 1
            return builder.load(builder.gep(words, [_WORD(position)]))

        def read(kind: Any) -> Any:
            if isinstance(kind, types.Integer):
                return next_word()
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [read(field) for field in kind])
            data = builder.inttoptr(next_word(), context.get_value_type(types.CPointer(kind.dtype)))
            return build_view(context, builder, kind, data, next_word(), next_word())

        return read(result)

    @intrinsic
    def unpack(typing_context: Any, address: Any) -> Any:
        return result(types.int64), generate

    return unpack


def caller(returns: Any) -> Any:
    """A function for kernels, `call(address, (arguments...))`, that calls a Callback. Views are passed as pointers.

    It follows numba's calling convention and not C's, so an exception in the callback reaches Python.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kinds, values = _passed(builder, signature.args[1], arguments[1])
        pointer = builder.inttoptr(arguments[0], context.call_conv.get_function_type(returns, kinds).as_pointer())
        status, answer = context.call_conv.call_function(builder, pointer, returns, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return answer

    @intrinsic
    def call(typing_context: Any, address: Any, arguments: Any) -> Any:
        return returns(types.int64, arguments), generate

    return call


@intrinsic
def call_c(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call a C function that returns nothing, such as LAPACK's or one made by ctypes. Views are passed as pointers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, values = _passed(builder, signature.args[1], arguments[1])
        function_type = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), values)
        return context.get_dummy_value()

    return types.void(types.int64, arguments), generate


def _passed(builder: Any, tuple_type: Any, arguments: Any) -> tuple[list[Any], list[Any]]:
    """The types and values of a tuple of arguments, with a pointer in place of each view."""
    kinds, values = [], []
    for position, kind in enumerate(tuple_type):
        value = builder.extract_value(arguments, position)
        if isinstance(kind, ViewType):
            kinds.append(types.CPointer(kind.dtype))
            values.append(builder.extract_value(value, 0))
        else:
            kinds.append(kind)
            values.append(value)
    return kinds, values
