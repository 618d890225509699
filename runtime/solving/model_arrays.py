"""A compiled model as kernels see it."""

from typing import NamedTuple

from ..base.arrays import Indices, Vector
from ..native.lapack import Lapack
from ..native.pointers import unpacker


class TapeArrays(NamedTuple):
    """A steady-state function."""

    player: int  # address of player(scratch, packed, point), or 0 if there is no function
    steps: Indices
    memory: Vector
    inputs: Indices  # positions in the point
    outputs: Indices
    n_bound: int  # how many outputs follow the model's inputs in the point; 0 if the outputs are guesses
    rejects: Indices  # for each fault, whether it is the function's own word that there is no steady state
    in_logs: int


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
    stands_for: Indices
    has_unit_roots: int  # whether they are allowed
    lapack: Lapack
    tau: int  # with unit roots, how many periods before the first a VAR's moments are started; or 0
    starter: int  # address of starter(scratch, packed, T, R, P), or 0
    # The rest is for a model that is not linear.
    settler: int  # address of settler(scratch, packed, values, coefficients), or 0
    n_declared: int
    is_stated: int
    is_checked: int
    unknowns: Indices
    among_unknowns: Indices  # each declared variable's position there, or -1
    static_columns: Indices  # for each coefficient, the variable of the steady state that it multiplies, or -1
    anchor: Vector  # inputs that hold their own steady state
    function: TapeArrays


unpack_model = unpacker(ModelArrays)
