"""A compiled model as kernels see it."""

import ctypes
from typing import Any, NamedTuple

import numpy as np

from .. import causes
from ..arrays import Indices, indices
from ..compiled import Block, CompiledModel
from ..native.jit import native_fill
from .gensys import canonical_form, solve_qz

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_FALLBACK = ctypes.CFUNCTYPE(None, _DOUBLES, _DOUBLES, ctypes.c_int64, _DOUBLES)


class ModelArrays(NamedTuple):
    fill: int  # address of fill(values, coefficients)
    fallback: int  # address of fallback(coefficients, rules, width of rules, cause)
    n_variables: int
    n_shocks: int
    everyone: Indices
    states: Indices
    forwards: Indices
    observed: Indices
    starts: Indices  # the coefficients of block b are those from starts[b] to starts[b + 1]
    rows: Indices
    columns: Indices  # for leads and lags, positions among the forwards and the states


class NativeModel:
    """Owns the functions whose addresses `arrays` holds."""

    def __init__(self, model: CompiledModel) -> None:
        self.model = model
        self._fallback = _FALLBACK(self._solve_by_qz)
        _, rows, columns = model.select(*Block)
        for block, among in ((Block.LEAD, model.forwards), (Block.LAG, model.states)):
            positions = model.select(block)[0]
            columns[positions] = np.searchsorted(among, columns[positions])
        self.arrays = ModelArrays(
            fill=native_fill(model.source).address,
            fallback=ctypes.cast(self._fallback, ctypes.c_void_p).value or 0,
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

    def _solve_by_qz(self, coefficients: Any, rules: Any, width: int, cause: Any) -> None:
        """Called from inside a kernel when doubling is in doubt."""
        model, n = self.model, len(self.model.variables)
        solution = solve_qz(canonical_form(model, np.ctypeslib.as_array(coefficients, (len(model.entries),))))
        if solution.cause == causes.OK:
            found = np.hstack([solution.transition[:n, model.states], solution.impact[:n]])
            np.ctypeslib.as_array(rules, (n, width))[:, : found.shape[1]] = found
        cause[0] = solution.cause
