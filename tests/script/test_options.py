"""Changing any option that the table of fates calls obeyed moves the result, and a harmless one does not."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import dsgevar
from dsgevar.modelspec.fates.of_options import DATA_OPTIONS, OPTIONS
from dsgevar.modelspec.fates.rows import Fate

MODEL = """var y w k; varexo e u; parameters rho phi mu;
rho = 0.7; phi = 0.4; mu = 2;
model;
log(y/mu) = rho*log(y(-1)/mu) + e;
log(w) = phi*log(w(-1)) + 0.2*log(y(-1)/mu) + u;
k = y*w;
end;
steady_state_model; y = mu; w = 1; k = mu; end;
shocks; var e; stderr 0.1; var u; stderr 0.07; end;
varobs y w;
estimated_params; rho, beta_pdf, 0.6, 0.1; end;
heteroskedastic_shocks; var e; periods 3:4; scales 2; end;
homotopy_setup; mu, 3; end;
shock_groups(name=both); all = e, u; end;
conditional_forecast_paths; var k; periods 1; values 2.1; end;
osr_params phi; osr_params_bounds; phi, 0.3, 0.9; end; optim_weights; w 1; end;
"""
# A command in which OPTION stands for what is tried.
FORMS = {
    "steady": "steady(OPTION);",
    "check": "check(OPTION);",
    "stoch_simul": "stoch_simul(order=1, irf=2, OPTION);",
    "osr": "osr(order=1, irf=2, OPTION);",
    "estimation": "estimation(datafile=d, mode_compute=0, mh_replic=0, OPTION);",
    "calib_smoother": "calib_smoother(datafile=d, OPTION);",
    "shock_decomposition": "shock_decomposition(datafile=d, OPTION);",
    "forecast": "stoch_simul(order=1, irf=0); forecast(OPTION);",
    "conditional_forecast": "calib_smoother(datafile=d); conditional_forecast(periods=2, OPTION);",
    "identification": "identification(OPTION);",
    "smoother2histval": "calib_smoother(datafile=d); smoother2histval(OPTION); forecast(periods=1);",
    "data": "data(file=d, OPTION); estimation(mode_compute=0, mh_replic=0);",
}
SAMPLED = "mh_replic=400"
WIDE = "lik_init=2"
# For each option: what is tried, and any options that both runs have. Words in capitals are filled in by `outcome`.
TRIALS = {
    "datafile": "datafile=other",
    "file": "file=other",
    "xls_sheet": ("xls_sheet=second", "BOOK"),
    "xls_range": ("xls_range=A1:B9", "BOOK"),
    "first_obs": "first_obs=3",
    "last_obs": "last_obs=9",
    "nobs": "nobs=8",
    "presample": "presample=2",
    "prefilter": ("prefilter=1", "CENTRED"),
    "logdata": ("logdata", "loglinear"),
    "lik_init": WIDE,
    "diffuse_filter": ("diffuse_filter", WIDE),
    "kalman_algo": "kalman_algo=5",
    "order": "order=2",
    "qz_criterium": "qz_criterium=0.5",
    "homotopy_mode": "homotopy_mode=1",
    "irf": ("irf=3", "BAYESIAN"),
    "irf_shocks": ("irf_shocks=(u)", "BAYESIAN"),
    "relative_irf": ("relative_irf", "BAYESIAN"),
    "bayesian_irf": ("bayesian_irf, irf=2", SAMPLED),
    "ar": "ar=2",
    "periods": "periods=150",
    "drop": ("drop=20", "periods=150"),
    "hp_filter": "hp_filter=100",
    "one_sided_hp_filter": ("one_sided_hp_filter=100", "periods=150"),
    "conditional_variance_decomposition": ("conditional_variance_decomposition=[2]", "SAMPLED"),
    "print": ("print", "noprint"),
    "dsge_var": "dsge_var=2",
    "dsge_varlag": ("dsge_varlag=1", "dsge_var=2"),
    "prior_trunc": ("prior_trunc=0.45", "mode_compute=4"),
    "mode_compute": "mode_compute=4",
    "mode_file": "mode_file=found",
    "mh_replic": SAMPLED,
    "mh_nblocks": ("mh_nblocks=3", SAMPLED),
    "mh_drop": ("mh_drop=0.2", SAMPLED),
    "mh_conf_sig": ("mh_conf_sig=0.5", SAMPLED),
    "moments_varendo": ("moments_varendo", SAMPLED),
    "forecast": "forecast=2",
    "conf_sig": ("conf_sig=0.5", "FORECAST"),
    "consider_all_endogenous": ("consider_all_endogenous", "forecast=1"),
    "consider_all_endogenous_and_auxiliary": ("consider_all_endogenous_and_auxiliary", "forecast=1"),
    "consider_only_observed": ("consider_only_observed", "smoother"),
    "parameter_set": "parameter_set=prior_mode",
    "use_shock_groups": "use_shock_groups=both",
    "init_state": "init_state=1",
    "controlled_varexo": "controlled_varexo=(u)",
    "replic": "replic=50",
    "period": "period=4",
    "invars": "invars=(w)",
    "outvars": ("outvars=(w, y)", "invars=(y, w)"),
}
# These matter only to estimation.
ITS_OWN = {"BAYESIAN": f"{SAMPLED}, bayesian_irf, irf=2", "SAMPLED": SAMPLED, "FORECAST": "forecast=1"}


@pytest.fixture
def outcome(cli, without_reports):
    rng = np.random.default_rng(1)
    data, other = (pd.DataFrame(np.exp(rng.normal(0, 0.1, (30, 2))) * [2, 1], columns=["y", "w"]) for _ in range(2))
    data.to_csv("d.csv", index=False)
    other.to_csv("other.csv", index=False)
    savemat("found.mat", {"xparam1": [0.3]})

    def of(keyword, *options, is_off=False, then=""):
        """All that the user sees but warnings, or else the error."""
        stated = ", ".join(option for option in options if option)
        if "BOOK" in stated:
            with pd.ExcelWriter("book.xlsx") as book:
                data.to_excel(book, sheet_name="first", index=False)
                other.to_excel(book, sheet_name="second", index=False)
            stated = stated.replace("BOOK", "file=book" if keyword == "data" else "datafile=book")
        model = MODEL.replace("mu = 2;", "mu = 1;") if "CENTRED" in stated else MODEL
        stated = stated.replace("CENTRED", "loglinear")
        for mark, meaning in ITS_OWN.items():
            stated = stated.replace(mark, meaning if keyword == "estimation" else "")
        command = FORMS[keyword].replace("OPTION", stated.strip(", ")).replace(", )", ")")
        wrong_steady_state = "steady_state_model; k = 1; end;" if is_off else ""
        Path("m.mod").write_text(model + wrong_steady_state + command + then)
        sampling = {"sampler": "rwm"} if SAMPLED in stated else {"draws": 50}
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", dsgevar.Notice)
            try:
                step = dsgevar.run("m.mod", out="out", overwrite=True, seed=1, progress=False, **sampling)[-1]
            except dsgevar.Error as error:
                return error.cause
        substitutes = [str(each.message) for each in said if "order 1 stands in" in str(each.message)]
        return step.as_json(), "noprint" in str(step), len(substitutes)

    return of


def is_result(outcome):
    return not isinstance(outcome, str) and len(outcome[0]) > 1


def options_with(*fates):
    return [(keyword, name) for keyword in FORMS for name, rule in OPTIONS[keyword].items() if rule.fate in fates]


@pytest.mark.parametrize(("keyword", "name"), options_with(Fate.OBEYED))
def test_an_obeyed_option_moves_the_result(outcome, keyword, name):
    trial = TRIALS.get(name, name)
    tried, shared = (trial, "") if isinstance(trial, str) else trial
    has_wrong_steady_state = name == "nocheck"
    before = outcome(keyword, shared, is_off=has_wrong_steady_state)
    after = outcome(keyword, shared, tried, is_off=has_wrong_steady_state)
    assert after != before
    if name not in ("order", "qz_criterium", "kalman_algo"):  # these can only be refused where they would matter
        assert is_result(after), after
    if name != "nocheck":
        assert is_result(before), before


@pytest.mark.parametrize("keyword", FORMS)
def test_harmless_options_leave_the_result_alone(outcome, keyword):
    harmless = [name for own, name in options_with(Fate.IDLE, Fate.OMITTED, Fate.REPLACED) if own == keyword]
    # These are obeyed by a later command, or say that there is to be no history.
    tried = [name for name in harmless if name not in ("homotopy_mode", "outfile")]
    assert outcome(keyword, *tried) == outcome(keyword)


@pytest.mark.parametrize("name", DATA_OPTIONS)
def test_an_inherited_data_option_does_what_the_commands_own_does(outcome, name):
    trial = TRIALS.get(name, name)
    stated = trial if isinstance(trial, str) else ", ".join(reversed(trial))
    inherited = outcome("calib_smoother", stated, then="shock_decomposition;")
    assert inherited == outcome("shock_decomposition", stated)
