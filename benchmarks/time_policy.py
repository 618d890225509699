"""One policy loss for ds2008, on one thread, in microseconds, against the same in plain NumPy and SciPy."""

import sys
import time
from functools import partial

import numpy as np
import pandas as pd
from timing import median_seconds

import dsgevar
from dsgevar.fit import estimate_of
from dsgevar.model import file_of
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.policy.analyses import ANALYSES, Analyst
from dsgevar.setup.policy import PolicyRequest, resolve_policy
from support.plain_policy import PlainPolicy


def measure() -> pd.DataFrame:
    model = dsgevar.load("ds2008")
    fit = model.posterior().estimate(200, seed=1, sampler="mode", progress=False)
    analyst = Analyst(estimate_of(fit), resolve_policy(file_of(model), PolicyRequest()))
    rules = [{"psi1": psi1, "psi2": psi2} for psi1 in np.linspace(1.25, 3, 9) for psi2 in np.linspace(0, 0.375, 6)]
    cases, rows = [(draw, rule) for draw in range(0, 200, 20) for rule in range(0, 54, 9)], {}
    with start_workers(1) as workers:
        for analysis in ANALYSES:
            analyst.evaluate(analysis, rules[:1], workers)
            began = time.perf_counter()
            variances, _ = analyst.evaluate(analysis, rules, workers)
            ours = (time.perf_counter() - began) / variances[..., 0].size
            # What does not depend on the rule is prepared outside the timing.
            calls = [partial(getattr(PlainPolicy(fit, analyst, draw), analysis), rules[rule]) for draw, rule in cases]
            gap = abs(
                analyst.question.loss(np.array([call() for call in calls]))
                / analyst.question.loss(variances)[tuple(zip(*cases, strict=True))]
                - 1
            ).max()
            if not gap < 1e-6:
                sys.exit(f"{analysis}: the plain version differs by {gap}")
            theirs = median_seconds(lambda call: call(), calls * 3)
            rows[analysis] = (1e6 * ours, 1e6 * theirs, theirs / ours, f"{gap:.0e}")
    return pd.DataFrame.from_dict(rows, "index", columns=["dsgevar", "plain", "ratio", "largest gap"]).rename_axis(
        "analysis"
    )
