"""What is said of a mode: its standard errors, its heading, and a mode file that lies below it."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate
from scipy.io import savemat

import dsgevar
from support.texts import linear

FILES = Path(__file__).parent / "files"
Y = np.convolve(np.random.default_rng(0).standard_normal(100), 0.6 ** np.arange(30))[:100]


def estimated(cli, file):
    status, text, errors = cli("estimate", FILES / file, "--sampler", "mode", "--seed", 1, "--no-report", "--json")
    assert status == 0, errors
    return json.loads(text)


def test_a_parameter_in_large_units_has_its_standard_error_and_a_laplace_evidence(cli):
    found = estimated(cli, "large_scale.mod")
    assert found["summary"]["c"]["sd"] == pytest.approx(85, rel=0.04)
    assert found["log_evidence"] is not None
    assert not any("bound" in doubt for doubt in found["doubts"])


def test_a_poor_normal_approximation_gives_way_to_the_posterior(cli):
    found = estimated(cli, "near_bound.mod")
    rho = found["summary"]["rho"]
    assert (rho["mean"], rho["q05"], rho["q95"]) == pytest.approx((0.973, 0.930, 0.999), abs=0.004)
    assert "not from the normal approximation" in found["doubts"][0]


def test_maximum_likelihood_is_not_called_a_posterior(cli):
    Path("ml.mod").write_text(linear("y = mu + e;", parameters="mu=0", tail="varobs y; estimated_params; mu; end;"))
    Path("y.csv").write_text("y\n" + "\n".join(map(str, Y)))
    status, text, _ = cli("estimate", "ml.mod", "--data", "y.csv", "--seed", 1, "--out", "run")
    assert status == 0
    assert "Maximum likelihood estimates of ml" in text
    assert "Posterior" not in text
    estimate, se = map(float, next(line for line in text.splitlines() if line.startswith("mu ")).split()[1:3])
    assert (estimate, se) == pytest.approx((Y.mean(), 0.1), abs=0.004)
    assert "Priors and posteriors" not in Path("run/report.html").read_text(encoding="utf-8")


def test_a_maximum_on_a_ridge_has_no_standard_errors(load_text):
    model = load_text(linear("y = a + b + e;", parameters="a=0 b=0", tail="varobs y; estimated_params; a; b; end;"))
    with pytest.warns(dsgevar.Notice, match="no standard errors"):
        fit = model.posterior(Y).estimate(100, 1)
    assert fit.mode["a"] + fit.mode["b"] == pytest.approx(Y.mean(), abs=1e-4)
    assert fit.summary()["sd"].isna().all()
    assert fit.report().tables["parameters"]["se"].isna().all()


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
@pytest.mark.parametrize("sampler", ["mode", "smc"])
def test_a_mode_file_far_below_the_best_point_is_named(load_text, tmp_path, sampler):
    tail = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.2; end; estimation(mode_file=old_mode);"
    model = load_text(linear("y = rho*y(-1) + e;", parameters="rho=0.5", tail=tail))

    def doubts(point, **arguments):
        savemat(tmp_path / "old_mode.mat", {"xparam1": [point]})
        fit = model.posterior(Y, **arguments).estimate(400, 1, sampler=sampler)
        return [doubt for doubt in fit.doubts if "mode file" in doubt]

    posterior = model.posterior(Y)
    best = max(np.linspace(0.01, 0.99, 981), key=lambda rho: posterior.log_density([rho]))
    assert doubts(best) == []
    (doubt,) = doubts(0.1)
    assert f"lies {posterior.log_density([best]) - posterior.log_density([0.1]):.1f} log points below" in doubt
    assert "rho 0.1 against" in doubt
    assert doubts(best, values={"rho": 0.1}) == []


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_the_endogenous_prior_is_sampled_stored_and_counted_as_prior(load_text, tmp_path):
    tail = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.2; end; estimation(%s);"
    plain, endogenous = (
        load_text(linear("y = rho*y(-1) + e;", parameters="rho=0.5", tail=tail % option)).posterior(Y)
        for option in ("order=1", "endogenous_prior")
    )
    assert endogenous.log_likelihood() == plain.log_likelihood()
    assert endogenous.log_prior() != plain.log_prior()
    top = endogenous.log_density([0.5])
    mass = integrate.quad(lambda rho: np.exp(endogenous.log_density([rho]) - top), 0, 1)[0]
    endogenous.estimate(1000, 1, tmp_path / "run")
    fit = dsgevar.open_run(tmp_path / "run")
    assert fit.log_evidence == pytest.approx(top + np.log(mass), abs=0.03)
    first = fit.draws["posterior"]["rho"].values[0, :1]
    assert fit.draws["sample_stats"]["log_prior"].values[0, 0] == pytest.approx(fit.posterior.log_prior(first))
    with pytest.raises(dsgevar.UnsupportedError, match="constant variances"):
        endogenous.model.posterior(Y, lik_init=2)
