"""Whole scripts against Dynare 5.3's frozen answers. dynare/freeze_scripts.py made them."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dsgevar
from support.folders import DYNARE

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::dsgevar.Notice")]

FOLDER = DYNARE / "scripts"
ANSWERS = json.loads(Path(os.environ.get("DSGEVAR_SCRIPT_ANSWERS", FOLDER / "answers.json")).read_text())
# With these, scripts that correlate different shocks share one compiled model.
ALL_PAIRS = "shocks; var e, u = 0; var u, v = 0; var e, v = 0; end;\n"


def column(step, table, name="mean", **where):
    rows = pd.DataFrame(step[table])
    for key, value in where.items():
        rows = rows[rows[key] == value]
    return rows[name].to_numpy()


def counterpart(step, key):
    """Our numbers for one of Dynare's keys, in its order."""
    kind, _, name = key.partition(" ")
    match kind:
        case "steady_state":
            return list(step[kind].values())
        case "roots":
            return [root for root in step[kind] if 1e-4 < root < 1e4]
        case "mean" | "variance":
            return [row[kind] for row in step["moments"].values()]
        case "autocorrelations":
            return list(next(iter(step[kind].values())).values())
        case "variance_decomposition":
            return [share for row in step[kind].values() for share in row.values()]
        case "conditional_variance_decomposition":
            return pd.DataFrame(step[kind]).drop(columns=["horizon", "variable"]).to_numpy().ravel()
        case "irf":
            variable, shock = name.split("_")
            return step[kind][shock][variable]
        case "mode":
            return sorted(step[kind].values())
        case "log_posterior":
            return [step["log_density"]]
        case "parts":
            return column(step, "shock_decomposition", variable=name)
        case "forecast":
            return column(step, kind, variable=name)
        case "upper":
            return column(step, "forecast", "upper" if "upper" in step["forecast"][0] else "q95", variable=name)[:1]
        case "smoothed":
            return column(step, "smoothed_variables", variable=name)
        case "shock":
            return column(step, "smoothed_shocks", shock=name)
    raise KeyError(key)


@pytest.fixture
def run(tmp_path, without_reports):
    for data in FOLDER.glob("*.csv"):
        shutil.copy(data, tmp_path)

    def steps_of(text):
        (tmp_path / "script.mod").write_text(text.replace("shocks;", f"{ALL_PAIRS}shocks;", 1))
        steps, error = [], None
        try:
            dsgevar.run(
                tmp_path / "script.mod", out=tmp_path / "run", seed=1, draws=20, progress=False, on_step=steps.append
            )
        except dsgevar.Error as caught:
            error = caught
        return [step.as_json() | {"mode": getattr(step.result, "mode", None)} for step in steps], error

    return steps_of


@pytest.mark.parametrize("seed", ANSWERS)
def test_script(run, seed):
    answer = ANSWERS[seed]
    steps, error = run(answer["text"])
    assert len(steps) >= len(answer["steps"]), error
    assert error is None or answer["fault"]
    tolerance = 1e-7
    for number, (step, expected) in enumerate(zip(steps, answer["steps"], strict=False)):
        assert step["command"] == expected["command"]
        if "mode" in expected:
            tolerance = 1e-4  # Dynare's search stops sooner than ours
        for key in expected.keys() - {"command"}:
            where = f"{key} at step {number}, {step['command']}, of\n{answer['text']}"
            found = np.array(counterpart(step, key), float)
            wanted = expected[key]
            if not np.isfinite(wanted).all():
                continue  # under loglinear, Dynare may take the logarithm of a lagged shock
            if "lik_init=2" in answer["text"] and len(found) < len(wanted):
                # We leave out the first period, so its shocks count among the initial values.
                if key.startswith("parts"):
                    found, wanted = (np.reshape(x, (4, -1)).sum(axis=0) for x in (found, wanted))
                wanted = wanted[1:]
            np.testing.assert_allclose(found, wanted, rtol=10 * tolerance, atol=tolerance, err_msg=where)
