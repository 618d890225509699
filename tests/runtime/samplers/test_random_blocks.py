"""Random-block Metropolis, on targets whose moments and evidence are known."""

import math

import numpy as np
import pytest

import dsgevar
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.samplers.random_blocks import sample_random_blocks
from support.narrative import TOY, toy_data
from support.targets import correlated_normal, normal_mixture


def run(known, draws, thin, count=None):
    with start_workers(count) as workers:
        return sample_random_blocks(known.target, known.mean, draws, 4, thin, 1, workers)


def test_blocks_acceptance_and_moments_on_a_correlated_normal():
    covariance = 0.8 ** abs(np.subtract.outer(range(10), range(10)))
    sample = run(normal_mixture([np.zeros(10)], [1.0], covariance, prior_sd=1000), 10_000, 10)
    theta = sample.theta.reshape(-1, 10)
    assert sample.details["blocks"] == pytest.approx(1 + 0.15 * 9, abs=0.015)
    assert sample.details["acceptance"] == pytest.approx(0.3, abs=0.03)
    assert abs(theta.mean(axis=0)).max() < 0.06
    assert abs(np.cov(theta.T) - covariance).max() < 0.06


def test_evidence_and_independence_of_the_workers():
    known = correlated_normal(4)
    sample = run(known, 2000, 10, count=1)
    assert abs(sample.log_evidence - known.log_evidence) < 4 * sample.log_evidence_se < 0.15
    assert np.array_equal(sample.theta, run(known, 2000, 10, count=3).theta)


def test_it_serves_the_other_likelihoods(load_text):
    posterior = load_text(TOY).posterior(toy_data(), method="dsge")
    grid = np.linspace(0.0005, 0.9995, 1000)
    heights = np.exp([posterior.log_density([theta]) for theta in grid])
    fit = posterior.estimate(2000, seed=1, sampler="random-blocks", progress=False)
    found = fit.summary().loc["theta"]
    assert abs(found["mean"] - grid @ heights / heights.sum()) < 4 * found["sd"] / math.sqrt(found["ess"])
    assert abs(fit.log_evidence - math.log(heights.mean())) < 4 * fit.log_evidence_se < 0.1
    with pytest.raises(dsgevar.OptionError, match="only narrative-var"):
        posterior.estimate(evidence="chib")
