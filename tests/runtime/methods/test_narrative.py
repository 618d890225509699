"""narrative-var from the model file to the report."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dsgevar
from dsgevar.fit import estimate_of
from dsgevar.runtime.methods.narrative.marginal import log_joint_density
from dsgevar.svar import var_of
from support.folders import RUNS
from support.inside import joint_of, theta_of
from support.narrative import TOY, toy_data, toy_posterior
from support.texts import linear

# A positive e lowers r, which is not the first observable. The mean of y is 2.
LINK = "instrument(shock=e, variable=r) z;"
MODEL = linear(
    "r = 0.5*r(-1) + phi*(y - 2) - 0.5*e; y = 2 + rho*(y(-1) - 2) - 0.4*r + u;",
    "y r",
    "u e",
    "phi=0.3 rho=0.6",
    f"""varobs y r;
estimated_params; phi, normal_pdf, 0.3, 0.2; rho, beta_pdf, 0.6, 0.15; end;
{LINK}
estimation_options(weight=(0.5, 2), identification_weight=(0.2, 1));
estimation(datafile='data.csv', dsge_varlag=1);""",
)


def simulated():
    rng, series = np.random.default_rng(2), np.zeros((160, 2))
    u, e, noise = rng.standard_normal((3, 160))
    for t in range(1, 160):
        series[t] = np.linalg.solve([[1, 0.4], [-0.3, 1]], [0.6, 0.5] * series[t - 1] + [u[t], -0.5 * e[t]])
    z = np.where(np.arange(160) < 40, np.nan, 5 + 2 * e + noise)
    dates = pd.period_range("1970Q1", periods=160, freq="Q").astype(str)
    return pd.DataFrame({"date": dates, "y": 2 + series[:, 0], "r": series[:, 1], "z": z}), e


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("narrative")
    (folder / "model.mod").write_text(MODEL)
    simulated()[0].to_csv(folder / "data.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def fit(folder):
    return dsgevar.load(folder / "model.mod").posterior().estimate(800, 1, folder / "run", thin=5, progress=False)


@pytest.mark.slow
def test_the_files_grid_and_the_agreement_of_the_two_routes(fit):
    table, posterior = fit.narrative.evidence_map, fit.posterior
    assert list(table.index) == [(0.5, 0.2), (0.5, 1), (2, 0.2), (2, 1)]
    assert table["log_evidence"].idxmax() == (posterior.weight, posterior.identification_weight) == (2, 1)
    assert (abs(table["log_evidence"] - table["bridge"]) < 4 * np.hypot(table["se"], table["bridge_se"])).all()
    assert table["se"].max() < 0.15
    assert posterior.names == ["phi", "rho", "loading_z", "noise_z"]

    alone = posterior.model.posterior(weight=2, identification_weight=1)
    again = alone.estimate(800, 1, thin=5, evidence="bridge", workers=1, progress=False)
    assert again.draws["var_posterior"].equals(fit.draws["var_posterior"])
    assert (again.log_evidence, again.narrative.evidence_map) == (table["bridge"][2, 1], None)


def test_results_take_the_models_sign_and_order(fit):
    narrative, true = fit.narrative, fit.posterior.model.solve().irf(4).sel(shock="e", variable=["y", "r"])
    paths = narrative.irf(4).sel(shock="e")
    assert (abs(paths["var"].mean("draw") - true) < 3.5 * paths["var"].std("draw")).all()
    np.testing.assert_allclose(paths["approximation"], paths["dsge"], atol=1e-9)
    rules = narrative.rules(800).squeeze()
    np.testing.assert_allclose(rules["dsge"], estimate_of(fit).stack(["phi"]).ravel(), atol=1e-9)
    assert rules["var"].median() == pytest.approx(0.3, abs=0.1)
    for shocks in narrative.shocks().mean("draw").squeeze().values():
        assert np.corrcoef(shocks, simulated()[1][1:])[0, 1] > 0.97
    assert narrative.strength()["correlation"]["z"] == pytest.approx(2 / 5**0.5, abs=0.05)

    whole = fit.irf(4)
    assert whole["var"].sel(shock="u").isnull().all()
    xr.testing.assert_allclose(whole.sel(shock="e"), paths)


def test_a_stored_run_opens_whole_and_is_compared_only_with_its_like(fit, folder):
    opened = dsgevar.open_run(folder / "run")
    assert opened.narrative.irf(3).equals(fit.narrative.irf(3))
    assert opened.narrative.evidence_map.equals(fit.narrative.evidence_map)
    assert opened.posterior.log_likelihood() == fit.posterior.log_likelihood()
    assert len(dsgevar.compare(opened, fit.posterior.estimate(16, 1, weights=[1], identification_weights=[1]))) == 2
    plain = fit.posterior.model.posterior(method="dsge", sample="2:", instruments="ignore").estimate(
        16, 1, sampler="mode"
    )
    with pytest.raises(dsgevar.DataError, match="y, r, z against y, r"):
        dsgevar.compare(opened, plain)
    with pytest.raises(dsgevar.OptionError, match="uses no instruments"):
        plain.narrative.irf()
    with pytest.warns(dsgevar.Notice, match="already finished"):
        fit.posterior.model.posterior().estimate(800, 1, folder / "run", thin=5, resume=True)


def test_the_report(fit):
    report = fit.report()
    figures = {"evidence_map", "responses", "rules", "historical_shocks", "autocorrelations", "running_means"}
    assert figures <= report.figures.keys()
    assert report.tables["shock_agreement"]["correlation"]["e"] > 0.95
    assert any("invertibility in 0.0% of the draws" in finding for finding in report.findings)
    assert not any("Left out" in caution for caution in report.cautions)


def test_the_command_line(cli, folder):
    model, grid = folder / "model.mod", ["--weight", "1", "--identification-weight", "0.3,1", "--thin", 2]
    status, out, errors = cli("estimate", model, *grid, "--draws", 400, "--seed", 1, "--no-report", "--json")
    assert status == 0, errors
    found = json.loads(out)
    assert [(row["weight"], row["identification_weight"]) for row in found["evidence_map"]] == [(1, 0.3), (1, 1)]
    assert found["not_invertible"] == 0 and Path(found["run"], "draws.nc").exists()
    assert json.loads(cli("loglik", model, "--json")[1])["log_likelihood_se"] < 0.05
    assert "z  " in cli("svar", model, "--draws", 400)[1]


def test_an_instrument_with_the_wrong_sign_or_a_model_that_hides_its_shock_is_flagged(load_text):
    def doubts(text, data):
        posterior = load_text(text).posterior(data, weight=1, identification_weight=1)
        with pytest.warns(dsgevar.Notice):
            return " ".join(posterior.estimate(40, 1, thin=1, progress=False).doubts)

    data = simulated()[0]
    assert "z moves its policy variable the opposite way" in doubts(MODEL, data.assign(z=-data["z"]))
    assert "miss the impact of e" in doubts(MODEL.replace("- 0.5*e;", "- 0.5*e - e(-1);"), data)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("varobs", "shocks; var y; stderr 0.2; end; varobs", "Invertibility fails, or cannot be checked"),
        ("rho*(y(-1) - 2) - 0.4*r", "(y(-1) - 2) - rho*(r - r(-1))", "moments are started 40 periods back"),
        ("model(linear);\nr =", "model;\nexp(r) - 1 =", "invertibility in 0.0% of the draws"),
    ],
    ids=["measurement error", "unit root", "nonlinear"],
)
def test_other_kinds_of_model(load_text, old, new, said):
    assert old in MODEL
    with warnings.catch_warnings(record=True, action="always") as caught:
        posterior = load_text(MODEL.replace(old, new)).posterior(simulated()[0], weight=0.2, identification_weight=0.1)
        report = posterior.estimate(40, 1, thin=2, progress=False).report()
    assert said in " ".join([*report.findings, *report.cautions, *(str(notice.message) for notice in caught)])
    assert report.tables["shock_agreement"]["correlation"]["e"] > 0.8


def test_a_run_of_format_2_opens_whole():
    folder = RUNS / "narrative-format-2"
    fit = dsgevar.open_run(folder)
    assert fit.narrative.evidence_map["log_evidence"].max() == fit.log_evidence
    posterior, V = fit.posterior, var_of(fit.narrative).matrices[1][0, :1]
    moments = joint_of(posterior).moments.at(theta_of(fit)[0, :1])[1]
    density = log_joint_density(joint_of(posterior).data, joint_of(posterior).dummies, moments, np.linalg.inv(V))
    assert density[0] == pytest.approx(fit.draws["sample_stats"]["log_data_density"][0, 0].item())
    assert "historical_shocks" in fit.report().figures


def test_priors_of_the_files_own_and_fixed_values(load_text):
    text = MODEL.replace(LINK, "").replace("varobs y r;", "varobs y r; instrument(shock=e, variable=r, noise=0.3) z;")
    posterior = load_text(text.replace("0.15; end;", "0.15; loading_z, normal_pdf, 0, 1; end;")).posterior(
        simulated()[0]
    )
    assert posterior.names == ["phi", "rho", "loading_z"]
    assert posterior.log_prior({"loading_z": -1}) > -np.inf
    assert joint_of(posterior).moments.at(np.array([[0.3, 0.6, 0.4]]))[1][0, -1, -1] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ("", "needs an instrument"),
        ("instrument(shock=e) z;", "needs one column, its shock and a policy variable"),
        ("instrument(shock=ee, variable=r) z;", "'ee' is not declared"),
        ("instrument(shock=y, variable=r) z;", "'y' is a variable, but a shock"),
        ("instrument(shock=e, variable=r, lag=1) z;", "no option 'lag'"),
        ("instrument(shock=e, variable=r, noise=0) z;", "noise must be a finite number other than 0"),
        ("instrument(shock=e, variable=r) y;", "both an instrument and an observable"),
        ("instrument(shock=e, variable=r) w;", "no column for the instrument 'w'"),
        (f"{LINK} instrument(shock=e, variable=y) w;", "'e' already belongs to an instrument"),
        (f"{LINK} instrument(shock=u, variable=y) w;", "as many instruments as observables"),
        (f"{LINK} shocks; corr e, u = 0.5; end;", "correlated with another shock"),
        (f"{LINK} shocks; var e = 0; end;", "has an instrument, but no variance"),
    ],
)
def test_faults_in_the_file(load_text, link, message):
    with pytest.raises(dsgevar.Error, match=message):
        load_text(MODEL.replace(LINK, link)).posterior(simulated()[0], method="narrative-var")


def test_a_shock_that_does_not_move_its_variable(load_text):
    model = load_text(MODEL.replace("0.4*r", "0.4*r(-1)").replace("variable=r", "variable=y"))
    with pytest.raises(dsgevar.ModelError, match="e has no impact of its own on y"):
        model.posterior(simulated()[0])


def test_faults_in_the_call(load_text):
    model, data = load_text(TOY), toy_data()
    for weights in ({"weight": 0}, {"weight": np.inf}, {"weight": 1, "identification_weight": 1 / 30}):
        with pytest.raises(dsgevar.OptionError, match="narrative-var needs one above"):
            model.posterior(data, lags=1, **weights)
    with pytest.raises(dsgevar.OptionError, match="cannot have the Minnesota prior"):
        model.posterior(data, weight=1, minnesota=True)
    with pytest.raises(dsgevar.UnsupportedError, match="cannot have prior_factors"):
        toy_posterior(load_text(TOY + "prior_factors; 2*theta, normal_pdf, 1, 0.5; end;"))
    with pytest.raises(dsgevar.OptionError, match="needs a weight"):
        model.posterior(data)
    with pytest.raises(dsgevar.OptionError, match='Use sampler="random-blocks"'):
        toy_posterior(model).estimate(sampler="smc")
    with pytest.raises(dsgevar.OptionError, match="has no identification weight"):
        model.posterior(data, method="var", weight=1).estimate(identification_weights=[1])
