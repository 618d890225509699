"""QZ against closed forms and its defining equation, and the fast solver against QZ."""

from collections import Counter

import numpy as np
import pytest

import dsgevar
from dsgevar.runtime.base import causes
from dsgevar.runtime.native.jit import kernel
from dsgevar.runtime.native.scratch import close_scratch, open_scratch
from dsgevar.runtime.native.views import view
from dsgevar.runtime.solving.doubling import IN_DOUBT
from dsgevar.runtime.solving.gensys import canonical_form, solve_qz
from dsgevar.runtime.solving.model_arrays import unpack_model
from dsgevar.runtime.solving.native_model import NativeModel
from dsgevar.runtime.solving.rules import decision_rules, fill_coefficients, rules_by_doubling
from dsgevar.runtime.solving.steady import settled_coefficients
from support.folders import DYNARE
from support.inside import compiled_of, problem_of
from support.texts import NK, linear


@kernel
def _solve_natively(address, values, out):
    model, work = unpack_model(address), open_scratch()
    coefficients = fill_coefficients(work, model, view(values))
    unaided, _ = rules_by_doubling(work, model, coefficients)
    cause, rules = decision_rules(work, model, coefficients)
    if cause == causes.OK:
        for i in range(out.shape[0]):
            for j in range(out.shape[1]):
                out[i, j] = rules[i, j]
    close_scratch(work)
    return unaided, cause


def compare_solvers(model, rows):
    """Check each row of inputs, and count the verdicts that doubling reached without QZ."""
    compiled, native = compiled_of(model), NativeModel(compiled_of(model))
    n, verdicts = len(compiled.variables), Counter()
    for values in rows:
        rules = np.zeros((n, len(compiled.states) + len(compiled.shocks)))
        unaided, cause = _solve_natively(native.packed.address, values, rules)
        reference = solve_qz(canonical_form(compiled, settled_coefficients(compiled, values)))
        assert cause == reference.cause, values
        if cause == causes.OK:
            expected = np.hstack([reference.transition[:n, native.states], reference.impact[:n]])
            assert abs(rules - expected).max() <= 1e-8 * max(1, abs(expected).max()), values
        verdicts[unaided] += 1
    return verdicts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "count"), [("ds2008", 4000), ("nk3", 2000), ("sw2007", 1000), ("ds2008_ar2", 300), ("features", 1000)]
)
def test_fast_solver_agrees_with_qz_on_prior_draws(name, count):
    model = dsgevar.load(DYNARE / "features.mod" if name == "features" else name)
    posterior = model.posterior()
    verdicts = compare_solvers(
        model, problem_of(posterior).values_at(problem_of(posterior).prior.draw(np.random.default_rng(1), count))
    )
    assert verdicts[IN_DOUBT] < 0.01 * count
    if name == "ds2008":
        assert verdicts[causes.OK] / count == pytest.approx(0.92, abs=0.015)


def test_fast_solver_agrees_with_qz_on_random_systems(load_text):
    names = [f"{block}{i}{j}" for block in "abc" for i in range(3) for j in range(3)]
    rows = [" + ".join(f"a{i}{j}*y{j}(+1) + b{i}{j}*y{j} + c{i}{j}*y{j}(-1)" for j in range(3)) for i in range(3)]
    model = load_text(linear("".join(f"{row} = e;\n" for row in rows), "y0 y1 y2", "e", " ".join(names)))
    rng = np.random.default_rng(2)
    draws = rng.standard_normal((2000, 28)) * np.repeat([0.6, 1, 0.6, 1], [9, 9, 9, 1]) * (rng.random((2000, 28)) < 0.7)
    verdicts = compare_solvers(model, draws)
    assert min(verdicts[cause] for cause in (causes.OK, causes.INDETERMINATE, causes.EXPLOSIVE, IN_DOUBT)) > 30


def test_fast_solver_wins_back_the_digits_that_an_ill_conditioned_step_loses(load_text):
    """The first step of doubling inverts I - G H, which is made all but singular in models that are determinate."""

    def row(past, future, i):
        return " + ".join(f"{past}{i}{j}*s{j}(-1) + {future}{i}{j}*f{j}(+1)" for j in range(3))

    equations = "".join(f"s{i} = {row('E', 'G', i)} + e; f{i} = {row('H', 'F', i)};" for i in range(3))
    names = [f"{block}{i}{j}" for block in "EGHF" for i in range(3) for j in range(3)]
    model = load_text(linear(equations, "s0 s1 s2 f0 f1 f2", "e", " ".join(names)))
    compiled, rng, rows = compiled_of(model), np.random.default_rng(3), []
    while len(rows) < 30:
        E, G, H, F = 0.5 * rng.standard_normal((4, 3, 3))
        root = min(np.linalg.eigvals(G @ H), key=lambda x: abs(x.imag)).real
        values = np.append([E, G, H * (1 - 1e-3) / root, F], 1.0)
        if solve_qz(canonical_form(compiled, compiled.at_guess(values))).cause == causes.OK:
            rows.append(values)
    assert compare_solvers(model, rows)[causes.OK] >= 28


@pytest.mark.parametrize("root", [0.9999, 1, 1 + 5e-7, 1 + 2e-6, 1.0001, -1, -1.001])
def test_roots_next_to_the_unit_circle(load_text, root):
    model = load_text(linear("k = r*k(-1) + e; s*c = c(+1) + k;", "k c", "e", "r=0.5 s=2"))
    compare_solvers(model, np.array([[root, 2, 1.0], [0.5, root, 1.0]]))
    is_stable = abs(root) < 1 + 1e-6
    assert solve_qz(model.gensys({"r": root})).exists == is_stable
    assert solve_qz(model.gensys({"s": root})).unique != is_stable


@pytest.mark.parametrize(
    ("equations", "variables"),
    [
        ("y = 2*e;", "y"),
        ("y = 0.5*y(+1) + e;", "y"),
        ("y = 0.5*y(-1) + e;", "y"),
        ("y(+1) + 0.2*y(-1) = x + e; x = 3*y(-1) - 2*y(+1) + 9*y;", "y x"),
        ("x(+1) = 0.5*y(-1); y = x + e - y(-1);", "y x"),
    ],
)
def test_degenerate_shapes(load_text, equations, variables):
    assert compare_solvers(load_text(linear(equations, variables)), np.ones((1, 1))).total() == 1


def test_closed_form_new_keynesian_model(load_text):
    beta, kappa, psi2, rho, sig = 0.99, 0.2, 0.3, 0.8, 0.4
    impact = load_text(NK).solve({"psi1": 1 / beta}).irf(1).isel(horizon=0).to_pandas()
    d, slope = 1 - rho + psi2, kappa / beta
    expected = [
        [-sig / (1 + psi2 + slope), slope / (d + slope)],
        [-kappa * sig / (1 + psi2 + slope), -kappa * d / ((d + slope) * (1 - beta * rho))],
    ]
    np.testing.assert_allclose(impact.loc[["y", "pi"], ["e_R", "e_z"]], expected, rtol=1e-12)


def test_solution_satisfies_the_canonical_form(ds2008):
    form = ds2008.gensys()
    solution = solve_qz(form)
    state = solution.impact
    errors = np.linalg.lstsq(form.Pi, form.G0 @ state - form.Psi)[0]
    np.testing.assert_allclose(form.G0 @ state, form.Psi + form.Pi @ errors, atol=1e-11)
    for _ in range(5):
        np.testing.assert_allclose(form.G0 @ solution.transition @ state, form.G1 @ state, atol=1e-11)
        state = solution.transition @ state
    levels = dict(zip(form.variables, np.linalg.solve(form.G0 - form.G1, form.C), strict=True))
    assert levels["ffr"] == pytest.approx(0.99 + 1.5 + 2.51)
    assert form.G0.shape == (len(form.equations), len(form.variables))
    assert form.Z.shape == (5, len(form.variables))


def test_units_do_not_change_the_verdict(load_text):
    model = load_text(linear("y = 0.5*y(-1) + e; 1e-12*(x - 0.5*x(+1) - y) = 0; big = 1e11*x;", "y x big"))
    assert model.solve().irf(1).sel(variable="big").item() == pytest.approx(1e11 / 0.75)


def test_unit_root_has_responses_but_no_moments(load_text):
    text = linear("p = p(-1) + y; y = 0.5*y(-1) + e;", "p y", tail="initval; p = 3; end;")
    solution = load_text(text).solve()
    assert solution.steady_state == pytest.approx({"p": 3, "y": 0})
    assert solution.irf(60).sel(variable="p", horizon=59).item() == pytest.approx(2)
    np.testing.assert_allclose(solution.moments()["variance"], [np.nan, 4 / 3])


@pytest.mark.parametrize(
    ("text", "values", "phrases"),
    [
        (NK, {"psi1": 0.8}, ["indeterminate", "1 roots lie outside", "2 forward-looking", "pi"]),
        (linear("k(+1) = 0.9*k + e;", "k"), {}, ["indeterminate", "timing of k"]),
        (linear("k = 1.1*k(-1) + e; c(+1) = 0.5*c;", "k c"), {}, ["rank condition", "1.1 drives k"]),
        (linear("k = 1.1*k(-1) + e; c = k(-1);", "k c"), {}, ["no stable solution", "1.1 drives k"]),
        (linear("x = e; y = w + x; 2*y = 2*w + 2*x;", "x y w"), {}, ["dependent", "equation 2", "equation 3"]),
        (linear("y = a*y(-1) + e;", parameters="a"), {}, ["equation 1", "needs a, which has no value"]),
        (linear("y = b/a*y(-1) + e;", parameters="a=0 b=1"), {}, ["equation 1", "at a = 0\n"]),
        (linear("y = y(-1) + 1 + e;"), {}, ["no steady state", "equation 1"]),
        (linear("y = e + u;", shocks="e u", tail="shocks; var e, u = 2; end;"), {}, ["e, u", "any distribution"]),
    ],
)
def test_failures_are_explained(load_text, text, values, phrases):
    with pytest.raises(dsgevar.SolutionError) as caught:
        load_text(text).solve(values)
    for phrase in phrases:
        assert phrase in str(caught.value)


@pytest.mark.parametrize("values", [{}, {"psi1": 0.5}, {"rho_z": 1.0}, {"rho_z": -1.0}])
def test_the_schur_route_for_large_models_agrees_with_qz(nk3, monkeypatch, values):
    expected = solve_qz(nk3.gensys(values))
    monkeypatch.setattr("dsgevar.runtime.solving.gensys._LARGEST_FOR_QZ", 0)
    found = solve_qz(nk3.gensys(values))
    assert found.cause == expected.cause
    np.testing.assert_allclose(found.transition, expected.transition, atol=1e-9)
    np.testing.assert_allclose(found.impact, expected.impact, atol=1e-9)
