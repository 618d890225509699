"""What one command leaves to the next."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import dsgevar
from dsgevar.runtime.analysis.simulated import hp_cycle, one_sided_hp_cycle
from support.texts import linear

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

Y = np.convolve(np.random.default_rng(0).standard_normal(40), 0.6 ** np.arange(30))[:40].round(3)
PRIOR = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, gamma_pdf, 1, 0.3; end;\n"
AT_START = "mode_compute=0, mh_replic=0"


@pytest.fixture
def run(cli, without_reports):
    pd.DataFrame({"y": Y}).to_csv("y.csv", index=False)
    pd.DataFrame({"y": Y}, pd.period_range("1990Q1", periods=40, freq="Q", name="date")).to_csv("dated.csv")

    def steps(commands, equation="y = rho*y(-1) + e;", head="", **arguments):
        Path("m.mod").write_text(head + linear(equation, parameters="rho=0.5", tail=commands))
        return dsgevar.run("m.mod", out="out", overwrite=True, progress=False, **arguments)

    return steps


def means(step):
    return step.data["dsge_mean"].mean("draw").values.ravel()


def test_later_lines_compute_with_an_estimate_and_a_later_estimation_opens(run):
    lines = f"""{PRIOR}estimation(datafile=y);
    names = fieldnames(oo_.posterior_mode.parameters);
    for i = 1:size(names, 1)
      set_param_value(names{{i}}, eval(['oo_.posterior_mode.parameters.' names{{i}}]));
    end
    M_.Sigma_e(1, 1) = oo_.posterior_mean.shocks_std.e^2;
    stoch_simul(irf=1);
    rho = rho/2;
    estimated_params(overwrite); stderr e, gamma_pdf, 1, 0.3; end;
    estimation(mh_replic=0);"""
    sampled, solved, second = run(lines, seed=1, draws=200)
    mode = sampled.result.posterior.estimate(sampler="mode", seed=1, progress=False).mode
    assert solved.result.parameters["rho"] == pytest.approx(mode["rho"], abs=1e-5)
    assert solved.data["irf"].item() == pytest.approx(sampled.result.summary()["mean"]["stderr e"])

    expected = sampled.result.posterior.log_likelihood([mode["rho"] / 2, 1.1])
    assert dsgevar.open_run(second.result.path).posterior.log_likelihood([1.1]) == pytest.approx(expected, abs=1e-3)


def test_a_mode_file_that_the_file_itself_makes_is_not_read_from_the_disk(run):
    savemat("m_mode.mat", {"xparam1": [2.0, 0.1]})
    first, second = run(f"{PRIOR}estimation(datafile=y, mh_replic=0); estimation(mode_compute=0, mode_file=m_mode);")
    assert second.result.start.tolist() == list(first.result.mode.values())


def test_data_that_dynasave_would_write_are_not_read_from_an_old_file(run):
    savemat("old.mat", {"y": Y})
    with pytest.raises(dsgevar.UnsupportedError, match="writes old"):
        run(f"{PRIOR}stoch_simul(periods=200); dynasave('old.mat') y; estimation(datafile=old);")


def test_a_steady_state_and_a_loop_after_osr(run):
    lines = """osr_params rho; osr_params_bounds; rho, 0.2, 0.9; end; optim_weights; y 1; end;
    osr(irf=0);
    rho = y/2;
    stoch_simul(irf=0);"""
    assert run(lines, "y = 1 + rho*y(-1) + e;")[-1].result.parameters["rho"] == pytest.approx(0.625)


def test_a_named_point_after_sampling_keeps_the_posteriors_bands(run):
    commands = "".join(f"shock_decomposition(parameter_set={name});" for name in ("posterior_median", "prior_mode"))
    fit, at_median, at_prior = run(f"{PRIOR}estimation(datafile=y);{commands}", seed=1, draws=200)
    median = fit.result.summary()["median"].to_dict()
    assert at_median.data["contribution"].equals(fit.result.posterior.shock_decomposition(median))
    assert {"q05", "q95"} < at_median.as_json()["shock_decomposition"][0].keys()
    expected = fit.result.posterior.shock_decomposition({"rho": 0.5, "stderr e": 1 - 0.3**2})
    np.testing.assert_allclose(at_prior.data["contribution"], expected, atol=1e-12)


@pytest.mark.parametrize(
    "lines",
    [
        "data(file='dated.csv', first_obs=1991Q1, last_obs=1993Q2); estimation(%s);",
        "data(file='dated.csv', first_obs=1991Q1, nobs=10); estimation(%s, nobs=30);",
        "set_time(1990Q1); data(file='y.csv', first_obs=1991Q1, last_obs=1993Q2); estimation(%s);",
        "data(file='y.csv', first_obs=5Y, nobs=10); estimation(%s);",
        "estimation(datafile='dated.csv', first_obs=1991Q1, nobs=10, %s);",
        "set_time(1990M11); estimation(datafile=y, first_obs=1991M3, last_obs=1991M12, %s);",
        f"estimation(datafile=y, nobs=10, {AT_START}); estimation(first_obs=5, %s);",
        f"estimation(datafile=y, first_obs=31, {AT_START}); estimation(first_obs=5, %s);",
    ],
)
def test_each_way_of_choosing_rows_five_to_fourteen(run, lines):
    found = run(PRIOR + lines % AT_START)[-1].result
    assert found.log_likelihood() == pytest.approx(found.model.posterior({"y": Y[4:14]}, sample=":").log_likelihood())


def test_unsetting_nobs_gives_all_rows_again(run):
    lines = f"estimation(datafile=y, first_obs=31, {AT_START});\noptions_.nobs = NaN;\nestimation(first_obs=1);"
    assert run(PRIOR + lines)[-1].result.observations == 40


def test_a_date_that_the_data_lack_is_an_error(run):
    with pytest.raises(dsgevar.ModelError, match="set_time"):
        run(f"{PRIOR}estimation(datafile=y, first_obs=1991Q1);")
    with pytest.raises(dsgevar.ModelError, match="no row for 1980Q1"):
        run(f"{PRIOR}estimation(datafile=dated, first_obs=1980Q1);")


def test_simulations_differ_until_the_seed_is_set_again_and_start_from_histval(run):
    simulate = "stoch_simul(periods=110, irf=0);\n"
    lines = f"set_dynare_seed(3)\n{simulate * 2}set_dynare_seed('reset');histval; y(0) = 8; end;\n{simulate}"
    first, second, third = (step.data["simulation"].values.ravel() for step in run(lines))
    assert abs(first - second).min() > 0
    np.testing.assert_allclose(third - first, 8 * 0.5 ** np.arange(1, 111), atol=1e-12)


def test_the_files_seed_fixes_an_estimation(run):
    assert run(f"{PRIOR}set_dynare_seed(7); estimation(datafile=y, mh_replic=0);")[0].result.seed == 7


@pytest.mark.parametrize("lines", ["histval_file(datafile=old);", "histval; y(1) = 2; end;", "smoother2histval;"])
def test_a_forecast_does_not_fall_back_on_an_older_history(run, lines):
    with pytest.warns(dsgevar.Notice, match="not carried out: forecast, because its .*histval.* was not carried out"):
        assert not run(f"histval; y(0) = 1; end; {lines} stoch_simul; forecast;")[-1].data
    assert means(run(f"{lines} histval; y(0) = 1; end; stoch_simul; forecast(periods=1);")[-1]) == pytest.approx([0.5])


def test_a_forecast_uses_the_last_solution_and_says_so(run):
    with pytest.warns(dsgevar.Notice, match="another value of rho"):
        step = run("histval; y(0) = 1; end; stoch_simul; rho = 0.9; forecast(periods=1);")[-1]
    assert means(step) == pytest.approx([0.5])


def test_a_forecasts_periods_do_not_stop_a_later_stoch_simul(run):
    with pytest.warns(dsgevar.Notice, match="periods is still in force"):
        assert run("forecast(periods=4); stoch_simul;")[-1].data["variance"].item() == pytest.approx(4 / 3)


def test_a_known_path_with_leads_and_lags_in_a_nonlinear_model_in_logs(run):
    text = """var y p; varexo e; varexo_det g;
    model; log(y) = 0.5*log(y(-1)) + log(g(+1)/2) + 0.1*log(g(-1)/2) + e; log(p) = 0.9*log(p(+1)) + log(y); end;
    initval; y = 1; p = 1; g = 2; end;
    path = [2.2 2.4];
    shocks; var e = 1; var g; periods 2:3; values (path); end;
    stoch_simul(order=1, loglinear, irf=0); forecast(periods=3);"""
    Path("g.mod").write_text(text)
    found = dsgevar.run("g.mod", out="g")[-1].data["dsge_mean"].mean("draw")
    g = np.zeros(400)
    g[2:4] = 0.1, 0.2
    y = np.zeros(399)
    for t in range(1, 399):
        y[t] = 0.5 * y[t - 1] + g[t + 1] + 0.1 * g[t - 1]
    assert found.sel(variable="y").values == pytest.approx(y[1:4])
    assert found.sel(variable="p").values == pytest.approx([y[t:] @ 0.9 ** np.arange(399 - t) for t in (1, 2, 3)])


def test_under_var_log_a_forecast_is_linear_in_the_logarithm(run):
    text = "var(log) y; varexo e; model; log(y/2) = 0.5*log(y(-1)/2) + e; end; initval; y = 2; end;"
    Path("g.mod").write_text(text + "histval; y(0) = 3; end; stoch_simul(order=1); forecast(periods=1);")
    assert means(dsgevar.run("g.mod", out="g")[-1]) == pytest.approx([2 + np.log(1.5)])


def test_the_one_sided_filter_ends_each_period_as_the_two_sided_one_would():
    paths = pd.DataFrame({"y": Y.cumsum()})
    expected = [hp_cycle(paths[: t + 1], 100)["y"].iloc[-1] for t in range(5, 40)]
    np.testing.assert_allclose(one_sided_hp_cycle(paths, 100)["y"][5:], expected, atol=1e-4)
