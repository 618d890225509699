"""A limit on the work that a file's MATLAB may ask for. Work is counted, never timed, so every machine agrees."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .tokens import MatlabFault

# The unit is an addition of two elements of large arrays. This many take a few seconds.
MOST_WORK = 600_000_000
OPERATION, CALL, CHARACTER, BYTE = 150, 1500, 100, 3
_HEAVY = 25_000  # a product of two matrices of 100 by 100


class Budget:
    def __init__(self, share: float = 1.0) -> None:
        self._most = round(share * MOST_WORK)
        self._spent = 0.0

    @property
    def is_spent(self) -> bool:
        return self._spent > self._most

    def spend(self, work: float) -> None:
        """Call this before the work is done."""
        self._spent += work
        if self._spent > self._most:
            raise MatlabFault(f"it takes more than {self._most:,} operations")

    def on_one_thread(self, work: float, function: Callable[..., Any], *arguments: Any) -> Any:
        """The function's result. On a busy machine BLAS's threads would make large matrices a hundred times slower."""
        self.spend(CALL + work)
        if work < _HEAVY:
            return function(*arguments)
        self.spend(10 * _HEAVY)
        with threadpool_limits(1):
            return function(*arguments)


def cost_of_operator(sign: str, left: Any, right: Any) -> float:
    """The work in one operator on matrices."""
    (rows, inner), (others, columns) = ((1, 1, *np.shape(x))[-2:] for x in (left, right))
    work = max(rows, others) * max(inner, columns)
    if sign == "^" and rows > 1:
        exponent = float(np.abs(right).max()) if isinstance(right, float | np.ndarray) else 1.0
        return work + rows**3 * (1 + 2 * math.log2(min(1 + exponent, 1e6))) / 100
    if sign in ("^", ".^"):
        return 10 * work
    if sign == "*" and rows * inner > 1 and others * columns > 1:
        return rows * columns * (1 + inner / 100)
    if sign in ("/", "\\"):
        divisor = (others, columns) if sign == "/" else (rows, inner)
        return work * (1 + min(divisor) / (50 if divisor[0] == divisor[1] else 10))
    return work
