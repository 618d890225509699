"""Ten times the usual size. Each row is a process of its own, with kernels already built."""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from timing import MODELS, median_seconds

import dsgevar
from support import plain
from support.inside import spec_of


def linked_economies(count: int) -> str:
    """`count` copies of sw2007 in a chain, each with spending that follows a neighbour's output."""
    model = dsgevar.load(MODELS / "sw2007.mod")
    text = re.sub(r"//.*|\[name=.*\]", "", spec_of(model).source.text)
    head, block, tail = re.split(r"model\(linear\);|end;", text, maxsplit=2)
    rows = [row.strip() + ";" for row in block.split(";") if row.strip()]
    shared = [row for row in rows if row.startswith("#") and "pi(+1)" not in row]
    own = re.compile(rf"\b({'|'.join([*model.variables, 'rr'])})\b")
    copies = [own.sub(rf"\1_{i}", "\n".join(row for row in rows if row not in shared)) for i in range(1, count)]
    copies = [copy.replace("+ e_g", f"+ e_g + 0.001*y{f'_{i}' * bool(i)}(-1)") for i, copy in enumerate(copies)]
    declarations = "".join(f"var {' '.join(f'{name}_{i}' for name in model.variables)};\n" for i in range(1, count))
    return f"{head}{declarations}model(linear);\n" + "\n".join([*rows, *copies]) + f"\nend;{tail}"


def _likelihood(solutions: int, periods: int) -> tuple[float, float, float]:
    data = plain.simulate(dsgevar.load("sw2007"), periods, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        # A coefficient of its own keeps the model out of the cache.
        text = linked_economies(solutions).replace("+ mu_p;", f"+ {1 + np.random.default_rng().random() / 1e6}*mu_p;")
        Path(folder, "big.mod").write_text(text, encoding="utf-8")
        began = time.perf_counter()
        posterior = dsgevar.load(Path(folder, "big.mod")).posterior(data, sample=":", presample=0)
    if reason := posterior.explain():
        raise reason
    return time.perf_counter() - began, 1e6 * median_seconds(posterior.log_density, [posterior.start] * 50), 0.0


def _draws(draws: int) -> tuple[float, float, float]:
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        fit = dsgevar.load("nk3").posterior().estimate(draws, seed=1, out=folder, progress=False)
    return time.perf_counter() - began, np.nan, fit.draws.nbytes / 2**20


def _measured(name: str) -> tuple[float, ...]:
    function, *arguments = CASES[name]
    figures = function(*arguments)
    # Linux's own count: getrusage would include the parent's peak.
    return *figures, int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


CASES = {
    "38 equations, 160 periods": (_likelihood, 1, 160),
    "418 equations, 160 periods": (_likelihood, 11, 160),
    "38 equations, 1,600 periods": (_likelihood, 1, 1600),
    "nk3, 100,000 draws": (_draws, 100_000),
    "nk3, 1,000,000 draws": (_draws, 1_000_000),
}


def measure() -> pd.DataFrame:
    dsgevar.load("nk3").posterior().estimate(100, seed=1, particles=200, progress=False)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = dict(zip(CASES, pool.map(_measured, CASES), strict=True))
    columns = ["seconds from file to result", "microseconds for each likelihood", "draws kept, MiB", "peak memory, MiB"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("size")
