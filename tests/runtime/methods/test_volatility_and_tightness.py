"""Volatility by date, the Minnesota prior's scale and tightness, and the Bayesian VAR on data alone."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import dsgevar
from dsgevar.bundled import FOLDER
from dsgevar.runtime.methods.dsge_var.hyperparameters import Minnesota
from dsgevar.runtime.methods.dsge_var.minnesota import conjugate, minnesota_dummies, var_rows
from support import plain
from support.fits import fit_at
from support.inside import problem_of, vars_of
from support.plain_var import bayesian_var, by_integration, log_constant
from support.texts import AR1

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::dsgevar.Notice")]

US = pd.read_csv(FOLDER / "nk3.csv", index_col=0)[["ygr", "infl", "int"]]
RECENT = {"sample": "2000Q1:2021Q4", "lags": 2}
PANDEMIC = {"volatility_2020Q1": 2.0, "volatility_2020Q2": 9.0, "volatility_decay": 0.4}
SCALES = np.concatenate([np.ones(80), [2, 9], 1 + 8 * 0.4 ** np.arange(1, 7)])
TINY = np.array([0.4, 1.3, 0.2, 5.0, -1.0, 1.9])


def start_of(posterior):
    return {name: x for name, x in zip(posterior.names, posterior.start, strict=True) if "volatility" not in name}


def minnesota_evidence(data, lags, dummies, scales=1.0):
    YM, XM = dummies
    Y, X = (part / np.reshape(scales, (-1, 1)) for part in var_rows(data, lags))
    gain = log_constant(conjugate(np.vstack([YM, Y]), np.vstack([XM, X]))) - log_constant(conjugate(YM, XM))
    return gain - Y.size / 2 * math.log(math.pi) - Y.shape[1] * np.log(scales).sum()


@pytest.mark.parametrize(
    ("volatility", "theta"),
    [
        ("2020Q1=2,2020Q2=9,decay=0.4", {}),
        ({"2020Q2": None, "2020Q1": None, "decay": None}, PANDEMIC),
        ("2020Q1:2020Q1=2,2020Q2=9,decay", {"volatility_decay": 0.4}),
        ("263=2,264,decay=0.4", {"volatility_2020Q2": 9}),
    ],
)
def test_volatility_equals_a_product_of_predictive_densities(nk3, volatility, theta):
    posterior = nk3.posterior(weight=1, volatility=volatility, **RECENT)
    G, W = plain.var_moments(nk3, start_of(posterior), problem_of(posterior).data, 2)
    expected = plain.var_log_likelihood(G, W / SCALES[:, None], 3, 1) - 3 * np.log(SCALES).sum()
    assert posterior.log_likelihood(theta) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_at_an_infinite_weight_volatility_gives_the_normal_density(nk3, method):
    posterior, huge = (
        nk3.posterior(method=method, weight=weight, volatility="2020Q1,2020Q2,decay", **RECENT)
        for weight in (math.inf, 1e12)
    )
    G, W = plain.var_moments(nk3, start_of(posterior), problem_of(posterior).data, 2)
    slopes, covariance = plain.regression(G, 3)
    errors = W[:, :3] - W[:, 3:] @ slopes
    expected = sum(
        stats.multivariate_normal(cov=s**2 * covariance).logpdf(u) for s, u in zip(SCALES, errors, strict=True)
    )
    assert [posterior.log_likelihood(PANDEMIC), huge.log_likelihood(PANDEMIC)] == pytest.approx(
        [expected] * 2, abs=1e-4
    )


def test_volatility_and_tightness_against_integration(load_text):
    model, (Y, X), scales = load_text(AR1), var_rows(TINY[:, None], 1), np.array([1, 1, 4, 2.5, 1.75])
    G, _ = plain.var_moments(model, {}, TINY[:, None], 1)
    posterior = model.posterior(TINY, weight=3, lags=1, volatility="4,decay=0.5")
    expected = by_integration(Y[:, 0], X, (15 * G, 15), scales)
    assert posterior.log_likelihood({"volatility_4": 4}) == pytest.approx(expected, abs=1e-6)

    posterior = model.posterior(TINY, weight=3, lags=1, minnesota_scale="residuals", estimate_tightness=True)
    sd = np.sqrt(np.linalg.lstsq(X, Y)[1] / 3)
    rows = np.hstack(minnesota_dummies(TINY[:1, None], Minnesota(2, 3.1, 5, 0.5, 3), sd=sd))
    expected = by_integration(Y[:, 0], X, (15 * G + rows.T @ rows, 15 + len(rows)))
    theta = {"minnesota_lambda1": 2, "minnesota_lambda4": 0.5, "minnesota_lambda5": 3}
    assert posterior.log_likelihood(theta) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_estimated_tightness_and_volatility_are_the_fixed_ones_at_their_values(nk3, method):
    common = {"method": method, "weight": 0.5, **RECENT}
    fixed = nk3.posterior(minnesota=[3, 2, 4, 0.7, 1.5], volatility="2020Q1=2,2020Q2=9,decay=0.4", **common)
    free = nk3.posterior(
        minnesota=[1, 2, 4, 0, 1.5], estimate_tightness="lambda4,lambda1", volatility="2020Q1,2020Q2,decay", **common
    )
    theta = PANDEMIC | {"minnesota_lambda1": 3, "minnesota_lambda4": 0.7}
    assert free.log_likelihood(theta) == pytest.approx(fixed.log_likelihood(), abs=1e-8)
    assert free.log_likelihood(theta | {"e_R": 0.2}) == pytest.approx(fixed.log_likelihood({"e_R": 0.2}), abs=1e-8)
    vector = np.append(fixed.start, [theta[name] for name in free.names[len(fixed.names) :]])
    for ours, theirs in zip(vars_of(fit_at(free, vector), [0]), vars_of(fit_at(fixed), [0]), strict=True):
        assert_allclose(ours, theirs, atol=1e-8)

    # 1/lambda has a gamma prior with a stated mode and sd, and a scale has the density 1/s^2.
    tightness = stats.gamma(1.64038820, scale=0.31231056).logpdf(1 / 3) - 2 * math.log(3)
    tightness += stats.gamma(2.61803399, scale=0.61803399).logpdf(1 / 0.7) - 2 * math.log(0.7)
    volatility = -2 * math.log(2 * 9) + stats.beta(3.0357, 1.5089).logpdf(0.4)
    assert free.log_prior(theta) - fixed.log_prior() == pytest.approx(tightness + volatility, abs=1e-6)


def test_forecasts_have_the_volatility_that_is_left(nk3):
    posterior = nk3.posterior(weight=math.inf, lags=1, sample="2000Q1:2020Q2", volatility="2020Q2=9,decay=0.5")
    fit = fit_at(posterior, copies=3000)
    (coefficients,), (covariance,) = vars_of(fit, [0])
    A = coefficients[:-1].T
    first, second = 25 * covariance, 9 * covariance + 25 * A @ covariance @ A.T
    assert_allclose(fit.forecast(2, draws=3000)["var"].var("draw"), [first.diagonal(), second.diagonal()], rtol=0.1)

    free, held = (
        fit.forecast(2, conditions, draws=1)["var_mean"][0].values for conditions in (None, {"int": [None, 1]})
    )
    expected = free[0] + (first @ A.T)[:, 2] / second[2, 2] * (1 - free[1, 2])
    assert_allclose(held[0], expected, atol=1e-8)


@pytest.mark.parametrize("scale", [None, "lags", 12, "presample", "residuals"])
def test_the_priors_scale_and_that_a_stored_run_keeps_it(nk3, scale, tmp_path):
    posterior = nk3.posterior(weight=0, lags=2, minnesota=True, minnesota_scale=scale)
    data, before = US.loc["1982Q3":"2007Q4"].values, US.loc[:"1982Q4"].dropna().values
    rows, sd = before[-{12: 12, "presample": len(before)}.get(scale, 2) :], None
    if scale == "residuals":
        fits = [np.linalg.lstsq(*var_rows(column[:, None], 2)[::-1]) for column in data.T]
        sd = np.sqrt([found[1][0] / 97 for found in fits])
    expected = minnesota_evidence(data, 2, minnesota_dummies(rows, Minnesota(), 2, sd=sd))
    assert posterior.log_likelihood() == pytest.approx(expected, abs=1e-7)
    if scale == 12:
        stored = dsgevar.open_run(fit_at(posterior).save(tmp_path / "run"))
        assert stored.posterior.log_likelihood() == posterior.log_likelihood()


def notices(call, **arguments):
    from dsgevar.runtime.base.errors import collected_notices

    with collected_notices() as found:
        call(**arguments)
    return " ".join(found)


def test_a_far_scale_and_dominant_periods_are_named(nk3, ds2008):
    trend = dsgevar.load("schorfheide2011").posterior
    assert "rate 0.055 against" in notices(trend, weight=0, minnesota=True)
    assert "takes its scale" not in notices(trend, weight=0, minnesota_scale="residuals")
    for model in (nk3, ds2008, dsgevar.load("sw2007")):
        for sample in (None, "1960Q1:2019Q4"):
            assert "dominate" not in notices(model.posterior, weight=1, sample=sample)
        assert "2020Q2, 2020Q3. Give them their own volatility" in notices(
            model.posterior, weight=1, sample="1984Q1:2022Q2"
        )
    assert "dominate" not in notices(nk3.posterior, weight=1, volatility="2008Q4,2020Q1:2020Q3", **RECENT)
    assert "2020Q1, outside the sample" in notices(nk3.posterior, weight=1, volatility="2020Q1")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volatility": "2001Q1=0"}, "positive multiple"),
        ({"volatility": "decay"}, "no period to decay from"),
        ({"volatility": "2001Q1,decay=1"}, "cannot have decay=1"),
        ({"volatility": "2001,2001Q3"}, "2001Q3 has two scales"),
        ({"volatility": "spring"}, "cannot find the periods spring"),
        ({"volatility": "2002Q1:2001Q1"}, "cannot find the periods"),
        ({"minnesota_scale": 500}, "complete ones precede"),
        ({"minnesota_scale": "wide"}, "scale cannot be 'wide'"),
        ({"estimate_tightness": "lambda3"}, "Choose from lambda1"),
    ],
)
def test_faults(nk3, options, message):
    with pytest.raises(dsgevar.Error, match=message):
        nk3.posterior(weight=1, **options)


def test_the_var_on_data_alone_has_the_closed_form():
    data = US.loc["1990Q1":"2005Q4"]
    found = dsgevar.bayesian_var(data, list(data), lags=2, minnesota=[2, 1, 3, 1, 1], minnesota_scale="lags", seed=1)
    exact = bayesian_var(data.values, 2, Minnesota(2, 1, 3, 1, 1))
    assert (found.log_evidence, found.log_evidence_se) == (pytest.approx(exact.log_evidence, abs=1e-7), 0)
    drawn = found.draws["var_posterior"].isel(chain=0)
    for name, mean in (
        ("coefficients", exact.posterior.mean),
        ("covariance", exact.posterior.S / (exact.posterior.dof - 4)),
    ):
        assert (abs(drawn[name].mean("draw") - mean) < 4.5 * drawn[name].std("draw") / 4000**0.5).all()

    coefficients, impact = drawn["coefficients"].values[0], np.linalg.cholesky(drawn["covariance"].values[0])
    assert_allclose(found.irf(2)[0], [impact, coefficients[:3].T @ impact])
    assert_allclose(found.forecast(1)["var_mean"][0, 0], np.append(data.values[:-3:-1], 1) @ coefficients)
    assert_allclose(found.forecast(2, {"int": [None, 3]})["var"].sel(period="2006Q2", variable="int"), 3)


@pytest.mark.slow
def test_sampled_hyperparameters_have_the_evidence_and_means_of_a_grid(nk3):
    options = {"estimate_tightness": "lambda1", "volatility": "2020Q2", "minnesota_scale": "lags", **RECENT}
    data = US.loc["1999Q3":"2021Q4"].values
    tightness, sizes = np.geomspace(0.3, 100, 50), np.geomspace(1, 600, 50)
    logs = np.empty((50, 50))
    for i, j in np.ndindex(logs.shape):
        dummies = minnesota_dummies(data[:2], replace(Minnesota(), lambda1=tightness[i]))
        logs[i, j] = minnesota_evidence(data, 2, dummies, np.where(np.arange(88) == 81, sizes[j], 1))
    logs += (stats.gamma(1.64038820, scale=0.31231056).logpdf(1 / tightness) - np.log(tightness))[:, None] - np.log(
        sizes
    )
    evidence = special.logsumexp(logs) + math.log(np.log(tightness[1] / tightness[0]) * np.log(sizes[1]))

    alone = dsgevar.bayesian_var(US, list(US), seed=1, progress=False, **options)
    with_model = nk3.posterior(weight=0, **options).estimate(1000, seed=1, progress=False)
    assert [alone.log_evidence, with_model.log_evidence] == pytest.approx([evidence] * 2, abs=0.15)
    mean = special.softmax(logs).sum(axis=1) @ tightness
    assert alone.summary()["mean"]["minnesota_lambda1"] == pytest.approx(mean, rel=0.03)


@pytest.mark.slow
def test_with_volatility_the_estimates_to_2022_stay_near_those_to_2019(nk3, tmp_path):
    def estimate(last, **options):
        posterior = nk3.posterior(weight=1, lags=2, sample=f"1984Q1:{last}", **options)
        return posterior.estimate(1000, seed=1, progress=False)

    before = estimate("2019Q4").summary()
    scaled = estimate("2022Q3", volatility="2020Q1,2020Q2,2020Q3,decay")
    shifts = [
        abs((fit.summary()["mean"] - before["mean"]) / before["sd"]).max() for fit in (scaled, estimate("2022Q3"))
    ]
    assert shifts[0] < 1 < 2.5 < shifts[1]
    stored = dsgevar.open_run(scaled.save(tmp_path / "run"))
    assert stored.forecast(2).equals(scaled.forecast(2))
    assert "volatility_2020Q2" in stored.report().tables["parameters"].index


@pytest.mark.slow
def test_the_command_bvar(cli):
    arguments = ["--variables", "infl,int", "--volatility", "2020Q2", "--draws", 200, "--out", "a.html", "--json"]
    status, output, errors = cli("bvar", FOLDER / "nk3.csv", *arguments)
    assert status == 0, errors
    assert {"minnesota_lambda1", "volatility_2020Q2", "stderr int"} <= json.loads(output)["parameters"].keys()
    assert cli("bvar", FOLDER / "nk3.csv", "--variables", "infl,infl")[0] == 2


@pytest.mark.slow
def test_a_files_later_commands_pass_over_the_hyperparameters(cli, tmp_path):
    own = "estimation_options(volatility='4,decay=0.5', estimate_tightness, minnesota_scale=residuals);"
    commands = "estimation(datafile='d.csv', dsge_var=1, dsge_varlag=1); stoch_simul(irf=0); shock_decomposition;"
    (tmp_path / "m.mod").write_text(f"{AR1} estimated_params; rho, beta_pdf, 0.5, 0.1; end; {own} {commands}")
    pd.DataFrame({"y": np.append(TINY, TINY / 2)}).to_csv(tmp_path / "d.csv", index=False)
    status, output, errors = cli("run", "m.mod", "--draws", 200, "--seed", 1)
    assert status == 0 and "not carried out" not in errors, errors
    assert "volatility_4" in output and "minnesota_lambda5" in output
