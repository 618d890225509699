"""Write functions/answers.json: Dynare 5.3's answers for our models with steady-state functions. Run it by hand."""

import json
import sys
from pathlib import Path

import numpy as np

import dsgevar

FOLDER = Path(__file__).parent / "functions"
sys.path.insert(0, str(FOLDER.parents[2] / "benchmarks"))

import dynare_peer  # noqa: E402

SOLUTION = """
answer.steady_state = oo_.dr.ys(1:M_.orig_endo_nbr);
answer.parameters = M_.params;
answer.irf = cell2mat(cellfun(@(x) oo_.irfs.([x '_e']), M_.endo_names(1:M_.orig_endo_nbr), 'Un', 0));
"""
# Dynare 5.3 no longer calls a function of the older form. This does it as Dynare 4.5 did.
AS_IN_OLDER_DYNARE = """function [ys, params, check] = peer_steadystate(ys, exo, M, options)
global M_
kept = M_;
M_.params = M.params; M_.param_names = char(M.param_names); M_.endo_names = char(M.endo_names);
[ys, check] = older_steadystate(ys, exo);
params = M_.params;
M_ = kept;
"""


def answers_for(path):
    files = {file.name: file.read_text() for file in FOLDER.glob("*.m")}
    if own := files.get(f"{path.stem}_steadystate.m"):
        files["peer_steadystate.m"] = AS_IN_OLDER_DYNARE if path.stem == "older" else own
    found = {}
    for case, options in (("levels", ""), ("logs", "loglinear, ")):
        if case == "levels" or path.stem != "calibrated":
            command = f"stoch_simul({options}order=1, irf=5, nograph, irf_plot_threshold=0);"
            found[case] = dynare_peer.run(path, command, SOLUTION, files)
    posterior = dsgevar.load(path).posterior()
    vectors = posterior.start * np.random.default_rng(1).uniform(0.8, 1.08, (3, len(posterior.names)))
    density = dynare_peer.log_posterior(path, "datafile='growth.csv'", posterior.names, vectors, True, files)
    return found | {"vectors": vectors.tolist(), "log_density": density["log_density"]}


if __name__ == "__main__":
    lines = [f'"{path.stem}": {json.dumps(answers_for(path))}' for path in sorted(FOLDER.glob("*.mod"))]
    (FOLDER / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
