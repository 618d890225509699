"""`fixed` and `priors` give the posterior of a model file that was edited in the same way."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.stats

import dsgevar
from dsgevar.bundled import FOLDER
from support.fits import fit_at
from support.folders import RUNS

NK3 = (FOLDER / "nk3.mod").read_text(encoding="utf-8").replace("'nk3.csv'", f"'{(FOLDER / 'nk3.csv').as_posix()}'")
PSI1, RHO_R, E_Z = "psi1,       gamma_pdf,     1.5,  0.25;", "beta_pdf,      0.5,  0.2", "inv_gamma_pdf, 0.5,  0.3;"
WEIGHT = f"{E_Z} dsge_prior_weight, uniform_pdf, , , 0.5, 4;"
REVISIONS = {"fixed": {"psi1": 2.0}, "priors": {"rho_R": "beta_pdf, 0.7, 0.1"}}


def edited(replacements):
    text = NK3
    for old, new in replacements.items():
        assert text.count(old) == 1
        text = text.replace(old, new)
    return dsgevar.loads(text)


def assert_same(found, expected):
    assert found.names == expected.names
    np.testing.assert_array_equal(found.start, expected.start)
    theta = 1.01 * expected.start
    assert np.isfinite(expected.log_density(theta))
    assert found.log_prior(theta) == pytest.approx(expected.log_prior(theta), abs=1e-10)
    assert found.log_likelihood(theta) == pytest.approx(expected.log_likelihood(theta), abs=1e-8)


@pytest.mark.parametrize("method", [{}, {"method": "policy-var", "weight": 1, "lags": 2}])
@pytest.mark.parametrize(
    ("arguments", "edits"),
    [
        (REVISIONS, {PSI1: "", "psi1 = 1.5;": "psi1 = 2;", RHO_R: "beta_pdf, 0.7, 0.1"}),
        ({"priors": {"rho_R": (0.6, 0.1, 0.9, "NORMAL_PDF", 0.7, 1)}}, {RHO_R: "0.6, 0.1, 0.9, normal_pdf, 0.7, 1"}),
        ({"priors": {"e_z": "uniform_pdf, , , 0, 3"}}, {E_Z: "uniform_pdf, , , 0, 3;"}),
        ({"priors": {"e_z": "inv_gamma1_pdf, 0.1, inf;"}}, {E_Z: "inv_gamma1_pdf, 0.1, inf;"}),
        ({"fixed": {"stderr e_z": 0.7}}, {f"stderr e_z, {E_Z}": "", "e_z; stderr 0.2": "e_z; stderr 0.7"}),
    ],
)
def test_it_equals_the_edited_file(nk3, arguments, edits, method):
    assert_same(nk3.posterior(**arguments, **method), edited(edits).posterior(**method))


def test_a_prior_frees_what_the_file_does_not_estimate(nk3):
    expected = edited({E_Z: f"{E_Z} stderr infl, gamma_pdf, 0.5, 0.2;"}).posterior()
    assert_same(nk3.posterior(priors={"stderr infl": "gamma_pdf, 0.5, 0.2"}), expected)


def test_the_new_density_is_that_of_scipy(nk3):
    old, new = nk3.posterior(), nk3.posterior(priors={"rho_R": "beta_pdf, 0.7, 0.1"})
    change = scipy.stats.beta(14, 6).logpdf(0.6) - scipy.stats.beta(2.625, 2.625).logpdf(0.6)
    assert new.log_prior({"rho_R": 0.6}) - old.log_prior({"rho_R": 0.6}) == pytest.approx(change)


def test_the_weight_can_be_freed_and_fixed(nk3):
    free = edited({E_Z: WEIGHT})
    assert_same(nk3.posterior(priors={"dsge_prior_weight": "uniform_pdf, , , 0.5, 4"}), free.posterior())
    assert_same(free.posterior(fixed={"dsge_prior_weight": 2}), nk3.posterior(weight=2))
    with pytest.warns(dsgevar.Notice, match="does not estimate dsge_prior_weight"):
        nk3.posterior(method="dsge", priors={"dsge_prior_weight": "uniform_pdf, , , 0.5, 4"})


def test_the_files_start_and_bounds_stay():
    model = edited({RHO_R: f"0.6, 0.1, 0.75, {RHO_R}"})
    with pytest.warns(dsgevar.Notice, match="cut off 31%"):
        found = model.posterior(priors={"rho_R": "normal_pdf, 0.7, 0.1"})
    assert_same(found, edited({RHO_R: "0.6, 0.1, 0.75, normal_pdf, 0.7, 0.1"}).posterior())
    narrow = model.posterior(priors={"rho_R": "uniform_pdf, , , 0.2, 0.4"})
    assert narrow.start[narrow.names.index("rho_R")] == pytest.approx(0.3)


def test_a_mode_file_without_names_is_read_by_the_files_rows(nk3, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain = nk3.posterior()
    scipy.io.savemat("m.mat", {"xparam1": np.roll(1.01 * plain.start, 3)})  # Dynare puts the shocks first
    found = edited({"nobs=100": "nobs=100, mode_file=m"}).posterior(fixed={"psi1": 2})
    np.testing.assert_allclose(found.start, np.delete(1.01 * plain.start, 2))
    assert found.log_likelihood() == pytest.approx(plain.log_likelihood(np.insert(found.start, 2, 2.0)))


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"fixed": {"psi": 2}}, "no parameter 'psi'"),
        ({"fixed": ["psi1"]}, "Give a mapping"),
        ({"fixed": {"psi1": 2}, "values": {"psi1": 3}}, "two different values"),
        ({"fixed": {"psi1": 2}, "priors": {"psi1": "gamma_pdf, 2, 1"}}, "both fixed and given a prior"),
        ({"priors": {"psi1": 2}}, "cannot be 2"),
        ({"priors": {"psi1": "gamma_pdf, 2"}}, "cannot read the prior of psi1"),
        ({"priors": {"psi1": "gamma_pdf, 2, 1/2"}}, "plain numbers"),
        ({"priors": {"psi1": "gama_pdf, 2, 1"}}, "gamma_pdf"),
        ({"priors": {"rho_R": "beta_pdf, 0.7, 0.9"}}, "^in priors, rho_R: a beta prior"),
    ],
)
def test_faults_are_named(nk3, arguments, phrase):
    with pytest.raises(dsgevar.OptionError, match=phrase):
        nk3.posterior(**arguments)


@pytest.mark.slow
def test_a_stored_grid_keeps_them_and_resumes_only_with_them(nk3, tmp_path):
    options = {"draws": 200, "seed": 1, "out": tmp_path / "run", "weights": [1, 2], "progress": False}
    made = nk3.posterior(weight=1, lags=2, **REVISIONS).estimate(**options)
    opened = dsgevar.open_run(tmp_path / "run")
    for weight in (1, 2):
        assert_same(opened.at_weight(weight).posterior, made.at_weight(weight).posterior)
        assert opened.at_weight(weight).summary().equals(made.at_weight(weight).summary())
    assert opened.policy(draws=10)["loss"].equals(made.policy(draws=10)["loss"])
    assert "psi1 = 2" in opened.report(opened.policy(draws=10)).html()
    other = nk3.posterior(weight=1, lags=2, fixed={"psi1": 2.0}, priors={"rho_R": "beta_pdf, 0.7, 0.15"})
    with pytest.raises(dsgevar.RunError, match="changed since: priors"):
        other.estimate(**options, resume=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_analyses_that_compile_the_file_again_keep_the_fixed_value(nk3):
    same = edited({"kappa,      gamma_pdf,     0.3,  0.15;": "", "kappa = 0.3;": "kappa = 0.05;"})
    fits = [fit_at(posterior, copies=2) for posterior in (nk3.posterior(fixed={"kappa": 0.05}), same.posterior())]
    rule = "R = phi*pi + e_R"
    analyses = [
        lambda fit: fit.policy({"phi": [2.0]}, rule=rule, draws=2, benchmarks=1)[["loss", "benchmark_loss"]].to_array(),
        lambda fit: dsgevar.project(fit, 4, rule=rule, under={"phi": 2}, draws=2)["expected"],
        lambda fit: dsgevar.compare_rules([fit], rules=["Taylor"], progress=False)["loss"],
    ]
    for analysis in analyses:
        found, expected = map(analysis, fits)
        assert np.isfinite(expected).any()
        np.testing.assert_allclose(found, expected)


@pytest.mark.slow
def test_an_instruments_own_prior_gives_way():
    fiscal = dsgevar.load("fiscal")
    plain = fiscal.posterior(method="dsge")
    found = fiscal.posterior(method="dsge", fixed={"noise_rr_mon": 0.9}, priors={"loading_rr_mon": "normal_pdf, 1, 1"})
    assert sorted([*found.names, "noise_rr_mon"]) == sorted(plain.names)
    assert found.log_likelihood() == pytest.approx(plain.log_likelihood({"noise_rr_mon": 0.9, "loading_rr_mon": 1}))


def test_format_3_holds_them_and_earlier_formats_have_none():
    fit, record = dsgevar.open_run(RUNS / "format-3"), json.loads((RUNS / "format-3" / "run.json").read_bytes())
    assert fit.posterior.fixed == record["posterior"]["fixed"] == {"psi2": 0.3}
    assert fit.posterior.priors == record["posterior"]["priors"] == {"psi1": "gamma_pdf, 2, 0.2"}
    assert "psi2" not in fit.posterior.names
    assert fit.summary().loc["psi1", "prior"] == "gamma(2, 0.2)"
    for version in (1, 2):
        earlier = dsgevar.open_run(RUNS / f"format-{version}").posterior
        assert earlier.fixed == earlier.priors == {}
