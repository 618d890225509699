"""Samplers on targets whose moments and evidence are known."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import dsgevar
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.priors.shapes import Marginal, marginal
from dsgevar.runtime.samplers.convergence import convergence_doubts, effective_sizes, r_hats
from dsgevar.runtime.samplers.journal import UNKEPT
from dsgevar.runtime.samplers.metropolis import sample_metropolis
from dsgevar.runtime.samplers.particles import GROUPS, Particles
from dsgevar.runtime.samplers.registry import ModeSearch, QuickSmc
from dsgevar.runtime.samplers.sampler import Context
from dsgevar.runtime.samplers.smc import follow_path, sample_smc
from support import plain
from support.targets import Known, bumps_target, correlated_normal, normal_mixture, two_modes
from support.texts import AR1, linear


def run(sampler, known, seed=1, draws=2000, count=None):
    with start_workers(count) as workers:
        if sampler == "smc":
            return sample_smc(known.target, draws, 1000, seed, workers)
        if sampler == "rwm":
            return sample_metropolis(known.target, known.mean, draws, 4, 15, seed, workers)
        kind = QuickSmc(1000) if sampler == "quick" else ModeSearch()
        return kind.sample(known.target, known.mean + 0.3, Context(draws, seed, workers, UNKEPT))


def walled():
    """A skewed prior cut by a bound, and a likelihood that is zero on a third of what is left."""
    prior = Marginal("gamma", 2.0, scale=0.5, upper=2.0)

    def moment(power):
        return integrate.quad(
            lambda x: x**power * stats.gamma.pdf(x, 2, scale=0.5) * stats.norm.pdf(x, 0.7, 0.4), 0.6, 2
        )[0]

    mean = moment(1) / moment(0)
    target = bumps_target([prior], [[0.7]], [1.0], [[0.16]], wall=0.6)
    return Known(target, math.log(moment(0)), np.array([mean]), np.sqrt([moment(2) / moment(0) - mean**2]))


def assert_recovers(sample, known):
    theta = sample.theta.reshape(-1, len(known.mean))
    errors = (theta.mean(axis=0) - known.mean) / known.sd * np.sqrt(effective_sizes(sample.theta))
    assert abs(errors).max() < 4
    np.testing.assert_allclose(theta.std(axis=0), known.sd, rtol=0.08)
    assert abs(sample.log_evidence - known.log_evidence) < 4 * sample.log_evidence_se < 0.3
    assert not sample.doubts


@pytest.mark.parametrize("sampler", ["smc", "quick", "rwm"])
@pytest.mark.parametrize("make", [lambda: correlated_normal(6), walled], ids=["normal", "walled"])
def test_moments_and_evidence(sampler, make):
    known = make()
    assert_recovers(run(sampler, known), known)


def test_default_sampler_copes_with_many_skewed_coordinates():
    """Gamma priors under a nearly flat likelihood: each coordinate is far from normal, and there are forty."""
    target = bumps_target([Marginal("gamma", 1.0)] * 40, [np.ones(40)], [1.0], 1e6 * np.eye(40))
    known = Known(target, -20 * math.log(2e6 * math.pi), np.ones(40), np.ones(40))
    with start_workers() as workers:
        sample = sample_smc(target, 8000, 4000, 1, workers)
    assert_recovers(sample, known)
    assert sample.tally.sum() < 100 * 4000


@pytest.mark.parametrize("sampler", ["smc", "quick"])
def test_the_default_samplers_weigh_two_distant_modes(sampler):
    known = two_modes(8)
    sample = run(sampler, known)
    assert_recovers(sample, known)
    assert (sample.theta[..., 0] > 0).mean() == pytest.approx(0.75, abs=0.04)


@pytest.mark.slow
def test_a_head_start_reaches_the_tails_of_many_skewed_coordinates():
    target = bumps_target([Marginal("gamma", 1.0)] * 30, [np.ones(30)], [1.0], 1e6 * np.eye(30))
    known = Known(target, -15 * math.log(2e6 * math.pi), np.ones(30), np.ones(30))
    sample = run("quick", known, draws=12000)
    assert_recovers(sample, known)
    assert "tempered_from_prior" not in sample.details


def test_a_head_start_that_goes_wrong_gives_way_to_tempering(monkeypatch):
    monkeypatch.setattr("dsgevar.runtime.samplers.quick._LARGEST_EVIDENCE_SE", 0.0)
    known = correlated_normal(4)
    sample = run("quick", known)
    assert sample.details["tempered_from_prior"]
    np.testing.assert_array_equal(sample.theta, run("smc", known).theta)


@pytest.mark.parametrize(("centre", "tempering_error", "is_doubted"), [(-2.0, 0.0, True), (2.0, -5.0, False)])
def test_a_lost_mode_is_flagged_and_a_late_find_is_not(centre, tempering_error, is_doubted):
    known = normal_mixture([np.full(3, -2.0), np.full(3, 2.0)], [0.01, 0.99], 0.04 * np.eye(3))
    points, tally = known.target.evaluate(np.random.default_rng(0).normal(centre, 0.2, (1000, 3)))
    state = Particles(points, np.full(GROUPS, known.log_evidence + tempering_error), tally, temperature=1.0)
    with start_workers() as workers:
        sample = next(follow_path(state, 1.0, lambda _: known.target, [0.0], Context(1000, 1, workers, UNKEPT)))
    assert ["lost a part" in doubt for doubt in sample.doubts] == [True] * is_doubted
    assert (abs(sample.log_evidence - known.log_evidence) > 0.1) == is_doubted


def test_a_random_walk_owns_up_to_a_second_mode():
    assert "different modes" in run("rwm", two_modes(2), draws=400).doubts[0]


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["smc", "quick", "rwm"])
def test_stated_errors_match_the_spread_across_seeds(sampler):
    known = correlated_normal(4)
    samples = [run(sampler, known, seed, draws=1000) for seed in range(25)]
    evidence = [(s.log_evidence - known.log_evidence) / s.log_evidence_se for s in samples]
    means = [(s.theta.mean(axis=(0, 1)) - known.mean) / known.sd * np.sqrt(effective_sizes(s.theta)) for s in samples]
    for errors in (evidence, means):
        assert 0.6 < math.sqrt(np.mean(np.square(errors))) < 1.4


def test_laplace_is_exact_for_a_normal():
    known = correlated_normal(6)
    sample = run("mode", known)
    np.testing.assert_allclose(sample.mode, known.mean, atol=1e-4)
    assert sample.log_evidence == pytest.approx(known.log_evidence, abs=1e-4)


def test_a_mode_on_a_bound_gets_the_posteriors_own_draws():
    target = bumps_target([marginal("uniform", math.nan, math.nan, 0, 1)], [[1.5]], [1.0], [[0.04]])
    sample = run("mode", Known(target, 0, np.array([0.2]), np.ones(1)))
    exact = stats.truncnorm(-7.5, -2.5, 1.5, 0.2)
    assert sample.mode[0] == pytest.approx(1, abs=1e-3)
    assert (sample.theta.mean(), sample.theta.std()) == pytest.approx((exact.mean(), exact.std()), abs=0.005)
    assert sample.log_evidence == pytest.approx(stats.norm.logcdf(-2.5), abs=0.05)
    assert "on a bound" in sample.doubts[0]


@pytest.mark.parametrize("units", [[1, 1], [1e3, 1], [1e-7, 1e6], [1e9, 1e9]])
def test_the_mode_and_its_standard_errors_do_not_depend_on_units(units):
    known, units = correlated_normal(2), np.array(units)
    covariance = 0.09 * np.array([[1, 0.8], [0.8, 1]]) * np.outer(units, units)
    target = bumps_target([marginal("normal", 0, 3 * unit) for unit in units], [[-1, 2] * units], [1.0], covariance)
    with start_workers() as workers:
        sample = ModeSearch().sample(target, 0.3 * units, Context(4000, 1, workers, UNKEPT))
    np.testing.assert_allclose(sample.mode / units, known.mean, atol=1e-3)
    np.testing.assert_allclose(sample.theta.std(axis=(0, 1)) / units, known.sd, rtol=0.04)
    assert sample.log_evidence + np.log(units).sum() == pytest.approx(known.log_evidence, abs=1e-3)
    assert len(sample.doubts) == 1


@pytest.mark.parametrize("sampler", ["smc", "quick", "rwm", "mode"])
def test_a_seed_fixes_the_draws_whatever_the_workers(sampler):
    known = correlated_normal(3)
    one, five, other = (run(sampler, known, seed, 1600, count) for seed, count in ((7, 1), (7, 5), (8, 5)))
    np.testing.assert_array_equal(one.theta, five.theta)
    assert one.log_evidence == five.log_evidence
    assert not np.array_equal(one.theta, other.theta)


def test_chains_that_disagree_are_flagged():
    theta = np.random.default_rng(1).standard_normal((4, 500, 2))
    theta[0, :, 1] += 2
    assert r_hats(theta)[0] < 1.01 < 1.2 < r_hats(theta)[1]
    few, apart = convergence_doubts(theta, ["a", "b"])
    assert "below 100 for b." in few
    assert "on b." in apart


def test_estimate_matches_quadrature_on_an_autoregression(load_text):
    model = load_text(AR1 + "estimated_params; rho, normal_pdf, 0.7, 0.4; end;")
    data = plain.simulate(model, 30, seed=4, values={"rho": 0.95})
    y = data["y"].to_numpy() - 1

    def kernel(rho):
        first = stats.norm.pdf(y[0], 0, 0.7 / math.sqrt(1 - rho**2))
        return stats.norm.pdf(rho, 0.7, 0.4) * first * stats.norm.pdf(y[1:], rho * y[:-1], 0.7).prod()

    mass, first = (integrate.quad(lambda r, k=k: r**k * kernel(r), -1, 1, epsabs=0)[0] for k in (0, 1))
    fit = model.posterior(data).estimate(draws=3000, seed=1)
    row = fit.summary().loc["rho"]
    assert row["mean"] == pytest.approx(first / mass, abs=4 * row["sd"] / math.sqrt(row["ess"]))
    assert fit.log_evidence == pytest.approx(math.log(mass), abs=4 * fit.log_evidence_se)
    assert fit.draws["posterior"]["rho"].shape == (4, 750)
    assert fit.evaluations["explosive"] > 0


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_without_priors_the_mode_is_maximum_likelihood(load_text):
    model = load_text(linear("y = mu + e;", parameters="mu=0", tail="varobs y; estimated_params; mu; stderr e; end;"))
    data = plain.simulate(model, 50, seed=1)
    fit = model.posterior(data).estimate(draws=100, seed=1)
    assert fit.mode == pytest.approx({"mu": data["y"].mean(), "stderr e": data["y"].std(ddof=0)}, abs=1e-5)
    with pytest.raises(dsgevar.Error, match="none for mu, stderr e"):
        model.posterior(data).estimate(sampler="smc")


def test_a_prior_that_never_solves_is_explained(load_text):
    model = load_text(AR1 + "estimated_params; rho, uniform_pdf, , , 2, 3; end;")
    with pytest.raises(dsgevar.SolutionError, match=r"(?s)only 0 of .*explosive.*starting values: no stable"):
        model.posterior(plain.simulate(model, 10, seed=1)).estimate(seed=1)


@pytest.mark.parametrize(
    "arguments", [{"draws": 0}, {"draws": 1.5}, {"seed": -1}, {"sampler": "nuts"}, {"chains": 2}, {"workers": 0}]
)
def test_wrong_arguments(nk3, arguments):
    with pytest.raises(dsgevar.OptionError, match=next(iter(arguments))):
        nk3.posterior().estimate(**arguments)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_a_random_walk_is_not_left_at_a_minor_mode(nk3):
    """With this seed the file's values and the best prior draws all climb to a mode that is ten log points lower."""
    posterior = nk3.posterior(method="policy-var", weight=1, lags=2)
    walked = posterior.estimate(sampler="rwm", draws=2000, seed=2, progress=False)
    assert walked.log_evidence == pytest.approx(posterior.estimate(1000, 2, progress=False).log_evidence, abs=0.3)
    assert any("different modes" in doubt for doubt in walked.doubts)


@pytest.mark.slow
def test_the_mode_search_is_not_left_at_a_minor_mode(nk3):
    posterior = nk3.posterior(fixed={"psi1": 2}, priors={"rho_R": "beta_pdf, 0.7, 0.1"})
    with pytest.warns(dsgevar.Notice):
        fit = posterior.estimate(400, seed=1, sampler="mode")
    assert fit.log_evidence == pytest.approx(posterior.estimate(1000, seed=1).log_evidence, abs=0.5)
