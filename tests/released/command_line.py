"""The commands and flags that `--help` lists, and the keys of `--json` and of run.json."""

import contextlib
import io
import json
import os
import re
import shutil
from pathlib import Path
from unittest import mock

from dsgevar.cli import main

FEW = "--draws 100 --seed 1"
# In order, since the later ones open what the earlier ones have stored.
CALLS = [
    "models",
    "models nk3 --out copied",
    "data",
    "data nk3 --out built.csv",
    "check model.mod",
    "compile model.mod",
    "solve model.mod --irf 2",
    "loglik model.mod",
    "loglik model.mod --method policy-var --weight 1 --lags 1",
    "identify model.mod",
    f"svar --data data.csv --variables ffr,infl --instrument news=ffr --lags 1 {FEW} --out svar.html",
    f"run model.mod --particles 200 {FEW} --out run",
    f"estimate model.mod --method policy-var --weight 1,2 --lags 2 --minnesota --sample 4: {FEW} --out grid",
    f"estimate model.mod --sampler rwm --sample 4: {FEW} --no-report --out rwm",
    f"estimate model.mod --sampler random-blocks {FEW} --no-report --out blocks",
    f"estimate model.mod --sampler mode {FEW} --no-report --out mode",
    f"estimate model.mod -D NEWS --method narrative-var --weight 1,2 --lags 1 --thin 1 {FEW} --no-report --out news",
    "compare grid rwm",
    "policy grid --search",
    "report rwm --export exhibits --formats csv",
    "smooth rwm --variables y --draws 10",
    "decompose rwm --variables y --draws 10",
    "forecast grid --horizon 1 --condition ffr=5 --draws 20",
    "predictive rwm --draws 20",
    "score rwm --start 1999Q3 --horizon 1 --lags 2 --draws 50",
    "identify rwm",
]


def output_of(*arguments):
    printed, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
        try:
            main(list(arguments))
        except SystemExit as stop:
            assert not stop.code, (arguments, errors.getvalue())
    return printed.getvalue()


def help_rows(*command):
    """The lines of a help page, without colours and frames."""
    with mock.patch.dict(os.environ, COLUMNS="250"):
        text = re.sub(r"\x1b\[[\d;]*m", "", output_of(*command, "--help"))
    return [line.strip(" │|*") for line in text.splitlines()]


def commands():
    """The first word of each row of a table that is not a flag."""
    return [found[1] for row in help_rows() if (found := re.match(r"([a-z][\w-]*)  +\S", row))]


def flags(*command):
    """Those that head a row. A flag that another's description mentions does not count."""
    heads = [re.match(r"(-[\w-]+[\s,/]*)*", row)[0] for row in help_rows(*command)]
    return sorted(flag for head in heads for flag in re.findall(r"-[\w-]+", head))


def json_outputs(folder):
    """The result of each call, and each run.json that the calls store in the folder."""
    for name in ("model.mod", "data.csv"):
        shutil.copy(Path(__file__).with_name(name), folder)
    with contextlib.chdir(folder):
        found = {call: json.loads(output_of(*call.split(), "--json")) for call in CALLS}
        return found | {path.as_posix(): json.loads(path.read_bytes()) for path in sorted(Path().glob("*/run.json"))}


def outline(value):
    """The keys alone. Of a table's rows, which are alike, the first stands for all."""
    if isinstance(value, list):
        rows = [outline(row) for row in value]
        if not any(rows):
            return None
        return rows[:1] if all(row == rows[0] for row in rows) else rows
    if not isinstance(value, dict):
        return None
    # Which causes of rejection occur is a matter of chance.
    inner = {key: {"ok": None} if key == "evaluations" else outline(item) for key, item in value.items()}
    first = next(iter(inner), None)
    if len(inner) > 6 and inner[first] and all(item == inner[first] for item in inner.values()):
        return {first: inner[first]}
    return inner


def missing_keys(released, value, path=""):
    """The paths of an outline that a value lacks."""
    if not released:
        return []
    if type(value) is not type(released):
        return [path]
    present = dict(enumerate(value)) if isinstance(value, list) else value
    missing = []
    for key, inner in enumerate(released) if isinstance(released, list) else released.items():
        missing += missing_keys(inner, present[key], f"{path}/{key}") if key in present else [f"{path}/{key}"]
    return missing
