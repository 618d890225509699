"""Run generated scripts in Dynare 5.3, and write what each of their commands found.

    python freeze_scripts.py FIRST_SEED LAST_SEED ANSWERS.json

With no arguments it renews scripts/answers.json, the sample that the tests read. To compare dsgevar with a larger
batch, name its file in the environment variable DSGEVAR_SCRIPT_ANSWERS and run script/test_generated.py.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE.parent), str(HERE.parent.parent / "benchmarks")]

from dynare_peer import DYNARE  # noqa: E402

from support.scripts import is_command, script  # noqa: E402

SAMPLE = range(40)
# These take away Dynare's shortcuts, its figures and its questions.
EXACT = """options_.riccati_tol = 0; options_.solve_tolf = 1e-13; options_.dynatol.f = 1e-13;
options_.csminwel.tolerance.f = 1e-12; options_.filtered_theoretical_moments_grid = 2048;
options_.nograph = true; options_.plot_priors = 0; options_.nointeractive = true;
"""
# With no noise, the mean of Dynare's simulated conditional forecasts is exact.
NO_NOISE = "function x = randn(varargin)\nx = [];\nif ~nargin || ~ischar(varargin{1})\n  x = zeros(varargin{:});\nend\n"
RUN = """addpath %s
for name = strsplit('%s')
  cd(name{1});
  try
    evalc('dynare script nolog');
  catch fault
    file = fopen('fault.txt', 'w'); fputs(file, fault.message); fclose(file);
  end
  cd ..
end
"""


def with_notes(text):
    """The script as Dynare gets it, with a call of note_step.m after each command."""
    lines = []
    for line in text.splitlines():
        lines.append(line)
        if line.startswith("varobs"):
            lines.append(EXACT)
        if is_command(line):
            keyword = line.replace("(", " ").replace(";", " ").split()[0]
            listed = "{}" if keyword in ("steady", "check", "conditional_forecast") else "var_list_"
            lines.append(f"note_step('{keyword}', {listed});")
    return "\n".join(lines) + "\n"


def read_steps(folder):
    """Where Dynare has stopped with an error, these are the steps before it."""
    steps = []
    notes = folder / "steps.txt"
    for line in notes.read_text().splitlines() if notes.exists() else []:
        key, colon, numbers = line.partition(":")
        if colon:
            steps[-1][key] = [float(x) for x in numbers.split()]
        else:
            steps.append({"command": key})
    fault = folder / "fault.txt"
    return {"steps": steps, "fault": fault.read_text().strip() if fault.exists() else None}


def run_in_dynare(texts):
    with tempfile.TemporaryDirectory() as name:
        top = Path(name)
        (top / "shared").mkdir()
        (top / "shared" / "randn.m").write_text(NO_NOISE)
        shutil.copy(HERE / "scripts" / "note_step.m", top / "shared")
        for key, text in texts.items():
            shutil.copytree(HERE / "scripts", top / key, ignore=shutil.ignore_patterns("*.m", "*.json"))
            (top / key / "script.mod").write_text(with_notes(text))
        # A function keeps its variables while Dynare clears the base workspace.
        (top / "main.m").write_text("function main\n" + RUN % (f"{DYNARE} {top / 'shared'}", " ".join(texts)))
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        subprocess.run(["octave-cli", "-q", "--eval", "main"], cwd=top, env=os.environ | threads, capture_output=True)
        return {key: {"text": text, **read_steps(top / key)} for key, text in texts.items()}


def main(first=SAMPLE[0], last=SAMPLE[-1], path=HERE / "scripts" / "answers.json"):
    seeds = range(int(first), int(last) + 1)
    answers = {}
    for start in range(0, len(seeds), 20):
        answers |= run_in_dynare({str(seed): script(seed) for seed in seeds[start : start + 20]})
        lines = (f'"{seed}": {json.dumps(answer)}' for seed, answer in answers.items())
        Path(path).write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
