"""Ways through a function that part at a condition on the parameters, and meet again."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime.base.errors import Place
from ...runtime.base.tape import Fault
from . import values
from .recorder import Block, Recorder
from .traced import Traced, from_nodes, nodes_of
from .values import Unknown

Turn = tuple[int, bool]
"""A condition's node, and whether it held."""


@dataclass(frozen=True)
class Path:
    """Where one way has got to."""

    block: Block
    variables: dict[str, Any]
    globals: dict[str, Any]
    turns: frozenset[Turn]
    place: Place | None = None  # of its last statement


def is_numeric(value: Any) -> bool:
    return isinstance(value, Traced | float | bool | np.generic | np.ndarray) and not values.is_cell(value)


def shape_of(value: Any) -> tuple[int, ...]:
    return (1, 1, *np.shape(value))[-2:]


class Meeting:
    """Whatever differs between the ways goes into registers, which each way fills before it comes here."""

    def __init__(self, recorder: Recorder, paths: list[Path], place: Place) -> None:
        self._recorder = recorder
        self._paths = paths
        self._place = place
        self._block = recorder.new_block()
        self._turns = frozenset.intersection(*(path.turns for path in paths))
        self._deciding = {node for path in paths for node, _ in path.turns - self._turns}

    def path(self) -> Path:
        variables = self._merged([path.variables for path in self._paths])
        shared = self._merged([path.globals for path in self._paths])
        for path in self._paths:
            self._recorder.jump(path.block, self._block)
        return Path(self._block, variables, shared, self._turns)

    def _merged(self, options: list[Any]) -> Any:
        """None stands for a variable that a way has not set. It becomes NaN there, since MATLAB could not use it."""
        given = [option for option in options if option is not None]
        first = given[0]
        if all(option is first for option in options):
            return first
        if all(isinstance(option, dict) for option in given):
            names = dict.fromkeys(name for option in given for name in option)
            return {name: self._merged([(option or {}).get(name) for option in options]) for name in names}
        known = [option for option in given if not isinstance(option, Unknown)]
        if all(map(is_numeric, known)) and len(set(map(shape_of, known))) == 1 and np.size(known[0]):
            return self._numbers(options, shape_of(known[0]))
        if all(map(is_numeric, given)) and len(set(map(shape_of, given))) == 1:
            return first  # they are all empty
        if all(option is first or (isinstance(option, str) and option == first) for option in given):
            return first
        if all(map(values.is_cell, options)) and len({option.shape for option in options}) == 1:
            rows = zip(*(option.tolist() for option in options), strict=True)
            return values.cell([[self._merged(list(items)) for items in zip(*row, strict=True)] for row in rows])
        unknown = next((option for option in given if isinstance(option, Unknown)), None)
        return unknown or Unknown(self._place, "the size or kind of a value that is set here depends on the parameters")

    def _numbers(self, options: list[Any], shape: tuple[int, ...]) -> Any:
        """A way on which they are Unknown counts as untraced, if the numbers turn out to be needed."""
        recorder, blank = self._recorder, np.full(shape, math.nan)
        arrays = [nodes_of(recorder, option if is_numeric(option) else blank) for option in options]
        if all(map(is_numeric, options)) and all(np.array_equal(arrays[0], array) for array in arrays):
            return options[0]
        gaps = [(path.block, x) for path, x in zip(self._paths, options, strict=True) if isinstance(x, Unknown)]
        merged = arrays[0].copy()
        for at in np.ndindex(shape):
            sources = [int(array[at]) for array in arrays]
            if gaps or len(set(sources)) > 1:
                merged[at] = register = recorder.register(self._block, self._deciding)
                for path, source in zip(self._paths, sources, strict=True):
                    recorder.copy(path.block, register, source)
                for block, unknown in gaps:
                    block.gaps.append((register, Fault(unknown.place, unknown.reason, is_ours=True)))
        return from_nodes(recorder, merged)
