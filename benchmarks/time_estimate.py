"""The default estimate of sw2007 against tempering from the prior: its cost, and its largest gaps from that result."""

import time

import pandas as pd

import dsgevar

SEEDS = range(1, 6)


def measure() -> pd.DataFrame:
    posterior = dsgevar.load("sw2007").posterior()
    posterior.log_density()  # so that compiling is not timed
    rows = {}
    reference = None
    for sampler, seed in [("smc", 100), *(("quick", seed) for seed in SEEDS)]:
        began = time.process_time()
        fit = posterior.estimate(seed=seed, sampler=sampler, workers=1, progress=False)
        seconds = time.process_time() - began
        summary = fit.summary()
        reference = summary if reference is None else reference
        rows[f"{sampler}, seed {seed}"] = {
            "CPU seconds": seconds,
            "thousands of evaluations": sum(fit.evaluations.values()) / 1000,
            "ESS for each CPU second": summary["ess"].min() / seconds,
            "mean, % of an sd": 100 * ((summary["mean"] - reference["mean"]) / reference["sd"]).abs().max(),
            "sd, %": 100 * (summary["sd"] / reference["sd"] - 1).abs().max(),
            "log evidence": f"{fit.log_evidence:.2f} ± {fit.log_evidence_se:.2f}",
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["ratio"] = table["ESS for each CPU second"] / table["ESS for each CPU second"].iloc[0]
    return table
