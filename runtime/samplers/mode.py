"""The mode, and the normal approximation around it.

With H the Hessian of the log density at the mode of d parameters, Laplace's approximation (Tierney and Kadane 1986) is

    log evidence = log prior + log likelihood + (d / 2) log(2 pi) - log |-H| / 2,

and the draws are normal in the unbounded coordinates z, with the covariance (-H)^-1. Each draw's true density is known,
so the approximation can be checked. Where it is plainly poor, the posterior is sampled instead.
"""

import math
from dataclasses import replace

import numpy as np

from ..base.arrays import Vector
from ..base.parallel import Workers
from .climbing import Mode, draw_around, find_mode
from .journal import UNKEPT
from .sample import CHAINS, NO_STANDARD_ERRORS, SAMPLED_INSTEAD, Sample, as_chains
from .sampler import Context, Sampler
from .start import draw_admissible
from .survey import survey_modes
from .target import Points, Target

_SURVEY_DRAWS = 500
_SAME_HEIGHT = 0.1  # log points


def sample_mode(target: Target, start: Vector, context: Context, instead: Sampler) -> Sample:
    """`instead` draws from the posterior if the approximation will not do."""
    draws, seed, workers = context.draws, context.seed, context.workers
    mode = context.journal.once("mode", lambda: _highest_mode(target, start, seed, workers))
    theta, log_jacobian = target.to_parameters(mode.z[None])
    points = draw_around(target, mode, math.ceil(draws / CHAINS) * CHAINS, seed, workers)
    fault = _fault(mode, points)
    details = {"log_density_at_mode": mode.height}
    rivals = []
    if mode.rivals:
        rivals.append(f"{mode.rivals} of the searches ended at a lower peak: there may be several modes.")

    if fault and target.prior.proper:
        sample = instead.sample(target, start, context.within("instead"))
        doubt = f"{fault}, so the draws and the evidence come from the posterior, not from the normal approximation."
        details |= sample.details | {SAMPLED_INSTEAD: 1}
        doubts = (doubt, *rivals, *sample.doubts)
        return replace(sample, tally=sample.tally + mode.tally, details=details, doubts=doubts, mode=theta[0])

    log_evidence = math.nan
    if target.prior.proper:
        # The gradient is zero, so the Hessian in theta is that in z scaled by the Jacobian.
        log_volume = np.linalg.slogdet(mode.factor)[1] + log_jacobian[0]
        log_evidence = mode.height + len(mode.z) / 2 * math.log(2 * math.pi) + float(log_volume)
    caveats = ["The draws come from the normal approximation at the mode, not from the posterior."]
    if fault:
        caveats.append(f"{fault}, so there are no standard errors and the spread of the draws means little.")
        details[NO_STANDARD_ERRORS] = 1
    chains = as_chains(target, points, CHAINS)
    return Sample(*chains, log_evidence, math.nan, mode.tally, details, (*caveats, *rivals), theta[0])


def _highest_mode(target: Target, start: Vector, seed: int, workers: Workers) -> Mode:
    """The best draws of the prior can all lead to one minor mode, so a survey from other draws checks the search."""
    mode = find_mode(target, start, seed, workers, of_z=False)
    if not target.prior.proper:
        return mode
    pool, tally = draw_admissible(target, _SURVEY_DRAWS, seed, workers)
    survey = survey_modes(target, start, pool, workers, UNKEPT)
    tally = tally + survey.tally + mode.tally
    theta, log_jacobian = target.to_parameters(survey.modes[0].z[None])
    if survey.modes[0].height - log_jacobian[0] < mode.height + _SAME_HEIGHT:
        return replace(mode, tally=tally)
    higher = find_mode(target, theta[0], seed, workers, of_z=False)
    return replace(higher, rivals=max(higher.rivals, 1), tally=tally + higher.tally)


def _fault(mode: Mode, points: Points) -> str:
    """What is plainly wrong with the approximation, or nothing.

    If it were exact, its log density would differ from the true one by a constant. Skew that leaves the moments roughly
    right adds a little to the spread of that difference for each parameter.
    """
    if not mode.regular:
        return "The mode is on a bound or in a flat direction"
    whitened = np.linalg.solve(mode.factor, (points.z - mode.z).T)
    low, high = np.quantile(points.log_density + (whitened**2).sum(axis=0) / 2, [0.1, 0.9])
    if high - low > 4 + 2 * len(mode.z):
        return "The density is far from normal around its mode"
    return ""
