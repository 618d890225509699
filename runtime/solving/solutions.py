"""A model solved at many parameter vectors. The first axis of every array is the draw."""

from dataclasses import dataclass

import numpy as np

from ..base import causes
from ..base.arrays import Floats, Indices, Matrix, floats
from ..native.jit import kernel
from ..native.scratch import close_scratch, open_scratch
from ..native.views import view
from .batch import unpad
from .compiled import Block, CompiledModel
from .model_arrays import unpack_model
from .native_model import NativeModel
from .reference import LinearSolution, lower_factor
from .rules import decision_rules, fill_coefficients, steady_state


@dataclass(frozen=True)
class Solutions:
    """In deviations from `levels`, y_t = on_states y_{t-1}[states] + on_shocks e_t."""

    model: CompiledModel
    states: Indices
    on_states: Floats  # (draw, variable, state)
    on_shocks: Floats  # (draw, variable, shock)
    levels: Matrix  # (draw, variable)
    coefficients: Matrix  # (draw, entry of the compiled model)

    def __len__(self) -> int:
        return len(self.levels)

    def block(self, block: Block) -> Floats:
        return self.model.matrix(block, self.coefficients)

    def solution(self, draw: int) -> LinearSolution:
        covariance = self.model.matrix(Block.SHOCK_COVARIANCE, self.coefficients[draw])
        factor = lower_factor(covariance, self.model.shocks)
        return LinearSolution(self.states, self.on_states[draw], self.on_shocks[draw], factor, np.empty(0))

    def paths(self, first: Floats, shocks: Floats, outputs: Indices) -> Floats:
        """The outputs (draw, period, output, case), from the states (draw, state, case) and the shocks by period."""
        rows = np.concatenate([self.states, outputs])
        on_states = self.on_states[:, rows]
        on_shocks = self.on_shocks[:, rows]
        found = []
        for t in range(shocks.shape[1]):
            both = on_states @ first + on_shocks @ shocks[:, t]
            first = both[:, : len(self.states)]
            found.append(both[:, len(self.states) :])
        return np.stack(found, axis=1)


def solve_draws(model: NativeModel, values: Matrix) -> tuple[Indices, Solutions]:
    """The rows of `values` that have a solution, and their solutions."""
    compiled = model.model
    n_s = len(model.states)
    rules = np.empty((len(values), len(compiled.variables), n_s + len(compiled.shocks)))
    levels = np.empty((*rules.shape[:2], 1))
    coefficients = np.empty((len(values), len(compiled.entries)))
    outcomes = np.empty(len(values), np.int64)
    _solve_rules(model.packed.address, floats(values), rules, levels, coefficients, outcomes)
    rows = np.flatnonzero(outcomes == causes.OK)
    on_states, on_shocks = np.split(rules[rows], [n_s], axis=2)
    return rows, Solutions(compiled, model.states, on_states, on_shocks, levels[rows, :, 0], coefficients[rows])


def square_root(covariance: Floats) -> Floats:
    """The symmetric square root of each matrix in a stack, which may be singular."""
    sizes, axes = np.linalg.eigh(covariance)
    return floats(axes * np.sqrt(np.maximum(sizes, 0))[..., None, :] @ axes.mT)


@kernel
def _solve_rules(
    address: int, values: Matrix, rules: Floats, levels: Floats, filled: Matrix, outcomes: Indices
) -> None:
    model = unpack_model(address)
    for d in range(len(values)):
        work = open_scratch()
        coefficients = fill_coefficients(work, model, view(values[d]))
        outcomes[d], found = decision_rules(work, model, coefficients)
        if outcomes[d] == causes.OK:
            exists, steady = steady_state(work, model, coefficients)
            outcomes[d] = causes.OK if exists else causes.NO_STEADY_STATE
            unpad(view(rules[d]), found)
            unpad(view(levels[d]), steady)
            unpad(view(filled[d]), coefficients)
        close_scratch(work)
