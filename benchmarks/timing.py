"""What the parts of the benchmark share."""

import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

import dsgevar
from support.inside import theta_of

MODELS = Path(__file__).parent.parent / "models"
DS2008_ROWS = "datafile='ds2008.csv', first_obs=114, nobs=93"
DS2008_VAR = f"{DS2008_ROWS}, dsge_var=0.75, dsge_varlag=4"


def typical_vectors(posterior: dsgevar.Posterior, count: int) -> np.ndarray:
    """Draws around the mode, where a sampler spends its time."""
    return theta_of(posterior.estimate(count, seed=1, sampler="mode", progress=False)).reshape(count, -1)


def median_seconds(function: Callable[[Any], object], arguments: Iterable[Any]) -> float:
    seconds = []
    for argument in arguments:
        began = time.perf_counter()
        function(argument)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)
