"""`dsgevar run` carries out a file's commands with their options."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import dsgevar
from dsgevar.runtime.analysis.simulated import simulated_moments
from support import plain
from support.inside import theta_of
from support.texts import AR1, NK, linear


@pytest.fixture
def run(cli):
    def commands(text, *flags):
        Path("m.mod").write_text(text)
        status, output, errors = cli("run", "m.mod", "--json", *flags)
        assert status == 0, errors
        return json.loads(output)["commands"]

    return commands


def test_check_may_come_before_the_shocks(run):
    text = AR1.replace("shocks;", "resid; steady; resid; check; shocks;") + "stoch_simul(irf=2, relative_irf);"
    before, steady, after, check, simulated = run(text)
    assert [before["residuals"], after["residuals"]] == [{"equation 1": -0.5}, {"equation 1": 0}]
    assert (steady["steady_state"], check["roots"]) == ({"y": 1}, [pytest.approx(0.5)])
    assert simulated["irf"]["e"]["y"] == pytest.approx([100, 50])


def test_steady_needs_no_stable_solution(run):
    assert run(NK + "psi1 = 0.5; steady;")[0]["steady_state"]["ffr"] == pytest.approx(2)


def test_options_stay_in_force_and_loops_repeat_commands(run):
    loop = "for p = [2 0.5 3]\n set_param_value('psi1', p);\n stoch_simul(noprint, nomoments) pi;\nend"
    first, indeterminate, last = run(f"{NK}options_.irf = 3;\n{loop}")
    assert len(last["irf"]["e_R"]["pi"]) == 3
    assert abs(last["irf"]["e_R"]["pi"][0]) < abs(first["irf"]["e_R"]["pi"][0])
    assert "indeterminate" in indeterminate["error"]
    filtered, again = run(AR1 + "stoch_simul(hp_filter=1600, irf=0); stoch_simul;")
    assert filtered["moments"] == again["moments"] != run(AR1 + "stoch_simul(irf=0);")[0]["moments"]


def test_band_pass_variance_and_forecast_error_shares(run):
    text = linear("x = 0.5*x(-1) + e; y = x + u;", "x y", "e u")
    (found,) = run(text + "stoch_simul(irf=0, bandpass_filter=[6 32], conditional_variance_decomposition=[1:2]);")
    area = quad(lambda w: 1 / (1.25 - np.cos(w)), 2 * np.pi / 32, 2 * np.pi / 6)[0]
    assert found["moments"]["x"]["variance"] == pytest.approx(area / np.pi, rel=1e-6)
    shares = [row["e"] for row in found["conditional_variance_decomposition"] if row["variable"] == "y"]
    assert shares == pytest.approx([50, 100 * 1.25 / 2.25])


@pytest.mark.parametrize("smoothing", [None, 1600])
def test_simulated_moments_approach_the_true_ones(nk3, smoothing):
    solution = nk3.solve()
    found = simulated_moments(solution.simulate(40_000, seed=1, drop=100), smoothing, 2)
    np.testing.assert_allclose(found["moments"]["sd"], solution.moments(hp_filter=smoothing)["sd"], rtol=0.08)
    np.testing.assert_allclose(found["correlations"], solution.correlations(hp_filter=smoothing), atol=0.05)
    np.testing.assert_allclose(found["autocorrelations"], solution.autocorrelations(2, hp_filter=smoothing), atol=0.03)


def test_a_simulation_is_saved_and_follows_the_seed(run):
    (found,) = run(AR1 + "stoch_simul(irf=0, periods=300, drop=50);", "--seed", "4", "--out", "here")
    path = pd.read_csv("here/simulation.csv", index_col="period")
    np.testing.assert_allclose(path, dsgevar.load("m.mod").solve().simulate(300, seed=4))
    assert found["moments"]["y"]["mean"] == pytest.approx(path["y"][50:].mean())


def test_metropolis_options_and_posterior_responses(run):
    text = AR1 + "estimated_params; rho, beta_pdf, 0.5, 0.2; end;"
    Path("m.mod").write_text(text)
    plain.simulate(dsgevar.load("m.mod"), 50, seed=1).to_csv("d.csv", index=False)
    command = "estimation(datafile=d, mh_replic=1000, mh_nblocks=3, mh_drop=0.2, bayesian_irf, irf=2) y;"
    (found,) = run(text + command, "--sampler", "rwm", "--seed", "1")
    draws = theta_of(dsgevar.open_run(found["run"]))
    assert draws.shape == (3, 800, 1)
    assert [row["median"] for row in found["irf"]] == pytest.approx([0.7, 0.7 * np.median(draws)], abs=0.01)


def test_macro_flags(cli):
    Path("parts").mkdir()
    Path("parts/extra.inc").write_text("mu = @{level};")
    Path("m.mod").write_text(f'// --+ options: -Dlevel=5 +--\n{AR1}@#if kind == "high"\n@#include "extra.inc"\n@#endif')
    for flags, level in ((["-Dkind=high"], 5), (["-D", 'kind="high"', "-Dlevel=2*4"], 8), (["-Dkind=low"], 1)):
        assert json.loads(cli("solve", "m.mod", "--json", "-I", "parts", *flags)[1])["steady_state"]["y"] == level
    assert dsgevar.load("m.mod", defines={"kind": "high", "level": 3}, include_paths=["parts"]).parameters["mu"] == 3
    assert "-D kind=VALUE" in cli("check", "m.mod")[2]
