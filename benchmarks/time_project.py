"""1,000 projections of sw2007 over 40 quarters with the bound, in CPU seconds, beside a forecast that ignores it."""

import time
from collections.abc import Callable
from functools import partial

import pandas as pd

import dsgevar

DRAWS, HORIZON = 1000, 40


def measure() -> pd.DataFrame:
    fit = dsgevar.load("sw2007").posterior().estimate(DRAWS, seed=1, sampler="mode", progress=False)
    project = partial(dsgevar.project, fit, HORIZON, bound=0.0)
    cases = {
        "forecast": partial(fit.forecast, HORIZON),
        "bound": project,
        "bound, after a slump": partial(project, shocks={"e_b": -1.5}),
        "bound and optimal policy": partial(project, weights={"pinfobs": 1, "y": 0.05}, smoothing=1),
    }
    project(draws=2)  # so that no case waits for the kernels
    seconds = pd.Series({name: _cpu_seconds(partial(case, draws=DRAWS)) for name, case in cases.items()})
    return pd.DataFrame({"seconds": seconds, "ratio": seconds / seconds["forecast"]}).rename_axis("case")


def _cpu_seconds(call: Callable[[], object]) -> float:
    began = time.process_time()
    call()
    return time.process_time() - began
