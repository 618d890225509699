"""Scratch memory for one evaluation: handed out by moving a pointer, and given back all at once."""

from typing import Any, NewType

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..base.arrays import Indices, Matrix, Vector
from .jit import routine
from .simd import LANES, spread, store
from .views import view_at

Scratch = NewType("Scratch", int)
"""The address of a header: the next free address, the end of the current block, and that block's start.
Each block begins with the start of the block before it."""

_NEXT, _END, _BLOCK = 0, 1, 2
_BLOCK_BYTES = 1 << 18
_ALIGNMENT = 64


@intrinsic
def _words(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], ir.IntType(64).as_pointer())

    return types.CPointer(types.int64)(types.intp), generate


_malloc = types.ExternalFunction("malloc", types.intp(types.intp))
_free = types.ExternalFunction("free", types.void(types.intp))


@routine
def open_scratch() -> Scratch:
    block = _malloc(_BLOCK_BYTES)
    header = _words(block + 8)
    _words(block)[0] = 0
    header[_NEXT], header[_END], header[_BLOCK] = block + 32, block + _BLOCK_BYTES, block
    return block + 8


@routine
def close_scratch(work: Scratch) -> None:
    block = _words(work)[_BLOCK]
    while block:
        earlier = _words(block)[0]
        _free(block)
        block = earlier


@routine
def _reserve(work: Scratch, numbers: int) -> int:
    header = _words(work)
    needed = 8 * numbers + _ALIGNMENT
    if header[_NEXT] + needed > header[_END]:
        size = max(_BLOCK_BYTES, 4 * needed)
        block = _malloc(size)
        _words(block)[0] = header[_BLOCK]
        header[_NEXT], header[_END], header[_BLOCK] = block + 8, block + size, block
    address = (header[_NEXT] + _ALIGNMENT - 1) & -_ALIGNMENT
    header[_NEXT] = address + 8 * numbers
    return address


@routine
def width_of(columns: int) -> int:
    return (columns + LANES - 1) & -LANES


@routine
def blank(work: Scratch, rows: int, columns: int) -> Matrix:
    """A padded matrix that holds whatever was there before."""
    width = width_of(columns)
    return view_at(_reserve(work, rows * width), rows, width)


@routine
def padded(work: Scratch, rows: int, columns: int) -> Matrix:
    """A matrix of zeros whose width is rounded up to a multiple of LANES."""
    out = blank(work, rows, columns)
    for j in range(0, rows * out.shape[1], LANES):
        store(out, 0, j, spread(0.0))
    return out


@routine
def vector(work: Scratch, length: int) -> Vector:
    """A vector of zeros."""
    out = view_at(_reserve(work, length), length, 1)
    for i in range(length):
        out[i] = 0.0
    return out


@routine
def word(work: Scratch, value: int) -> Indices:
    """A pointer to an integer. On a little-endian machine it also serves for a shorter one, or for a character."""
    pointer = _words(_reserve(work, 1))
    pointer[0] = value
    return pointer


@routine
def copied(work: Scratch, source: Vector) -> Vector:
    out = vector(work, len(source))
    for i in range(len(source)):
        out[i] = source[i]
    return out
