"""The verdict: the race on losses with known means, measures of risk, losses on changes, and the frontier."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dsgevar
from dsgevar.fit import estimate_of
from dsgevar.model import file_of
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.policy.analyses import Analyst
from dsgevar.runtime.policy.frontier import is_on_frontier
from dsgevar.runtime.policy.ranking import rank
from dsgevar.runtime.policy.risk import Risk
from dsgevar.runtime.policy.search import search_rules
from dsgevar.runtime.policy.verdict import GROUPS, Tally, find_verdict
from dsgevar.runtime.policy.wording import policy_cautions, verdict_sentences
from dsgevar.runtime.runs.rankings import store_ranking, stored_ranking
from dsgevar.setup.policy import PolicyRequest, resolve_policy
from support import plain, planning
from support.fits import fit_at
from support.inside import slopes_of
from support.texts import NK

GRID = {"psi1": [1.5, 2.5], "psi2": [0.25, 1]}
# Two analyses, five rules and the baseline. The worst regrets are 2, 0.5, 0.7, 2 and 9.
MEANS = np.array([[10, 10.5, 10.7, 12, 19, 11.5], [22, 20.4, 20.2, 20, 29, 20]])


def race(means, budget, seed, noise=4.0):
    """The rules share a noise that is far larger than their own."""
    sizes = [200, 200, 400, 800, *[1600] * 40]

    def tally(a):
        def batch(candidates, number):
            rng = np.random.default_rng([seed, a, number])
            shared, own = rng.normal(0, 30, (sizes[number], 1)), rng.normal(0, noise, (sizes[number], means.shape[1]))
            return (means[a] + shared + own)[:, candidates], np.arange(sizes[number]) % GROUPS

        return Tally(batch(slice(None), 0), batch, sizes, 1.0, Risk())

    return find_verdict([tally(0), tally(1)], budget, np.random.default_rng(seed), lambda *_: None)


def test_the_race_finds_the_least_regret_and_spends_nothing_on_hopeless_rules():
    verdicts = [race(MEANS, 400_000, seed) for seed in range(20)]
    assert sum(verdict.best == 1 for verdict in verdicts) >= 19
    assert sum(race(MEANS, 0, seed).best == 1 for seed in range(20)) < 17
    for verdict in verdicts:
        assert (verdict.status, verdict.is_worth_leaving) == ("settled", True)
        assert verdict.draws[:, 4].tolist() == [200, 200]
        assert verdict.spent == (verdict.draws - 200).sum()


def test_stated_errors_are_those_across_seeds():
    verdicts = [race(MEANS * 10, 0, seed) for seed in range(100)]
    errors = [(verdict.regret.max(axis=0)[0] - 20) / verdict.worst_se[0] for verdict in verdicts]
    assert np.std(errors) == pytest.approx(1, abs=0.2)


def test_equal_rules_are_tied_and_use_up_the_budget():
    means = np.array([[10, 10, 13, 10], [20, 20, 23, 20.0]])
    verdicts = [race(means, 20_000, seed) for seed in range(10)]
    assert all(verdict.spent <= 20_000 and not verdict.is_tied[2] for verdict in verdicts)
    assert sum(verdict.status == "budget spent" and verdict.is_tied[:2].all() for verdict in verdicts) >= 7
    assert not any(verdict.is_worth_leaving for verdict in verdicts)


@pytest.mark.parametrize(
    ("kind", "value", "sd"),
    [("quantile", np.log(5), 2.0), ("tail", 1 + np.log(5), 3.0)],
)
def test_scores_give_an_exponentials_quantile_and_tail_mean_with_their_errors(kind, value, sd):
    scores = Risk(kind, 0.8).scores(stats.expon.ppf((np.arange(100_000) + 0.5) / 100_000))
    assert (scores.mean(), scores.std()) == pytest.approx((value, sd), rel=0.005)


@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 2, 3, np.nan])] * 2), min_size=1, max_size=12))
def test_the_frontier_is_the_rules_that_no_other_beats(points):
    pairs = np.array([point if np.isfinite(point).all() else (np.nan, np.nan) for point in points], float)
    beaten = [np.isnan(p).any() or any((q <= p).all() and (q < p).any() for q in pairs) for p in pairs]
    assert (~is_on_frontier(pairs)).tolist() == beaten


def test_the_search_leaves_the_valley_of_the_grids_best_point():
    def loss(_, rule):
        return float(min((rule[0] - 0.1) ** 2, 20 * (rule[0] - 0.85) ** 2 - 0.2))

    grid = np.array([[0.0], [0.5], [1.0]])
    rules, _ = search_rules(loss, grid, np.array([[loss(0, rule) for rule in grid]]), lambda *_: None)
    assert rules[0, 0] == pytest.approx(0.85, abs=0.01)


def test_a_loss_on_a_change_in_the_model_and_in_its_file(load_text):
    text = NK + "varobs ffr pi; estimated_params; kappa, gamma_pdf, 0.2, 0.1; end;"
    model = load_text(text + "policy_analysis; grid psi1 = 2; weight pi = 1; change_weight ffr = 0.5; end;")
    losses = fit_at(model.posterior(plain.simulate(model, 20, seed=1)), [[0.2]]).policy()
    longer = load_text(text.replace("z ffr", "z ffr d").replace("sig_R*e_R;", "sig_R*e_R; d = ffr - ffr(-1);"))
    variance = longer.solve({"kappa": 0.2, "psi1": 2, "e_R": 0}).moments()["variance"]
    assert losses["variance"].sel(variable="diff(ffr)").item() == pytest.approx(variance["d"], rel=1e-10)
    assert losses["loss"].item() == pytest.approx(variance["pi"] + 0.5 * variance["d"], rel=1e-10)


@pytest.mark.parametrize("analysis", ["backward", "invariant"])
def test_a_loss_on_a_change_in_the_var(small_fit, analysis):
    """Under the estimated rule, with its shock, both analyses are the estimated VAR."""
    losses = small_fit.policy({"psi1": [2]}, {}, {"diff(int)": 1}, [analysis], 6, policy_shock=True)
    found = losses["baseline_variance"].values.ravel()
    assert np.isfinite(found).sum() > 3
    for variance, slopes, covariance in zip(found, *slopes_of(small_fit, losses["draw"].values), strict=True):
        if np.isfinite(variance):
            paths = [np.zeros((3, 3)), np.linalg.cholesky(covariance)]
            for _ in range(3000):
                paths.append(slopes.T @ np.vstack([paths[-1], paths[-2]]))
            assert variance == pytest.approx((np.diff(np.array(paths)[:, 2], axis=0) ** 2).sum(), rel=1e-6)


def test_explicit_draws_are_all_that_is_used(small_fit):
    losses = small_fit.policy(GRID, draws=60, risk="tail", level=0.75, benchmarks=0)
    worst_quarter = np.sort(losses["loss"].values, axis=1)[:, -15:].mean(axis=1)
    np.testing.assert_allclose(losses["expected_loss"], worst_quarter)
    regret = (worst_quarter - worst_quarter.min(axis=(1, 2), keepdims=True)).max(axis=0)
    np.testing.assert_allclose(losses["worst_regret"], regret, atol=1e-12)
    assert losses["worst_regret"].sel(losses.attrs["recommended"]).item() == pytest.approx(regret.min())
    assert (losses["draws_used"] == 60).all()


@pytest.fixture(scope="module")
def raced(small_fit):
    return small_fit.policy(
        {"psi1": [2.4, 2.5], "psi2": [0.5, 0.55]}, draws=40, budget=8000, benchmarks=3, seed=5, workers=1
    )


def test_a_seed_fixes_the_verdict_whatever_the_workers(small_fit, raced):
    grid = {name: raced[name].values for name in GRID}
    xr.testing.assert_identical(small_fit.policy(grid, draws=40, budget=8000, benchmarks=3, seed=5, workers=2), raced)
    assert 0 < raced.attrs["spent"] <= 8000
    assert not small_fit.policy(grid, draws=40, budget=8000, benchmarks=3, seed=6)["regret"].equals(raced["regret"])


@pytest.mark.parametrize("analysis", ["forward", "backward", "acknowledge", "invariant"])
def test_further_batches_come_from_the_same_distribution(small_fit, analysis):
    question = resolve_policy(file_of(small_fit.posterior.model), PolicyRequest(draws=200))
    analyst, number = Analyst(estimate_of(small_fit), question), 1 if analysis == "forward" else 3
    with start_workers(1) as workers:
        batches = [analyst.batches.first(analysis), analyst.batches.further(analysis, number, workers)]
        first, further = (question.loss(analyst.evaluate(analysis, None, workers, "", b)[0]).ravel() for b in batches)
    assert len(set(further[further < 100])) == (further < 100).sum() > 100
    assert stats.ks_2samp(first, further).pvalue > 0.01


def test_the_verdict_survives_storing_and_netcdf(raced, tmp_path):
    ranking = rank(raced)
    store_ranking(ranking, tmp_path)
    raced.to_netcdf(tmp_path / "losses.nc", engine="h5netcdf")
    loaded = xr.load_dataset(tmp_path / "losses.nc")
    assert json.loads(loaded.attrs["recommended"]) == raced.attrs["recommended"]
    for again in (stored_ranking(tmp_path), rank(loaded)):
        assert verdict_sentences(again) == verdict_sentences(ranking)
        assert policy_cautions(again) == policy_cautions(ranking)
        assert again.frontier.equals(ranking.frontier) and again.benchmarks.equals(ranking.benchmarks)


@pytest.mark.parametrize(("psi1", "sentence"), [(1.1, "Leaving the baseline is worth it"), (4, "Keep the baseline")])
def test_what_is_said_of_the_baseline(small_fit, psi1, sentence):
    losses = small_fit.policy({"psi1": [2, 3]}, {"psi1": psi1}, {"infl": 1}, ["forward"], benchmarks=0)
    assert losses.attrs["recommended"] == {"psi1": 3}
    assert verdict_sentences(rank(losses))[-1].startswith(sentence)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"risk": "tails"}, "Did you mean 'tail'"),
        ({"risk": "tail", "level": 90}, "between 0 and 1"),
        ({"level": 0.9}, "no level"),
        ({"budget": -1}, "budget cannot be"),
        ({"frontier": ["infl"]}, "Name two"),
        ({"weights": {"diff(rate)": 1}}, "'rate' in the loss"),
    ],
)
def test_wrong_arguments(small_fit, arguments, phrase):
    with pytest.raises(dsgevar.OptionError, match=phrase):
        small_fit.policy(**arguments)


@pytest.mark.parametrize(
    ("regime", "command"),
    [
        ("commitment", "ramsey_model(planner_discount=0.99, instruments=(i));"),
        ("discretion", "discretionary_policy(planner_discount=0.99, instruments=(i));"),
    ],
)
def test_each_draws_benchmark_is_that_of_the_file_with_a_planner(load_text, regime, command):
    """The planner's file goes through the compiler's symbolic transform, which the benchmarks do not use."""
    equations = planning.EQUATIONS.replace("0.1*x", "kappa*x")
    head = f"var {planning.VARIABLES}; varexo eu er em; parameters kappa psi; kappa = 0.1; psi = 1.5;"
    shocks = "shocks; var eu = 1; var er = 1; var em = 1; end;"
    model = load_text(
        f"{head} model(linear); {equations} [policy_rule='i'] i = psi*pie + 0.5*x + em; end; {shocks}"
        "varobs i pie; estimated_params; kappa, gamma_pdf, 0.2, 0.1; end;"
    )
    slopes, loss = [0.05, 0.1, 0.3], {"pie": 1, "x": 0.25, "i": 0.1}
    fit = fit_at(model.posterior(plain.simulate(model, 20, seed=1)), [[slope] for slope in slopes])
    found = fit.policy({"psi": [1.5, 3]}, loss=loss, bound=1e4)["benchmark_loss"].sel(benchmark=regime)
    planned = load_text(f"{head} model(linear); {equations} end; {shocks} planner_objective {planning.LOSS}; {command}")
    variances = [planned.solve({"kappa": slope}).moments()["variance"] for slope in slopes]
    expected = [sum(weight * each[name] for name, weight in loss.items()) for each in variances]
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.slow
def test_the_papers_rule_is_as_good_as_any(policy_var_fit):
    """With 60,000 draws of every rule, these five have a worst regret below 0.75."""
    losses = policy_var_fit.policy(seed=1, progress=False)
    best = [(2.25, 0.0625), (2.5, 0.0625), (2.75, 0.0625), (2.5, 0.125), (2.75, 0.125)]
    assert tuple(losses.attrs["recommended"].values()) in best
    assert not losses.attrs["worth_leaving"]
