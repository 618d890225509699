"""Nonlinear models: steady states, linearisation, and estimation on the compiled path."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import dsgevar
from dsgevar.modelspec.arithmetic import FUNCTIONS, apply
from dsgevar.runtime.base import causes
from dsgevar.runtime.solving.compiled import CompiledModel
from support import plain
from support.folders import DYNARE
from support.inside import problem_of

FOLDER = DYNARE

# With log utility and full depreciation, k = alpha*beta*y exactly.
GROWTH = """var c k y z; varexo e; parameters alpha beta rho;
alpha = 0.3; beta = 0.95; rho = 0.8;
model;
  1/c = beta*alpha*y(+1)/(k*c(+1));
  y = exp(z)*k(-1)^alpha;
  k = y - c;
  z = rho*z(-1) + e;
end;
shocks; var e; stderr 0.1; end;
"""
STATED = "steady_state_model; share = alpha*beta; k = share^(1/(1 - alpha)); y = k^alpha; c = y - k; end;"


@pytest.mark.parametrize(
    "tail",
    [
        STATED,
        "steady_state_model; k = (alpha*beta)^(1/(1 - alpha)); end; initval; c = 1; y = 1; end;",
        "initval; k = 0.2; y = k^alpha; c = y - k; end;",
        "initval; k = 500; y = 0.001; c = 40; z = 3; end;",
        "",
    ],
    ids=["stated", "partly stated", "good guess", "poor guess", "no guess"],
)
@pytest.mark.parametrize("alpha", [0.3, 0.7])
def test_growth_model_has_its_closed_form(load_text, tail, alpha):
    solution = load_text(GROWTH + tail).solve({"alpha": alpha})
    k = (alpha * 0.95) ** (1 / (1 - alpha))
    assert solution.steady_state == pytest.approx({"c": k**alpha - k, "k": k, "y": k**alpha, "z": 0}, abs=1e-13)
    assert solution.decision_rules().loc["k"].tolist() == pytest.approx([alpha, 0.8 * k, k])


def test_the_canonical_form_holds_at_the_steady_state(load_text):
    model = load_text(GROWTH + STATED)
    form, levels = model.gensys(), model.solve().steady_state
    state = np.array([levels[name.removeprefix("E[").partition("(")[0]] for name in form.variables])
    np.testing.assert_allclose((form.G0 - form.G1) @ state, form.C, atol=1e-12)


@pytest.mark.parametrize(("name", "count"), [(name, n) for name, (_, counts) in FUNCTIONS.items() for n in counts])
def test_every_function_is_differentiated(load_text, name, count):
    point = [1.4 if name == "acosh" else 0.4, 0.2, 1.3][:count]
    arguments = ", ".join(f"a*{x} + {i + 1}*x" for i, x in enumerate(point))
    text = (
        f"var y x; varexo e; parameters a; a = 1; model; x = e; y = {name}({arguments}); end; shocks; var e = 1; end;"
    )
    solution = load_text(text).solve()
    up, down = (apply(name, *(x + (i + 1) * h for i, x in enumerate(point))) for h in (1e-6, -1e-6))
    assert solution.steady_state["y"] == pytest.approx(apply(name, *point))
    assert solution.irf(1).sel(variable="y").item() == pytest.approx((up - down) / 2e-6, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("share", [1e-12, 0.01, 0.5, 0.999])
def test_norminv_in_generated_code(load_text, share):
    model = load_text(f"var y; varexo e; parameters a; a = {share}; model; y = norminv(a) + e; end;")
    assert model.solve().steady_state["y"] == pytest.approx(norm.ppf(share), abs=1e-12)


def test_steady_state_model_sets_parameters(load_text):
    model = load_text(GROWTH + "steady_state_model; k = 0.1; y = k^alpha; c = y - k; beta = k/(alpha*y); end;")
    assert model.solve({"alpha": 0.5}).parameters["beta"] == pytest.approx(0.1**0.5 / 0.5)
    with pytest.warns(dsgevar.Notice, match="steady_state_model sets beta"):
        model.solve({"beta": 0.5})


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (GROWTH + STATED.replace("y - k", "y"), r"does not solve equation 3 \(off by"),
        (GROWTH + STATED.replace("alpha*beta", "-beta"), "no finite, real value to c, k, y"),
        (GROWTH.replace("rho = 0.8;", "") + STATED, "needs rho, which has no value"),
        ("var y; varexo e; model; y^2 + 1 = e; end;", r"no steady state was found.*equation 1 \(off by 1\)"),
        ("var y; varexo e; model; exp(y) = e; end;", "no steady state was found"),
        (GROWTH + STATED.replace("share^", "shar^"), "Did you mean 'share'"),
        (GROWTH + "steady_state_model; k = my_solver(alpha); end;", r"MATLAB functions \(my_solver\)"),
        ("external_function(name=f); var y; varexo e; model; y = f(e); end;", r"external functions \(f\)"),
        ("trend_var(growth_factor=1.1) A; var(deflator=A) y; varexo e; model; y = A + 1 + e; end;", "do not cancel"),
    ],
)
def test_faults_are_explained(load_text, text, phrase):
    with pytest.raises(dsgevar.Error, match=phrase):
        load_text(text).solve()


def test_nocheck_takes_the_stated_steady_state_and_says_so(load_text):
    text = "var y dy; varexo e; model; y = y(-1) + 0.5 + e; dy = y - y(-1); end; steady_state_model; dy = 0.5; end;"
    with pytest.warns(dsgevar.Notice, match="does not solve equation"):
        assert load_text(text + "steady(nocheck);").solve().steady_state == {"y": 0, "dy": 0.5}


def test_with_no_steady_state_the_search_is_short_and_names_missing_guesses(load_text, monkeypatch):
    names = [f"x{i}" for i in range(40)]
    equations = "".join(f"exp({x}) + {y}(-1)^2 + 1 = e;" for x, y in zip(names, [*names[1:], "x0"], strict=True))
    model = load_text(f"var {' '.join(names)}; varexo e; model; {equations} end; initval; x0 = 1; end;")
    calls, at_guess = [], CompiledModel.at_guess
    monkeypatch.setattr(CompiledModel, "at_guess", lambda *arguments: calls.append(1) or at_guess(*arguments))
    monkeypatch.setattr("dsgevar.runtime.solving.steady._MOST_WORK", 100_000)
    with pytest.raises(dsgevar.SolutionError, match=r"(?s)no steady state.*missing guesses.* for x1, x2"):
        model.solve()
    assert len(calls) < 1500


@pytest.mark.parametrize(("options", "phrase"), [("", "order 2, Dynare's default"), ("(order=3)", "order 3")])
def test_order_one_says_that_it_stands_in(load_text, options, phrase):
    with pytest.warns(dsgevar.Notice, match=f"order 1 stands in for {phrase}"):
        load_text(f"{GROWTH}{STATED} stoch_simul{options};").solve()


def test_loglinear_needs_positive_levels(load_text):
    with pytest.raises(dsgevar.SolutionError, match="that of z is not"):
        load_text(GROWTH + STATED).solve(loglinear=True)


@pytest.fixture(scope="module")
def growth():
    return dsgevar.load(FOLDER / "growth.mod").posterior(sample="1:20")


@settings(max_examples=15)
@given(st.floats(0.05, 0.8), st.floats(0.3, 8))
def test_the_compiled_search_finds_distant_steady_states(growth, alpha, sigma):
    values = {"alpha": alpha, "sigma": sigma}
    expected = plain.gaussian_log_likelihood(growth.model, values, problem_of(growth).data)
    assert growth.log_likelihood(values) == pytest.approx(expected, rel=1e-6)


def test_a_draw_without_a_steady_state_is_counted_by_its_cause(load_text):
    text = """var y; varexo e; parameters a; model; y^2 = a + 0.1*(y(-1) - y) + e; end; initval; y = 1; end;
        shocks; var e = 1; end; varobs y; estimated_params; a, normal_pdf, 1, 1; end;"""
    posterior = load_text(text).posterior(np.random.default_rng(0).normal(1, 0.5, 30))
    assert posterior.log_likelihood([-1]) == -math.inf
    assert "no steady state" in posterior.explain([-1]).cause
    fit = posterior.estimate(1000, seed=1, progress=False)
    assert fit.evaluations[causes.NAMES[causes.NO_STEADY_STATE]] > 100
    grid = np.linspace(0.01, 4, 2000)
    density = np.exp([posterior.log_density([a]) for a in grid])
    assert fit.log_evidence == pytest.approx(math.log(np.trapezoid(density, grid)), abs=0.05)
    assert fit.summary()["mean"]["a"] == pytest.approx(np.average(grid, weights=density), abs=0.02)


def test_policy_and_responses_follow_a_nonlinear_fit(growth):
    from support.fits import fit_at

    fit, solution = fit_at(growth), growth.model.solve({"rho_g": 0.2})
    losses = fit.policy({"rho_g": [0.2]}, weights={"n": 1}, policy_shock=True, progress=False)
    assert losses["loss"].values.ravel()[0] == pytest.approx(solution.moments()["variance"]["n"])
    paths = fit.irf(5, {"rho_g": 0.2}, variables=["n", "y"])["dsge"][0]
    np.testing.assert_allclose(paths, solution.irf(5).sel(variable=["n", "y"]), atol=1e-12)
