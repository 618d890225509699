"""The record that the compiler fills. It is all that the numerical code knows of a model."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Vector, indices
from ..base.tape import Fault, Tape


class Block(IntEnum):
    """The matrices that generated code fills.

    The model is  LEAD E[y(+1)] + CURRENT y + LAG y(-1) + SHOCK e + CONSTANT = 0.  The policy rule is
    instrument = RULE_CONSTANT + sum over l, j of RULE[l, j] * observable j at lag l + its shock.

    A model that is not linear has no CONSTANT, and y is its deviation from LEVEL. There its equations have the
    RESIDUAL, whose derivatives are LEAD + CURRENT + LAG + ON_STEADY. In a linear model LEVEL is only a guess.
    """

    LEAD = 0
    CURRENT = 1
    LAG = 2
    SHOCK = 3
    CONSTANT = 4
    SHOCK_COVARIANCE = 5
    ERROR_COVARIANCE = 6
    RULE = 7
    RULE_CONSTANT = 8
    DERIVED = 9
    TREND = 10  # of each observable, a period
    LEVEL = 11
    RESIDUAL = 12
    ON_STEADY = 13
    PARAMETER = 14  # those that steady_state_model or the steady-state function sets
    INITIAL = 15  # a state's value before the first period
    SIZE = 16  # a shock's standard deviation in some periods
    FACTOR = 17  # the logarithm of the prior's factors
    # The last three are for a planner under discretion.
    LOSS = 18  # the second derivatives of the objective
    DISCOUNT = 19
    CHOICE = 20  # 1 in the rows that only hold an instrument's place and steady state, and do not bind the planner


class Entry(NamedTuple):
    """Where one output of the generated function belongs."""

    block: int
    row: int
    column: int
    inputs: tuple[int, ...]  # those that it depends on


def shifted(name: str, periods: int) -> str:
    """`x(-1)` one period earlier is `x(-2)`. Auxiliary variables are named for what they stand for."""
    base, _, shift = name.rstrip(")").partition("(")
    periods += int(shift or 0)
    return f"{base}({periods:+d})" if periods else base


@dataclass(frozen=True)
class CompiledModel:
    variables: tuple[str, ...]  # the declared ones, then auxiliaries for long leads and lags
    n_declared: int
    equations: tuple[str, ...]  # a label for each row
    shocks: tuple[str, ...]
    observables: tuple[str, ...]
    inputs: tuple[str, ...]  # what the generated function reads: parameters, then shock sizes
    entries: tuple[Entry, ...]  # what it writes, sorted by block
    derived: tuple[str, ...]  # functions of the parameters that are reported beside them
    source: str
    instrument: str  # the observable that the policy rule sets, or ""
    rule_refusal: str  # why the rule cannot be written in observables, or ""
    stands_for: tuple[int, ...]  # the declared variable whose steady state each variable has; -1 for a past shock
    is_linear: bool
    unknowns: tuple[int, ...]  # the variables whose guessed steady states are the last inputs
    is_stated: bool  # formulas give the steady state, or a part of it
    is_checked: bool  # the steady state must solve the equations
    in_logs: bool = False  # each variable stands for its logarithm
    # The rest is added to the record that the cache holds.
    # The steady-state function. If `is_stated`, the generated function reads its outputs after the inputs.
    # Otherwise they are guesses.
    tape: Tape | None = None
    stated_by: str = "steady_state_model"
    unguessed: tuple[str, ...] = ()  # the unknowns whose search starts from zero

    def __getstate__(self) -> dict[str, Any]:
        """The generated function cannot travel to a worker, but its source can."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def at_guess(self, values: Vector) -> Vector:
        """Run the generated source as plain Python, which needs no compilation."""
        out = np.empty(len(self.entries))
        if self.tape and self.is_stated:
            values = np.concatenate([values[: len(self.inputs)], self.play(values)[0]])
        with np.errstate(all="ignore"):
            self._fill(values, out)
        return out

    def play(self, values: Vector) -> tuple[Vector, Fault | None]:
        """What the steady-state function gives, and the fault behind a NaN."""
        if self.tape is None:
            return np.empty(0), None
        given = values[self.tape_inputs]
        if self.in_logs:
            is_guess = self.tape_inputs >= self.guesses.start
            given[is_guess] = np.exp(given[is_guess])
        return self.tape.play(given)

    @cached_property
    def tape_inputs(self) -> Indices:
        """Their positions among the inputs."""
        return indices([self.inputs.index(name) for name in self.tape.inputs] if self.tape else [])

    @cached_property
    def tape_outputs(self) -> Indices:
        """Their positions in the vector that the generated function reads."""
        outputs = self.tape.outputs if self.tape else ()
        if self.is_stated:
            return indices(len(self.inputs) + np.arange(len(outputs)))
        return indices([self.guesses.start + self.unknowns.index(self.variables.index(name)) for name in outputs])

    def select(self, *blocks: Block) -> tuple[Indices, Indices, Indices]:
        """The positions among the coefficients, the rows and the columns of the entries in `blocks`."""
        positions = np.flatnonzero(np.isin(self._table[:, 0], blocks))
        return indices(positions), indices(self._table[positions, 1]), indices(self._table[positions, 2])

    def matrix(self, block: Block, coefficients: Floats) -> Floats:
        """The block as a dense matrix, or a stack of them for rows of coefficients."""
        positions, rows, columns = self._selections[block]
        dense = np.zeros((*coefficients.shape[:-1], *self.shape(block)), dtype=coefficients.dtype)
        dense[..., rows, columns] = coefficients[..., positions]
        return dense

    def shape(self, block: Block) -> tuple[int, int]:
        n, n_shocks, n_observed = len(self.variables), len(self.shocks), len(self.observables)
        return {
            Block.SHOCK: (n, n_shocks),
            Block.CONSTANT: (n, 1),
            Block.SHOCK_COVARIANCE: (n_shocks, n_shocks),
            Block.ERROR_COVARIANCE: (n_observed, n_observed),
            Block.RULE: (self.rule_lags + 1, n_observed),
            Block.RULE_CONSTANT: (1, 1),
            Block.DERIVED: (len(self.derived), 1),
            Block.TREND: (n_observed, 1),
            Block.INITIAL: (n, 1),
            Block.LEVEL: (self.n_declared, 1),
            Block.RESIDUAL: (self.n_declared, 1),
            Block.PARAMETER: (len(self.inputs), 1),
            Block.DISCOUNT: (1, 1),
        }.get(block, (n, n))

    def levels(self, coefficients: Floats) -> Floats:
        """LEVEL for every variable, with the auxiliaries."""
        declared = self.matrix(Block.LEVEL, coefficients)[:, 0]
        return np.append(declared, np.zeros(1, declared.dtype))[list(self.stands_for)]

    @property
    def guesses(self) -> slice:
        """Their place among the inputs."""
        return slice(len(self.inputs) - len(self.unknowns), len(self.inputs))

    @cached_property
    def dead_ends(self) -> deque[bytes]:
        """The latest points at which a search for the steady state has given up."""
        return deque(maxlen=8)

    @property
    def rows(self) -> Indices:
        """The row of each coefficient."""
        return self._table[:, 1]

    @cached_property
    def states(self) -> Indices:
        """The variables that appear with a lag."""
        return np.unique(self.select(Block.LAG)[2])

    @cached_property
    def forwards(self) -> Indices:
        """The variables that appear with a lead."""
        return np.unique(self.select(Block.LEAD)[2])

    @cached_property
    def choices(self) -> Indices:
        """The rows of CHOICE."""
        return self.select(Block.CHOICE)[1]

    @property
    def is_discretionary(self) -> bool:
        return len(self.choices) > 0

    @cached_property
    def observed(self) -> Indices:
        return indices([self.variables.index(name) for name in self.observables])

    @cached_property
    def static_columns(self) -> Indices:
        """For each coefficient, the variable whose steady state it multiplies in a declared equation, or -1."""
        blocks, rows, columns = self._table.T
        counts = np.isin(blocks, (Block.LEAD, Block.CURRENT, Block.LAG, Block.ON_STEADY)) & (rows < self.n_declared)
        return indices(np.where(counts, np.take(self.stands_for, columns, mode="clip"), -1))

    @cached_property
    def needed_inputs(self) -> list[int]:
        """Those that the solution depends on."""
        optional = (Block.PARAMETER, *([Block.LEVEL] if self.is_linear else []))
        return sorted({i for entry in self.entries if entry.block not in optional for i in entry.inputs})

    @cached_property
    def used_inputs(self) -> frozenset[str]:
        return frozenset(self.inputs[i] for i in self.needed_inputs)

    @cached_property
    def rule_lags(self) -> int:
        return int(self.select(Block.RULE)[1].max(initial=0))

    @cached_property
    def _table(self) -> Indices:
        return indices([entry[:3] for entry in self.entries]).reshape(-1, 3)

    @cached_property
    def _selections(self) -> dict[Block, tuple[Indices, Indices, Indices]]:
        return {block: self.select(block) for block in Block}

    @cached_property
    def _fill(self) -> Callable[[Vector, Vector], None]:
        namespace: dict[str, Any] = {}
        # The source is the compiler's own: users' text reaches it only inside comments.
        exec(compile(self.source, "<generated model>", "exec"), namespace)
        return namespace["fill"]
