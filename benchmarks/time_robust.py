"""Rules across the Macroeconomic Model Data Base, on two cores. MODELBASE names its folder of models."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import dynare_peer
import numpy as np
import pandas as pd
import scipy.io

import dsgevar
from dsgevar.runtime.base.cache import cache_folder
from dsgevar.runtime.policy.robust.common import COMMON_RULES
from dsgevar.setup.common_rules import common_rule
from dsgevar.setup.modelbase import PARAMETERS

TWENTY = """US_SW07 US_ACELm US_CD08 US_DG08 US_DNGS15 US_FM95 US_IAC05 US_IR11 US_JPT11 US_OW98 US_PM08 US_RA07 EA_SW03
EA_CW05ta EA_GE10 EA_SR07 NK_RW97 NK_LWW03 NK_BGG99 NK_GK11""".split()
SAMPLE = ("NK_RW97", "US_SW07", "EA_SR07")
FORM = "rho*interest(-1) + a*inflation + b0*outputgap + b1*outputgap(-1)"
COMPARED = ("interest", "inflation", "outputgap")


def measure() -> pd.DataFrame:
    if "MODELBASE" not in os.environ:
        return pd.DataFrame({"note": ["Set MODELBASE to your copy of the base."]})
    base = Path(os.environ["MODELBASE"])
    dsgevar.compare_rules("nk3", FORM, progress=False)  # the kernels are compiled once for an installation
    rows: dict[str, dict[str, Any]] = {
        "the whole base, nine rules": _cold_seconds([base], None),
        "four coefficients over 20 models": _cold_seconds([base / name for name in TWENTY], FORM),
    }
    for name in SAMPLE if dynare_peer.is_installed() else ():
        ours = _cold_seconds([base / name], None)
        theirs, gap = _against_dynare(base / name)
        rows[f"{name}, nine rules"] = ours | {
            "Dynare's CPU": theirs,
            "ratio": theirs / ours["CPU seconds"],
            "gap": f"{gap:.0e}",
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("task")


def _cpu_of_children() -> float:
    return os.times().children_user + os.times().children_system


def _cold_seconds(folders: list[Path], rules: str | None) -> dict[str, float]:
    """In a new process, whose cache holds the kernels and no model."""
    call = f"import sys, dsgevar; dsgevar.compare_rules(sys.argv[1:], {rules!r}, workers=2, progress=False)"
    with tempfile.TemporaryDirectory() as cache:
        shutil.copytree(cache_folder(), cache, dirs_exist_ok=True, ignore=shutil.ignore_patterns("records"))
        began, used = time.perf_counter(), _cpu_of_children()
        command = [sys.executable, "-W", "ignore", "-c", call, *map(str, folders)]
        subprocess.run(command, env=os.environ | {"DSGEVAR_CACHE": cache}, check=True)
        return {"seconds": time.perf_counter() - began, "CPU seconds": _cpu_of_children() - used}


def _against_dynare(folder: Path) -> tuple[float, float]:
    """Dynare's CPU seconds for the nine rules, run as the base's driver runs it; and the largest gap in a variance."""
    with tempfile.TemporaryDirectory() as name:
        work = Path(shutil.copytree(folder, Path(name, folder.name)))
        file = work / f"{folder.name}.mod"
        text = file.read_text(encoding="latin-1").replace("M_.param_names(i,:)", "M_.param_names{i}")  # since 4.6
        file.write_text(
            f"{text}\nstoch_simul(order=1, irf=20, ar=20, noprint, nograph) {' '.join(COMPARED)};\n", "latin-1"
        )
        script = f"addpath {dynare_peer.DYNARE}\n"
        for rule in COMMON_RULES:
            values = dict(zip(PARAMETERS, common_rule(rule), strict=True)) | {"std_r_": 1.0, "std_r_quart": 0.25}
            scipy.io.savemat(Path(name, f"{rule}.mat"), values)
            script += f"copyfile('../{rule}.mat', '../policy_param.mat');\ndynare {folder.name}\n"
            script += f"if ~info(1), dlmwrite('../{rule}.txt', diag(oo_.var), 'precision', 17); end\n"
        (work / "main.m").write_text(script)
        used = _cpu_of_children()
        subprocess.run(["octave", "--no-gui", "--quiet", "main.m"], cwd=work, check=True, capture_output=True)
        seconds = _cpu_of_children() - used
        theirs = {path.stem: np.loadtxt(path) for path in Path(name).glob("*.txt")}
    ours = dsgevar.compare_rules(folder, progress=False)["variance"].isel(model=0).sel(variable=list(COMPARED))
    if set(theirs) != set(ours.dropna("rule")["rule"].values):
        sys.exit(f"{folder.name}: Dynare solves the model under other rules than we do")
    return seconds, max(float(abs(ours.sel(rule=rule) / values - 1).max()) for rule, values in theirs.items())
