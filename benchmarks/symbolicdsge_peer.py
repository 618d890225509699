"""Running SymbolicDSGE, as a peer to time and to check against.

pip install symbolicdsge==2.0.0.dev11
"""

import contextlib
import importlib.util
import io
import json
import time
from typing import Any

import numpy as np
from peer_model import ONE, PeerModel, Term, label, translate, write

import dsgevar
from support.inside import problem_of

REPEATS = 5
SHORT_RUN = 20  # draws
SECONDS_PER_RUN = 0.5
STEP = 1e-6  # so small that no proposal leaves the region where the model has a solution


def is_installed() -> bool:
    return importlib.util.find_spec("SymbolicDSGE") is not None


def log_posterior(posterior: dsgevar.Posterior, vectors: np.ndarray) -> dict[str, list[float]]:
    """The log likelihood at each vector, and the seconds per draw in several runs of the compiled sampler.

    The public `loglik` rebuilds its inputs at every call, so timing it would understate the peer's speed.
    """
    from SymbolicDSGE import DSGESolver, Estimator, ModelParser
    from SymbolicDSGE.bayesian import make_prior

    model = translate(posterior)
    points = [dict(zip(model.parameters, theta, strict=True)) for theta in vectors.tolist()]
    # JSON is valid YAML.
    config = ModelParser.from_string(json.dumps(_configuration(model, points[0]))).get()
    # Normal priors are the cheapest. The peer insists on sampling the sizes of shocks in logs.
    priors = {
        name: make_prior("normal", {"mean": x, "std": 1.0}, "log" if name in model.sizes.values() else None)
        for name, x in points[0].items()
    }
    estimator = Estimator(
        compiled=DSGESolver(config).compile(),
        y=np.array(problem_of(posterior).data),
        observables=[f"observed_{name}" for name in model.observables],
        estimated_params=priors,
        R=np.zeros((len(model.observables),) * 2),
        symmetrize=False,  # faster than the default, and still accurate
    )
    log_likelihood = [float(estimator.loglik(point)) for point in points]
    return {"log_likelihood": log_likelihood, "seconds": _seconds_per_draw(estimator, points[0])}


def _configuration(model: PeerModel, values: dict[str, float]) -> dict[str, Any]:
    """The peer's model file. It takes no lagged shocks, and no lags in observables, so variables carry those."""
    carried: dict[str, str] = {}
    in_equations: dict[Term, str] = {}
    for term in dict.fromkeys(term for row in model.equations for term in row if term != ONE):
        if term.name not in model.shocks:
            in_equations[term] = f"{label(term.name)}(t{term.shift:+})"
        elif term.shift:
            carried[f"held_{term.name}"] = label(term.name)
            in_equations[term] = f"held_{term.name}(t{term.shift:+})"
        else:
            in_equations[term] = label(term.name)
    in_observables: dict[Term, str] = {}
    for term in dict.fromkeys(term for row in model.observables.values() for term in row if term != ONE):
        if term.shift < 0:
            carried[f"lag{-term.shift}_{term.name}"] = f"{label(term.name)}(t{term.shift:+})"
            in_observables[term] = f"lag{-term.shift}_{term.name}(t)"
        else:
            in_observables[term] = f"{label(term.name)}(t{term.shift:+})"

    equations = [f"{write(row, in_equations)} = 0" for row in model.equations]
    equations += [f"{name}(t) = {source}" for name, source in carried.items()]
    return {
        "variables": [*map(label, model.variables), *carried],
        "shocks": [label(shock) for shock in model.shocks],
        "equations": {
            "model": {f"equation_{i}": equation for i, equation in enumerate(equations)},
            "observables": {f"observed_{name}": write(row, in_observables) for name, row in model.observables.items()},
        },
        "calibration": {
            "parameters": values,
            "shocks": {"std": {label(shock): size for shock, size in model.sizes.items()}},
        },
    }


def _seconds_per_draw(estimator: Any, start: dict[str, float]) -> list[float]:
    """The difference between a long run and a short one, which cancels the cost of starting a run."""

    def run(draws: int) -> float:
        with contextlib.redirect_stdout(io.StringIO()):
            began = time.perf_counter()
            result = estimator.mcmc(
                n_draws=draws,
                burn_in=0,
                theta0=start,
                random_state=1,
                adapt=False,
                compute_map=False,
                proposal_cov=STEP**2 * np.eye(len(start)),
            )
            seconds = time.perf_counter() - began
        # An accepted proposal was certainly solved and filtered.
        if draws > SHORT_RUN and result.accept_rate < 0.9:
            raise RuntimeError(f"SymbolicDSGE accepted only {result.accept_rate:.0%} of its proposals")
        return seconds

    run(SHORT_RUN)  # anything compiled on first use
    extra = max(100, round(SECONDS_PER_RUN * SHORT_RUN / run(SHORT_RUN)))
    return [(run(SHORT_RUN + extra) - run(SHORT_RUN)) / extra for _ in range(REPEATS)]
