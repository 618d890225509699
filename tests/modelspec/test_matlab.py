"""Stray MATLAB is worked out, skipped or refused, and never executed."""

import contextlib
import time
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import dsgevar
from dsgevar.modelspec.files import Files
from dsgevar.modelspec.matlab.script import Script
from dsgevar.modelspec.source import Source, split_lines
from support import plain
from support.texts import AR1, linear

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")


def variables_of(text):
    script = Script(Files(None))
    script.run(Source(split_lines(text, "s.m"), "s.m"))
    return script.variables


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("x = -2^2 + 2^-1 + 2^3^2", 60.5),
        ("a = 3; x = [1 -2, a - 1 (4) a']", [[1, -2, 2, 4, 3]]),
        ("x = [1 2 ... more\n 3 % note\n 4 5 6;]'", [[1, 4], [2, 5], [3, 6]]),
        ("d = reshape(1:6, 2, []); x = d(:, 2:end)", [[3, 5], [4, 6]]),
        ("d = [1 2; 3 4]; x = [d(3), d(end), numel(d(d > 1))]", [[2, 4, 3]]),
        ("A = [2 1; 0 4]; x = A\\[4; 8] + inv(A)*[4; 8] + ([2 9]/A)'", [[3], [6]]),
        ("x = zeros(1, 2); x(4) = 1; x(2, :) = 1:4", [[0, 0, 0, 1], [1, 2, 3, 4]]),
        ("y = exp([1; 3; 6]); x = 100*diff(log(y)) - mean([1 3])", [[198], [298]]),
        ("x = detrend([1; 2; 4])'*6", [[1, -2, 1]]),
        ("r = roots([1 -2.5 1]); x = r(abs(r) < 1)", 0.5),
        ("s.a.b = 2; s.('c') = 3; names = {'c', 'd'}; x = s.a.b*s.(names{1})", 6),
        ("x = 0; for i = 1:9, if i == 2, continue, elseif i > 4 break, end, x = x + i; end", 8),
        ("x = 1; while x < 100, x = 3*x; end", 243),
        ("switch 'b', case 'a', x = 1; case {'b', 'c'}, x = 2; otherwise, x = 3; end", 2),
        ("%{\nx = 1\n%}\nx = 2; eval(['x = x*' num2str(4) ';']); disp('x = 5; % no')", 8),
        ("f = @(a, b) a - b; g = {f, @sqrt}; x = g{1}(5, feval(g{2}, 4))", 3),
        ("[r, c] = size(ones(2, 3)); [~, i] = max([4 9 1]); [p q] = deal(1, 2); x = [r c i p q]", [[2, 3, 2, 1, 2]]),
        ("x = 1:5; x([1 3]) = []; x += 1; x(end)++", [[3, 5, 7]]),
        ("x = 1:3; clear x; x(1) = 5; k = 1; clear k; x = [x exist('k') exist('x', 'var')]", [[5, 0, 1]]),
        ("n = {'a'}; n = [n, 'bc']; n{end + 1} = 'd'; x = numel(n) + 10*length([n{:}])", 43),
        ("eval(sprintf('x%d = %g;', [1 0.5; 2 0.25]')); x = eval(strcat('x', num2str(2))) + x1", 0.75),
        (
            "x = [str2double(num2str(pi)), str2double(num2str(123.456789)), length(deblank(' a '))]",
            [[3.1416, 123.4568, 2]],
        ),
        ("try, error('no'); x = 1; catch, x = 2; end", 2),
        ("x = [fzero(@cos, 1), fzero(@(r) r^2 - 4, [-5 0]), csolve(@(r) r - 3, 0, [], 1e-6, 9)]", [[np.pi / 2, -2, 3]]),
        ("x = fsolve(@(v) [v(1)*v(2) - 6; v(1) - 2], [1 1], optimset('Display', 'off'))", [[2, 3]]),
    ],
)
def test_arithmetic(code, value):
    np.testing.assert_allclose(variables_of(code)["x"], value, atol=1e-12)


@pytest.mark.parametrize(
    "code",
    [
        "P = [0.5 0.1; 0 0.5]^2;\nrho = P(1, 1);",
        "set_param_value('rho', mu/4)",
        "M_.params(strmatch('rho', M_.param_names, 'exact')) = get_param_by_name('mu')/4;",
        "load saved\nset_param_value('rho', rho);",
        "p = load('saved.mat');\nrho = p.rho;",
        "p = load('saved');\nfor i = 1:M_.param_nbr\n n = deblank(M_.param_names(i, :));\n"
        " if isfield(p, n), M_.params(i) = eval(['p.' n]); end\nend",
        "load table.txt\nrho = table(2);",
        "calibrate;\nrho = quarter;",
        "case_number = 2;\nif case_number == 1\n rho = 0.9;\nelse\n rho = 0.25;\nend",
        "verbatim;\nvar = 4;\nend;\nrho = 1/var;",
        "load_params_and_steady_state('values.txt');",
        "x = fzero(@(r) 4*r - mu, 0);\nrho = x;",
        "[a, b] = parts(2);\nrho = a*b;",
        "rho = area(0.5);",
        "global g\ng = 1;\nhalve;\nhalve();\nrho = g;",
        "rho = 0.25;\nold = M_;\nrho = 0.9;\nM_.params = old.params;",
        "if ~exist('level', 'var') && exist('saved.mat') == 2\n rho = 0.25;\nend",
        "steady;\nrho = y/8 + oo_.steady_state(1)/8;",
        "x = unknown(3); figure; plot(x), title('a; b'); options_.TeX = 1;\nif x > 1, disp(x); end\nrho = 0.25;",
    ],
)
def test_what_feeds_the_model_is_worked_out(load_text, tmp_path, code):
    savemat(tmp_path / "saved.mat", {"rho": 0.25})
    (tmp_path / "table.txt").write_text("1\n0.25\n")
    (tmp_path / "values.txt").write_text("rho 0.25\ny 3\n")
    (tmp_path / "calibrate.m").write_text("quarter = 1/4;")
    (tmp_path / "parts.m").write_text("function [a, b] = parts(n)\na = 1/n;\nb = a;\nend")
    (tmp_path / "area.m").write_text("function a = area(side)\na = side^2;")
    (tmp_path / "halve.m").write_text("function halve\nglobal M_ g\ng = g/2;")
    assert load_text(f"{AR1}{code}\nstoch_simul;").parameters["rho"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("code", "line", "phrase"),
    [
        ("x = fminsearch(@(r) (r - 0.2)^2, 0);\ny2 = 2*x;\nrho = y2;", 11, "'rho' depends on this MATLAB line"),
        ("x = 0.1;\nload absent\nrho = x;", 12, "no file 'absent'"),
        ("if rand > 0.5\n rho = 0.1;\nend", 11, "'rand' is not defined"),
        ("x = 0.1;\nfor i = 1:3\n if unknown(i), break; end\nend\nrho = i/10;", 13, "'unknown' is not defined"),
        ("if exist('gurobi', 'file')\n shocks; var e = 2; end;\nend", 11, "'shocks' depends"),
        ("my_settings;", 11, "'my_settings' is not a Dynare statement"),
        ("z = sneaky(1);", 11, "sneaky.m may set parameters"),
        ("indirect(1);", 11, "sneaky.m may set parameters|indirect.m may set parameters"),
        ("f = @(x) sneaky(x);\nf(1);", 12, "sneaky.m may set parameters"),
        ("x = fzero(@(r) r^2 + 1, 0);\nrho = x;", 11, "fzero finds no root"),
        ("x = 0.1;\ntry\n z = unknown(1);\ncatch\n x = 0.2;\nend\nrho = x;", 13, "'unknown' is not defined"),
        ("steady;\noo_.dr.ys(1) = 3;\nx = oo_.dr.ys(1);\nrho = x;", 12, "it sets oo_.dr"),
        ("oo_.dr.ghx = 0;\nforecast;", 11, "sets oo_.dr, which forecast reads"),
        ("oo_.exo_det_steady_state = 1;", 11, "sets oo_.exo_det_steady_state"),
        ("estim_params_.param_vals(1, 2) = 1;", 11, "sets estim_params_.param_vals"),
        ("bayestopt_.p1(1) = 1;", 11, "sets bayestopt_.p1"),
        ("save everything\nrho = 0.1;\nload everything", 13, "it sets"),
        ("system('touch made');", 11, "'system' is not a Dynare statement"),
        ("!touch made", 11, "cannot be read"),
        ("[oo_.dr, info, M_] = resol(0, M_);", 11, "sets M_"),
        ("options_.Harvey_scale_factor = 5;", 11, "Harvey_scale_factor"),
        ("set_param_value('rh', 1)", 11, "Did you mean 'rho'"),
        ("x = ones(1e6);\nrho = x(1);", 11, "more than 2,000,000 elements"),
        ("if true\nrho = 0.1;", 11, "never closed"),
    ],
)
def test_a_skipped_line_that_could_matter_is_named(load_text, tmp_path, monkeypatch, code, line, phrase):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sneaky.m").write_text("function z = sneaky(x)\nglobal M_\nM_.params(1) = x;")
    (tmp_path / "indirect.m").write_text("function indirect(x)\nsneaky(x);")
    with pytest.raises(dsgevar.ModelError, match=phrase) as caught:
        load_text(AR1 + code)
    assert caught.value.place.line == line
    assert not (tmp_path / "made").exists()


def test_an_endless_loop_is_stopped(load_text, monkeypatch):
    monkeypatch.setattr("dsgevar.modelspec.matlab.script.MOST_STATEMENTS", 500)
    with pytest.raises(dsgevar.UnsupportedError, match="more than 500 statements"):
        load_text(AR1 + "while true\nrho = 0.1;\nend")


@pytest.mark.parametrize(
    "call", ["inv(A)", "A*A", "A\\A", "A^1000", "roots(A(1, :))", "normcdf(A)", "det(A)", "sort(A(:))", "endless(1)"]
)
def test_a_loop_of_heavy_calls_is_stopped_by_the_work_that_it_asks_for(load_text, tmp_path, monkeypatch, call):
    monkeypatch.setattr("dsgevar.modelspec.matlab.budget.MOST_WORK", 20_000_000)
    (tmp_path / "endless.m").write_text("function x = endless(x)\nwhile true, x = inv(eye(300)); end")
    began = time.process_time()
    with pytest.raises(dsgevar.UnsupportedError, match="operations"):
        load_text(f"{AR1}A = eye(300) + 1;\nfor i = 1:500\n x = {call};\nend\nrho = x(1);")
    assert time.process_time() - began < 5


def test_harmless_lines_get_one_notice(load_text):
    with pytest.warns(dsgevar.Notice) as caught:
        load_text("close all; clc\n" + AR1 + "disp(rho)\nstoch_simul;\nwhile true, my_plots(oo_); end")
    assert [str(notice.message).partition(": ")[2] for notice in caught] == [
        "skipped MATLAB that cannot change the result, on lines 1, 12, 14"
    ]


def test_as_in_dynare_matlab_variables_are_not_parameters(load_text, tmp_path):
    savemat(tmp_path / "saved.mat", {"rho": 0.25})
    assert load_text(AR1 + "load saved;").parameters["rho"] == 0.5
    with pytest.warns(dsgevar.Notice, match="leaves the parameter rho as it was"):
        assert load_text(AR1 + "x = 1; rho = 0.1;").parameters["rho"] == 0.5


@pytest.mark.parametrize(
    "code", ["Sigma_e = [4; 1 9];", "Sigma_e = [4, 1; 9];", "M_.Sigma_e = [4 1; 1 1];\nM_.Sigma_e(2, 2) = 9;"]
)
def test_a_covariance_matrix_in_one_piece(load_text, code):
    assert load_text(linear("y = e + u;", shocks="e u", tail=code)).gensys().Sigma.tolist() == [[4, 1], [1, 9]]


def test_a_stored_run_keeps_the_files_that_its_model_loads(load_text, tmp_path):
    savemat(tmp_path / "saved.mat", {"level": 3.0})
    model = load_text(AR1 + "load saved;\nmu = level;\nestimated_params; rho, beta_pdf, 0.5, 0.2; end;")
    fit = model.posterior(plain.simulate(model, 30, seed=1)).estimate(100, 1, tmp_path / "run", sampler="mode")
    (tmp_path / "saved.mat").unlink()
    assert dsgevar.open_run(tmp_path / "run").posterior.log_density() == fit.posterior.log_density()


WORDS = [
    *"()[]{};,:'\"=+-*/^\\.@~<&|\n ",
    *"x y 1 0 1e9 end if for while else switch case break try zeros reshape size M_ .params .Sigma_e oo_ rho".split(),
    *("options_.irf", "set_param_value('rho',", "x = ", "rho = ", "load ", "eval(", "'rho'", "Sigma_e = ", "check;"),
]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(WORDS), max_size=14), st.sampled_from(["", " "]))
def test_only_our_errors_come_out_of_any_matlab(words, gap):
    from dsgevar.modelspec.reader import read_spec
    from dsgevar.setup.steady import steady_values

    text = f"{AR1}x = [1 2; 3 4];\n{gap.join(words)}\nstoch_simul;"
    with warnings.catch_warnings(), contextlib.suppress(dsgevar.Error), pytest.MonkeyPatch.context() as patch:
        patch.setattr("dsgevar.modelspec.matlab.script.MOST_STATEMENTS", 200)
        spec = read_spec(Source(split_lines(text, "m.mod"), "m.mod"), Files(None), steady_values)
        assert all(type(value) is float for value in spec.own_settings.values.values())
