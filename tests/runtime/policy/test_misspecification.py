"""The backward, acknowledge and invariant analyses, other forms of rule, and the search."""

import math

import numpy as np
import pytest
from scipy import stats

import dsgevar
from dsgevar.fit import estimate_of
from dsgevar.model import file_of
from dsgevar.runtime.policy.analyses import ANALYSES, Analyst
from dsgevar.runtime.policy.search import search_rules
from dsgevar.setup.policy import PolicyRequest, resolve_policy
from support import paper, plain
from support.fits import fit_at
from support.inside import problem_of, slopes_of, spec_of
from support.plain_policy import PlainPolicy, var_covariance

GRID = {"psi1": [1.25, 2, 2.75], "psi2": [0.0625, 0.25]}
OLD_RULE = {"psi1": 2.75, "psi2": 0.13, "rho_R": 0.85}
ON_LABOUR_SHARE = "R = rho_R*R(-1) + (1 - rho_R)*(psi1*pi + psi2*y + psi3*mc) + sig_R*e_R"


def rule_vectors(psi1, psi2, rho_R):
    b1 = np.zeros(21)
    b1[0], b1[-1] = rho_R, (1 - rho_R) * (0.99 + 1.5 + 2.51 - psi1 * 2.51)
    return b1, (1 - rho_R) * np.array([psi1, 4 * psi2, 0, 0])


def at_paper_rules(losses, analysis):
    return [losses["loss"].sel(analysis=analysis, psi1=a, psi2=b).mean().item() for a, b in paper.RULES]


@pytest.fixture(scope="module")
def mean_fit(ds2008):
    """One draw: the paper's estimate, with Psi, A1, s2 and Om at their posterior means."""
    posterior = ds2008.posterior()
    (b1, b2), (G, W) = rule_vectors(**OLD_RULE), plain.var_moments(ds2008, None, problem_of(posterior).data, 4)
    H = plain.policy_columns(b1, b2, 5)
    M, dof = H.T @ (0.75 * 93 * G + W.T @ W) @ H, 1.75 * 93 - 21
    slopes, S = plain.regression(M, 4)
    to_all = np.column_stack([b2, np.eye(4)])
    policy = slopes[-1] @ to_all + np.eye(5)[0]
    fit = fit_at(posterior)
    drawn = fit.draws["var_posterior"]
    drawn["coefficients"].values[:] = slopes[:-1] @ to_all + np.outer(b1, np.eye(5)[0])
    drawn["covariance"].values[:] = M[-1, -1] / (dof - 6) * np.outer(policy, policy) + to_all.T @ S @ to_all / (dof - 5)
    return fit


@pytest.mark.parametrize("analysis", ["backward", "invariant"])
def test_reference_losses(mean_fit, analysis):
    assert at_paper_rules(mean_fit.policy(GRID), analysis) == pytest.approx(paper.LOSSES[analysis], abs=1e-6)


def test_without_a_discrepancy_invariant_is_forward(ds2008):
    losses = fit_at(ds2008.posterior(weight=math.inf)).policy(GRID)
    for analysis in ("invariant", "acknowledge"):
        assert at_paper_rules(losses, analysis) == pytest.approx(paper.LOSSES["forward"], rel=0.005)


def test_acknowledge_tends_to_forward_as_the_weight_grows(ds2008):
    gaps = []
    for weight in (5, 50, 500, 50_000):
        losses = fit_at(ds2008.posterior(weight=weight), copies=200).policy(
            GRID, analyses=["forward", "acknowledge"], draws=200, benchmarks=0
        )
        gaps.append(abs(losses["loss"][1] / losses["loss"][0] - 1).mean().item())
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[-1] < 0.005 < gaps[-2]


def test_acknowledge_matches_draws_from_the_papers_own_prior(ds2008):
    """Sigma is inverse Wishart, and Psi given Sigma is normal with precision (B2 Sigma^-1 B2') kron (weight T Gxx)."""
    rule, dummies, rng = {"psi1": 2.0, "psi2": 0.25, "rho_R": 0.8}, 5 * 93, np.random.default_rng(1)
    posterior, (b1, b2) = ds2008.posterior(weight=5), rule_vectors(**rule)
    _, gammas = plain.autocovariances(ds2008, rule, 4)
    G = plain.stacked_covariance(gammas)
    slopes, Sigma_star = plain.regression(G, 5)
    B2, left, expected = np.column_stack([b2, np.eye(4)]), np.linalg.cholesky(np.linalg.inv(dummies * G[5:, 5:])), []
    for Sigma in stats.invwishart(dummies - 21, dummies * Sigma_star).rvs(1500, rng):
        right = np.linalg.cholesky(np.linalg.inv(B2 @ np.linalg.inv(Sigma) @ B2.T))
        Psi = slopes[:, 1:] + left @ rng.standard_normal((20, 4)) @ right.T
        variances = var_covariance(Psi @ B2 + np.outer(b1[:20], np.eye(5)[0]), np.linalg.cholesky(Sigma)).diagonal()
        expected.append(np.fmin(variances[:3] @ [0.25, 1, 0.25], 100))
    losses = fit_at(posterior, copies=3000).policy({"psi1": [2]}, rule, None, ["acknowledge"], 3000, policy_shock=True)
    assert stats.ks_2samp(expected, losses["loss"].values.ravel()).pvalue > 0.01


def test_at_the_estimated_rule_the_var_keeps_its_own_variance(policy_var_fit):
    losses = policy_var_fit.policy({"psi1": [2]}, {}, None, ["backward", "invariant"], 150, policy_shock=True)
    slopes, covariances = slopes_of(policy_var_fit, losses["draw"].values)
    expected = np.array(
        [var_covariance(*var).diagonal()[:3] for var in zip(slopes, np.linalg.cholesky(covariances), strict=True)]
    )
    assert 0 < np.isnan(expected[:, 0]).sum() < 30
    for analysis in ("backward", "invariant"):
        np.testing.assert_allclose(losses["baseline_variance"].sel(analysis=analysis), expected, rtol=1e-6)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_every_analysis_agrees_with_its_plain_version(policy_var_fit, analysis):
    """Among these draws are explosive VARs, and stable ones with roots next to 1."""
    rules = {"psi1": [1.001, 2.0], "rho_R": [0.5, 0.95]}
    losses = policy_var_fit.policy(rules, analyses=[analysis], draws=40, benchmarks=0).squeeze()
    analyst = Analyst(
        estimate_of(policy_var_fit), resolve_policy(file_of(policy_var_fit.posterior.model), PolicyRequest(draws=40))
    )
    for draw in range(40):
        evaluate = getattr(PlainPolicy(policy_var_fit, analyst, draw), analysis)
        expected = [[evaluate({"psi1": a, "rho_R": b}) for b in rules["rho_R"]] for a in rules["psi1"]]
        np.testing.assert_allclose(losses["variance"][draw], expected, rtol=1e-8)


@pytest.mark.parametrize("policy_shock", [False, True])
def test_invariant_variances_are_sums_of_squared_responses(small_fit, policy_shock):
    """Here the instrument is the last observable, and the rule holds a growth rate."""
    rule = {"psi1": 2.5, "psi2": 0.3, "rho_R": 0.6}
    losses = small_fit.policy({"psi1": [2.5]}, rule, None, ["invariant"], 10, policy_shock=policy_shock).squeeze()
    paths = small_fit.irf(2000, rule, draws=10)["var"].sel(shock=["e_R", "e_g", "e_z"][not policy_shock :])
    stable = losses["outcome"] == 0
    expected = (paths.where(stable, drop=True) ** 2).sum(["horizon", "shock"]).sel(variable=losses["variable"])
    assert stable.sum() > 7
    np.testing.assert_allclose(losses["variance"].where(stable, drop=True), expected, rtol=1e-5)


def test_shares_at_the_bound(policy_var_fit):
    table = dsgevar.policy_table(policy_var_fit.policy({"psi1": [0.5, 2.75]}))
    assert table["at_bound"]["backward", 2.75] == pytest.approx(0.08, abs=0.03)
    assert table["at_bound"]["acknowledge", 2.75] == pytest.approx(0.35, abs=0.05)
    assert table["indeterminate"].xs(0.5, level="psi1").round(1).tolist() == [1, 0, 1, 0.9]


def test_a_rule_of_another_form(ds2008, mean_fit, load_text):
    losses = mean_fit.policy({"psi3": [0, 0.2]}, rule=ON_LABOUR_SHARE)
    np.testing.assert_allclose(losses["loss"].sel(psi3=0), losses["baseline_loss"], rtol=1e-9)
    assert (abs(losses["loss"].sel(psi3=0.2) - losses["baseline_loss"]) > 1e-3).all()

    edited = load_text(spec_of(ds2008).source.text.replace("psi2*y)", "psi2*y + 0.2*mc)"))
    variances = edited.solve({"psi1": 2.75, "psi2": 0.0625, "rho_R": 0.8, "e_R": 0}).moments()["variance"]
    expected = sum(weight * variances[name] for name, weight in paper.WEIGHTS.items())
    assert losses["loss"].sel(analysis="forward", psi3=0.2).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "arguments", "phrase"),
    [
        ({"method": "dsge"}, {"analyses": ["backward"]}, "policy-var.*not dsge"),
        ({"method": "var"}, {"analyses": ["acknowledge"]}, "policy-var.*not var"),
        ({}, {"analyses": ["invariant"], "weights": {"c": 1}}, "weight on c"),
        ({}, {"analyses": ["backward"], "rule": "R = psi1*pi(+1) + psi2*y + e_R"}, r"expectation pi\(\+1\)"),
        ({}, {"analyses": ["backward"], "grid": {"sig_R": [1]}}, "sig_R is not among"),
        ({}, {"rule": "R = psi1*pie + psi2*y"}, "(?s)the new rule:1:10.*Did you mean 'pi'"),
        ({}, {"rule": "R = psi1*pi*y + psi2*y"}, "product of pi and y"),
    ],
)
def test_what_a_fit_cannot_support_is_refused(ds2008, options, arguments, phrase):
    with pytest.raises(dsgevar.Error, match=phrase):
        fit_at(ds2008.posterior(**options)).policy(**arguments)


def test_more_shocks_than_observables_rules_out_only_invariant():
    fit = fit_at(dsgevar.load("ds2008_7shocks").posterior(method="policy-var", weight=1))
    with pytest.warns(dsgevar.Notice, match="invariant analysis is left out.*7 for 5"):
        assert fit.policy(GRID)["analysis"].values.tolist() == ["forward", "backward", "acknowledge"]


def test_search_finds_known_minima_and_the_least_regret_between_them():
    centres = np.array([[0.3, 0.4], [0.7, 1.4]])

    def loss(analysis, rule):
        return analysis + float(((rule - centres[analysis]) ** 2).sum())

    grid = np.array([[x, y] for x in (0, 0.5, 1.0) for y in (0, 0.5, 1.0)])
    on_grid = np.array([[loss(analysis, rule) for rule in grid] for analysis in (0, 1)])
    rules, _ = search_rules(loss, grid, on_grid, lambda *_: None)
    # The second minimum lies outside the box. Regrets are equal where the two slopes balance, on the line between.
    share = 0.5 - 0.16 / (2 * 1.16)
    np.testing.assert_allclose(rules, [[0.3, 0.4], [0.7, 1], centres[0] + share * np.array([0.4, 1])], atol=0.02)


def test_search_beats_the_grid(small_fit):
    losses = small_fit.policy({"psi1": [1.2, 4], "psi2": [0, 2]}, draws=40, search=True, benchmarks=0)
    best, analyses = losses["best_loss"], losses["analysis"].values.tolist()
    assert best["criterion"].values.tolist() == [*analyses, "least regret"]
    assert (best.values.diagonal() <= losses["loss"].mean("draw").min(["psi1", "psi2"]).values + 1e-12).all()
    assert (best - best.min("criterion")).max("analysis").values.min() == (best[-1] - best.min("criterion")).max()
    rule = losses["best_rule"].sel(criterion="forward").to_series()
    again = small_fit.policy({name: [value] for name, value in rule.items()}, draws=40, benchmarks=0)
    np.testing.assert_allclose(again["loss"].mean("draw").values.ravel(), best[0])
