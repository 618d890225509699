"""The table of fates is whole and consistent, and the reader does what it says."""

from collections import Counter

import numpy as np
import pytest

import dsgevar
from dsgevar.modelspec.fates import of_fields, of_options, of_statements
from dsgevar.modelspec.fates.rows import Fate
from support import fate_tables
from support.texts import AR1, linear

DATA = {"y": [1.2, 0.3, 1.9, 0.8]}
PRIOR = "estimated_params; rho, beta_pdf, 0.5, 0.2; end;\n"
TABLES = {
    "statements": (*of_statements.STATEMENT_RULES, *of_statements.BLOCK_RULES, *of_statements.FUNCTION_RULES),
    "files": of_statements.FILE_RULES,
    "fields": of_fields.FIELD_RULES,
    **of_options.OPTION_RULES,
}


def statements_with(*fates):
    return [name for name, rule in of_statements.STATEMENTS.items() if rule.fate in fates]


def written(keyword):
    return f"{keyword}; end;" if keyword in of_statements.BLOCKS else f"{keyword};"


@pytest.mark.parametrize("table", TABLES)
def test_a_name_has_one_fate_and_all_but_obedience_has_a_reason(table):
    counts = Counter(name for rule in TABLES[table] for name in rule.names)
    assert [name for name, count in counts.items() if count > 1] == []
    assert all(rule.reason for rule in TABLES[table] if rule.fate is not Fate.OBEYED)


def test_the_manual_shows_this_table():
    page = fate_tables.PAGE.read_text(encoding="utf-8")
    assert page.count("<!-- table:") == 6
    assert page == fate_tables.with_tables(page), "Run tests/support/fate_tables.py."


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_every_refused_statement_is_refused_by_name_or_stops_what_it_bears_on(load_text):
    for keyword in set(statements_with(Fate.REFUSED)) - {"histval_file"}:
        with pytest.raises(dsgevar.UnsupportedError, match=keyword):
            load_text(AR1 + PRIOR + written(keyword)).posterior(DATA)


def test_every_harmless_statement_leaves_the_likelihood_alone(load_text):
    harmless = "\n".join(map(written, statements_with(Fate.IDLE, Fate.OMITTED)))
    plain, full = (load_text(AR1 + PRIOR + text).posterior(DATA) for text in ("", harmless))
    assert full.log_likelihood([0.3]) == plain.log_likelihood([0.3])


def test_every_refused_option_of_estimation_is_refused_by_name(load_text):
    for name, rule in of_options.OPTIONS["estimation"].items():
        if rule.fate is Fate.REFUSED:
            with pytest.raises(dsgevar.UnsupportedError, match=name):
                load_text(f"{AR1}{PRIOR}estimation({name});").posterior(DATA)


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("options_.Harvey_scale_factor = 100;", "Harvey_scale_factor"),
        ("options_.partial_information = 1;", "partial_information"),
        ("options_.dataset.file = 'other.csv';", "options_.dataset.file"),
        ("options_.first_obs(2) = 3;", "first_obs"),
        ("options_.initialize_estimated_parameters_with_the_prior_mode = 1;", "prior's mode"),
        ("options_.conditional_likelihood.status = true;", "inversion filter"),
        ("irf_calibration; y(1:4), e, +; end;", "irf_calibration"),
        ("moment_calibration; y, y(-1), [0.2, 0.4]; end;", "moment_calibration"),
    ],
)
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_what_would_change_an_estimate_is_refused(load_text, line, phrase):
    with pytest.raises(dsgevar.UnsupportedError, match=phrase):
        load_text(f"{AR1}{PRIOR}{line}\nestimation;").posterior(DATA)


@pytest.mark.parametrize(
    "prior",
    [
        "rho.prior(shape=beta, mean=0.5, stdev=0.1);",
        "std(e).prior(shape=inv_gamma, mean=1,\n variance=4);",
        "[rho, mu].prior(shape=normal, mean=[0, 0], variance=[[1, 0], [0, 1]]);",
    ],
)
def test_a_dotted_prior_stops_an_estimation_but_not_a_solution(load_text, prior):
    model = load_text(AR1 + prior)
    assert model.solve().roots == pytest.approx([0.5])
    with pytest.raises(dsgevar.UnsupportedError, match=r"NAME\.prior"):
        model.posterior(DATA)


def test_files_that_dynare_would_run(load_text, tmp_path):
    (tmp_path / "model_prior_restrictions.m").write_text("function v = model_prior_restrictions(varargin)\nv = 0;")
    model = load_text(AR1 + PRIOR + "estimation;")
    assert model.solve().roots == pytest.approx([0.5])
    with pytest.raises(dsgevar.UnsupportedError, match="prior_restrictions"):
        model.posterior(DATA)
    with pytest.warns(dsgevar.Notice, match="prior_factors stands in"):
        load_text(AR1 + PRIOR + "prior_factors; rho, normal_pdf, 0.3, 0.02; end;").posterior(DATA)
    (tmp_path / "model" / "hooks").mkdir(parents=True)
    (tmp_path / "model" / "hooks" / "postprocessing.m").write_text("x = 1;")
    with pytest.raises(dsgevar.UnsupportedError, match=r"postprocessing\.m"):
        load_text(AR1)


@pytest.mark.parametrize(
    ("lines", "same_as"),
    [
        ("options_.first_obs = 2;", "estimation(first_obs=2);"),
        ("options_.nobs = 2; options_.nobs = NaN;", "estimation;"),
        ("bvar_density(presample=2) 1;", "estimation(presample=2);"),
        ("bvar_forecast(nobs=3) 4;", "estimation(nobs=3);"),
        ("unit_root_vars y;", "estimation(diffuse_filter);"),
    ],
)
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_options_come_into_force_in_other_ways(load_text, lines, same_as):
    texts = (f"{lines}\nestimation;", same_as)
    model = AR1.replace("mu*(1 - rho) + rho*y(-1)", "y(-1) + 0*rho") if "unit_root" in lines else AR1
    found, expected = (load_text(model + PRIOR + text).posterior(DATA).log_likelihood([0.3]) for text in texts)
    assert found == expected


def test_a_homotopy_leaves_its_last_values_in_force(load_text):
    setup = "homotopy_setup; rho, 0.5, 0.9; e, 1; end;\n"
    solution = load_text(AR1 + setup + "steady(homotopy_mode=1, homotopy_steps=5); stoch_simul;").solve()
    assert (solution.parameters["rho"], solution.steady_state["y"]) == pytest.approx((0.9, 11))
    assert load_text(AR1 + setup + "steady; stoch_simul;").solve().steady_state["y"] == pytest.approx(1)


def test_values_that_the_file_saves_come_back_in_place_of_an_old_file(load_text, tmp_path):
    (tmp_path / "kept.txt").write_text("rho 0.1\nmu 7\n")
    text = "steady; save_params_and_steady_state('kept.txt'); rho = 0.9; load_params_and_steady_state('kept.txt');"
    assert load_text(AR1 + text + "mu = 3*y;").parameters == pytest.approx({"rho": 0.5, "mu": 3})


def test_functions_on_shock_sizes(load_text):
    model = load_text(AR1 + "set_shock_stderr_value('e', 2*get_shock_stderr_by_name('e'))\n")
    assert model.solve().irf(1).item() == pytest.approx(1.4)


def test_an_estimation_holds_a_correlation_fixed_whatever_later_blocks_did_to_the_sizes(load_text):
    text = linear("y = e + u;", shocks="e u", tail="varobs y; shocks; corr e, u = 0.5; end;")
    with pytest.warns(dsgevar.Notice, match="keep their covariance"):
        model = load_text(text + "shocks; var e = 4; end; estimated_params; stderr u, 1; end; estimation;")
    variance = 4 + 9 + 2 * 0.5 * 2 * 3
    expected = -0.5 * np.sum(np.log(2 * np.pi * variance) + np.square(DATA["y"]) / variance)
    assert model.posterior(DATA).log_likelihood([3]) == pytest.approx(expected)


def test_a_covariance_that_misses_only_by_rounding_is_mended(load_text):
    # The third shock is the sum of the other two, and 0.70711 is a little above the square root of a half.
    text = linear("y = e + u - v;", shocks="e u v", tail="shocks; corr e, v = 0.70711; corr u, v = 0.70711; end;")
    with pytest.warns(dsgevar.Notice, match="no more than rounding"):
        solution = load_text(text).solve()
    assert solution.moments()["variance"].item() == pytest.approx(3 - 4 * 0.5**0.5, abs=1e-6)
    with pytest.raises(dsgevar.SolutionError, match="any distribution"):
        load_text(text.replace("0.70711", "0.71")).solve()


@pytest.mark.parametrize(
    ("old", "new", "phrase"),
    [
        ("+ e;", "+ 0*mu(+1) + e;", "'mu' is a parameter, so as in Dynare its lead changes nothing"),
        ("mu = 1;", "mu = 1 + y;", "the variable 'y' has no value yet"),
    ],
)
def test_check_warns_of_slips_that_dynare_misses(cli, tmp_path, old, new, phrase):
    (tmp_path / "m.mod").write_text(AR1.replace(old, new))
    status, _, errors = cli("check", "m.mod")
    assert status == 0
    assert phrase in " ".join(errors.split())
    (tmp_path / "m.mod").write_text(AR1 + "steady; mu = 1 + y;")
    assert cli("check", "m.mod")[2] == ""
