"""Whole commands, in seconds, starting from an empty cache."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

STEPS = {
    "--help": "--help",
    "check of a new 40-equation model": "check sw2007",
    "solve of another new model": "solve ds2008_7shocks",
    "first likelihood, with its kernels": "loglik nk3",
    "first run, with all other kernels": "run ds2008 --seed 1",
    "the same run again": "run ds2008 --seed 1",
    "first likelihood of a new model": "loglik new.mod --data sw2007.csv",
    "likelihood of a cached model": "loglik new.mod --data sw2007.csv",
    "the 2008 study": "study",
}


def measure() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"DSGEVAR_CACHE": f"{folder}/cache"}

        def run(arguments: str) -> float:
            began, command = time.perf_counter(), [sys.executable, "-m", "dsgevar", *arguments.split()]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            return time.perf_counter() - began

        run("models sw2007")
        text = Path(folder, "sw2007.mod").read_text(encoding="utf-8")
        Path(folder, "new.mod").write_text(text.replace("+ mu_p;", "+ 1.01*mu_p;"), encoding="utf-8")
        return pd.DataFrame({"seconds": {step: run(arguments) for step, arguments in STEPS.items()}}).rename_axis(
            "step"
        )
