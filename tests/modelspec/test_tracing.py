"""A tape gives what the same MATLAB gives with numbers, and its searches find the roots that SciPy's do."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from dsgevar.modelspec.files import Files
from dsgevar.modelspec.matlab.script import Script
from dsgevar.modelspec.matlab.solvers import find_root
from dsgevar.modelspec.matlab.steady_call import Signature, SteadyCall
from dsgevar.runtime.base import roots


def call_of(body):
    """A function of the parameters a and b, which gives x and y."""
    code = (
        f"function [ys, params, check] = f(ys, exo, M_, o)\nparams = M_.params; a = params(1); b = params(2);\n{body}"
    )
    files = Files(None, {"f.m": f"{code}\nys = [x; y]; check = 0;".encode()})
    return SteadyCall(Script(files), "f.m", Signature(["a", "b"], ["x", "y"], [], []), lambda name: False)


def played(tape, **values):
    return tape.play(np.array([values[name] for name in tape.inputs], dtype=float))[0]


@pytest.mark.parametrize(
    ("formula", "plain"),
    [
        ("normcdf(a, b, 2) + normpdf(a, b, 2)", lambda a, b: stats.norm(b, 2).cdf(a) + stats.norm(b, 2).pdf(a)),
        ("norminv(a, b, 2) + erfinv(a)", lambda a, b: stats.norm(b, 2).ppf(a) + special.erfinv(a)),
        ("logncdf(b, 0, a) + lognpdf(b, 0, a)", lambda a, b: stats.lognorm(a).cdf(b) + stats.lognorm(a).pdf(b)),
        ("logninv(a, 0, b)", lambda a, b: stats.lognorm(b).ppf(a)),
        (
            "gamma(b)*gammaln(a) + erf(a)/erfc(b)",
            lambda a, b: math.gamma(b) * math.lgamma(a) + math.erf(a) / math.erfc(b),
        ),
        ("sinh(a) + cosh(b)*tanh(a)", lambda a, b: math.sinh(a) + math.cosh(b) * math.tanh(a)),
        (
            "asin(a) + 2*acos(a) + atan(b)*tan(a)",
            lambda a, b: math.asin(a) + 2 * math.acos(a) + math.atan(b) * math.tan(a),
        ),
        (
            "atan2(a, b) + hypot(a, b)*sin(a)/cos(b)",
            lambda a, b: math.atan2(a, b) + math.hypot(a, b) * math.sin(a) / math.cos(b),
        ),
        (
            "log2(a) + log10(b)*log1p(a)/expm1(b)",
            lambda a, b: math.log2(a) + math.log10(b) * math.log1p(a) / math.expm1(b),
        ),
        ("round(-9*a) + 10*fix(-9*a) + 100*ceil(b)", lambda a, b: -3 - 20 + 200),
        ("mod(-b, a) + 10*rem(-b, a)", lambda a, b: -b % a + 10 * math.fmod(-b, a)),
        ("max([a b 1]) + 10*min(a, b) + mean([a; b])", lambda a, b: b + 10 * a + (a + b) / 2),
        ("prod(cumsum([a b])) + norm([a b]) + norm([a -b], Inf)", lambda a, b: a * (a + b) + math.hypot(a, b) + b),
        ("sum(sum(kron([a 1], [1; b]).^2))", lambda a, b: (np.kron([[a, 1]], [[1], [b]]) ** 2).sum()),
        ("trace([a 1; 2 b]^-2)", lambda a, b: np.trace(np.linalg.matrix_power([[a, 1], [2, b]], -2))),
        ("det([0 a 1; b 0 2; 1 1 0])", lambda a, b: np.linalg.det([[0, a, 1], [b, 0, 2], [1, 1, 0]])),
        ("([1 b]/[a 1; 2 b])*[1; 3]", lambda a, b: np.linalg.solve([[a, 2], [1, b]], [1, b]) @ [1, 3]),
        (
            "eval(['3*' num2str(-a/7) '+' num2str(1000*b/3, 2) '+' num2str(100/b)])",
            lambda a, b: 3 * -0.042857 + 570 + 58.8235,
        ),
        ("sum(1:size([1; 2; 3]))*a", lambda a, b: 6 * a),
        ("[a; b]\\[1; 1]", lambda a, b: (a + b) / (a * a + b * b)),
        ("any([a b] > 1) + 2*all([a b] > 1) + 4*isreal(sqrt(a - b)) + 8*(a < 1 && b > 1)", lambda a, b: 9),
    ],
)
def test_functions_of_parameters(formula, plain):
    body = f"x = {formula}; y = 0;"
    assert played(call_of(body).trace(str, {}), a=0.3, b=1.7)[0] == pytest.approx(plain(0.3, 1.7), rel=1e-12)
    assert call_of(body).evaluate({"a": 0.3, "b": 1.7, "x": 0, "y": 0}.get)["x"] == pytest.approx(plain(0.3, 1.7))


FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "x", "y", "1", "0.5"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner) | inner.map("sin({})".format),
    max_leaves=3,
)
CONDITIONS = st.builds("{} < {}".format, FORMULAS, FORMULAS)


def _compound(inner):
    """Each is a pair: the MATLAB, and the same in Python, where it may need its lines indented."""
    block = st.lists(inner, min_size=1, max_size=2).map(lambda parts: tuple(map("\n".join, zip(*parts, strict=True))))
    indent = lambda code: "\n".join(f" {line}" for line in code.split("\n"))  # noqa: E731

    def branch(condition, first, second):
        matlab = f"if {condition}\n{first[0]}\nelse\n{second[0]}\nend"
        return matlab, f"if {condition}:\n{indent(first[1])}\nelse:\n{indent(second[1])}"

    def loop(condition, body, way_out, passes):
        matlab = f"for i = 1:{passes}\nx = sin(x + i); if {condition}, {way_out}; end\n{body[0]}\nend"
        return (
            matlab,
            f"for i in range(1, {passes + 1}):\n x = sin(x + i)\n if {condition}: {way_out}\n{indent(body[1])}",
        )

    def waiting(body):
        counter = f"n{body[0].count('while')}"
        matlab = f"{counter} = a;\nwhile {counter} < 2\n{counter} = {counter} + 1;\n{body[0]}\nend"
        return matlab, f"{counter} = a\nwhile {counter} < 2:\n {counter} += 1\n{indent(body[1])}"

    flat = block.filter(lambda body: "for" not in body[0])
    ways_out = st.sampled_from([("break", 2), ("continue", 2), ("break", 25)])
    loops = st.builds(lambda condition, body, way: loop(condition, body, *way), CONDITIONS, flat, ways_out)
    return st.builds(branch, CONDITIONS, block, block) | loops | block.map(waiting)


ASSIGNMENTS = st.builds("{} = sin({})".format, st.sampled_from("xy"), FORMULAS).map(lambda line: (f"{line};", line))
SWAP = st.just(("t = x; x = y; y = t;", "x, y = y, x"))


@given(st.recursive(ASSIGNMENTS | SWAP, _compound, max_leaves=6))
def test_branches_and_loops_do_what_pythons_do(program):
    matlab, python = program
    tape = call_of(f"x = a; y = 0.3;\n{matlab}").trace(str, {})
    for a, b in np.random.default_rng(0).uniform(-2, 3, (8, 2)):
        space = {"a": a, "b": b, "x": a, "y": 0.3, "sin": np.sin}
        exec(python, space)
        np.testing.assert_allclose(played(tape, a=a, b=b), [space["x"], space["y"]], atol=1e-9)


@given(st.integers(1, 6), st.integers(0, 10**6), st.sampled_from([roots.DOGLEG, roots.NEWTON]))
def test_a_system_has_the_root_that_scipy_finds(n, seed, method):
    rng = np.random.default_rng(seed)
    slopes = np.eye(n) + 0.15 * rng.uniform(-1, 1, (n, n))
    units, sizes, target = 10 ** rng.uniform(-1, 2, n), 10 ** rng.uniform(-2, 2, n), rng.uniform(-1, 2, n)

    def gaps(x):
        with np.errstate(invalid="ignore", divide="ignore"):
            return sizes * (slopes @ np.log(np.ravel(x) / units) + np.ravel(x) / units - target)

    in_logs = optimize.root(lambda z: gaps(units * np.exp(z)) / sizes, np.zeros(n), tol=1e-13)
    root = find_root(method, gaps, units[:, None])
    assert root.is_found
    np.testing.assert_allclose(root.point.ravel(), units * np.exp(in_logs.x), rtol=1e-9)


@given(st.floats(-20, 20), st.floats(0.01, 5), st.floats(-50, 50))
def test_one_equation_is_solved_to_rounding_error(zero, slope, start):
    assume(start == 0 or abs(start) > 1e-6)

    def gap(x):
        return np.arctan(slope * (x - zero)) + (x - zero) ** 3

    for method, first in ((roots.FROM_POINT, start), (roots.FROM_INTERVAL, np.array([[-21.0, 30.0]]))):
        root = find_root(method, gap, first)
        assert root.is_found
        assert root.point.item() == pytest.approx(zero, rel=1e-15, abs=1e-20)


@pytest.mark.parametrize(
    ("method", "function", "start"),
    [
        (roots.DOGLEG, lambda x: x**2 + 1, 3.0),
        (roots.NEWTON, lambda x: 0 * x + 1, 3.0),
        (roots.DOGLEG, lambda x: np.hstack([x - 1, x - 2]), 3.0),
        (roots.FROM_POINT, lambda x: x**2 + 1, 3.0),
        (roots.FROM_INTERVAL, np.tan, np.array([[1.0, 2.0]])),
    ],
)
def test_what_is_no_root_is_not_taken_for_one(method, function, start):
    with np.errstate(all="ignore"):
        assert not find_root(method, function, start).is_found
