"""Users' files and runs, rules with free coefficients, the ranking, and what is shown of it."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize

import dsgevar
from dsgevar.runtime.policy.robust.common import COMMON_RULES, describe_terms
from dsgevar.runtime.policy.robust.wording import findings
from dsgevar.setup.common_rules import common_rule, read_rules
from support import plain
from support.fits import fit_at
from support.modelbase import with_rule_written_out, write_base_model

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

QUIET = {"workers": 1, "progress": False}
OWN = """
var pi x i u g m; varexo e_u e_g e_m; parameters kappa four; kappa = 0.1; four = 4;
model;
  pi = 0.99*pi(+1) + kappa*x + u;
  x = x(+1) - (i - pi(+1)) + g;
  u = 0.5*u(-1) + e_u;
  g = 0.8*g(-1) + e_g;
  m = 0.5*m(-1) + e_m;
  [policy_rule='i'] i = 1.5*pi + m;
end;
shocks; var e_u; stderr 0.1; var e_g; stderr 0.3; var e_m; stderr 1; end;
"""
BLOCK = "common_variables; interest = four*i; inflationq = 4*pi; outputgap = x; output = x + g; end;"
# Inflation and the gap are white noise under any rule of this form, so the loss has a closed form.
STATIC = """
var interest inflationq outputgap; varexo e_u e_g; parameters k; k = KAPPA;
model; inflationq = inflationq(+1) + k*outputgap + e_u; outputgap = e_g - interest;
[policy_rule='interest'] interest = 2*inflationq; end;
shocks; var e_u = 1; var e_g = 0.25; end;
"""
STATIC_WEIGHTS = {"inflationq": 1, "outputgap": 0.5}


def static_loss(kappa, a):
    return (1 + 0.25 * kappa**2 + 0.5 * (0.25 + a**2)) / (1 + kappa * a) ** 2


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        (OWN + BLOCK, {}),
        (OWN + BLOCK.replace("4*pi", "pi"), {"inflationq": "4*log(1 + pi)"}),
        (OWN.replace("kappa*x", "kappa*log(1 + x)") + BLOCK.replace("= x;", "= 3 + exp(x);"), {}),
    ],
)
def test_a_mapped_file_is_the_same_model_as_in_the_base(load_text, tmp_path, text, mapping):
    models = {"base": write_base_model(tmp_path, "NK"), "own": load_text(text)}
    result = dsgevar.compare_rules(models, mappings={"own": mapping}, benchmarks=False, **QUIET)
    for values in (result["variance"], result["autocorrelation"], result["response"].sel(shock="policy")):
        np.testing.assert_allclose(values[1], values[0], rtol=1e-7, atol=1e-9)


def test_what_a_file_does_not_define(load_text):
    models = {
        "no output": load_text(OWN + BLOCK.replace("output = x + g;", "")),
        "no gap": load_text(OWN + "common_variables; interest = 4*i; inflationq = 4*pi; end;"),
        "no block": load_text(OWN),
        "no tag": load_text(OWN.replace("[policy_rule='i']", "") + BLOCK),
    }
    result = dsgevar.compare_rules(models, ["Taylor", "CMR"], benchmarks=False, **QUIET)
    assert result["outcome"][0].values.tolist() == ["ok", "not available"]
    for reason, phrase in zip(result["reason"].values[1:], ("holds outputgap", "common_var", "tags no"), strict=True):
        assert phrase in reason
    with pytest.raises(dsgevar.ModelError, match="Did you mean 'outputgap'"):
        load_text(OWN + BLOCK.replace("outputgap", "output_gap"))


@pytest.mark.kernels
def test_a_run_gives_what_policy_gives_under_every_analysis(small_fit):
    rules = {"same": "0.7*interest(-1) + 0.6*inflationq + 0.3*outputgap", "ahead": "CEE"}
    weights, mapping = {"inflationq": 1, "outputgap": 2, "diff(interest)": 0.5}, {"nk3": {"outputgap": "ygr"}}
    result = dsgevar.compare_rules(small_fit, rules, loss=weights, mappings=mapping, draws=40, horizon=2, **QUIET)
    rule = {"psi1": [2], "psi2": [0.25], "rho_R": [0.7]}
    expected = small_fit.policy(rule, None, {"infl": 1, "ygr": 2, "diff(int)": 0.5}, draws=40, benchmarks=0)
    table = dsgevar.policy_table(expected)
    assert result["model"].values.tolist() == [f"nk3 ({analysis})" for analysis in expected["analysis"].values]
    np.testing.assert_allclose(result["loss"].sel(rule="same"), table["loss"], rtol=1e-7)
    np.testing.assert_allclose(result["variance"].sel(rule="same", variable="inflationq"), table["var_infl"], rtol=1e-7)
    np.testing.assert_allclose(result["explosive"].sel(rule="same"), table["explosive"])
    assert result["outcome"].sel(rule="ahead").values.tolist() == ["ok", *["not available"] * 3]


def test_a_var_that_does_not_hold_the_gap_leaves_the_forward_analysis(small_fit):
    with pytest.warns(dsgevar.Notice, match="no backward, acknowledge, invariant analysis: the loss holds outputgap"):
        result = dsgevar.compare_rules(small_fit, "Taylor", draws=3, benchmarks=False, **QUIET)
    assert result["model"].values.tolist() == ["nk3 (forward)"]


@pytest.mark.kernels
def test_tuned_rules_are_those_of_the_closed_form(load_text):
    kappas, shares = np.array([0.1, 0.4, 1.0]), np.array([3, 1, 1]) / 5
    models = {f"k{k}": load_text(STATIC.replace("KAPPA", str(k))) for k in kappas}
    options = {"loss": STATIC_WEIGHTS, "model_weights": {"k0.1": 3}, "benchmarks": False} | QUIET
    result = dsgevar.compare_rules(
        models, ["a*inflationq", "perverse: -0.5*inflationq"], bounds={"a": (1.05, 9)}, **options
    )

    def least(function):
        return optimize.minimize_scalar(function, bounds=(1.05, 9), method="bounded", options={"xatol": 1e-9}).x

    own = np.array([least(lambda a, k=k: static_loss(k, a)) for k in kappas])
    best = static_loss(kappas, own)
    joint = [least(lambda a, f=f: f(static_loss(kappas, a) / best)) for f in (shares.dot, np.max)]
    np.testing.assert_allclose(result["own_values"][:, 0], own, atol=1e-3)
    np.testing.assert_allclose(result["tuned_values"][1:, 0], joint, atol=1e-3)
    np.testing.assert_allclose(result["cost"], static_loss(kappas[:, None], own) / best[:, None], rtol=1e-3)
    assert (result.best_on_average, result.best_in_worst_case) == ("rule 1 on average", "rule 1 in the worst case")
    assert result["failures"].values.tolist() == pytest.approx([1, 0, 0])
    assert "ended at a limit of a" in " ".join(dsgevar.robust_report(result).cautions)


@pytest.mark.kernels
def test_tuning_in_a_model_with_a_unit_root(tmp_path, load_text):
    form = "rho*interest(-1) + a*inflation + b*outputgap"
    result = dsgevar.compare_rules(write_base_model(tmp_path, "NK"), form, **QUIET)
    text = with_rule_written_out(form).replace("parameters kappa;", "parameters kappa rho a b; rho=0.8; a=0.5; b=0.5;")
    rule, loss = load_text(text).optimal_rule(["rho", "a", "b"], {"inflation": 1, "outputgap": 1, "change": 1})
    assert result["loss"].item() == pytest.approx(loss, rel=1e-5)
    np.testing.assert_allclose(result["own_values"][0], list(rule.values()), rtol=0.01)


def test_a_rule_that_fails_somewhere_ranks_after_one_that_does_not(tmp_path):
    folders = write_base_model(tmp_path, "flat", 0.002), write_base_model(tmp_path, "steep", 0.5)
    rules = {"risky": "0.9*inflationq + 3*outputgap", "poor": "1.01*inflationq"}
    result = dsgevar.compare_rules(folders, rules, **QUIET)
    assert result["outcome"].values.tolist() == [["ok", "ok"], ["indeterminate", "ok"]]
    assert result["mean_relative"][0] < result["mean_relative"][1]
    assert result.best_on_average == result.best_in_worst_case == "poor"
    assert "Where it works, risky does better" in " ".join(findings(result))


def test_runs_are_weighed_by_their_evidence(load_text):
    text = OWN + BLOCK + "varobs pi; estimated_params; stderr e_u, inv_gamma_pdf, 0.1, 1; end;"
    data = plain.simulate(load_text(text), 30, seed=1)

    def run(kappa, data):
        return load_text(text).posterior(data, values={"kappa": kappa}).estimate(20, seed=1, sampler="mode", **QUIET)

    fits, options = [run(0.1, data), run(0.12, data)], {"model_weights": "evidence", "benchmarks": False} | QUIET
    result = dsgevar.compare_rules(fits, "Taylor", horizon=1, **options)
    assert result["model"].values.tolist() == ["model", "model #2"]
    odds = np.exp(fits[0].log_evidence - fits[1].log_evidence)
    np.testing.assert_allclose(result["weight"], [odds / (1 + odds), 1 / (1 + odds)])
    with pytest.raises(dsgevar.DataError, match="different observations"):
        dsgevar.compare_rules([fits[0], run(0.1, plain.simulate(load_text(text), 30, seed=2))], **options)


def test_benchmarks_are_the_textbooks_closed_forms(load_text):
    """Clarida, Gali and Gertler (1999), for a cost shock with the persistence 0.5."""
    kappa, weight, beta, rho, variance = 0.1, 0.25, 0.99, 0.5, 0.01 / 0.75
    slope = 1 / (kappa**2 + weight * (1 - beta * rho))
    discretion = variance * slope**2 * (weight**2 + weight * kappa**2)
    root = min(np.roots([beta, -(1 + beta + kappa**2 / weight), 1]))
    horizons = np.arange(1, 400)
    gap = -0.1 * kappa / weight * root / (1 - root * beta * rho) * (root**horizons - rho**horizons) / (root - rho)
    commitment = (weight * gap**2 + (weight / kappa * np.diff(gap, prepend=0)) ** 2).sum()

    model = load_text(OWN + BLOCK + "varobs pi; estimated_params; kappa, gamma_pdf, 0.1, 0.05; end;")
    result = dsgevar.compare_rules(model, "Taylor", loss={"inflationq": 1 / 16, "outputgap": weight}, **QUIET)
    np.testing.assert_allclose(result["benchmark_loss"][0], [commitment, discretion, result["loss"].item()], rtol=1e-8)
    fit = fit_at(model.posterior(plain.simulate(model, 20, seed=1)), [[0.1], [0.2]])
    losses = fit.policy({"psi": [2, 3]}, {}, {"pi": 1, "x": weight}, rule="i = psi*pi + m")["benchmark_loss"]
    np.testing.assert_allclose(losses[:2, 0], [commitment, discretion], rtol=1e-8)
    assert (losses.sel(benchmark="commitment") < losses[1:]).all()


def test_commitment_with_a_loss_on_lags_is_that_of_a_model_that_has_them_as_variables(load_text):
    model = load_text(
        with_rule_written_out(COMMON_RULES["Taylor"]) + "common_variables; interest = interest; "
        "inflationq = inflationq; outputgap = outputgap; end;"
    )
    lagged = dsgevar.compare_rules(model, "Taylor", discount=0.98, **QUIET)["benchmark_loss"]
    mapping = {"model": {"inflationq": "inflation", "output": "change"}}
    weights = {"inflationq": 1, "outputgap": 1, "output": 1}
    stated = dsgevar.compare_rules(model, "Taylor", loss=weights, mappings=mapping, discount=0.98, **QUIET)
    np.testing.assert_allclose(lagged[0, :2], stated["benchmark_loss"][0, :2], rtol=1e-7)


def test_a_rule_may_be_written_in_any_linear_way():
    written = {
        "a": "2*interest - 3*inflation = outputgap + 7;",
        "b": "(3*inflation + sqrt(1)*outputgap)/2",
        "c": "taylor",
    }
    fixed, _ = read_rules(written, None, None)
    np.testing.assert_allclose([fixed["a"], fixed["b"]], [fixed["c"]] * 2)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"rules": "Tailor"}, "Did you mean 'Taylor'"),
        ({"rules": "1.5*inflaton + 0.5*outputgap"}, "(?s)'inflaton' is neither.*Did you mean 'inflation'"),
        ({"rules": "a*inflaton + 0.5*outputgap"}, "'inflaton' is neither"),
        ({"rules": "inflation*outputgap"}, "not linear"),
        ({"rules": "1.5*inflation(-2)"}, r"cannot hold inflationq\(-5\)"),
        ({"rules": "inflation = outputgap"}, "does not set interest"),
        ({"rules": "1.5*(inflation"}, "rule 1:1"),
        ({"rules": ["Taylor", "taylor"]}, "two rules"),
        ({"rules": []}, "no rule"),
        ({"rules": "a*inflation", "bounds": {"b": (0, 1)}}, "bounds for 'b'"),
        ({"start": {"a": 1}}, "not a free coefficient"),
        ({"loss": {"infl": 1}}, "not a common variable"),
        ({"model_weights": {"nk": 1}}, "Did you mean 'nk3'"),
        ({"model_weights": "evidence"}, "not a run"),
        ({"mappings": {"nk3": "x"}}, "cannot be a str"),
        ({"discount": 1.5}, "discount factor"),
        ({"models": []}, "no model"),
        ({"models": [3]}, "not a model"),
    ],
)
def test_wrong_arguments(arguments, phrase):
    with pytest.raises(dsgevar.OptionError, match=phrase):
        dsgevar.compare_rules(**{"models": "nk3"} | arguments)


@pytest.mark.slow
def test_the_command_prints_stores_and_reports(cli, tmp_path):
    write_base_model(tmp_path / "base", "=NK<b>")
    flags = ["--rule", "Taylor,OW08", "--rule", "mine: interest(-1) + a*inflation", "--bounds", "a=0.01:", "--out", "r"]
    status, text, _ = cli("robust", "nk3", "base", "absent", *flags, "--map", "nk3:outputgap=y-g")
    assert status == 0
    assert "the best rule is 'mine on average', with a =" in text and "- absent: there is no model file" in text
    assert "NK<b>" not in (tmp_path / "r" / "report.html").read_text(encoding="utf-8")
    stored, table = xr.load_dataset("r/comparison.nc"), pd.read_csv("r/losses.csv")
    np.testing.assert_allclose(table["loss"], stored["loss"][:2].sel(rule=table["rule"][:4].values).values.ravel())
    assert "relative_losses" in dsgevar.robust_report(stored).figures
    assert cli("robust", "nk3", "--out", "r")[0] == 1
    assert json.loads(cli("robust", "nk3", "--json")[1])["best_on_average"] == "OW13"
    assert cli("robust", "absent")[0] == 1
    assert cli("robust", "nk3", "--map", "interest")[0] == 2


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same(small_fit, tmp_path):
    from distributed import Client, LocalCluster

    models, rules = [write_base_model(tmp_path, "NK"), small_fit], ["Taylor", "interest(-1) + a*inflationq"]
    options = {
        "mappings": {"nk3": {"outputgap": "ygr"}},
        "analyses": ["forward", "backward"],
        "draws": 5,
        "progress": False,
    }
    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**local) as cluster, Client(cluster, set_as_default=False) as client:
        spread = dsgevar.compare_rules(models, rules, scheduler=client, **options)
    xr.testing.assert_identical(spread, dsgevar.compare_rules(models, rules, workers=1, **options))


@pytest.mark.parametrize("name", COMMON_RULES)
def test_a_rule_as_it_is_printed_reads_back_as_the_same_rule(name):
    equation = describe_terms(common_rule(name))
    (again,) = read_rules([equation], None, None)[0].values()
    np.testing.assert_allclose(again, common_rule(name), rtol=1e-3)
    assert ("inflationq" in equation) == ("inflationq" in COMMON_RULES[name])
