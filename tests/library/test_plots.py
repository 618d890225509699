"""What is drawn is the result's own numbers, at the right places, under the model's names."""

import datetime
import io

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

import dsgevar
from support.folders import RUNS

NAMED = r"""var y $\hat{y}_t$ x $\unknown{x}$ (long_name='costs $5 or $6') w; varexo e $\varepsilon$;
model(linear); y = 0.5*y(-1) + e; x = 2*y; w = -y; end; shocks; var e; stderr 1; end;"""


@pytest.fixture(autouse=True)
def no_figures_left():
    matplotlib.use("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fit():
    return dsgevar.open_run(RUNS / "format-3")


def line(axes, label):
    (found,) = (each for each in axes.lines if each.get_label() == label)
    return found


def test_titles_are_tex_where_it_can_be_set_and_else_plain_text():
    before = dict(matplotlib.rcParams)
    figure = dsgevar.plot_irf(2 * dsgevar.loads(NAMED).solve().irf(3).sel(shock="e"))
    assert [axes.get_title() for axes in figure.axes] == [r"$\hat{y}_t$", r"costs \$5 or \$6", "w"]
    assert figure.axes[0].get_ylabel() == r"$\varepsilon$"
    assert figure.axes[0].title.get_parse_math()
    np.testing.assert_allclose(line(figure.axes[1], "response").get_ydata(), [4, 2, 1])
    figure.savefig(io.BytesIO(), format="pdf")
    assert plt.get_fignums() == [figure.number] and dict(matplotlib.rcParams) == before


def test_it_draws_on_the_users_axes_and_over_its_own(nk3):
    solution, own = nk3.solve(), Figure()
    axes = own.subplots(2, 2)
    assert dsgevar.plot_irf(solution, ["y", "pi"], "e_R", ax=axes[1]) is own
    assert [len(each.lines) > 0 for each in axes.flat] == [False, False, True, True] and not plt.get_fignums()
    assert dsgevar.plot_irf(solution, "y", ax=Figure().subfigures(1, 2)[1]).axes[2].get_ylabel() == "technology"
    first = dsgevar.plot_irf(solution, "y", "e_R", label="a")
    assert dsgevar.plot_irf(solution, "y", "e_R", label="b", ax=first) is first
    assert line(first.axes[0], "a").get_color() != line(first.axes[0], "b").get_color()
    assert [text.get_text() for legend in first.legends for text in legend.texts] == ["a", "b"]


def test_responses_and_posteriors_of_a_fit(fit):
    paths = fit.irf(6)
    (axes,) = dsgevar.plot_irf(paths, "infl", "e_R").axes
    for name, label in {"var": "estimated VAR", "dsge": "DSGE"}.items():
        expected = paths[name].sel(variable="infl", shock="e_R").median("draw")
        np.testing.assert_allclose(line(axes, label).get_ydata(), expected, atol=1e-9)
    axes = dsgevar.plot_posterior(fit, ["psi1", "stderr e_R"]).axes[0]
    x, prior = line(axes, "prior").get_data()
    assert axes.get_title() == r"$\psi_1$" and x[prior.argmax()] == pytest.approx(1.98, abs=0.02)  # the caller's prior
    curve = dsgevar.plot_evidence(fit).axes[0].lines[0].get_ydata()
    assert list(curve) == list(fit.evidence_curve["log_evidence"])


def test_forecasts_and_decompositions_lie_on_dates(fit):
    paths = fit.forecast(4)
    (axes,) = dsgevar.plot_forecast(paths.sel(variable="int")).axes
    x, y = line(axes, "DSGE").get_data()
    assert x[0] == date2num(datetime.date(2008, 1, 1))
    np.testing.assert_allclose(y, paths["dsge_mean"].sel(variable="int").mean("draw"))
    parts = fit.shock_decomposition(draws=4)
    (axes,) = dsgevar.plot_decomposition(parts, "infl").axes
    total = parts.sel(variable="infl").sum("source").mean("draw")
    np.testing.assert_allclose(line(axes, "deviation from steady state").get_ydata(), total)
    ticks = {text.get_text(): text.get_position()[0] for text in axes.get_xticklabels()}
    assert len(ticks) < 10 and ticks["1990"] == date2num(datetime.date(1990, 1, 1))
    (axes,) = dsgevar.plot_decomposition(fit.variance_decomposition([1, np.inf], draws=4), "infl").axes
    assert [text.get_text() for text in axes.get_xticklabels()] == ["1", "inf"]


def test_losses(fit):
    losses = fit.policy(grid={"psi1": [1.5, 3], "psi2": [0, 0.5, 1]}, analyses=["forward", "backward"], draws=8)
    (axes,) = dsgevar.plot_losses(losses).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$\psi_1$", r"$\psi_2$")
    np.testing.assert_allclose(axes.collections[0].get_array(), losses["worst_regret"].T)
    assert [len(dsgevar.plot_losses(losses, kind).axes) for kind in ("loss", "frontier")] == [4, 2]
    with pytest.raises(dsgevar.OptionError, match="whole result"):
        dsgevar.plot_losses(losses.sel(psi1=3))


def test_projections(fit):
    found = dsgevar.project(fit, 6, under={"psi1": 3}, draws=8)
    own = found.sel(scenario="other rule", variable="infl").median("draw")
    (axes,) = dsgevar.plot_projection(found, "infl").axes
    np.testing.assert_allclose(line(axes, "other rule").get_ydata(), own["expected"])
    (axes,) = dsgevar.plot_projection(found, "infl", "other rule").axes
    np.testing.assert_allclose(line(axes, "median").get_ydata(), own["paths"])
    assert len(axes.collections) == 3
    (axes,) = dsgevar.plot_projection(dsgevar.counterfactual(fit, {"psi1": 3}, draws=4), "infl").axes
    np.testing.assert_allclose(line(axes, "actual").get_ydata(), fit.posterior.data["infl"][2:])


def test_faults_are_named_and_leave_no_figure(nk3, fit):
    paths = nk3.solve().irf(4)
    calls = {
        "no variable 'inf'": lambda: dsgevar.plot_irf(paths, "inf"),
        "has 3 panels, and ax holds 1": lambda: dsgevar.plot_irf(paths, "y", ax=Figure().subplots()),
        "ax cannot be a str": lambda: dsgevar.plot_irf(paths, "y", ax="here"),
        "result of forecast": lambda: dsgevar.plot_forecast(paths),
        "result of shock_decomposition": lambda: dsgevar.plot_decomposition(paths),
        "result of Fit.policy": lambda: dsgevar.plot_losses(fit),
        "result of Posterior.estimate": lambda: dsgevar.plot_posterior(fit.posterior),
        "no parameter 'psi2'": lambda: dsgevar.plot_posterior(fit, "psi2"),
    }
    for phrase, call in calls.items():
        with pytest.raises(dsgevar.OptionError, match=phrase):
            call()
    assert not plt.get_fignums()
    with pytest.warns(dsgevar.Notice, match="first 7 of 8 variables"):
        dsgevar.plot_irf(paths, shocks="e_R")
