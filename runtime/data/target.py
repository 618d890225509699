"""The inflation target that filtered inflation and surveys have in common (Schorfheide 2011, Appendix B).

    target_t = target_{t-1} + step e_t;        filtered_t = target_t + noise e_t
    error_t = rho error_{t-1} + sd e_t;        survey_t = target_t + error_t,  for each survey

Every e is N(0, 1) and independent of the others. The target starts diffuse, and the errors ergodic.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..base.arrays import Matrix, Vector, floats
from ..base.errors import DataError, notify

_FEWEST_VALUES = 8
_LARGEST_RHO, _SD_RANGE = 0.9999, 1e4
_STARTING_RHOS = (0.3, 0.9)


class TargetEstimate(NamedTuple):
    target: Vector  # given the data up to each date; NaN before filtered inflation begins
    step: float
    rho: Vector
    sd: Vector
    log_likelihood: float  # given the first value of filtered inflation


def filter_target(data: Matrix, noise: float, parameters: Matrix) -> tuple[Matrix, Vector]:
    """The filtered target and the log likelihood, for each row (step, rhos, sds) of `parameters`.

    `data` holds filtered inflation, which must be known in the first row, and then the surveys.
    """
    count, n = len(parameters), data.shape[1]
    rho, sd = parameters[:, 1:n], parameters[:, n:]
    decay = np.column_stack([np.ones(count), rho])
    decay_twice = decay[:, :, None] * decay[:, None]
    Q = np.column_stack([parameters[:, 0], sd])[:, :, None] ** 2 * np.eye(n)
    H, R = np.eye(n), noise**2 * np.eye(n)[0]
    H[:, 0] = 1

    # A diffuse target, once the first value is seen, is that value give or take the noise.
    state = np.tile(data[0, 0] * np.eye(n)[0], (count, 1))
    P = np.column_stack([np.full(count, noise**2), sd**2 / (1 - rho**2)])[:, :, None] * np.eye(n)
    seen = np.isfinite(data)
    seen[0, 0] = False
    targets, total = np.empty((count, len(data))), np.full(count, seen.sum() * math.log(2 * math.pi))
    for t, row in enumerate(data):
        for j in np.flatnonzero(seen[t]):
            cross = P @ H[j]
            variance, surprise = cross @ H[j] + R[j], row[j] - state @ H[j]
            gain = cross / variance[:, None]
            state += gain * surprise[:, None]
            P -= gain[:, :, None] * cross[:, None]
            total += np.log(variance) + surprise**2 / variance
        targets[:, t] = state[:, 0]
        state, P = decay * state, decay_twice * P + Q
    return targets, -total / 2


def estimate_target(data: Matrix, noise: float) -> TargetEstimate:
    """By maximum likelihood. `data` holds filtered inflation and then the surveys, with NaN for missing values."""
    first = int(np.isfinite(data[:, 0]).argmax())
    rows, surveys = data[first:], data.shape[1] - 1
    for j, count in enumerate(np.isfinite(rows).sum(axis=0)):
        if count < _FEWEST_VALUES:
            which = f"survey {j} has {count} values since filtered inflation begins"
            raise DataError(
                which if j else f"filtered inflation has {count} values",
                f"The target model needs at least {_FEWEST_VALUES} of each series.",
            )
    is_rho = np.repeat([False, True, False], [1, surveys, surveys])

    def natural(free: Matrix) -> Matrix:
        return np.where(is_rho, np.tanh(free), noise * np.exp(free))

    def objective(free: Vector) -> tuple[float, Vector]:
        nudges = 1e-5 * np.eye(len(free))
        values = -filter_target(rows, noise, natural(np.vstack([free, free + nudges, free - nudges])))[1]
        up, down = values[1:].reshape(2, -1)
        return values[0] / len(rows), (up - down) / 2e-5 / len(rows)

    limit = np.where(is_rho, math.atanh(_LARGEST_RHO), math.log(_SD_RANGE))
    bounds, options = np.column_stack([-limit, limit]), {"ftol": 1e-13, "gtol": 1e-7}
    searches = [
        minimize(objective, is_rho * math.atanh(rho), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        for rho in _STARTING_RHOS
    ]
    best = min(searches, key=lambda search: search.fun)
    if (np.abs(best.x) > limit - 1e-3).any():
        notify("an estimate of the target model is at its bound; check that all series have the units of the noise")
    elif np.abs(best.jac).max() > 1e-4:
        notify("the search for the target model's maximum likelihood stopped short of it")
    found = natural(best.x[None])
    targets, likelihood = filter_target(rows, noise, found)
    target = floats(np.concatenate([np.full(first, np.nan), targets[0]]))
    return TargetEstimate(target, float(found[0, 0]), found[0, is_rho], found[0, 1 + surveys :], float(likelihood[0]))
