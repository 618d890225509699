"""The narrative DSGE-VAR on fiscal: a Gibbs sweep against dense NumPy, and the two routes to the evidence."""

import time
from collections.abc import Callable
from unittest.mock import patch

import numpy as np
import pandas as pd
from timing import median_seconds

import dsgevar
from dsgevar.runtime.methods.narrative import sampler
from dsgevar.runtime.methods.narrative.gibbs import Gibbs
from support.inside import joint_of
from support.plain_narrative import PlainVar

ROUTES = ("bridged_evidence", "chib_within_geweke")


def measure() -> pd.DataFrame:
    posterior, rng = dsgevar.load("fiscal").posterior(weight=1, identification_weight=0.2), np.random.default_rng(1)
    problem = joint_of(posterior)
    moments = problem.moments.at(posterior.start[None])[1][0]
    gibbs, plain = Gibbs(problem.data, problem.dummies), PlainVar(problem.data, moments, problem.dummies)
    precision = gibbs.run(moments, rng, 100)[0][-1]
    sweep = median_seconds(lambda _: gibbs.run(moments, rng, 100), range(20)) / 100
    plain_sweep = median_seconds(lambda _: plain.sweep(precision, rng), range(50))

    seconds: dict[str, float] = {}

    def timed(route: Callable[..., tuple[float, float]]) -> Callable[..., tuple[float, float]]:
        def run(*arguments: object) -> tuple[float, float]:
            began = time.process_time()
            found = route(*arguments)
            seconds[route.__name__] = time.process_time() - began
            return found

        return run

    with patch.multiple(sampler, **{name: timed(getattr(sampler, name)) for name in ROUTES}):
        posterior.estimate(seed=1, progress=False)
    rows = {"one sweep": (sweep, plain_sweep), "bridge sampling, against Chib": tuple(seconds[name] for name in ROUTES)}
    table = 1000 * pd.DataFrame.from_dict(rows, "index", columns=["ms", "peer's ms"]).rename_axis("task")
    return table.assign(ratio=table["peer's ms"] / table["ms"])
