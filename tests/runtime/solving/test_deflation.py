"""Solving the core alone against QZ on the whole model."""

import numpy as np
import pytest

import dsgevar
from dsgevar.runtime.base import causes
from dsgevar.runtime.solving.deflation import solve_deflated
from dsgevar.runtime.solving.gensys import canonical_form, solve_qz
from support.inside import compiled_of, problem_of
from support.texts import linear

LONG_RATE = "long = (" + " + ".join(f"i(+{k})" for k in range(1, 71)) + ")/70;"
CORE = "y = y(+1) - i + p(+1) + z; p = 0.99*p(+1) + 0.1*y; i = psi*p; z = 0.8*z(-1) + e;"


def compare_with_qz(compiled, values):
    """Whether the model solves, after checking that both ways agree."""
    coefficients = compiled.at_guess(values)
    form = canonical_form(compiled, coefficients)
    found, expected, n = solve_deflated(compiled, coefficients, form), solve_qz(form), len(compiled.variables)
    assert (found is not None) == (expected.cause == causes.OK)
    if found:
        rules = np.hstack([expected.transition[:n, compiled.states], expected.impact[:n]])
        assert abs(np.hstack([found.on_states, found.on_shocks]) - rules).max() <= 1e-8 * abs(rules).max()
        roots = [moduli[(moduli > 0.1) & (moduli < 10)] for moduli in (found.moduli, expected.moduli)]
        np.testing.assert_allclose(*roots, rtol=1e-6)
    return found is not None


@pytest.mark.parametrize("name", ["sw2007", "ds2008"])
def test_prior_draws(name):
    problem = problem_of(dsgevar.load(name).posterior())
    rows = problem.values_at(problem.prior.draw(np.random.default_rng(1), 60))
    assert sum(compare_with_qz(problem.compiled, values) for values in rows) > 40


def test_random_sparse_systems(load_text):
    """Zeros decide which variables follow. The last always may, and the others do in some draws."""
    names = [f"{block}{i}{j}" for block in "abc" for i in range(3) for j in range(3)]
    rows = [" + ".join(f"a{i}{j}*y{j}(+1) + b{i}{j}*y{j} + c{i}{j}*y{j}(-1)" for j in range(3)) for i in range(3)]
    equations = "".join(f"y{i} + {row} = z;" for i, row in enumerate(rows))
    equations += "w = 0.5*w(-1) + y0(+2) - y1(-1); z = 0.3*z(+1) + 0.4*z(-1) + e;"
    compiled = compiled_of(load_text(linear(equations, "y0 y1 y2 w z", "e", " ".join(names))))
    rng = np.random.default_rng(2)
    draws = rng.standard_normal((300, 27)) * (rng.random((300, 27)) < 0.2)
    assert 50 < sum(compare_with_qz(compiled, np.append(values, 1.0)) for values in draws) < 280


def test_a_long_rate_is_the_mean_of_the_expected_short_rates(load_text):
    model = load_text(linear(CORE + LONG_RATE + "level = r*level(-1) + p;", "y p i z long level", "e", "psi=1.5 r=1"))
    solution = model.solve()
    paths = solution.irf(80).sel(shock="e").to_pandas()
    np.testing.assert_allclose(paths["long"][:5], [paths["i"][t + 1 : t + 71].mean() for t in range(5)], rtol=1e-10)
    np.testing.assert_allclose(paths["level"], paths["p"].cumsum(), rtol=1e-10)
    assert solution.roots[:2] == pytest.approx([0.8, 1])
    for values, phrase in [({"psi": 0.5}, "indeterminate"), ({"r": 1.1}, "no stable solution")]:
        with pytest.raises(dsgevar.SolutionError, match=phrase):
            model.solve(values)
