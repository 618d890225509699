"""What a loss weighs: the variances of sums of current and past variables, such as a change or a four-quarter mean.

For a target x_t = sum over a of c_a y[i_a](t - l_a), and Gamma_h[j, i] = E[y[j](t - h) y[i](t)],

    Var(x) = sum over a and b with l_b >= l_a of (2 if l_b > l_a else 1) c_a c_b Gamma_(l_b - l_a)[i_b, i_a].
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..base.arrays import Indices, Matrix, Vector, floats, indices
from ..native.jit import routine
from .change_names import variable_of

Combination = Mapping[tuple[str, int], float]
"""The coefficient of each variable at each lead, or at a lag, which is negative."""


class Targets(NamedTuple):
    """The terms of all targets in one list."""

    owners: Indices  # the target that each belongs to
    positions: Indices  # of its variable
    lags: Indices
    coefficients: Vector
    longest_lag: int


def combination_of(name: str) -> Combination:
    variable = variable_of(name)
    return {(name, 0): 1.0} if variable == name else {(variable, 0): 1.0, (variable, -1): -1.0}


def as_targets(combinations: Sequence[Combination], variables: Sequence[str]) -> Targets:
    """The combinations hold no leads, and only these variables."""
    terms = [(owner, *term, value) for owner, each in enumerate(combinations) for term, value in each.items()]
    lags = indices([-shift for _, _, shift, _ in terms])
    return Targets(
        owners=indices([owner for owner, _, _, _ in terms]),
        positions=indices([variables.index(name) for _, name, _, _ in terms]),
        lags=lags,
        coefficients=floats([value for _, _, _, value in terms]),
        longest_lag=int(lags.max(initial=0)),
    )


@routine
def add_autocovariance(targets: Targets, lag: int, gamma: Matrix, out: Vector) -> None:
    """Add what Gamma at this lag gives to each variance. Lag 0 comes first, and starts the sums."""
    if lag == 0:
        for i in range(len(out)):
            out[i] = 0.0
    for a in range(len(targets.owners)):
        for b in range(len(targets.owners)):
            if targets.owners[a] == targets.owners[b] and targets.lags[b] - targets.lags[a] == lag:
                weight = targets.coefficients[a] * targets.coefficients[b] * (2.0 if lag else 1.0)
                out[targets.owners[a]] += weight * gamma[targets.positions[b], targets.positions[a]]
