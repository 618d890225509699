"""The types of what passes through a function pointer. A signature is written `REAL(INTEGER, POINTER)`."""

from numba import types

VOID = types.void
INTEGER = types.int64  # also an address, such as a Scratch
REAL = types.float64
POINTER = types.CPointer(types.float64)
