"""Perfect foresight, against Dynare's frozen paths, closed forms and the first-order solution."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dsgevar
from support.texts import AR1, linear

FOLDER = Path(__file__).parents[1] / "dynare" / "plans"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
PERIODS = [1, 2, 3, 5, 8, 20]

AT_THE_FLOOR = """var pie x i rn; varexo er;
model;
pie = 0.3*pie(-1) + 0.693*pie(+1) + 0.1*x;
x = x(+1) - (i - pie(+1) - rn);
i = max(-1, 1.5*pie + 0.5*x);
rn = 0.8*rn(-1) + er;
end;
shocks; var er; periods 1; values -2; end;
"""
WITH_A_TAG = AT_THE_FLOOR.replace("i = max(-1, 1.5*pie + 0.5*x)", "[mcp='i > -1'] i = 1.5*pie + 0.5*x")
BROCK_MIRMAN = """var c k; varexo a; parameters alpha beta; alpha = 0.3; beta = 0.95;
model;
1/c = beta*alpha*exp(a(+1))*k^(alpha - 1)/c(+1);
k = exp(a)*k(-1)^alpha - c;
end;
initval; c = 0.4; k = 0.2; end;
steady;
"""


@pytest.fixture
def run(load_text, without_reports):
    return lambda text, **arguments: dsgevar.run(load_text(text), **arguments)


@pytest.mark.parametrize("name", ["permanent", "history", "tangent", "bounds", "floor"])
@pytest.mark.usefixtures("without_reports")
@pytest.mark.filterwarnings("ignore:.*skipped MATLAB")
def test_paths_are_dynares(name):
    found = [step.data["path"] for step in dsgevar.run(FOLDER / f"{name}.mod") if "path" in step.data]
    expected = [np.array(step["path"]) for step in ANSWERS[name] if "path" in step]
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours.sel(period=PERIODS)[:, : theirs.shape[1]], theirs, atol=1e-6)


@pytest.mark.parametrize("text", [AT_THE_FLOOR + "simul(periods=120);", WITH_A_TAG + "simul(periods=120, lmmcp);"])
def test_a_spell_at_the_lower_bound_is_dynares(run, text):
    path = run(text)[-1].data["path"]
    np.testing.assert_allclose(path.sel(variable="x")[:3], [-13.84912915, -8.44521489, -4.62970968], atol=1e-7)
    np.testing.assert_allclose(path.sel(variable="pie")[:3], [-4.43682549, -4.40391425, -3.21550522], atol=1e-7)
    np.testing.assert_allclose(path.sel(variable="i")[:7], [-1] * 6 + [-0.89365964], atol=1e-7)


def test_a_tag_without_lmmcp_is_ignored_as_in_dynare_but_not_silently(run):
    with pytest.warns(dsgevar.Notice, match="bound on i holds only with the option lmmcp"):
        assert run(WITH_A_TAG + "simul(periods=60);")[-1].data["path"].sel(variable="i").min() < -2
    assert "i is at its bound in periods 1 to 6" in str(
        run(WITH_A_TAG + "options_.lmmcp.status = 1;\nsimul(periods=60);")[-1]
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_growth_model_saves_a_constant_share_whatever_is_known(load_text, seed):
    rng = np.random.default_rng(seed)
    shocks, start, alpha = rng.normal(0, 1.5, 10), 10 ** rng.uniform(-4, 2), rng.uniform(0.2, 0.6)
    model = load_text(f"{BROCK_MIRMAN}histval; k(0) = {start!r}; end;")
    found = model.perfect_foresight(80, {"a": shocks}, {"alpha": alpha})["path"].sel(variable="k").values
    np.testing.assert_allclose(found[:10], alpha * 0.95 * np.exp(shocks) * np.append(start, found[:9]) ** alpha)


def test_a_linear_models_path_is_its_impulse_response(nk3):
    solution, shock = nk3.solve(), nk3.shocks[0]
    data = nk3.perfect_foresight(300, {shock: [1.0]})
    assert data["exogenous"].sel(shock=shock).values[:2].tolist() == [1, 0]
    still = nk3.perfect_foresight(300, {})["path"]
    expected = solution.irf(20, relative=True).sel(shock=shock) / 100
    np.testing.assert_allclose((data["path"] - still)[:20], expected, atol=1e-8)


def test_the_homotopy_finds_a_path_that_newtons_method_misses(load_text):
    """At the start the equation is flat to the last digit, so no step is an improvement."""
    model = load_text("var y; varexo e; model; erf(y - 0.1*y(+1) - e) = 0; end;")
    data = model.perfect_foresight(5, {"e": [0, 30]})
    assert data.attrs["homotopy_stages"] > 0
    np.testing.assert_allclose(data["path"][:3, 0], [3, 30, 0], atol=1e-9)


def test_a_model_without_leads_needs_no_terminal_values(load_text):
    model = load_text("var k; model; log(k) = log(1.5*k(-1)); end; initval; k = 1; end; endval; k = 0; end;")
    np.testing.assert_allclose(model.perfect_foresight(60)["path"][:, 0], 1.5 ** np.arange(1, 61))


def test_the_command_line_prints_briefly_and_saves_the_path_and_a_figure(cli, tmp_path):
    (tmp_path / "m.mod").write_text(AT_THE_FLOOR + "perfect_foresight_setup(periods=120); perfect_foresight_solver;")
    status, output, errors = cli("run", "m.mod", "--out", "out")
    assert (status, errors) == (0, "")
    assert "120 periods solved" in output
    assert len(output.splitlines()) < 20
    table = pd.read_csv(tmp_path / "out" / "path.csv", index_col="period")
    assert (table.shape, table.loc[1, "er"], table.loc[6, "i"]) == ((120, 5), -2, pytest.approx(-1))
    assert "image/svg" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    step = json.loads(cli("run", "m.mod", "--json")[1])["commands"][-1]
    assert step["path"]["x"]["1"] == pytest.approx(-13.84912915)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (AT_THE_FLOOR + "simul(periods=8);", "is still far from its terminal value"),
        (
            BROCK_MIRMAN.replace("- c;", "- c + 0*c(-1)^2 + c(-2)/99;")
            + "histval; k(0) = 0.1; end; simul(periods=50);",
            r"leaves out c\(-1\)",
        ),
        (
            linear("y = e; e*z = e;", "y z").replace("(linear)", "")
            + "shocks; var e; periods 1; values 2; end; simul(periods=4);",
            "do not determine z",
        ),
        (AR1 + "shocks; var e; periods 1; values 1; end; stoch_simul;", "only perfect foresight reads"),
        (AR1 + "shocks; var e; periods 9; values 1; end; simul(periods=5); stoch_simul(periods=0);", "after period 5"),
        (AR1 + "simul(periods=5, datafile=start); stoch_simul;", "paths from a file"),
    ],
)
def test_doubts_are_named(run, text, phrase):
    with pytest.warns(dsgevar.Notice) as notices:
        run(text)
    assert pd.Series([str(notice.message) for notice in notices]).str.contains(phrase).any()


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (AR1 + "simul;", "the path has no length"),
        (AR1 + "perfect_foresight_solver;", "no path has been set up"),
        (AR1 + "perfect_foresight_setup(periods=5); periods 9; perfect_foresight_solver;", "set up for 5 periods"),
        (AR1 + "simul(periods=1e15);", "memory"),
        (AR1 + "simul(periods=5, lmcp);", "Did you mean 'lmmcp'"),
        (AR1 + "extended_path(periods=5);", "surprises"),
        (AR1.replace("y(-1)", "EXPECTATION(-1)(y)") + "simul(periods=5);", "past EXPECTATION"),
        (WITH_A_TAG.replace("i > -1", "i > pie") + "simul(periods=5, lmmcp);", "cannot read this mcp tag"),
        ("var y; model; log(y) = 0.5*log(y(+1)); end; simul(periods=5);", "undefined: equation 1 in period 1"),
        (
            "var y; varexo e; model; y^2 + e = y(+1); end; initval; y = 1; end;"
            "shocks; var e; periods 2; values 2; end; simul(periods=5);",
            "got 50% of the way.*equation 1 in period 2",
        ),
    ],
)
def test_faults_are_named(run, text, phrase):
    with pytest.raises(dsgevar.Error, match=phrase):
        run(text)


def test_a_callers_values_move_both_steady_states(run):
    text = AR1 + "steady; endval; e = 1; end; steady; simul(periods=50);"
    data = run(text, values={"rho": 0.75, "mu": 2})[-1].data
    assert (data["initial"].item(), data["terminal"].item()) == pytest.approx((2, 6))
    np.testing.assert_allclose(data["path"][:, 0], 6 - 4 * 0.75 ** np.arange(1, 51))
