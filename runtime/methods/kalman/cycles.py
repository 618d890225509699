"""Rows whose gaps repeat, as complete rows of a model with a longer period.

Take the p rows of a cycle as one period, whose series y are all the values that those rows hold, in their order. Then

    (s_{t+p}, y) = M s_t + noise

has the filter's joint form again, with no gap. This is the stacking of Friedland (1961), "Sampled-data control systems
containing periodically varying members". With n_s states and m values in a cycle, M is (n_s + m, n_s).
"""

import math

from ...base.arrays import Matrix, Vector
from ...native.jit import routine
from ...native.linalg import block, clone, multiply_into, product
from ...native.scratch import Scratch, padded, vector
from ...native.views import rows_of
from .filtering import Joint, new_joint


@routine
def count_seen(rows: Matrix, n: int) -> int:
    """How many values of the n series are not missing."""
    count = 0
    for t in range(len(rows)):
        for i in range(n):
            if not math.isnan(rows[t, i]):
                count += 1
    return count


@routine
def cycle_form(work: Scratch, joint: Joint, rows: Matrix) -> Joint:
    """The joint form of a cycle that has the gaps of `rows`. Its mean is zero."""
    n_s, n = len(joint.M_t), len(joint.mean)
    size = n_s + count_seen(rows, n)
    M, noise = padded(work, size, n_s), padded(work, size, size)
    for i in range(n_s):
        M[i, i] = 1.0
    filled = n_s
    for t in range(len(rows)):
        # The next state and series: their loading on the first state, and their covariances with all so far.
        loading = product(work, joint.M, rows_of(M, 0, n_s))
        cross = product(work, joint.M, rows_of(noise, 0, n_s))
        own = clone(work, joint.noise)
        multiply_into(own, block(work, cross, 0, 0, n_s + n, n_s), joint.M_t, 1.0)
        places = vector(work, n_s + n)  # of each in the cycle's form, or -1
        earlier = filled
        for i in range(n_s + n):
            if i < n_s:
                places[i] = i
            elif math.isnan(rows[t, i - n_s]):
                places[i] = -1
            else:
                places[i] = filled
                filled += 1
        for i in range(n_s + n):
            place = int(places[i])
            if place < 0:
                continue
            for j in range(n_s):
                M[place, j] = loading[i, j]
            for j in range(n_s, earlier):
                noise[place, j] = noise[j, place] = cross[i, j]
            for j in range(n_s + n):
                if places[j] >= 0:
                    noise[place, int(places[j])] = own[i, j]
    return new_joint(work, M, n_s, noise, vector(work, size - n_s))


@routine
def cycle_deviations(work: Scratch, rows: Matrix, mean: Vector, cycle: int, seen: int) -> Matrix:
    """A row for each cycle, with the deviations of the `seen` values that it holds."""
    out = padded(work, len(rows) // cycle, seen)
    for number in range(len(out)):
        column = 0
        for t in range(number * cycle, (number + 1) * cycle):
            for i in range(len(mean)):
                if not math.isnan(rows[t, i]):
                    out[number, column] = rows[t, i] - mean[i]
                    column += 1
    return out
