"""Generated source, its cache, and the policy rule in observables."""

import ast
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import dsgevar
from dsgevar.compiler import display
from dsgevar.model import file_of
from dsgevar.runtime.solving.compiled import Block
from dsgevar.runtime.solving.steady import settled_coefficients
from support.caches import copy_cache
from support.inside import compiled_of, spec_of
from support.texts import AR1, linear


def rule_of(model):
    compiled = compiled_of(model)
    coefficients = settled_coefficients(compiled, file_of(model).inputs(spec_of(model).own_settings, None))
    return compiled.matrix(Block.RULE, coefficients), compiled.matrix(Block.RULE_CONSTANT, coefficients).item()


def with_rule(rule, more="", extra=""):
    equations = f"""[policy_rule='ffr'] {rule};
        y = 0.5*y(-1) - 0.1*R + u; pi = 0.5*pi(-1) + 0.1*y + v; ffr = 2 + 4*R; dy = 0.4 + y - y(-1); {more}"""
    return linear(equations, f"R y pi ffr dy {extra}", "e u v", "a=0.3", "varobs dy ffr pi;")


def test_the_2008_rule(ds2008):
    slopes, constant = rule_of(ds2008)
    np.testing.assert_allclose(slopes, [[0, 0.15 * 2.75, 0.15 * 4 * 0.13, 0, 0], [0.85, 0, 0, 0, 0]])
    assert constant == pytest.approx(0.15 * (0.99 + 1.5 + 2.51 - 2.75 * 2.51))
    assert "b2[gap] = 4*psi2*(1 - rho_R)" in display.as_text(spec_of(ds2008))


@pytest.mark.parametrize(
    ("text", "slopes", "constant"),
    [
        (with_rule("R = a*(y - y(-2)) + e"), [[1.2, 0, 0], [1.2, 0, 0]], 2 - 0.96),
        (with_rule("2*R = R(-1) + avg + m", "avg = pi + pi(-1); m = 3*e;", "avg m"), [[0, 0, 2], [0, 0.5, 2]], 1),
        (with_rule("ffr = a*pi + e"), [[0, 0, 0.3]], 0),
    ],
)
def test_rules_are_rewritten_through_identities(load_text, text, slopes, constant):
    found = rule_of(load_text(text))
    np.testing.assert_allclose(found[0], slopes)
    assert found[1] == pytest.approx(constant)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (with_rule("R = a*pi(+1) + e"), r"the expectation pi\(\+1\)"),
        (with_rule("R = a*y + e"), "it holds y, which the observables do not determine"),
        (with_rule("R = a*pi + m", "m = 0.5*m(-1) + e;", "m"), "m, a serially correlated shock"),
        (with_rule("R = a*pi + e + e(-1)"), r"e\(-1\), a serially correlated shock"),
        (with_rule("R = a*pi(-3) + e"), r"pi\(-3\), but the VAR has 2 lags"),
        (with_rule("R = a*pi"), "no shock"),
        (with_rule("R = a*pi + e") + "shocks; var pi = 0.1; end;", "pi is observed with error"),
        (with_rule("R = a*pi + e").replace("[policy_rule='ffr']", ""), "tags none"),
    ],
)
def test_a_rule_that_cannot_be_rewritten_is_refused_with_its_term(load_text, text, phrase):
    model, data = load_text(text), pd.DataFrame(np.zeros((50, 3)), columns=["dy", "ffr", "pi"])
    with pytest.raises(dsgevar.ModelError, match=phrase):
        model.posterior(data, method="policy-var", weight=1, lags=2)


def test_users_text_reaches_the_source_only_in_comments(load_text):
    text = linear("[name='\\\x0c\u2028import os'] y = exec*y(-1) + np + out*e;", parameters="exec=0.5 np=1 out=2")
    model = load_text(text)
    names = {node.id for node in ast.walk(ast.parse(model.source)) if isinstance(node, ast.Name)}
    assert names == {"p", "out", "p0", "p1", "p2", "p3"}
    assert model.source.isascii()
    assert model.solve().steady_state["y"] == pytest.approx(2)


def test_users_text_stays_text_in_latex(load_text):
    text = linear("[name='50% \\input{x}'] y = a*y(-1) + b*e;", parameters="a=0.5 b=1")
    latex = load_text(text.replace("parameters a b", r"parameters a $\alpha_1$ b $\input{x}$")).symbolic(latex=True)
    assert r"\input" not in latex
    assert r"{\alpha_1}" in latex
    assert r"50\%" in latex


def start_python(code, cache):
    environment = os.environ | {"DSGEVAR_CACHE": str(cache)}
    return subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE, text=True)


@pytest.mark.slow
def test_processes_share_the_cache_and_rebuild_what_is_damaged(tmp_path):
    (tmp_path / "m.mod").write_text(AR1)
    code = f"""if True:
        import sys, dsgevar
        from dsgevar.runtime.native.jit import native_fill
        model = dsgevar.load({str(tmp_path / "m.mod")!r})
        print(model.solve().steady_state["y"], native_fill(model.source).address > 0, "sympy" in sys.modules)
    """
    racers = [start_python(code, tmp_path / "cache") for _ in range(3)]
    assert all(racer.communicate()[0].startswith("1.0 True") for racer in racers)
    assert start_python(code, tmp_path / "cache").communicate()[0] == "1.0 True False\n"

    for path in tmp_path.glob("cache/records/*.json"):
        path.write_text(path.read_text().replace("out[0] = 1", "out[0] = 2"))
    assert start_python(code, tmp_path / "cache").communicate()[0] == "1.0 True True\n"


@pytest.mark.slow
def test_damaged_machine_code_is_compiled_again(tmp_path, nk3):
    code = "import dsgevar; p = dsgevar.load('nk3').posterior(); print(p.log_prior(), p.log_likelihood())"
    posterior = nk3.posterior()
    expected = f"{posterior.log_prior()} {posterior.log_likelihood()}\n"
    for part in ("kernels", "records"):
        copy_cache(part, tmp_path)
    assert start_python(code, tmp_path).communicate()[0] == expected
    damage = {
        "kernels/**/joint._log_density*.nbc": lambda x: x[:2000] + bytes(2000) + x[4000:],
        "kernels/**/target._log_likelihood*.nbc": lambda x: x[: len(x) // 2],
        "models/**/*.nbc": lambda x: b"",
    }
    for pattern, spoil in damage.items():
        for path in list(tmp_path.glob(pattern)) or pytest.fail(pattern):
            path.write_bytes(spoil(path.read_bytes()))
    assert start_python(code, tmp_path).communicate()[0] == expected


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch, load_text):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("DSGEVAR_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.warns(dsgevar.Notice, match="DSGEVAR_CACHE"):
        assert load_text(AR1).solve().steady_state["y"] == pytest.approx(1)
