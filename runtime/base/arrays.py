"""Array types. The annotated ones carry the rank, which compiled code needs to know."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

Vector = Annotated[Floats, "float64", 1]
Matrix = Annotated[Floats, "float64", 2]
Indices = Annotated[Integers, "int64", 1]


def indices(values: object) -> Indices:
    return np.ascontiguousarray(values, dtype=np.int64)


def floats(values: object) -> Floats:
    """A writable C-ordered copy, so that kernels meet one array type and compile once."""
    return np.array(values, dtype=np.float64, order="C")
