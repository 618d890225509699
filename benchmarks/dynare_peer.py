"""Running Debian's Dynare 5.3 on Octave, as a peer to time and to check against.

apt-get install --no-install-recommends dynare octave-statistics octave-io
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

DYNARE = Path(os.environ.get("DYNARE_PATH", "/usr/lib/dynare/matlab"))

_POSTERIOR = """
vectors = dlmread('vectors.txt');
names = strsplit(strtrim(fileread('names.txt')), "\\n");
[~, order] = ismember(bayestopt_.name, names);
bounds = prior_bounds(bayestopt_, 0);
options_.qz_criterium = 1 + merge(options_.lik_init > 1, 1e-6, -1e-6);
objective = merge(options_.dsge_var > 0, @dsge_var_likelihood, @dsge_likelihood);
count = rows(vectors);
[answer.log_density, answer.log_prior, answer.seconds] = deal(zeros(1, count));
for i = 1:count
  x = vectors(i, order)';
  began = tic;
  value = objective(x, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
  answer.seconds(i) = toc(began);
  answer.log_density(i) = -value;
  answer.log_prior(i) = priordens(x, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);
end
"""


def is_installed() -> bool:
    return DYNARE.is_dir() and shutil.which("octave") is not None


def run(path: Path, command: str, script: str, files: dict[str, str] | None = None) -> dict[str, Any]:
    """Run the model with `command` in place of its own, then `script`, which fills the struct `answer`."""
    text = re.sub(r"^(stoch_simul|estimation)\(.*?;", "", path.read_text(encoding="utf-8"), flags=re.M | re.S)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for source in (*path.parent.glob("*.csv"), *path.parent.glob("*.inc")):
            shutil.copy(source, folder)
        for file, content in {"peer.mod": f"{text}\n{command}\n", **(files or {})}.items():
            (folder / file).write_text(content, encoding="utf-8")
        # Octave's jsonencode keeps only 15 decimal places, so numbers travel as text.
        save = "answer = structfun(@(x) sprintf('%.17g ', x'), answer, 'UniformOutput', false);"
        save += "file = fopen('answer.json', 'w'); fputs(file, jsonencode(answer)); fclose(file);"
        (folder / "main.m").write_text(f"addpath {DYNARE}\ndynare peer noclearall\n{script}\n{save}\n")
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        done = subprocess.run(
            ["octave", "--no-gui", "--quiet", "main.m"],
            cwd=folder,
            env=os.environ | threads,
            capture_output=True,
            text=True,
        )
        if not (folder / "answer.json").exists():
            raise RuntimeError(f"Dynare failed on {path}:\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}")
        answer = json.loads((folder / "answer.json").read_text())
    return {key: [float(x) for x in numbers.split()] for key, numbers in answer.items()}


def log_posterior(
    path: Path,
    options: str,
    names: list[str],
    vectors: np.ndarray,
    exact: bool = False,
    more: dict[str, str] | None = None,
) -> dict[str, Any]:
    """Dynare's log prior and log posterior at each vector, and the seconds that each took.

    Unless `exact`, Dynare's filter stops updating its gain once that changes by less than 1e-6.
    `more` are further files by name.
    """
    command = f"estimation({options}, mode_compute=0, mh_replic=0, plot_priors=0, nograph, order=1, prior_trunc=0);"
    files = {
        "names.txt": "\n".join(name.removeprefix("stderr ") for name in names),
        "vectors.txt": _rows(vectors),
        **(more or {}),
    }
    return run(path, command, "options_.riccati_tol = 0;" * exact + _POSTERIOR, files)


def random_walk(
    path: Path, options: str, start: np.ndarray, covariance: np.ndarray, draws: int
) -> tuple[np.ndarray, float]:
    """Dynare's own Metropolis chain with this proposal at the textbook scale, and the CPU seconds that it took.

    The model must estimate only parameters, because Dynare puts shock sizes first.
    """
    # mode_file is set by hand, because the preprocessor refuses that option beside use_calibration.
    scale = 2.38 / len(start) ** 0.5
    command = f"""xparam1 = dlmread('start.txt')'; hh = inv(dlmread('covariance.txt')); hh = (hh + hh')/2;
        save('-v6', 'given.mat', 'xparam1', 'hh');
        options_.mode_file = 'given'; began = cputime;
        estimation({options}, mode_compute=0, mh_replic={draws}, mh_nblocks=1, mh_jscale={scale},
                   mh_init_scale=0.01, mh_drop=0, nodiagnostic, nograph, plot_priors=0, order=1);"""
    script = """answer.seconds = cputime - began; answer.draws = [];
        for file = 1:numel(dir('peer/metropolis/peer_mh*_blck1.mat'))
          answer.draws = [answer.draws; load(sprintf('peer/metropolis/peer_mh%d_blck1.mat', file)).x2];
        end"""
    answer = run(path, command, script, {"start.txt": _rows(start[None]), "covariance.txt": _rows(covariance)})
    return np.reshape(answer["draws"], (-1, len(start))), answer["seconds"][0]


def _rows(matrix: np.ndarray) -> str:
    return "\n".join(" ".join(map(repr, row)) for row in matrix.tolist())
