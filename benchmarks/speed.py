"""Time one evaluation of the log posterior in dsgevar and in Dynare, on one thread, in the same run.

    python benchmarks/speed.py

Both get the same parameter vectors, each of which needs a new solution, and their answers are compared first.
"""

import statistics
import sys
import time
import warnings
from pathlib import Path

import dynare_peer
import numpy as np

import dsgevar

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests"))

from support import plain  # noqa: E402

MODELS = ROOT / "models"
VECTORS, CHECKED = 200, 20
DS2008 = "datafile='ds2008.csv', first_obs=114, nobs=93, fast_kalman_filter"
CASES = [
    ("ds2008", {"method": "dsge"}, DS2008),
    ("ds2008", {"method": "var"}, f"{DS2008}, dsge_var=0.75, dsge_varlag=4"),
]


def typical_vectors(posterior: dsgevar.Posterior) -> np.ndarray:
    """Draws around the mode, where a sampler spends its time."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dsgevar.Notice)
        draws = posterior.estimate(VECTORS, seed=1, sampler="mode", progress=False).draws["posterior"]
    return np.column_stack([draws[name].values.ravel() for name in posterior.names])


def median_seconds(posterior: dsgevar.Posterior, vectors: np.ndarray) -> float:
    seconds = []
    for theta in np.tile(vectors, (25, 1)):
        began = time.perf_counter()
        posterior.log_density(theta)
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds)


def counting_gap(posterior: dsgevar.Posterior, theta: np.ndarray) -> float:
    """What Dynare's DSGE-VAR gains by counting the p lags as observations, which is like adding p rows of zeros."""
    if not posterior.lags:
        return 0.0
    model, values = posterior.model, dict(zip(posterior.names, theta, strict=True))
    G, W = plain.var_moments(model, values, posterior._data, posterior.lags)
    longer, n = np.vstack([W, np.zeros((posterior.lags, len(G)))]), len(model.observables)
    return plain.var_log_likelihood(G, longer, n, posterior.weight) - plain.var_log_likelihood(
        G, W, n, posterior.weight
    )


def main() -> None:
    if not dynare_peer.is_installed():
        sys.exit("Install the peer: apt-get install --no-install-recommends dynare octave-statistics octave-io")
    print(f"{'log posterior':16}{'dsgevar, us':>12}{'Dynare, us':>12}{'ratio':>8}{'largest gap':>13}")
    for name, arguments, options in CASES:
        posterior = dsgevar.load(name).posterior(**arguments)
        vectors = typical_vectors(posterior)
        peer = dynare_peer.log_posterior(MODELS / f"{name}.mod", options, posterior.names, vectors)
        ours = [posterior.log_density(theta) + counting_gap(posterior, theta) for theta in vectors[:CHECKED]]
        gap = abs(np.subtract(ours, peer["log_density"][:CHECKED])).max()
        if not gap < 0.01:
            sys.exit(f"{name} {posterior.method}: the answers differ by {gap}")
        fast, slow = median_seconds(posterior, vectors), statistics.median(peer["seconds"])
        print(f"{f'{name} {posterior.method}':16}{1e6 * fast:12.1f}{1e6 * slow:12.0f}{slow / fast:8.0f}{gap:13.1e}")


if __name__ == "__main__":
    main()
