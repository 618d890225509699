"""Small files that once gave a wrong number, or none. The right ones are Dynare 5.3's, or worked out by hand."""

from pathlib import Path

import pandas as pd
import pytest

import dsgevar

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def last(tmp_path):
    def step(name, **arguments):
        return dsgevar.run(CASES / name, out=tmp_path / "run", overwrite=True, progress=False, **arguments)[-1]

    return step


@pytest.mark.parametrize(
    ("name", "variable", "path"),
    [
        ("history_period.mod", "y", [0.0821]),
        ("history_then_change.mod", "y", [0.0893]),
        ("log_news.mod", "a", [0.7694, 0.8041, 0.7819]),
        ("known_path.mod", "y", [0.2, 0.3, 0.15]),
    ],
)
def test_forecasts(last, name, variable, path):
    means = [row["mean"] for row in last(name).as_json()["forecast"] if row["variable"] == variable]
    assert means[: len(path)] == pytest.approx(path, abs=5e-5)


def test_data_options_are_obeyed_without_a_datafile(last):
    parts = last("window.mod").data["contribution"].sel(variable="y")
    assert parts.sizes["period"] == 3
    assert parts[0].sel(source=["e", "initial values"]).values == pytest.approx([0.4549, 0.1830], abs=5e-5)


def test_relative_irf_reaches_a_later_estimation(last):
    impact, *_ = last("inherited_option.mod", draws=200, seed=1).as_json()["irf"]
    assert (impact["shock"], impact["variable"]) == ("u", "w")
    assert [impact[key] for key in ("q05", "median", "q95")] == pytest.approx([100] * 3)


def test_conf_sig_adds_its_band_to_the_usual_one(last):
    step = last("band_width.mod")
    first = step.as_json()["forecast"][0]
    assert [first[key] - first["mean"] for key in ("lower", "upper", "q95")] == pytest.approx(
        [-0.67449, 0.67449, 1.64485], abs=1e-5
    )
    assert "50% band" in str(step)


def test_the_files_seed_fixes_a_simulation_unless_the_caller_gives_one(last):
    first, again, other = (last("seed.mod", seed=seed).data["simulation"] for seed in (None, None, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_prior_restrictions_are_refused_by_name(last):
    with pytest.raises(dsgevar.UnsupportedError, match="prior_restrictions"):
        last("restricted.mod")


def test_homotopy(last):
    solution = last("homotopy.mod").result
    assert (solution.parameters["rho"], solution.steady_state["y"]) == pytest.approx((0.9, 10))


def test_an_unused_start_is_only_a_warning():
    with pytest.warns(dsgevar.Notice, match="'phi' is not estimated"):
        assert dsgevar.load(CASES / "unused_start.mod").posterior().log_density() == pytest.approx(-193.1408, abs=5e-5)


@pytest.mark.parametrize("name", ["declared_inline.mod", "var_log.mod"])
def test_newer_declarations(last, name):
    assert last(name).result.decision_rules().loc["y", "y(-1)"] == pytest.approx(0.7)


def test_a_group_of_both_shocks_leaves_only_the_initial_values(last):
    parts = last("shock_groups.mod").data["contribution"].sel(variable="w")
    assert parts["source"].values.tolist() == ["all", "initial values"]
    assert parts.sum("source").values == pytest.approx(pd.read_csv(CASES / "d.csv")["w"][:3])


@pytest.mark.parametrize(
    ("name", "phrase"),
    [("parameter_with_lead.mod", "'pie' is a parameter"), ("variable_too_early.mod", "no value yet")],
)
def test_check_warns(cli, name, phrase):
    status, _, errors = cli("check", CASES / name)
    assert status == 0
    assert phrase in errors
