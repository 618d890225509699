"""Scratch memory for one evaluation: handed out by moving a pointer, and given back all at once."""

from typing import Any, NewType

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..base.arrays import Indices, Matrix, Vector
from .bounds import CHECKS_BOUNDS
from .jit import routine
from .simd import LANES, spread, store
from .views import view_at

Scratch = NewType("Scratch", int)
"""The address of a header: the next free address, the end of the current block, that block's start, and
the last fence if bounds are checked. Each block begins with the start of the block before it."""

_NEXT, _END, _BLOCK, _LAST_FENCE = range(4)
_HEADER_BYTES = 32
_BLOCK_BYTES = 1 << 18
_ALIGNMENT = 64
_FENCE_WORDS = 8
_FENCE_BYTES = 8 * (_FENCE_WORDS + 1) if CHECKS_BOUNDS else 0
_UNWRITTEN = 0x7FF8_0000_DEAD_BEEF  # the bits of a NaN


@intrinsic
def _words(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], ir.IntType(64).as_pointer())

    return types.CPointer(types.int64)(types.intp), generate


_malloc = types.ExternalFunction("malloc", types.intp(types.intp))
_free = types.ExternalFunction("free", types.void(types.intp))


@routine
def _allocate(size: int) -> Any:
    """The address of a new block."""
    block = _malloc(size)
    if block == 0:
        raise MemoryError("there is not enough memory to evaluate this model")
    return block


@routine
def open_scratch() -> Scratch:
    block = _allocate(_BLOCK_BYTES)
    _words(block)[0] = 0
    header = _words(block + 8)
    header[_NEXT] = block + 8 + _HEADER_BYTES
    header[_END] = block + _BLOCK_BYTES
    header[_BLOCK] = block
    header[_LAST_FENCE] = 0
    return block + 8


@routine
def close_scratch(work: Scratch) -> None:
    if CHECKS_BOUNDS:
        _check_fences(work)
    block = _words(work)[_BLOCK]
    while block:
        earlier = _words(block)[0]
        _free(block)
        block = earlier


@routine
def _reserve(work: Scratch, numbers: int) -> int:
    """The address of room for so many numbers."""
    header = _words(work)
    needed = 8 * numbers + _ALIGNMENT + _FENCE_BYTES
    if header[_NEXT] + needed > header[_END]:
        size = max(_BLOCK_BYTES, 4 * needed)
        block = _allocate(size)
        _words(block)[0] = header[_BLOCK]
        header[_NEXT] = block + 8
        header[_END] = block + size
        header[_BLOCK] = block
    address = (header[_NEXT] + _ALIGNMENT - 1) & -_ALIGNMENT
    header[_NEXT] = address + 8 * numbers + _FENCE_BYTES
    if CHECKS_BOUNDS:
        _put_fence(work, address, numbers)
    return address


@routine
def _put_fence(work: Scratch, address: int, numbers: int) -> None:
    """Fill a new piece with NaN, so that a read before any write shows. Put a fence after it, linked to the last."""
    if numbers < 0:
        raise IndexError("a piece of scratch memory has a negative size")
    piece = _words(address)
    for i in range(numbers + _FENCE_WORDS):
        piece[i] = _UNWRITTEN
    piece[numbers + _FENCE_WORDS] = _words(work)[_LAST_FENCE]
    _words(work)[_LAST_FENCE] = address + 8 * numbers


@routine
def _check_fences(work: Scratch) -> None:
    fence = _words(work)[_LAST_FENCE]
    while fence:
        for i in range(_FENCE_WORDS):
            if _words(fence)[i] != _UNWRITTEN:
                raise IndexError("a write went past the end of a piece of scratch memory")
        fence = _words(fence)[_FENCE_WORDS]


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
    width = width_of(columns)
    address = _reserve(work, rows * width)
    as_one_row = view_at(address, 1, rows * width)
    for j in range(0, rows * width, LANES):
        store(as_one_row, 0, j, spread(0.0))
    return view_at(address, rows, width)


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
