"""One log likelihood of sw2007 on 160 rows, in microseconds of CPU time, with gaps or changing volatility."""

import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from timing import MODELS

import dsgevar
from support.inside import problem_of

ROW, SERIES = np.arange(160)[:, None], np.arange(7)
GAPS = {
    "complete": np.zeros((160, 7), dtype=bool),
    "a ragged edge": ROW + SERIES // 3 >= 160,
    "five holes": ROW == 20 + 30 * SERIES,
    "a series that starts late": (ROW < 60) & (SERIES == 2),
    "two series in every third row": (ROW % 3 != 2) & (SERIES < 2),
    "a tenth missing at random": np.random.default_rng(0).random((160, 7)) < 0.1,
}
VOLATILITIES = {
    "a break in volatility": "periods 81:160; scales 0.5;",
    "three volatile quarters": "periods 140 141 142; scales 5 9 3;",
    "a volatility for each row": f"periods {' '.join(map(str, range(1, 161)))}; scales {'1.1 0.9 ' * 80};",
}


def measure() -> pd.DataFrame:
    model = dsgevar.load("sw2007")
    data = pd.DataFrame(problem_of(model.posterior()).data, columns=model.observables)
    posteriors = {name: model.posterior(data.mask(gaps), sample=":", presample=0) for name, gaps in GAPS.items()}
    for name, sizes in VOLATILITIES.items():
        posteriors[name] = _with_volatility(sizes).posterior(data, sample=":", presample=0)
    times = in_turns(posteriors)
    return pd.DataFrame({"time": times, "ratio": times / times["complete"]}).rename_axis("data")


def in_turns(posteriors: dict[str, dsgevar.Posterior]) -> pd.Series:
    """Each one's least time. They take turns, because a shared machine's speed drifts."""
    rounds = [{name: _microseconds(posterior) for name, posterior in posteriors.items()} for _ in range(100)]
    return pd.DataFrame(rounds).min()


def _with_volatility(sizes: str) -> dsgevar.Model:
    text = (MODELS / "sw2007.mod").read_text(encoding="utf-8")
    text = text.replace(
        "\nestimation(", f"\nheteroskedastic_shocks; var e_b; {sizes} end;\nestimation(heteroskedastic_filter, "
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "volatile.mod")
        path.write_text(text, encoding="utf-8")
        return dsgevar.load(path)


def _microseconds(posterior: dsgevar.Posterior) -> float:
    theta = posterior.start
    seconds = timeit.timeit(lambda: posterior.log_likelihood(theta), timer=time.process_time, number=20)
    return 1e6 * seconds / 20
