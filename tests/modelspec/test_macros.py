"""The macro processor."""

import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import dsgevar
from dsgevar.modelspec.macros import expand_file
from support.texts import AR1


@pytest.fixture
def expand(tmp_path):
    def run(text):
        (tmp_path / "main.mod").write_text(text)
        return " ".join(expand_file(tmp_path / "main.mod").text.split())

    return run


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('@#define f(a) = "@{a}_" + (string)((real)"2" + 1)\n@{f("y")} @{(bool)2} @{(array)1}', "y_3 true [1]"),
        ("@#ifdef DSGEVAR\nours\n@#else\ntheirs\n@#endif", "ours"),
        ("@#ifndef n\n@#define n = 2\n@#endif\n@{n*3} @{1/4} @{-n^2}", "6 0.25 -4"),
        ("@#define n=2\n@#if n == 1\na\n@#elseif n >= 2 && !false // why\nb\n@#else\nc\n@#endif", "b"),
        ('@#for c in ["H", "F"]\n@#for i in 1:2\ny_@{c}@{i}\n@#endfor\n@#endfor', "y_H1 y_H2 y_F1 y_F2"),
        ('@#for (a, b) in [1, 2]*["x"] when a > 1\n@{a}@{b}\n@#endfor', "2x"),
        ('@#define v = [1, 2] + \\\\\n [5]\n@{v[3]} @{length(v - [2])} @{2 in v} @{"ab" + "c"}', "5 2 true abc"),
        ("@#define f(x) = 2*x\n@{[f(i) for i in 6:-2:1 when i != 4]} @{[i in 1:4 when mod(i, 2)]}", "[12, 4] [1, 3]"),
        ('@#if 0\n@{undefined}\n@#include "absent"\n@#endif\n@{defined(x)}', "false"),
    ],
)
def test_expansion(expand, text, expected):
    assert expand(text) == expected


def test_a_fault_in_an_included_file_names_that_file(tmp_path, load_text):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "core.inc").write_text(AR1.replace("rho*y(-1)", "rh*y(-1)"))
    with pytest.raises(dsgevar.ModelError, match=r"core\.inc:7:20"):
        load_text('// first\n@#includepath "parts"\n@#include "core.inc"')


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("@#if 1\n", "never closed"),
        ("@#endif", "belongs to nothing"),
        ("@#defin x = 1", "Did you mean 'define'"),
        ("@#define size = 1\n@{sise}", "(?s)main.mod:2:1.*Did you mean 'size'"),
        ('@#include "main.mod"', "include each other"),
        ('@#include "absent.mod"', "no file 'absent.mod'"),
        ('@#error "pick a country"', "pick a country"),
        ("@#for i in 1:1e9\n@#endfor", "more than 100,000"),
        ("@#define v = [1]\n@#for i in 1:99\n@#define v = [v, v]\n@#endfor", "more than 100,000"),
        ("@#define f(x) = f(x)\n@{f(1)}", "nested too deeply"),
    ],
)
def test_faults(expand, text, phrase):
    with pytest.raises(dsgevar.ModelError, match=phrase):
        expand(text)


WORDS = [*"[](),:+-*/^!<|&120", '"s"', "x", " in ", " for ", " when ", "==", "&&", "length", "sum", "defined", "1e999"]


@settings(max_examples=500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from(WORDS), min_size=1, max_size=8))
def test_only_our_errors_come_out_of_any_expression(expand, words):
    with contextlib.suppress(dsgevar.Error):
        assert "@" not in expand("@#define x = [1, 2]\n@{" + "".join(words) + "}")
