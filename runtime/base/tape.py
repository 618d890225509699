"""A tape: the arithmetic of a MATLAB function as a list of steps on one vector of numbers.

It is what is left of a steady-state function once its text, names, matrices and fixed loops are gone: formulas, the
branches that depend on parameters, and searches for roots. A step is a row (operation, target, a, b, c), where a, b and
c are positions in the vector, and so is the target unless the step jumps to it.

The code that plays a tape is plain Python that numba can compile too, so that a single solve waits for no compilation,
and an estimate compiles nothing more for each model. Where MATLAB's result would be complex, it is NaN here.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Indices, Vector, floats
from .errors import Place
from .roots import FOUND, advance, begin

COPY, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, WHERE, LESS, AT_MOST, EQUAL, ARCTAN2, HYPOT = range(12)
EXP, LOG, SQRT, ABS, SIGN, FLOOR, SIN, COS, TAN, ASIN, ACOS, ATAN, TANH, ERF, ERFC, NORMINV, GAMMALN = range(12, 29)
JUMP, UNLESS, BEGIN, ADVANCE, SPOIL, FAIL, STOP = range(29, 36)

STEP = 5  # numbers in a step
MOST_STEPS = 3_000_000
# The vector's first entry holds the number of the fault that stopped the tape, or minus that of a search that failed.
STATUS, ENDLESS = 0, 1


@dataclass(frozen=True)
class Fault:
    """Why a tape can give no result."""

    place: Place
    cause: str
    is_ours: bool = False  # MATLAB would go on here, but this way through the function was not traced
    is_search: bool = False  # a search has failed, and the function goes on with NaN

    @property
    def rejects(self) -> bool:
        """Whether it is the function's own word that there is no steady state."""
        return not (self.is_ours or self.is_search)


@dataclass(frozen=True)
class Tape:
    """The vector holds the status, the inputs, the outputs and then working values, and starts as `memory`."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    needs: tuple[tuple[int, ...], ...]  # the inputs that each output depends on
    steps: tuple[int, ...]
    memory: tuple[float, ...]
    faults: tuple[Fault, ...]  # numbered from 1

    def play(self, values: Vector) -> tuple[Vector, Fault | None]:
        """The outputs, which are NaN if the tape stopped early, and the fault behind any that are NaN."""
        key = values.tobytes()
        if (found := self._latest.get(key)) is None:
            found = self._play(values)
            self._latest.clear()
            self._latest[key] = found
        return found[0].copy(), found[1]

    def _play(self, values: Vector) -> tuple[Vector, Fault | None]:
        memory, first = floats(self.memory), 1 + len(self.inputs)
        memory[1:first] = values
        with np.errstate(all="ignore"):
            play(self.steps, memory)
        outputs, status = memory[first : first + len(self.outputs)], int(memory[STATUS])
        if status > 0:
            outputs[:] = np.nan
        return outputs, self.faults[abs(status) - 1] if status and np.isnan(outputs).any() else None

    @cached_property
    def _latest(self) -> dict[bytes, tuple[Vector, Fault | None]]:
        """One solution asks for the same result several times."""
        return {}


def play(steps: Indices | tuple[int, ...], memory: Vector) -> None:
    at = 0
    for _ in range(MOST_STEPS):
        operation, target, a, b, c = steps[at], steps[at + 1], steps[at + 2], steps[at + 3], steps[at + 4]
        at += STEP
        if operation < EXP:
            memory[target] = _operate(operation, memory[a], memory[b], memory[c])
        elif operation < JUMP:
            memory[target] = _function(operation, memory[a])
        elif operation == JUMP:
            at = target
        elif operation == UNLESS:
            if memory[a] == 0:
                at = target
        elif operation == BEGIN:
            begin(memory, target, a, b, c)
        elif operation == ADVANCE:
            if advance(memory, a):
                at = target
            elif not memory[a + FOUND] and memory[STATUS] <= 0:
                memory[STATUS] = -b
        elif operation == SPOIL:  # the outputs will be of no use, but the function may yet reject the point itself
            memory[STATUS] = a
        else:
            if operation == FAIL:
                memory[STATUS] = a
            return
    memory[STATUS] = ENDLESS


def compute(operation: int, a: float, b: float, c: float) -> float:
    """One step of arithmetic, on numbers that are known already."""
    x = np.float64(a)
    with np.errstate(all="ignore"):
        return float(_operate(operation, x, b, c) if operation < EXP else _function(operation, x))


def _operate(operation: int, a: float, b: float, c: float) -> float:
    if operation == MULTIPLY:
        return a * b
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == COPY:
        return a
    if operation == DIVIDE:
        return a / b
    if operation == POWER:
        return a**b
    if operation == WHERE:
        return b if a != 0 else c
    if operation == LESS:
        return 1.0 if a < b else 0.0
    if operation == AT_MOST:
        return 1.0 if a <= b else 0.0
    if operation == EQUAL:
        return 1.0 if a == b else 0.0
    return math.atan2(a, b) if operation == ARCTAN2 else math.hypot(a, b)


def _function(operation: int, x: float) -> float:
    if operation == EXP:
        return np.exp(x)
    if operation == LOG:
        return np.log(x)
    if operation == SQRT:
        return np.sqrt(x)
    if operation == ABS:
        return abs(x)
    if operation == SIGN:
        return np.sign(x)
    if operation == FLOOR:
        return np.floor(x)
    if operation == SIN:
        return np.sin(x)
    if operation == COS:
        return np.cos(x)
    if operation == TAN:
        return np.tan(x)
    if operation == ASIN:
        return np.arcsin(x)
    if operation == ACOS:
        return np.arccos(x)
    if operation == ATAN:
        return np.arctan(x)
    if operation == TANH:
        return np.tanh(x)
    if operation == ERF:
        return math.erf(x)
    if operation == ERFC:
        return math.erfc(x)
    if operation == NORMINV:
        return _norminv(x)
    return math.lgamma(x) if 0 < x < 1e300 else math.nan


def _norminv(share: float) -> float:
    """On the logarithm of a tail, Newton's method converges from any start."""
    if share == 0 or share == 1:
        return math.copysign(math.inf, share - 0.5)
    tail = np.log(min(share, 1.0 - share))
    x = -np.sqrt(-2.0 * tail)
    for _ in range(12):
        below = math.erfc(-x / math.sqrt(2.0)) / 2.0
        x -= (np.log(below) - tail) * below * math.sqrt(2.0 * math.pi) * np.exp(x * x / 2.0)
    return x if share < 0.5 else -x


ROUTINES = (play, _operate, _function, _norminv)
"""All that compiled code must know in order to play a tape, apart from the searches."""
