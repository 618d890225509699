"""Making a compiled model ready for kernels."""

import ctypes
from typing import Any

import numpy as np

from ..base import causes
from ..base.arrays import Vector, floats, indices
from ..base.errors import SolutionError
from ..native.address import Address
from ..native.jit import native_fill
from ..native.lapack import Lapack, link_lapack
from ..native.pointers import Packed
from .compiled import Block, CompiledModel
from .gensys import canonical_form, solve_qz
from .model_arrays import ModelArrays, TapeArrays
from .native_discretion import discretion_solver
from .native_tape import player
from .newton import settler
from .rules import solver
from .unit_roots import starter

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_FALLBACK = ctypes.CFUNCTYPE(None, _DOUBLES, _DOUBLES, ctypes.c_int64, _DOUBLES)


class NativeModel:
    """Owns everything whose address `arrays` holds."""

    def __init__(
        self, model: CompiledModel, anchor: Vector | None = None, has_unit_roots: bool = False, tau: int = 0
    ) -> None:
        """A model that is not linear needs `anchor`: inputs whose guesses are their steady state."""
        self.model = model
        self._arguments = (model, anchor, has_unit_roots, tau)
        self._fallback = _FALLBACK(self._solve_by_qz)
        is_exogenous = np.isin(model.states, list(_exogenous(model)))
        self.states = model.states[np.argsort(is_exogenous, kind="stable")]
        _, rows, columns = model.select(*Block)
        for block, among in ((Block.LEAD, model.forwards), (Block.LAG, self.states)):
            positions, place = model.select(block)[0], {variable: i for i, variable in enumerate(among)}
            columns[positions] = [place[variable] for variable in columns[positions]]
        order = {variable: i for i, variable in enumerate(model.unknowns)}
        arrays = ModelArrays(
            fill=native_fill(model.source).address,
            fallback=self.fallback,
            solver=(discretion_solver if model.is_discretionary else solver).address,
            packed=0,
            n_variables=len(model.variables),
            n_shocks=len(model.shocks),
            everyone=indices(range(len(model.variables))),
            n_endogenous=int((~is_exogenous).sum()),
            states=self.states,
            forwards=model.forwards,
            observed=model.observed,
            starts=indices(np.searchsorted([entry.block for entry in model.entries], range(len(Block) + 1))),
            rows=rows,
            columns=columns,
            stands_for=indices(model.stands_for),
            has_unit_roots=has_unit_roots,
            lapack=link_lapack() if has_unit_roots or not model.is_linear else Lapack(),
            tau=tau,
            starter=starter.address if tau else 0,
            settler=0 if model.is_linear else settler.address,
            n_declared=model.n_declared,
            is_stated=model.is_stated,
            is_checked=model.is_checked,
            unknowns=indices(model.unknowns),
            among_unknowns=indices([order.get(variable, -1) for variable in range(model.n_declared)]),
            static_columns=model.static_columns,
            anchor=floats(np.zeros(len(model.inputs)) if anchor is None else anchor[: len(model.inputs)]),
            function=_tape_arrays(model),
        )
        for_solver = Packed(arrays)
        self.arrays = arrays._replace(packed=for_solver.address)
        self.packed = Packed(self.arrays, for_solver)

    @property
    def fallback(self) -> Address:
        return Address(ctypes.cast(self._fallback, ctypes.c_void_p).value or 0, getattr, self, "fallback")

    def __reduce__(self) -> Any:
        return NativeModel, self._arguments

    def _solve_by_qz(self, coefficients: Any, rules: Any, width: int, cause: Any) -> None:
        """Called from inside a kernel when doubling is in doubt."""
        model, n = self.model, len(self.model.variables)
        try:
            solution = solve_qz(canonical_form(model, np.ctypeslib.as_array(coefficients, (len(model.entries),))))
        except SolutionError:  # there is no equilibrium under discretion
            cause[0] = causes.EXPLOSIVE
            return
        if solution.cause == causes.OK:
            found = np.hstack([solution.transition[:n, self.states], solution.impact[:n]])
            np.ctypeslib.as_array(rules, (n, width))[:, : found.shape[1]] = found
        cause[0] = solution.cause


def _tape_arrays(model: CompiledModel) -> TapeArrays:
    tape = model.tape
    return TapeArrays(
        player=player.address if tape else 0,
        steps=indices(tape.steps if tape else ()),
        memory=floats(tape.memory if tape else ()),
        inputs=model.tape_inputs,
        outputs=model.tape_outputs,
        n_bound=len(model.tape_outputs) if model.is_stated else 0,
        rejects=indices([fault.rejects for fault in tape.faults] if tape else ()),
        in_logs=model.in_logs,
    )


def _exogenous(model: CompiledModel) -> set[int]:
    """Variables that follow from shocks and their own past, whatever is expected: shock processes, mostly."""
    members: dict[int, list[set[int]]] = {row: [set(), set(), set()] for row in range(len(model.variables))}
    for block, row, column, _ in model.entries:
        if block <= Block.LAG:
            members[row][block].add(column)
    backward = [(current, lagged) for led, current, lagged in members.values() if not led]
    needs: dict[int, set[int]] = {}
    while found := [(current, lagged) for current, lagged in backward if len(current - needs.keys()) == 1]:
        needs |= {min(current - needs.keys()): current | lagged for current, lagged in found}
    while leaking := [variable for variable, others in needs.items() if not others <= needs.keys()]:
        needs = {variable: others for variable, others in needs.items() if variable not in leaking}
    return set(needs)
