"""One log posterior at a new parameter vector, on one thread, in microseconds."""

import statistics
import sys
from typing import Any

import dsgelab_peer
import dynare_peer
import numpy as np
import pandas as pd
import symbolicdsge_peer
from timing import DS2008_ROWS, DS2008_VAR, MODELS, median_seconds, typical_vectors

import dsgevar
from support import plain
from support.inside import problem_of

VECTORS, CHECKED = 200, 10
SW2007_ROWS = "datafile='sw2007.csv', first_obs=43, nobs=160"
# Each case: the model, our arguments, Dynare's options for the same, and whether the Python peers can do it.
CASES: list[tuple[str, dict[str, Any], str, bool]] = [
    ("sw2007", {"presample": 0}, f"{SW2007_ROWS}, fast_kalman_filter", True),
    ("sw2007", {"presample": 0, "weight": 1}, f"{SW2007_ROWS}, dsge_var=1, dsge_varlag=4", False),
    ("ds2008", {"method": "dsge"}, f"{DS2008_ROWS}, fast_kalman_filter", False),
    ("ds2008", {"method": "var"}, DS2008_VAR, False),
    ("nk3", {"sample": "115:194"}, "datafile='nk3.csv', first_obs=115, nobs=80, fast_kalman_filter", True),
]


def measure() -> pd.DataFrame:
    rows = {}
    for name, arguments, options, for_python_peers in CASES:
        posterior = dsgevar.load(name).posterior(**arguments)
        vectors, case = typical_vectors(posterior, VECTORS), f"{name} {posterior.method}"
        expected = [posterior.log_likelihood(theta) for theta in vectors[:CHECKED]]
        peers = {"Dynare": dynare_peer} | {"symbolicdsge": symbolicdsge_peer, "dsgelab": dsgelab_peer}
        for label, peer in peers.items():
            if not peer.is_installed() or not (for_python_peers or peer is dynare_peer):
                continue
            # Ours is timed on both sides of the peer, because a shared machine's speed drifts.
            before = median_seconds(posterior.log_density, np.tile(vectors, (25, 1)))
            answer = (
                _dynare(posterior, options, vectors) if peer is dynare_peer else peer.log_posterior(posterior, vectors)
            )
            ours = (before + median_seconds(posterior.log_density, np.tile(vectors, (25, 1)))) / 2
            gap, theirs = (
                abs(np.subtract(expected, answer["log_likelihood"][:CHECKED])).max(),
                statistics.median(answer["seconds"]),
            )
            if not gap < 0.01:
                sys.exit(f"{case}: {label} and dsgevar differ by {gap}")
            rows[case, label] = (1e6 * ours, 1e6 * theirs, theirs / ours, f"{gap:.0e}")
        if not any(key[0] == case for key in rows):
            rows[case, "none installed"] = (1e6 * median_seconds(posterior.log_density, vectors), np.nan, np.nan, "")
    index = pd.MultiIndex.from_tuples(rows, names=["work", "peer"])
    return pd.DataFrame(rows.values(), index, ["dsgevar", "peer", "ratio", "largest gap"])


def _dynare(posterior: dsgevar.Posterior, options: str, vectors: np.ndarray) -> dict[str, Any]:
    answer = dynare_peer.log_posterior(MODELS / f"{posterior.model.name}.mod", options, posterior.names, vectors)
    likelihoods = np.subtract(answer["log_density"], answer["log_prior"])[:CHECKED]
    gains = [_counting_gain(posterior, theta) if posterior.lags else 0 for theta in vectors[:CHECKED]]
    return answer | {"log_likelihood": likelihoods - gains}


def _counting_gain(posterior: dsgevar.Posterior, theta: np.ndarray) -> float:
    """What Dynare's DSGE-VAR gains by counting the p lags as observations, which is like adding p rows of zeros."""
    values, n = dict(zip(posterior.names, theta, strict=True)), len(posterior.model.observables)
    G, W = plain.var_moments(posterior.model, values, problem_of(posterior).data, posterior.lags)
    longer = np.vstack([W, np.zeros((posterior.lags, len(G)))])
    return plain.var_log_likelihood(G, longer, n, posterior.weight) - plain.var_log_likelihood(
        G, W, n, posterior.weight
    )
