"""Write plans/answers.json: Dynare 5.3's answers under perfect foresight and optimal policy. Run it by hand."""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

FOLDER = Path(__file__).parent / "plans"
PERIODS = [1, 2, 3, 5, 8, 20]

TIGHT = "options_.solve_tolf = 1e-11; options_.dynatol.f = 1e-10; options_.dynatol.x = 1e-10; noted = {};\n"
DECLARED = "1:M_.orig_endo_nbr"
PATH = f"struct('path', oo_.endo_simul({DECLARED}, M_.maximum_lag + {PERIODS})')"
SOLUTION = f"struct('irf', oo_.irfs, 'steady_state', oo_.dr.ys({DECLARED}))"
VALUE = "struct('value', oo_.planner_objective_value)"
NOTES = {
    "simul|perfect_foresight_solver": PATH,
    "stoch_simul": SOLUTION,
    "evaluate_planner_objective": VALUE,
    "discretionary_policy": f"setfield({SOLUTION}, 'value', oo_.planner_objective_value)",
}
SAVE = "\nfile = fopen('{name}.json', 'w'); fputs(file, jsonencode(noted)); fclose(file);\n"


def main():
    names = sorted(path.stem for path in FOLDER.glob("*.mod"))
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(FOLDER, scratch, dirs_exist_ok=True)
        for name in names:
            text = (FOLDER / f"{name}.mod").read_text()
            for commands, note in NOTES.items():
                text = re.sub(rf"^(?:{commands})\b.*;$", rf"\g<0>\nnoted{{end + 1}} = {note};", text, flags=re.M)
            Path(scratch, f"plan_{name}.mod").write_text(TIGHT + text + SAVE.format(name=name))
        calls = "".join(f"dynare plan_{name} nograph;" for name in names)
        subprocess.run(["octave", "--no-gui", "-q", "--eval", f"addpath /usr/lib/dynare/matlab; {calls}"], cwd=scratch)
        answers = {name: json.loads(Path(scratch, f"{name}.json").read_text()) for name in names}
    lines = [f"{json.dumps(name)}: {json.dumps(steps)}" for name, steps in answers.items()]
    (FOLDER / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
