"""Making a compiled model ready for kernels."""

import ctypes
from typing import Any

import numpy as np

from .. import causes
from ..arrays import indices
from ..compiled import Block, CompiledModel
from ..native.jit import native_fill
from ..native.pointers import Packed
from .gensys import canonical_form, solve_qz
from .model_arrays import ModelArrays
from .rules import solver

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_FALLBACK = ctypes.CFUNCTYPE(None, _DOUBLES, _DOUBLES, ctypes.c_int64, _DOUBLES)


class NativeModel:
    """Owns everything whose address `arrays` holds."""

    def __init__(self, model: CompiledModel) -> None:
        self.model = model
        self._fallback = _FALLBACK(self._solve_by_qz)
        _, rows, columns = model.select(*Block)
        for block, among in ((Block.LEAD, model.forwards), (Block.LAG, model.states)):
            positions = model.select(block)[0]
            columns[positions] = np.searchsorted(among, columns[positions])
        arrays = ModelArrays(
            fill=native_fill(model.source).address,
            fallback=ctypes.cast(self._fallback, ctypes.c_void_p).value or 0,
            solver=solver.address,
            packed=0,
            n_variables=len(model.variables),
            n_shocks=len(model.shocks),
            everyone=indices(range(len(model.variables))),
            states=model.states,
            forwards=model.forwards,
            observed=model.observed,
            starts=indices(np.searchsorted([entry.block for entry in model.entries], range(len(Block) + 1))),
            rows=rows,
            columns=columns,
        )
        for_solver = Packed(arrays)
        self.arrays = arrays._replace(packed=for_solver.address)
        self.packed = Packed(self.arrays, for_solver)

    def _solve_by_qz(self, coefficients: Any, rules: Any, width: int, cause: Any) -> None:
        """Called from inside a kernel when doubling is in doubt."""
        model, n = self.model, len(self.model.variables)
        solution = solve_qz(canonical_form(model, np.ctypeslib.as_array(coefficients, (len(model.entries),))))
        if solution.cause == causes.OK:
            found = np.hstack([solution.transition[:n, model.states], solution.impact[:n]])
            np.ctypeslib.as_array(rules, (n, width))[:, : found.shape[1]] = found
        cause[0] = solution.cause
