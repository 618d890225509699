"""Files in the base's form, against the same models with each rule written out."""

import numpy as np
import pytest
import xarray as xr

import dsgevar
from dsgevar.runtime.policy.robust.common import COMMON_RULES, VARIABLES
from support.modelbase import ECONOMY, with_rule_written_out, write_base_model

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

QUIET = {"workers": 1, "progress": False}


def compared(*folders, rules=("Taylor", "LWW"), **options):
    return dsgevar.compare_rules(folders, rules, **QUIET | options)


def test_every_common_rule_gives_the_moments_of_the_model_that_has_it_written_out(tmp_path, load_text):
    folder = write_base_model(tmp_path / "base", "NK")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    result = compared(folder, rules=None).isel(model=0)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
    for name, rule in COMMON_RULES.items():
        found, model = result.sel(rule=name), load_text(with_rule_written_out(rule))
        try:
            solution = model.solve()
        except dsgevar.SolutionError:
            assert (name, found["outcome"].item()) == ("OW08", "indeterminate")
            assert np.isnan(found["loss"]) and np.isnan(found["variance"]).all()
            continue
        variance = solution.moments()["variance"]
        np.testing.assert_allclose(found["variance"], variance[[*VARIABLES, "change"]], rtol=1e-8)
        assert found["loss"].item() == pytest.approx(variance[["inflation", "outputgap", "change"]].sum())
        unit = model.solve({"interest_": 1, "fiscal_": 1}).irf(400).sel(variable=list(VARIABLES))
        for label, shock in (("policy", "interest_"), ("fiscal", "fiscal_")):
            expected = unit.sel(shock=shock).transpose("variable", ...)[:, :20]
            np.testing.assert_allclose(found["response"].sel(shock=label)[:5], expected, atol=1e-9)
        paths = solution.irf(400).sel(variable="outputgap").transpose("horizon", ...).values
        correlations = [(paths[lag:] * paths[:-lag]).sum() / (paths**2).sum() for lag in (1, 2)]
        np.testing.assert_allclose(found["autocorrelation"].sel(variable="outputgap")[:2], correlations, atol=1e-8)


def test_a_files_own_size_of_the_policy_shock_stands(tmp_path):
    shock = "shocks; var interest_ = 0.04; end;"
    folders = [
        write_base_model(tmp_path, "plain"),
        write_base_model(tmp_path, "noisy", after=shock),
        write_base_model(tmp_path, "scaled", before="std_r_ = 100;", variabledim=2),
    ]
    kept, silenced = (compared(*folders, policy_shock=flag) for flag in (True, False))
    np.testing.assert_allclose(
        kept["response"][2].sel(shock="policy"), kept["response"][0].sel(shock="policy"), atol=1e-12
    )
    assert (kept["loss"][1] > 1.001 * kept["loss"][0]).all()
    assert "include its policy shock" in kept["notes"][1].item()
    np.testing.assert_allclose(silenced["loss"][1], kept["loss"][0])


@pytest.mark.parametrize("line", ["cofintintb1 = 0.9;", "cofintoutpf4 = 0;"])
def test_a_file_that_overwrites_a_coefficient_is_flagged_and_gets_the_named_rule(tmp_path, line):
    folders = write_base_model(tmp_path, "plain"), write_base_model(tmp_path, "odd", before=line)
    with pytest.warns(dsgevar.Notice, match=f"odd: its file overwrites {line.split()[0]},"):
        result = compared(*folders)
    np.testing.assert_allclose(result["loss"][1], result["loss"][0])


def test_a_rule_that_the_file_cuts_short_is_flagged_and_not_ranked(tmp_path):
    with pytest.warns(dsgevar.Notice, match="file of short lacks terms of CMR"):
        result = compared(write_base_model(tmp_path, "short", terms=22), rules=["CMR", "Taylor"]).isel(model=0)
    assert result["incomplete"].values.tolist() == [True, False]
    assert np.isfinite(result["loss"]).all() and np.isnan(result["relative_loss"][0])


def test_a_steady_state_that_depends_on_the_rule_follows_it(tmp_path, load_text):
    economy = ECONOMY.replace("kappa*x + u", "kappa*(exp(x) - 1) + u").replace("outputgap = x", "outputgap = x + 0.5")
    economy = economy.replace("p(-1) + pi", "pi").replace("p - p(-4)", "pi + pi(-1) + pi(-2) + pi(-3)")
    result = compared(write_base_model(tmp_path, "NK", economy=economy)).isel(model=0)
    for name in ("Taylor", "LWW"):
        variance = load_text(with_rule_written_out(COMMON_RULES[name], economy=economy)).solve().moments()["variance"]
        np.testing.assert_allclose(result["variance"].sel(rule=name)[:5], variance[list(VARIABLES)], rtol=1e-7)


def test_the_steady_state_function_is_found_in_its_own_folder(tmp_path):
    economy = ECONOMY.replace("kappa*x + u", "kappa*(exp(x) - 1) + u")
    plain, other = (write_base_model(tmp_path, name, k, economy=economy) for name, k in (("A", 0.2), ("B", 0.1)))
    (other / "steadystate").mkdir()
    (other / "steadystate" / "B_steadystate.m").write_text(
        "function [ys, params, check] = B_steadystate(ys, exo, M_, options_)\n"
        "params = M_.params; params(34) = 0.2; check = 0; ys = zeros(11, 1);\n"
    )
    result = compared(plain, other)
    np.testing.assert_allclose(result["loss"][1], result["loss"][0])


@pytest.mark.slow
def test_a_variable_that_nothing_needs_may_be_undefined(tmp_path):
    economy = ECONOMY.replace("p = p(-1) + pi", "p = log(x)").replace("p - p(-4)", "pi + pi(-1) + pi(-2) + pi(-3)")
    result = compared(write_base_model(tmp_path, "plain"), write_base_model(tmp_path, "odd", economy=economy))
    np.testing.assert_allclose(result["loss"][1], result["loss"][0])


@pytest.mark.parametrize(("shock", "outcome"), [("", "ok"), ("+ e_u", "unit root")])
def test_a_unit_root_counts_only_if_a_shock_moves_it(tmp_path, shock, outcome):
    economy = ECONOMY.replace("p(-1) + pi", f"p(-1) {shock}").replace("p - p(-4)", "pi + pi(-1) + pi(-2) + pi(-3) + p")
    result = compared(write_base_model(tmp_path, "plain"), write_base_model(tmp_path, "odd", economy=economy))
    assert result["outcome"][1].values.tolist() == [outcome] * 2
    finite = list(VARIABLES) if outcome == "ok" else ["interest", "outputgap"]
    for name in ("variance", "autocorrelation"):
        np.testing.assert_allclose(*result[name].sel(variable=finite), atol=1e-9)
    assert ("unit root in inflation" in result["reason"][1].item()) == (outcome != "ok")


def test_impossible_correlations_are_used_as_in_the_base_and_have_no_say(tmp_path):
    """A variance is linear in the covariance, so two possible ones give the impossible one."""
    folders = [
        write_base_model(tmp_path, f"C{k}", after=f"shocks; var e_u, fiscal_ = {k / 50}; end;") for k in range(3)
    ]
    result = compared(*folders)
    np.testing.assert_allclose(result["variance"][2], 2 * result["variance"][1] - result["variance"][0])
    assert result["weight"].values.tolist() == [0.5, 0.5, 0]


def test_models_that_cannot_be_used_are_listed_and_stop_nothing(tmp_path):
    root = tmp_path / "static" / "mmci-cli" / "models"
    write_base_model(root, "A")
    write_base_model(root, "B", al=True)
    write_base_model(root, "C", after="model; x = ;")
    (write_base_model(root, "D") / "D.json").write_text("[1, ")
    with pytest.warns(dsgevar.Notice, match="leaves out B: it has adaptive learning"):
        result = compared(tmp_path, tmp_path / "absent")
    assert result["model"].values.tolist() == ["A", "B", "C", "D", "absent"]
    for reason, phrase in zip(result["reason"].values[2:], ("C.mod:", "JSON", "no model file"), strict=True):
        assert phrase in reason
    assert np.isfinite(result["loss"]).values.all(axis=1).tolist() == [True, False, False, False, False]


@pytest.mark.slow
def test_many_files_go_to_processes_with_the_same_result(tmp_path):
    for k in range(8):
        write_base_model(tmp_path, f"M{k}", 0.05 + k / 20, al=k == 3)
    rules = ["Taylor", "a*inflation + 0.5*outputgap"]
    xr.testing.assert_identical(*(compared(tmp_path, rules=rules, workers=count) for count in (1, 2)))
