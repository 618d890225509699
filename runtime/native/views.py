"""Views: the arrays of compiled routines.

A view is a pointer with a number of rows and a row width. Unlike a NumPy array it owns nothing, so numba
emits no reference counting for it, which makes routines several times quicker to compile and cheap to call.
`view[i, j]` is an element, `view[i]` an element of a vector, and `len` and `shape` are as in NumPy. Negative
indices and slices do not exist.
"""

import operator
from typing import Any

from numba import types
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model, type_callable

from .bounds import check_range


class ViewType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"view[{dtype}]")


@register_model(ViewType)
class _ViewModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        fields = [("data", types.CPointer(kind.dtype)), ("shape", types.UniTuple(types.intp, 2))]
        super().__init__(manager, kind, fields)


make_attribute_wrapper(ViewType, "shape", "shape")

REALS = ViewType(types.float64)


def _keep_compact(builder: Any) -> None:
    """Loops over views are short and vectorised by hand. Unrolling them costs compile time and gains nothing."""
    builder.function.attributes.add("optsize")


def build_view(context: Any, builder: Any, kind: Any, data: Any, rows: Any, width: Any) -> Any:
    _keep_compact(builder)
    value = context.get_constant_undef(kind)
    for position, field in ((0, data), ([1, 0], rows), ([1, 1], width)):
        value = builder.insert_value(value, field, position)
    return value


def element_pointer(context: Any, builder: Any, view: Any, row: Any, column: Any, count: int = 1) -> Any:
    """The address of view[row, column], where `count` elements of that row will be used."""
    check_range(context, builder, row, row.type(1), builder.extract_value(view, [1, 0]))
    check_range(context, builder, column, column.type(count), builder.extract_value(view, [1, 1]))
    return _offset_pointer(builder, view, row, column)


def _offset_pointer(builder: Any, view: Any, row: Any, column: Any) -> Any:
    _keep_compact(builder)
    offset = builder.add(builder.mul(row, builder.extract_value(view, [1, 1]), flags=["nsw"]), column, flags=["nsw"])
    return builder.gep(builder.extract_value(view, 0), [offset], inbounds=True)


def _indexed(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _keep_compact(builder)
    view, index = arguments[:2]
    if isinstance(signature.args[1], types.Integer):
        position = context.cast(builder, index, signature.args[1], types.intp)
        size = builder.mul(builder.extract_value(view, [1, 0]), builder.extract_value(view, [1, 1]))
        check_range(context, builder, position, position.type(1), size)
        return builder.gep(builder.extract_value(view, 0), [position])
    return element_pointer(context, builder, view, *(builder.extract_value(index, axis) for axis in (0, 1)))


@type_callable(operator.getitem)
def _type_get(context: Any) -> Any:
    return lambda view, index: view.dtype if isinstance(view, ViewType) else None


@type_callable(operator.setitem)
def _type_set(context: Any) -> Any:
    return lambda view, index, value: types.void if isinstance(view, ViewType) else None


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda view: types.intp if isinstance(view, ViewType) else None


@lower_builtin(operator.getitem, ViewType, types.Integer)
@lower_builtin(operator.getitem, ViewType, types.BaseTuple)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_indexed(context, builder, signature, arguments))


@lower_builtin(operator.setitem, ViewType, types.Integer, types.Any)
@lower_builtin(operator.setitem, ViewType, types.BaseTuple, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    value = context.cast(builder, arguments[2], signature.args[2], signature.args[0].dtype)
    builder.store(value, _indexed(context, builder, signature, arguments))
    return context.get_dummy_value()


@lower_builtin(len, ViewType)
def _len(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    _keep_compact(builder)
    return builder.extract_value(arguments[0], [1, 0])


@intrinsic
def view(typing_context: Any, array: Any) -> Any:
    """A view of a contiguous NumPy vector or matrix, which the caller must keep alive."""
    if array.layout != "C" or array.ndim > 2:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        fields = context.make_array(array)(context, builder, arguments[0])
        shape = [builder.extract_value(fields.shape, axis) for axis in range(array.ndim)]
        rows, width = [*shape, context.get_constant(types.intp, 1)][:2]
        return build_view(context, builder, signature.return_type, fields.data, rows, width)

    return ViewType(array.dtype)(array), generate


@intrinsic
def view_at(typing_context: Any, address: Any, rows: Any, width: Any) -> Any:
    """A view of the real numbers at an address. Nothing can check that there are so many."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = builder.inttoptr(arguments[0], context.get_value_type(types.CPointer(types.float64)))
        return build_view(context, builder, REALS, data, *arguments[1:])

    return REALS(types.intp, types.intp, types.intp), generate


@intrinsic
def rows_of(typing_context: Any, matrix: Any, start: Any, stop: Any) -> Any:
    """matrix[start:stop]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, first, end = arguments
        count = builder.sub(end, first)
        check_range(context, builder, first, count, builder.extract_value(whole, [1, 0]))
        data = _offset_pointer(builder, whole, first, context.get_constant(types.intp, 0))
        return build_view(context, builder, matrix, data, count, builder.extract_value(whole, [1, 1]))

    return matrix(matrix, types.intp, types.intp), generate
