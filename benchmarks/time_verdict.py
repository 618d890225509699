"""The verdict on ds2008 under 20 seeds: the rule that each recommends, and its CPU seconds on one thread."""

import time

import pandas as pd

import dsgevar

SEEDS = range(1, 21)


def measure() -> pd.DataFrame:
    fit = dsgevar.load("ds2008").posterior().estimate(seed=1, progress=False)
    fit.policy(draws=30, progress=False)  # the kernels are compiled once for an installation
    rows = {}
    for seed in SEEDS:
        began = time.process_time()
        losses = fit.policy(seed=seed, workers=1, progress=False)
        seconds = time.process_time() - began
        about = {name: losses.attrs[name] for name in ("status", "worth_leaving")}
        rows[seed] = {**losses.attrs["recommended"], "worst regret": losses["worst_regret"].min().item(), **about}
        rows[seed]["CPU seconds"] = seconds
    return pd.DataFrame.from_dict(rows, "index").rename_axis("seed")
