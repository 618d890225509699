"""The public functions take names in any ordinary form, and speak to Python users in Python's terms."""

import os
import warnings

import numpy as np
import pandas as pd
import pytest

import dsgevar
from dsgevar.runtime.base.advice import in_users_terms


@pytest.mark.parametrize("form", [pd.Index, np.array, pd.Series, tuple, set, lambda names: names[0]])
def test_names_may_come_in_any_collection_or_alone(small_fit, nk3, form):
    def same(call, dimension, name):
        assert call(form([name]))[dimension].values.tolist() == [name]

    same(lambda x: small_fit.irf(2, draws=4, variables=x), "variable", "infl")
    same(lambda x: small_fit.smooth(x, 4), "variable", "infl")
    same(lambda x: small_fit.shock_decomposition(x, 4), "variable", "infl")
    same(lambda x: small_fit.variance_decomposition(1, x, 4), "variable", "infl")
    same(lambda x: small_fit.forecast(2, variables=x, draws=4), "variable", "infl")
    same(lambda x: small_fit.posterior.smooth(variables=x), "variable", "infl")
    same(lambda x: nk3.solve().forecast(2, {"infl": 3}, form(["e_R"]), x, 4), "variable", "infl")
    same(lambda x: small_fit.policy({"psi1": [2]}, analyses=x, draws=4, search=False), "analysis", "forward")
    assert nk3.identification(parameters=form(["psi1"])).index.tolist() == ["psi1"]
    assert list(nk3.optimal_rule(form(["psi1"]), pd.Series({"infl": 1.0}), {"psi1": (1.1, 1.3)})[0]) == ["psi1"]


def test_a_whole_number_may_be_a_float(nk3):
    assert nk3.solve().autocorrelations(2.0).equals(nk3.solve().autocorrelations(2))


def test_bounds_must_belong_to_the_parameters_that_are_chosen(nk3):
    weights = {"infl": 1.0}
    assert nk3.optimal_rule(["psi1"], weights, {"psi1": (1.1, 1.3)})[0]["psi1"] == pytest.approx(1.3)
    with pytest.raises(dsgevar.OptionError, match=r"bounds for 'psi_1'.*\nDid you mean 'psi1'"):
        nk3.optimal_rule(["psi1"], weights, {"psi_1": (1.1, 1.3)})
    with pytest.raises(dsgevar.OptionError, match="lower bound of psi1 lies above"):
        nk3.optimal_rule(["psi1"], weights, {"psi1": (1.3, 1.1)})


def test_a_fit_without_instruments_has_no_narrative(small_fit):
    assert not hasattr(small_fit, "narrative")
    with pytest.raises(dsgevar.OptionError, match="uses no instruments"):
        _ = small_fit.narrative


def test_warnings_point_at_the_callers_line(nk3, small_fit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        nk3.posterior(method="dsge", lags=2)
        small_fit.forecast(2, {"pi": 0}, draws=4)
        nk3.posterior().estimate(16, 1, sampler="mode")
    assert len(caught) >= 3
    assert {os.path.basename(warning.filename) for warning in caught} == {"test_arguments.py"}
    assert len({warning.lineno for warning in caught}) == 3


@pytest.mark.parametrize(
    ("advice", "in_python"),
    [
        ("Use --method dsge.", 'Use method="dsge".'),
        ("such as --weight 1, or more", "such as weight=1, or more"),
        ("Raise --lags.", "Raise the argument lags."),
        ("with --sample FIRST:LAST, or --sample : for all", 'with sample="FIRST:LAST", or sample=":" for all'),
        ("again with --overwrite alone.", "again with overwrite=True alone."),
        ("as in --grid psi1=1.5,2, or", 'as in grid={"psi1": [1.5, 2]}, or'),
        ("as in --weights infl=1 --weights gap=0.25.", 'as in weights={"infl": 1, "gap": 0.25}.'),
        ("Give a file with --data, or", "Give a file with the argument data, or"),
        ("Try `dsgevar check --set`.", "Try `dsgevar check --set`."),
        ("Look in my--data or --unknown.", "Look in my--data or --unknown."),
    ],
)
def test_flags_become_arguments(advice, in_python):
    assert in_users_terms(advice) == in_python


def test_advice_is_in_the_terms_of_whoever_asks(nk3, cli):
    with pytest.raises(dsgevar.OptionError, match="such as weight=1,"):
        nk3.posterior(method="var")
    assert "such as --weight 1," in cli("loglik", "nk3", "--method", "var")[2]
