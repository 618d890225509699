"""MODEL_steadystate.m is traced, and gives Dynare's answers at any parameter values."""

import json
import math
import pickle
import shutil
import warnings

import numpy as np
import pytest

import dsgevar
from support import plain
from support.folders import DYNARE

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

FOLDER = DYNARE / "functions"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())

# The function sets mu so that y = 2 a.
MODEL = """var y; varexo e; parameters a rho mu; a = 1.5; rho = 0.5;
model; log(y) = mu + rho*log(y(-1)) + e; end;
shocks; var e; stderr 0.1; end;
varobs y;
"""
PRIORS = "estimated_params; a, 1.5, normal_pdf, 1.5, 0.5; rho, 0.5, beta_pdf, 0.5, 0.2; end;\n"
HEAD = "function [ys, params, check] = model_steadystate(ys, exo, M_, options_)\n"
START = "params = M_.params; a = params(1); rho = params(2); check = 0;\n"
FINISH = "\nparams(3) = (1 - rho)*log(y); ys = y;\n"


@pytest.fixture
def with_function(load_text, tmp_path):
    def load(body, model=MODEL, finish=FINISH):
        """The body begins on line 3."""
        (tmp_path / "model_steadystate.m").write_text(HEAD + START + body + finish)
        return load_text(model)

    return load


@pytest.mark.parametrize("name", ANSWERS)
def test_solution_is_dynares(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = dsgevar.load(FOLDER / f"{name}.mod")
    for case in ANSWERS[name].keys() & {"levels", "logs"}:
        solution, expected = model.solve(loglinear=case == "logs"), ANSWERS[name][case]
        np.testing.assert_allclose(list(solution.steady_state.values()), expected["steady_state"], 1e-9, 1e-11)
        np.testing.assert_allclose(list(solution.parameters.values()), expected["parameters"], 1e-9)
        responses = solution.irf(5).transpose("shock", "variable", "horizon")
        np.testing.assert_allclose(np.ravel(responses), expected["irf"], 1e-8, 1e-10)


@pytest.mark.parametrize("name", ANSWERS)
def test_the_compiled_posterior_follows_the_parameters_as_dynares_does(name):
    posterior = dsgevar.load(FOLDER / f"{name}.mod").posterior()
    found = list(map(posterior.log_density, ANSWERS[name]["vectors"]))
    np.testing.assert_allclose(found, ANSWERS[name]["log_density"], rtol=1e-8)


def test_the_calibrated_model_has_dynares_log_posterior():
    assert dsgevar.load(FOLDER / "calibrated.mod").posterior().log_density() == pytest.approx(-115.8439, abs=1e-4)


@pytest.mark.parametrize("name", ["older", "levels_only"])
def test_the_compiled_posterior_in_logarithms(name, tmp_path):
    shutil.copytree(FOLDER, tmp_path, dirs_exist_ok=True)
    path = tmp_path / f"{name}.mod"
    path.write_text(path.read_text().replace("order=1", "order=1, loglinear, logdata"))
    posterior = dsgevar.load(path).posterior()
    theta = ANSWERS[name]["vectors"][0]
    # dy has the steady state 1, so to first order its logarithm is dy - 1.
    shifted = np.loadtxt(FOLDER / "growth.csv", skiprows=1) + 1
    in_levels = dsgevar.load(FOLDER / f"{name}.mod").posterior(shifted)
    assert posterior.log_density(theta) == pytest.approx(in_levels.log_density(theta), rel=1e-10)


@pytest.mark.parametrize(
    "body",
    [
        "y = 2*a;",
        "y = fzero(@(x) x^3 - 8*a^3, 1);",
        "y = fzero(@gap, [0 100], [], a);",
        "y = fsolve('gap', 1, optimset(), a);",
        "[x, code] = csolve(@(x) [x(1) - 2*x(2); exp(x(2)) - exp(a)], [1; 1], [], 1e-9, 99); y = x(1) + code;",
        "y = lsqnonlin(@(x) [x - 2*a, x^2 - 4*a^2], 1, 0, 100);",
        "y = fmincon(@(x) 0, 1, [], [], [], [], 0, [], @(x) deal(-x, x - 2*a));",
        "x = [1 a; -a 1] \\ [1; a]; y = x(2)*(1 + a^2);",
        "A = [0 a; 2 0]; y = -det(A)*sum(sum(inv(A)*A))/2;",
        "if a > 2, y = a + a; elseif a > 1, y = 4*a/2; else y = 2*a; end",
        "y = 2*a; if a > 2, params(3) = (1 - rho)*log(y); ys = y; return; end",
        "switch a > 2, case 1, y = 2*a; otherwise, y = a/0.5; end",
        "try, y = fzero(@(x) x - 2*a, [0 4]); catch, y = 2*a; end",
        "try, if a > 2, error('too large: %g', a); end; y = 2*a; catch why, y = a*2; end",
        "y = 0; for i = 1:4, if i > a, continue; end; y = y + 1; end; y = y - floor(a) + 2*a;",
        "y = 1; while abs(y - 2*a) > 1e-14, y = (y + 4*a^2/y)/2; end",
        "global shared; shared = a; y = from_global();",
        "s = struct('twice', @(x) 2*x); c = {s.twice, a}; y = feval(c{:});",
        "y = twice(a, 1);",
        "assert(a > 0); x = [5 5 5]; clear x; x(2) = 2*a; y = sum(x);",
        "y = 2*get_param_by_name('a');",
        "x = unknown_function(a); fprintf('%g', x); if x > 0, disp(x); end; y = 2*a;",
    ],
)
def test_each_way_of_writing_it_holds_for_any_parameters(with_function, tmp_path, body):
    (tmp_path / "gap.m").write_text("function f = gap(x, a)\nf = x - 2*a;")
    (tmp_path / "from_global.m").write_text("function y = from_global\nglobal shared\ny = 2*shared;")
    (tmp_path / "twice.m").write_text(
        "function y = twice(varargin)\nx = varargin{1}; y = inner(nargin);\nfunction z = inner(n)\nz = n*x;\nend\nend"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = with_function(body, MODEL + PRIORS)
    data = np.linspace(2.5, 3.5, 12)
    posterior = model.posterior(data)
    for a in (0.7, 1.5, 3.2):
        solution = model.solve({"a": a, "rho": 0.8})
        assert solution.steady_state["y"] == pytest.approx(2 * a, rel=1e-12)
        assert solution.parameters["mu"] == pytest.approx(0.2 * math.log(2 * a), rel=1e-11)
        expected = plain.gaussian_log_likelihood(model, {"a": a, "rho": 0.8}, data[:, None])
        assert posterior.log_likelihood([a, 0.8]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("finish", [FINISH, "\nys = y;"], ids=["binding", "guess"])
@pytest.mark.parametrize(
    ("body", "phrase"),
    [
        ("y = 3;\nif a > 2, check = 1; return; end", "reports that there is none"),
        ("y = 3;\nif a > 2, show_why(a); error('too large'); end", "raises the error 'too large'"),
        ("y = 3;\nassert(a <= 2);", "assertion fails"),
        ("y = 3;\nx = fzero(@(x) x - a, [0 2]);", "no root between the ends"),
    ],
)
def test_where_the_function_says_no_there_is_no_steady_state(with_function, body, phrase, finish):
    model = with_function(body, f"{MODEL}mu = 0.5*log(3);\n{PRIORS}", finish)
    with pytest.raises(dsgevar.SolutionError, match=phrase) as caught:
        model.solve({"a": 2.5})
    assert (caught.value.place.file, caught.value.place.line) == ("model_steadystate.m", 4)
    posterior = model.posterior(np.linspace(2.5, 3.5, 12))
    assert posterior.log_density([2.5, 0.5]) == -math.inf
    assert math.isfinite(posterior.log_density([1.9, 0.5]))


def test_a_search_that_fails_is_named(with_function):
    with pytest.raises(dsgevar.SolutionError, match=r"(?s)model_steadystate.m:3.*fsolve finds no root"):
        with_function("y = fsolve(@(x) x^2 - a, 1);").solve({"a": -1})


@pytest.mark.parametrize(
    ("body", "phrase"),
    [
        ("x = 1;\ny = fminsearch(@(x) (x - a)^2, x);", "'fminsearch' is not defined"),
        ("x = [2 3 4];\ny = x(round(a));", "needs a fixed number"),
        ("x = 1;\ny = sum(fsolve(@(x) sum(x) - a, [1 1]));", "fewer equations than unknowns"),
        ("x = 1;\ny = fmincon(@(x) x^2, 1, [], [], [], [], [], [], @(x) deal([], x - a));", "only for solving"),
        ("y = 1;\nwhile y < a, y = [y y] + 1; end", "in more than its numbers"),
        ("y = 1;\nsystem('touch made');", "'system' is not"),
        ("y = 1;\nwhile true, y = 1; end", "takes more than"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_its_line(with_function, monkeypatch, body, phrase):
    monkeypatch.setattr("dsgevar.modelspec.matlab.budget.MOST_WORK", 3_000_000)
    with pytest.raises(dsgevar.UnsupportedError, match=phrase) as caught:
        with_function(body)
    assert (caught.value.place.file, caught.value.place.line) == ("model_steadystate.m", 4)


def test_a_function_that_sets_the_shocks_is_refused(load_text, tmp_path):
    code = "function [ys, check] = f(ys, exo)\nglobal M_\nM_.Sigma_e = 4; ys = 1; check = 0;"
    (tmp_path / "model_steadystate.m").write_text(code)
    with pytest.raises(dsgevar.UnsupportedError, match=r"sets M_\.Sigma_e"):
        load_text(MODEL + "mu = 0;")


@pytest.mark.parametrize("branch", ["y = fminsearch(@(x) x, a);", "my_script;"])
def test_a_branch_that_cannot_be_traced_is_flagged_and_never_guessed(with_function, branch):
    with pytest.warns(dsgevar.Notice, match="model_steadystate.m:4: parameter values that lead to this line"):
        model = with_function(f"if a > 2\n{branch}\nelse\ny = 2*a;\nend", MODEL + PRIORS)
    assert model.solve().steady_state["y"] == 3
    assert model.posterior(np.linspace(2.5, 3.5, 12)).log_density([2.5, 0.5]) == -math.inf
    with pytest.raises(dsgevar.UnsupportedError, match="cannot trace"):
        model.solve({"a": 2.5})


def test_a_wrong_function_that_sets_parameters_is_an_error(with_function):
    with pytest.raises(dsgevar.SolutionError, match=r"model_steadystate\.m does not solve equation 1"):
        with_function("params(3) = a; ys = 1;", finish="").solve()


@pytest.mark.parametrize(
    ("body", "phrase"),
    [
        ("ys = fminsearch(@(x) x, 1);", "is not run"),
        ("ys = 7;", "does not solve equation 1"),
        ("check = 1;", "reports that there is none"),
        ("x = [1 2 3]; ys = x(round(a)); for i = 1:3, params(i) = M_.params(i); end", "from its result"),
    ],
)
def test_one_that_sets_no_parameters_can_be_done_without(with_function, body, phrase):
    data = np.linspace(2.5, 3.5, 12)
    with pytest.warns(dsgevar.Notice, match=phrase):
        model = with_function(body, f"{MODEL}mu = 0.5;\ninitval; y = 1; end;\n{PRIORS}", finish="")
        assert model.solve().steady_state["y"] == pytest.approx(math.e)
    expected = plain.gaussian_log_likelihood(model, {"rho": 0.6}, data[:, None])
    assert model.posterior(data).log_likelihood([1.5, 0.6]) == pytest.approx(expected, rel=1e-9)


def test_the_function_chooses_among_steady_states(with_function):
    model = "var y; varexo e; parameters a rho; a = 1; rho = 0.1; model; y = y(-1) + rho*sin(y(-1)) + e; end;"
    assert with_function("ys = 3*pi*a;", model, finish="").solve().steady_state["y"] == 3 * math.pi


def test_under_nocheck_it_is_taken_as_it_is(with_function):
    model = "var y; varexo e; parameters a rho; a = 4; rho = 1; model; y = rho*y(-1) + 1 + e; end; steady(nocheck);"
    assert with_function("ys = a;", model, finish="").solve().steady_state["y"] == 4


def test_it_is_given_the_values_of_initval(with_function):
    model = with_function(
        "y = ys(1)*(1 + exo(1));", MODEL.replace("+ e", "+ e - 0.5") + "initval; y = 4; e = 0.5; end;"
    )
    assert model.solve().steady_state["y"] == 6


def test_later_lines_and_commands_see_what_it_has_set(with_function, tmp_path, cli):
    with_function("y = 2*a;", MODEL + "steady;\na = oo_.steady_state(1) + exp(2*mu);\nresid;\nsteady;\n")
    status, out, _ = cli("run", tmp_path / "model.mod", "--json")
    assert status == 0
    assert '"y": 12.0' in out.replace("12.000000000000002", "12.0").replace("11.999999999999998", "12.0")
    status, _, errors = cli("solve", tmp_path / "model.mod", "--set", "mu=1")
    assert "model_steadystate.m sets mu, so another value for it changes nothing" in errors


def test_it_reads_what_the_model_file_saves_or_shares(with_function):
    lines = "b = 4;\nsave shared b\nglobal c\nc = 5;\nd = 6;\nsteady;\n"
    body = "load shared\nglobal c\ny = a*b*c*evalin('base', 'd');"
    assert with_function(body, MODEL + lines).solve().steady_state["y"] == 180
    with pytest.raises(dsgevar.UnsupportedError, match="has changed since the last command"):
        with_function(body, MODEL + lines + "c = 7;\nsteady;")


def test_it_overrules_a_block_and_says_when_it_would_drift(with_function):
    with pytest.warns(dsgevar.Notice, match="the steady_state_model block is not used"):
        assert (
            with_function("y = 2*a;", MODEL + "steady_state_model; y = 1; mu = 0; end;").solve().steady_state["y"] == 3
        )
    with pytest.warns(dsgevar.Notice, match="reads a and then changes it"):
        with_function("y = 2*a; params(1) = y;")


def test_a_block_that_calls_a_function_may_leave_variables_out(load_text, tmp_path):
    (tmp_path / "half.m").write_text("function x = half(a)\nx = fzero(@(x) 2*x - a, 1);")
    text = MODEL.replace("var y;", "var y z;").replace("end;", "z^3 = y; end;", 1)
    model = load_text(
        f"{text}initval; z = 1; end;\nsteady_state_model; y = half(a); mu = (1 - rho)*log(y); end;\n{PRIORS}"
    )
    assert model.solve({"a": 16}).steady_state == pytest.approx({"y": 8, "z": 2})
    data = np.linspace(2.5, 3.5, 12)
    expected = plain.gaussian_log_likelihood(model, {"a": 6}, data[:, None])
    assert model.posterior(data).log_likelihood([6, 0.5]) == pytest.approx(expected, rel=1e-9)


def test_a_stored_run_and_a_worker_have_it(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "source")
    posterior = dsgevar.load(tmp_path / "source" / "older.mod").posterior()
    posterior.estimate(100, 1, tmp_path / "run", sampler="mode", progress=False)
    shutil.rmtree(tmp_path / "source")
    theta, expected = ANSWERS["older"]["vectors"][0], ANSWERS["older"]["log_density"][0]
    assert dsgevar.open_run(tmp_path / "run").posterior.log_density(theta) == pytest.approx(expected, rel=1e-8)
    assert pickle.loads(pickle.dumps(posterior)).log_density(theta) == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
def test_policy_analysis_lets_it_follow_the_rule(load_text, tmp_path):
    text = """var pi R y; varexo e u; parameters psi slope level; psi = 1.5;
    model(linear);
    [policy_rule='R'] R = level + psi*pi + e;
    y = y(+1) - (R - level - pi(+1)) + u;
    pi = 0.99*pi(+1) + slope*y;
    end;
    shocks; var e = 0.3; var u = 1; end;
    varobs R pi;
    estimated_params; psi, 1.5, 1.01, 5, gamma_pdf, 1.8, 0.3; end;
    """
    stated = load_text(text + "steady_state_model; slope = 0.4/sqrt(psi); level = psi; R = level; end;", "stated.mod")
    (tmp_path / "model_steadystate.m").write_text(
        f"{HEAD}psi = M_.params(1); check = 0; ys = [0; psi; 0];\n"
        "params = [psi; fzero(@(x) psi*x^2 - 0.16, [0 9]); psi];"
    )
    data, losses = plain.simulate(stated, 40, seed=1), []
    for model in (stated, load_text(text)):
        fit = model.posterior(data, method="dsge").estimate(200, 1, sampler="mode", progress=False)
        grid = {"psi": [1.2, 2.0, 3.0]}
        losses.append(fit.policy(grid, {"psi": 1.5}, {"pi": 1, "y": 1}, draws=5, progress=False)["loss"].to_numpy())
    assert np.ptp(losses[0]) > 0.1
    np.testing.assert_allclose(losses[1], losses[0], rtol=1e-6)
