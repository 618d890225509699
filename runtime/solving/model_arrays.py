"""A compiled model as kernels see it."""

from typing import NamedTuple

from ..arrays import Indices
from ..native.pointers import unpacker


class ModelArrays(NamedTuple):
    fill: int  # address of fill(values, coefficients)
    fallback: int  # address of fallback(coefficients, rules, width of rules, cause)
    solver: int  # address of solver(scratch, packed, coefficients, rules, width of rules), which returns the cause
    packed: int  # address of the copy of this record that the solver reads
    n_variables: int
    n_shocks: int
    n_endogenous: int
    everyone: Indices
    states: Indices  # the first n_endogenous of them react to expectations, and the rest are exogenous
    forwards: Indices
    observed: Indices
    starts: Indices  # the coefficients of block b are those from starts[b] to starts[b + 1]
    rows: Indices
    columns: Indices  # for leads and lags, positions among the forwards and the states


unpack_model = unpacker(ModelArrays)
