"""Estimating ds2008 as a plain DSGE-VAR: the smallest effective sample size for each second."""

import time

import dynare_peer
import numpy as np
import pandas as pd
from timing import DS2008_VAR, MODELS

import dsgevar
from dsgevar.runtime.samplers.convergence import effective_sizes
from support.inside import theta_of

DYNARE_DRAWS = 20_000


def measure() -> pd.DataFrame:
    posterior, rows = dsgevar.load("ds2008").posterior(method="var"), {}
    posterior.estimate(100, seed=1, particles=200, progress=False)
    for draws, workers in ((4000, 1), (4000, 2), (20_000, 1), (20_000, 2)):
        wall, cpu = time.perf_counter(), time.process_time()
        fit = posterior.estimate(draws, seed=1, workers=workers, progress=False)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        rows[f"dsgevar, {draws} draws, {workers} workers"] = (wall, cpu, fit.summary()["ess"].min())
    if dynare_peer.is_installed():
        # Dynare is handed the true covariance and a start in the posterior. Our times include everything.
        theta = theta_of(fit).reshape(-1, len(posterior.names))
        chain, cpu = dynare_peer.random_walk(
            MODELS / "ds2008.mod", DS2008_VAR, theta.mean(axis=0), np.cov(theta.T), DYNARE_DRAWS
        )
        rows[f"Dynare, {len(chain)} draws"] = (np.nan, cpu, effective_sizes(chain[None]).min())
    table = pd.DataFrame.from_dict(rows, "index", columns=["seconds", "CPU seconds", "ess"]).rename_axis("run")
    table["ess per 1000 CPU seconds"] = 1000 * table["ess"] / table["CPU seconds"]
    if dynare_peer.is_installed():
        table["ratio to Dynare"] = table["ess per 1000 CPU seconds"] / table["ess per 1000 CPU seconds"].iloc[-1]
    alone = table["seconds"].shift().where(table.index.str.endswith("2 workers"))
    return table.assign(**{"speed-up, percent": 100 * alone / table["seconds"]})
