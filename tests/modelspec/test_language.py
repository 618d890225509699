"""Reading model files: what they mean, and what their faults are called."""

import contextlib
import math
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dsgevar
from dsgevar.model import Model
from dsgevar.modelspec.files import Files
from dsgevar.modelspec.source import Source, split_lines
from dsgevar.setup.model_file import ModelFile
from support import plain
from support.folders import DYNARE
from support.texts import AR1, NK, linear


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2^2", -4),
        ("2^-2*4", 1),
        ("2^-1^2", 0.5),
        ("8/4/2", 1),
        ("1 - 2 - -3", 2),
        ("1.5d1 + .5E1 + 2.", 22),
        ("(1 < 2) + (2 <= 1) + (3 == 3) + (3 != 3)", 2),
        ("LN(exp(2)) + log10(100) + sign(-3) + abs(-2) + cbrt(-8)", 3),
        ("normcdf(1, 1, 5) + max(1, min(2, 3))", 2.5),
        ("b/* here */*2 % and here\n + 1", 7),
    ],
)
def test_expressions_mean_the_same_as_values_and_in_equations(load_text, expression, value):
    text = f"var y; varexo e; parameters a b; b = 3; a = {expression};\nmodel; y = ({expression}) + e; end;"
    model = load_text(text)
    assert model.parameters["a"] == pytest.approx(value)
    assert model.solve().steady_state["y"] == pytest.approx(value)


def test_any_legal_name(load_text):
    names = "del pi E I e_ S N in is None gamma math np p out fill norminv_ m0 p0 t0 Y".split()
    chain = " ".join(f"{name} = {before};" for before, name in zip(["e", *names], names, strict=False))
    assert load_text(linear(chain, " ".join(names))).solve().irf(1).values.ravel() == pytest.approx(1)


def test_predetermined_variables_may_follow_the_model(load_text):
    model = load_text(linear("y(+1) = 0.5*y + e;", tail="predetermined_variables y;"))
    assert model.solve().irf(2).values.ravel() == pytest.approx([1, 0.5])


def test_declarations(load_text):
    text = linear("y = e; Y = 2*y; lambda = Y; if = lambda;", r"y $\hat y;%$ (long_name='a; b', unit='x'), Y lambda if")
    model = load_text(text.replace("model(linear)", "MODEL(Linear, use_dll)"))
    assert model.variables == ["y", "Y", "lambda", "if"]
    assert model.long_names == {"y": "a; b", "Y": "Y", "lambda": "lambda", "if": "if", "e": "e"}


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\n"), ("cp1252", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    text = "// Galí\n" + AR1.replace("var y;", "var y (long_name='été');")
    (tmp_path / "m.mod").write_bytes(text.replace("\n", newline).encode(encoding))
    assert dsgevar.load(tmp_path / "m").long_names["y"] == "été"


def test_own_values_are_those_at_the_first_computation(load_text):
    assert load_text(AR1 + "check; rho = 0.6; stoch_simul; rho = 0.7; stoch_simul;").parameters["rho"] == 0.6
    assert load_text(AR1 + "rho = 0.7;").parameters["rho"] == 0.7


def test_a_later_shocks_block_keeps_the_covariance_unless_it_overwrites(load_text):
    text = linear("y = e + u;", shocks="e u", tail="shocks; corr e, u = 0.5; end;")
    assert load_text(text + "shocks; var e = 4; end;").gensys().Sigma.tolist() == [[4, 0.5], [0.5, 1]]
    assert load_text(text + "shocks(overwrite); var e = 4; end;").gensys().Sigma.tolist() == [[4, 0], [0, 0]]
    assert load_text(text).gensys({"stderr e": 3, "corr u, e": 0.1}).Sigma[0].tolist() == pytest.approx([9, 0.3])


def test_a_derived_value_does_not_follow_its_source_and_says_so(load_text):
    model = load_text(linear("y = a*y(-1) + b + e;", parameters="a=0.5 b=2*a"))
    with pytest.warns(dsgevar.Notice, match=r"b \(from a\)"):
        assert model.solve({"a": 0.75}).steady_state["y"] == pytest.approx(4)


def test_matlab_scalars_feed_parameters_and_unused_ones_are_flagged(load_text):
    assert load_text("close all; clc\nhalf = 1/2;\n" + AR1.replace("0.5", "half")).parameters["rho"] == 0.5
    with pytest.warns(dsgevar.Notice, match="'rhoo' is not a parameter.*Did you mean 'rho'"):
        load_text(AR1 + "rhoo = 0.9;")


def test_matlab_after_the_first_computation_stops_only_what_follows_it(load_text):
    model = load_text(AR1 + "stoch_simul;\nmy_plots(oo_.irfs.y_e')\nestimation(datafile=x);")
    assert model.solve().steady_state["y"] == pytest.approx(1)
    with pytest.raises(dsgevar.UnsupportedError, match=r"model\.mod:12:1"):
        model.posterior(plain.simulate(model, 10, seed=1))


@pytest.mark.parametrize(
    ("old", "new", "line", "column", "phrase"),
    [
        ("kappa*(y - z)", "kapa*(y - z)", 9, 20, "Did you mean 'kappa'"),
        ("pi(+1) + kappa", "pii(+1) + kappa", 9, 11, "Did you mean 'pi'"),
        ("R + pi(+1);", "R + pi(+1)", 8, 23, "';' is missing"),
        ("4*R;", "4*R", 11, 14, "';' is missing"),
        ("z ffr;", "z ffr", 2, 1, "';' is missing before 'varexo'"),
        ("sig_R = 0.4;", "sig_R = 0.4", 4, 75, "';' is missing"),
        ("(y - z)", "(y - z", 9, 32, "never closed"),
        ("4*R;", "4R;", 11, 12, "operator between"),
        ("4*R;", "2**2*R;", 11, 13, r"a\^b"),
        ("y(+1) - R", "y(+1) \u2212 R", 8, 11, "look-alike"),
        ("kappa*(y - z)", "kappa*y*z(-1)", 9, 20, r"equation 3 holds the product of y and z\(-1\)"),
        ("kappa*(y - z)", "kappa(y - z)", 9, 26, r"write kappa\*"),
        ("y(+1) - R", "y(+999) - R", 8, 8, "stop at 400"),
        ("ffr = 2 + 4*R;", "", 1, 14, "no equation contains ffr.*4 equations for 5"),
        ("ffr = 2 + 4*R;", "ffr = 2 + 4*R;\nffr = R;", 12, 1, "6 equations for 5"),
        ("z = rho_z*z(-1) + e_z;", "", 1, 14, "4 equations for 5.*do not determine: .*z"),
        ("end;\nshocks;", "shocks;", 12, 1, "model block is still open"),
        ("var e_z = 1; end;", "var e_z = 1;", 13, 1, "never closed"),
        ("var e_R = 1;", "var e_R;", 13, 9, "no size"),
        ("var e_R = 1;", "var e_R = -1;", 13, 19, "variance cannot be -1"),
        ("var e_R = 1;", "var y = 1;", 1, 5, "not observed"),
        ("varexo e_R", "varexo y e_R", 2, 8, "already a variable"),
        ("='ffr'", "='fr'", 6, 2, "Did you mean 'ffr'"),
        ("model(linear);", "/* model(linear);", 5, 1, "comment is never closed"),
    ],
)
def test_faults_are_located(load_text, old, new, line, column, phrase):
    with pytest.raises(dsgevar.ModelError, match=f"(?s){phrase}") as caught:
        load_text(NK.replace(old, new))
    assert (caught.value.place.line, caught.value.place.column) == (line, column)
    assert f"model.mod:{line}:{column}: " in str(caught.value)
    assert str(caught.value).splitlines()[2] == " " * (column + 3) + "^"


@pytest.mark.parametrize(
    ("tail", "phrase"),
    [
        ("extended_path(periods=9);", "perfect foresight with surprises"),
        ("initval_file(filename=start);", "paths from a file"),
        ("occbin_constraints; end;", "occasionally binding"),
        ("options_.qz_criterium = 2;", "qz_criterium"),
        ("stoch_simull(order=1);", "Did you mean 'stoch_simul'"),
        ("estimation(noconstant);", "noconstant"),
        ("estimation(lik_init=4);", "lik_init=4"),
        ("estimation(frist_obs=2);", "Did you mean 'first_obs'"),
    ],
)
def test_what_is_unsupported_is_refused_by_name(load_text, tail, phrase):
    data = plain.simulate(load_text(AR1), 10, seed=1)
    with pytest.raises(dsgevar.ModelError, match=phrase):
        load_text(AR1 + tail).posterior(data)


def test_huge_numbers_and_deep_nesting_end_quickly(load_text):
    assert math.isnan(load_text(AR1 + "mu = 9^(9^9);").parameters["mu"])
    with pytest.raises(dsgevar.ModelError, match="nested too deeply"):
        load_text(linear("y = " + "2*(" * 3000 + "e" + ")" * 3000 + ";"))
    with pytest.raises(dsgevar.ModelError, match=r"a\^\(b\^c\)"):
        load_text(AR1 + "mu = 9^9^9;")
    tower = load_text(linear("y = " + "(" * 60 + "9*a" + ")^9999" * 60 + "*e;", parameters="a=1"))
    with pytest.raises(dsgevar.SolutionError, match="coefficient of equation 1"):
        tower.solve()
    doubled = "".join(f"# m{i + 1} = sin(m{i})/2 + m{i}/2;" for i in range(80))
    assert load_text(linear(f"# m0 = e; {doubled} y = m80;").replace("(linear)", "")).solve().irf(
        1
    ).item() == pytest.approx(1)
    with pytest.raises(dsgevar.ModelError, match="over 5,000 variables"):
        load_text(linear("y = e + " + " + ".join(f"EXPECTATION(-{k})(y)" for k in range(1, 200)) + ";"))
    assert load_text(linear("y = " + " + ".join(["e"] * 3000) + ";")).solve().irf(1).item() == pytest.approx(3000)


FEATURES = (DYNARE / "features.mod").read_text()
PIECES = [
    *";,()[]=#$'%*/^-+ \n01",
    "end;",
    "var ",
    "x",
    "rho",
    "(-1)",
    "/*",
    "inf",
    "1e999",
    "stderr ",
    "log(",
    "model;",
]


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, len(FEATURES)), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3))
def test_only_our_errors_come_out_of_a_mangled_file(edits):
    text = FEATURES
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    with warnings.catch_warnings(), contextlib.suppress(dsgevar.Error):
        warnings.simplefilter("ignore", dsgevar.Notice)
        solution = Model(
            ModelFile.read(Source(split_lines(text, "m.mod"), "m.mod"), "m", Path(), Files(Path()))
        ).solve()
        assert all(map(math.isfinite, solution.steady_state.values()))


def test_estimated_values_fill_only_what_the_file_leaves_open(load_text):
    rows = "estimated_params; a, 0.3, beta_pdf, 0.5, 0.1; stderr u, gamma_pdf, 2, 1; end;"
    text = f"var y; varexo e u; parameters a; model; y = a*y(-1) + e + u; end; {rows}"
    assert load_text(text).solve().irf(2).values.ravel() == pytest.approx([0, 2, 0, 0.6])
    assert load_text(f"{text} shocks; var e = 1; end;").solve().irf(1).values.ravel() == pytest.approx([1, 0])
