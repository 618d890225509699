"""Write answers.json: Dynare 5.3's answers for our own model files. Run it by hand; the tests only read it.

With arguments, only the cases whose names begin with one of them are run again.
"""

import json
import sys
from pathlib import Path

import numpy as np

import dsgevar

HERE = Path(__file__).parent
MODELS = HERE.parent.parent / "models"
sys.path.insert(0, str(HERE.parent.parent / "benchmarks"))

import dynare_peer  # noqa: E402

SOLUTION = """
n = M_.orig_endo_nbr;
answer.steady_state = oo_.dr.ys(1:n);
answer.covariance = oo_.var;
answer.autocorrelation = diag(oo_.autocorr{2});
answer.decomposition = oo_.variance_decomposition;
answer.irf = [];
for shock = M_.exo_names'
  for variable = M_.endo_names(1:n)'
    answer.irf(end + 1, :) = oo_.irfs.([variable{1} '_' shock{1}]);
  end
end
"""

# Each case: the file, the arguments of `Model.posterior`, and the same choice as Dynare's options.
DS2008 = "datafile='ds2008.csv', first_obs=114, nobs=93"
# A point of the DSGE posterior's ridge, with very sticky wages and large labour supply shocks.
RIDGE = """2.59 0.111 0.823 0.898 0.843 0.832 1.49 0.362 12.4 0.256 1.2
    2.2 0.18 0.925 0.916 0.626 0.541 0.145 0.695 0.671 0.0734 14.3"""
GROWTH = {"growth": "first_obs=2", "growth_stated": "loglinear"}
LEVELS = "datafile='levels.csv', first_obs=5"
INCLUDED = {"fiscal.mod": (MODELS / "fiscal.mod").read_text(encoding="utf-8")}
# Each solution: the file, and more options for stoch_simul.
SOLUTIONS = {
    **{name: (HERE / f"{name}.mod", "") for name in ("features", "growth", "growth_stated", "operators", "trending")},
    **{name: (MODELS / f"{name}.mod", "") for name in ("nk3", "ds2008", "sw2007", "fiscal_full", "fiscal_news")},
    "growth loglinear": (HERE / "growth.mod", "loglinear,"),
    "growth hp_filter": (HERE / "growth.mod", "hp_filter=1600,"),
    "levels hp_filter": (HERE / "levels.mod", "hp_filter=1600, filtered_theoretical_moments_grid=4096,"),
}
POSTERIORS = {
    "features": (HERE / "features.mod", {}, "datafile='features.csv', first_obs=3, nobs=50, presample=4"),
    "nk3": (MODELS / "nk3.mod", {}, "datafile='nk3.csv', first_obs=115, nobs=100"),
    "endogenous": (HERE / "endogenous.mod", {}, "datafile='endogenous.csv', presample=4, endogenous_prior"),
    "sw2007": (MODELS / "sw2007.mod", {}, "datafile='sw2007.csv', first_obs=43, nobs=160, presample=4"),
    **{name: (HERE / f"{name}.mod", {}, f"datafile='growth.csv', {options}") for name, options in GROWTH.items()},
    "regimes": (HERE / "regimes.mod", {}, "datafile='growth.csv', first_obs=3, heteroskedastic_filter"),
    "levels diffuse": (HERE / "levels.mod", {}, f"{LEVELS}, diffuse_filter"),
    "levels wide": (HERE / "levels.mod", {"lik_init": 2, "presample": 3}, f"{LEVELS}, lik_init=2, presample=3"),
    "fiscal_full": (MODELS / "fiscal_full.mod", {"instruments": "ignore"}, "datafile='fiscal_full.csv', presample=4"),
    "ds2008 dsge": (MODELS / "ds2008.mod", {"method": "dsge"}, DS2008),
    "ds2008 var": (MODELS / "ds2008.mod", {"method": "var"}, f"{DS2008}, dsge_var=0.75, dsge_varlag=4"),
}

# Each set of paths: the file, its commands, and the script that gathers their results.
SMOOTHED = """
answer.variables = cell2mat(cellfun(@(x) oo_.SmoothedVariables.(x), M_.endo_names(1:M_.orig_endo_nbr)', 'Un', 0));
answer.shocks = cell2mat(cellfun(@(x) oo_.SmoothedShocks.(x), M_.exo_names', 'Un', 0));
"""
PARTS = "answer.parts = reshape(permute(oo_.shock_decomposition(1:M_.orig_endo_nbr, 1:end - 1, :), [2 1 3]), 1, []);"
FORECAST = """
gather = @(from) cell2mat(cellfun(@(x) from.(x)(:), M_.endo_names(1:M_.orig_endo_nbr)', 'Un', 0));
answer.mean = gather(oo_.forecast.Mean);
answer.upper = gather(oo_.forecast.HPDsup);
"""
CONDITIONAL = """
names = M_.endo_names(1:M_.orig_endo_nbr)';
answer.conditional = cell2mat(cellfun(@(x) oo_.conditional_forecast.cond.Mean.(x)(2:end), names, 'Un', 0));
"""
# Dynare's mean is that of its simulations, so their shocks are made negligible.
CONDITIONS = """
M_.Sigma_e = 1e-30 * eye(3);
conditional_forecast_paths;  var r; periods 1:2, 3; values 1.5, 1.2;  end;
conditional_forecast(parameter_set=calibration, controlled_varexo=(e_r), periods=6, replic=10);
"""
RULE = """
osr_params psi1 psi2;
osr_params_bounds;  psi1, 0.6, 4;  psi2, 0, 3;  end;
optim_weights;  p 1;  y 0.3;  r 0.5;  y, p 0.1;  end;
osr(opt_algo=2, nograph, irf=0);
"""
EXACT = "options_.riccati_tol = 0;"
ALL = "smoother, forecast=6, consider_all_endogenous"
SMOOTH = f"{EXACT}\nestimation(%s, mode_compute=0, mh_replic=0, plot_priors=0, nograph, order=1, {ALL});"
PATHS = {
    "paths calibrated": (
        HERE / "paths.mod",
        f"{EXACT}\ncalib_smoother(datafile='paths.csv');\nshock_decomposition(parameter_set=calibration, nograph);",
        SMOOTHED + PARTS,
    ),
    "paths from history": (
        HERE / "paths.mod",
        "histval;  y(0) = 0.4;  r(0) = 2;  g(0) = 0.3;  g(-1) = -0.2;  end;\n"
        "stoch_simul(order=1, irf=0);\nforecast(periods=6, nograph);",
        FORECAST,
    ),
    "paths conditional": (HERE / "paths.mod", f"stoch_simul(order=1, irf=0);{CONDITIONS}", CONDITIONAL),
    "paths rule": (
        HERE / "paths.mod",
        RULE,
        "answer.values = M_.params; answer.loss = oo_.osr.objective_function;",
    ),
    "growth": (HERE / "growth.mod", SMOOTH % "datafile='growth.csv', first_obs=2", SMOOTHED + FORECAST),
    "levels diffuse": (HERE / "levels.mod", SMOOTH % f"{LEVELS}, diffuse_filter", SMOOTHED + FORECAST),
}


def chosen(cases):
    return [(case, setup) for case, setup in cases.items() if case.startswith(tuple(sys.argv[1:]) or "")]


def main():
    answers = json.loads((HERE / "answers.json").read_text())
    for case, (path, options) in chosen(SOLUTIONS):
        command = f"stoch_simul({options} order=1, irf=6, nograph, irf_plot_threshold=0);"
        answers["solutions"][case] = dynare_peer.run(path, command, SOLUTION, INCLUDED)
    for case, (path, arguments, options) in chosen(POSTERIORS):
        posterior = dsgevar.load(path).posterior(**arguments)
        wobble = np.random.default_rng(1).uniform(-1, 1, (3, len(posterior.names)))
        vectors = np.vstack([posterior.start, posterior.start + 0.02 * wobble * (abs(posterior.start) + 0.1)])
        if case == "ds2008 dsge":
            vectors = np.vstack([vectors, np.array(RIDGE.split(), float)])
        found = dynare_peer.log_posterior(path, options, posterior.names, vectors, exact=True)
        del found["seconds"]
        answers["posteriors"][case] = {"arguments": arguments, "vectors": vectors.tolist(), **found}
    for case, (path, commands, script) in chosen(PATHS):
        answers.setdefault("paths", {})[case] = dynare_peer.run(path, commands, script)
    lines = [
        f'"{kind}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in cases.items()) + "\n}"
        for kind, cases in answers.items()
    ]
    (HERE / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
