"""The kernels on sw2007, in microseconds, against the time of their multiply-adds at the core's peak rate."""

import math
import time
import timeit
from collections.abc import Callable
from functools import partial

import numba
import numpy as np
import pandas as pd

import dsgevar
from dsgevar.runtime.methods.dsge_var import likelihood as dsge_var
from dsgevar.runtime.methods.dsge_var.moments import model_moments
from dsgevar.runtime.methods.dsge_var.observations import cross_products
from dsgevar.runtime.methods.kalman import stationary as kalman
from dsgevar.runtime.methods.kalman.cycles import cycle_deviations
from dsgevar.runtime.methods.kalman.filtering import filter_rows, joint_form
from dsgevar.runtime.methods.kalman.steady_filter import constant_gain, steady_log_likelihood
from dsgevar.runtime.native.linalg import clone, lyapunov_into
from dsgevar.runtime.native.scratch import close_scratch, open_scratch
from dsgevar.runtime.native.simd import LANES, fma, lane_sum, spread
from dsgevar.runtime.native.views import view
from dsgevar.runtime.solving.observables import solve_observables, values_at
from dsgevar.runtime.solving.rules import decision_rules
from support.inside import density_of, native_of

REPEATS = 100
_unpack, _integrated = kalman._unpack, dsge_var._integrated


@numba.njit(error_model="numpy")
def _repeat(stage: int, kalman_address: int, var_address: int, theta: np.ndarray) -> None:
    model, parameters, data = _unpack(kalman_address)[:3]
    outer = open_scratch()
    _, solved = solve_observables(outer, model, values_at(outer, parameters, view(theta)))
    for _ in range(REPEATS):
        work = open_scratch()
        if stage == 0:
            decision_rules(work, model, solved.coefficients)
        elif stage == 1:
            lyapunov_into(work, clone(work, solved.space.P), solved.space.T)
        elif stage == 4:
            moments = dsge_var.unpack_var_problem(var_address).data
            G = model_moments(work, solved, model.n_shocks, moments.lags)
            W, _ = cross_products(work, moments, view(theta), solved.mean)
            _integrated(work, G, W, len(solved.mean), len(data), float(len(data)), False)
        else:
            joint, state = joint_form(work, solved, model.n_shocks)
            if stage == 2:
                deviations = cycle_deviations(work, data, joint.mean, 1, len(joint.mean))
                steady_log_likelihood(work, constant_gain(work, joint, state, True), state, deviations, False)
            else:
                filter_rows(work, joint, state, data, 0)
        close_scratch(work)
    close_scratch(outer)


@numba.njit
def _burn(steps: int, x: float) -> float:
    """Ten independent chains of vector multiply-adds, with no memory traffic."""
    k = spread(x)
    a, b, c, d, e = spread(1.0), spread(2.0), spread(3.0), spread(4.0), spread(5.0)
    f, g, h, i, j = spread(6.0), spread(7.0), spread(8.0), spread(9.0), spread(0.0)
    for _ in range(steps):
        a, b, c, d, e = fma(a, k, k), fma(b, k, k), fma(c, k, k), fma(d, k, k), fma(e, k, k)
        f, g, h, i, j = fma(f, k, k), fma(g, k, k), fma(h, k, k), fma(i, k, k), fma(j, k, k)
    return lane_sum(fma(fma(a, b, c), fma(d, e, f), fma(g, h, fma(i, j, k))))


def _multiply_adds(posterior: dsgevar.Posterior) -> dict[str, float]:
    """Of each algorithm as it is written, on dense matrices with no padding."""
    arrays, roots, T = native_of(posterior).arrays, posterior.model.solve().roots, posterior.observations
    s, k, f, n = len(arrays.states), arrays.n_endogenous, len(arrays.forwards), len(arrays.observed)
    x, m, stable, unstable = s - k, 5 * n + 1, roots[roots < 1].max(), roots[roots > 1].min()
    steps, sums = (
        math.ceil(math.log2(math.log(eps) / math.log(r))) for eps, r in ((1e-14, stable / unstable), (1e-7, stable))
    )
    doubling = 10 / 3 * k**3 + 4 * k * k * f + 3 * k * f * f + f**3
    return {
        "solve": steps * (doubling + f**3 + f * f * x + f * x * x + x**3) + (s + n) * (s * s + 2 * s * f + 40 * f),
        "state covariance": sums * 3 * s**3,
        "constant-gain filter": T * (2 * s * s + 3 * s * n + n * n) + (3 * (math.log2(T) + 1) + 2) * s**3,
        "plain filter": T * (s * s * (s + n) + (s + n) ** 2 * (s + n)),
        "DSGE-VAR moments and evidence": 7 * s * n * (s + n) + m**3 / 3 + 2 * m * m,
    }


def _least_seconds(function: Callable[[], object]) -> float:
    """CPU time, which other processes disturb less than they do the clock."""
    return min(timeit.repeat(function, timer=time.process_time, number=1, repeat=30))


def measure() -> pd.DataFrame:
    model = dsgevar.load("sw2007")
    filtered, var = model.posterior(presample=0), model.posterior(presample=0, weight=1)
    addresses = [density_of(posterior).target.likelihood.problem.address for posterior in (filtered, var)]
    peak = 10 * LANES * 10**6 / _least_seconds(lambda: _burn(10**6, 0.5))
    rows = {}
    for stage, (name, count) in enumerate(_multiply_adds(filtered).items()):
        seconds = _least_seconds(partial(_repeat, stage, *addresses, filtered.start)) / REPEATS
        rows[name] = (1e6 * seconds, round(count), 1e6 * count / peak, seconds * peak / count)
    return pd.DataFrame.from_dict(rows, "index", columns=["time", "multiply-adds", "floor", "ratio"]).rename_axis(
        "kernel"
    )
