"""The numbers that the manual quotes from quick commands are read from its pages, and worked out again.

Draws differ between machines, so a simulated number may miss by its rounding and by a few standard errors.
"""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dsgevar
from support.manual import numbers_in, quoted, run_examples, table, text_of

pytestmark = pytest.mark.slow

README = "README.md"
STUDY = "docs/ds2008.md"
TUTORIAL = "docs/tutorial.md"


def test_the_tutorial(cli):
    printed = run_examples(TUTORIAL, cli)
    assert "unique stable solution" in printed["check first.mod"]
    assert "Every parameter is locally identified" in printed["identify first.mod"]

    dsge, var = dsgevar.open_run("runs/dsge"), dsgevar.open_run("runs/var")
    assert quoted(TUTORIAL, "the response to inflation, is {}") == approx([dsge.summary()["mean"]["psi1"]], abs=0.07)
    assert quoted(TUTORIAL, "calls the *evidence*, is {}") == approx([dsge.log_evidence], abs=0.1)
    peak = quoted(TUTORIAL, "The best weight is {}, where the log marginal likelihood is {}")
    assert peak == approx([var.posterior.weight, var.log_evidence], abs=0.1)
    gap = var.log_evidence - var.at_weight(np.inf).log_evidence
    assert quoted(TUTORIAL, "That is {} points more than at an infinite weight") == approx([gap], abs=0.5)


def test_the_demo_fits_70_lines_and_ends_with_the_readmes_verdict(cli):
    """It is not settled, so on another machine one of the tied rules may lead."""
    assert "dsgevar run ds2008 --seed 1" in text_of(README)
    status, printed, _ = cli("run", "ds2008", "--seed", "1", "--out", "a")
    assert status == 0 and len(printed.splitlines()) <= 70
    places = [printed.index(text) for text in ("Found:\n- The recommended rule is", "To distrust:", "Report: ")]
    assert places == sorted(places)
    assert len(pd.read_csv("a/printout/policy_analysis/losses.csv")) == 4 * 54
    for words in ("Found:", "The recommended rule is", "Under no analysis is its expected loss", "To distrust:"):
        assert words in " ".join(printed.split())
        assert words in " ".join(text_of(README).split())

    rules = [numbers_in(line) for line in printed.splitlines() if re.match(r"[\d.]+ +[\d.]+ +[\d.]+ ", line)]
    regrets = {(psi1, psi2): (regret, se) for psi1, psi2, regret, se, *_ in rules}
    rule = tuple(quoted(README, "The recommended rule is psi1 = {}, psi2 = {}"))
    regret, se = quoted(README, "its expected loss more than {} (se {})")
    assert regret == approx(regrets[rule][0], abs=3 * np.hypot(se, regrets[rule][1]))
    assert f"of {quoted(README, 'It then tries {} rules')[0]:g}" in printed


def test_the_variances_of_the_2008_data():
    variances = dsgevar.build_data("ds2008")["1982Q4":"2005Q4"].var()
    assert quoted(STUDY, "its variance is {} in both") == approx([variances["ffr"]], abs=0.05)
    assert quoted(STUDY, "our output gap is {}") == approx([variances["gap"]], abs=0.05)
    assert quoted(STUDY, "our inflation is {}") == approx([variances["infl"]], abs=0.05)


@pytest.mark.parametrize(("name", "fixture"), [("DSGE", "dsge_fit"), ("DSGE-VAR(0.75)", "policy_var_fit")])
def test_the_2008_estimates(name, fixture, request):
    fit = request.getfixturevalue(fixture)
    rows = table(STUDY, f"{name}, paper")
    ours = rows[""].index(f"{name}, paper") + 1
    for parameter, found in fit.summary().iterrows():
        error = found["sd"] * np.sqrt(3 / found["ess"])  # the page's estimate has half as many draws as this one
        assert float(rows[parameter][ours]) == approx(found["mean"], abs=0.005 + 4 * error), parameter
    assert numbers_in(table(STUDY, "Ours")[name][1]) == approx([fit.log_evidence], abs=0.15)
