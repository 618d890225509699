"""Running dsgelab, as a peer to time and to check against.

pip install dsgelab==0.5.0

Its own reader of model files makes a state of every shock as well as of the process that the shock drives. The
model is written here in its native timing instead, which needs fewer states.
"""

import importlib.util
import time
from typing import Any

import numpy as np
import sympy
from peer_model import ONE, PeerModel, Row, Term, label, translate, write

import dsgevar
from support.inside import problem_of


def is_installed() -> bool:
    return importlib.util.find_spec("dsgelab") is not None


def log_posterior(posterior: dsgevar.Posterior, vectors: np.ndarray) -> dict[str, list[float]]:
    """The log likelihood at each vector, and the seconds that each took. No prior is evaluated."""
    problem = _problem(translate(posterior), problem_of(posterior).data, vectors[0])
    problem.filter(vectors[0])  # warms up, and raises where `log_likelihood` would only return -inf
    answer: dict[str, list[float]] = {"log_likelihood": [], "seconds": []}
    for theta in vectors:
        began = time.perf_counter()
        value = problem.log_likelihood(theta)
        answer["seconds"].append(time.perf_counter() - began)
        answer["log_likelihood"].append(value)
    return answer


def _problem(model: PeerModel, data: np.ndarray, start: np.ndarray) -> Any:
    from dsgelab import EstimationProblem, analytic_steady_state
    from dsgelab.symbolic import from_equations

    equations, states, jumps = _in_native_timing(model)
    observed = [f"observed_{name}" for name in model.observables]
    peer = from_equations(
        equations,
        states=states,
        jumps=jumps + observed,
        shocks=[label(shock) for shock in model.shocks],
        parameters=model.parameters,
        derivatives="jacobian",
    )

    # A closed form spares the peer a numerical search. It checks that all but the observables are indeed zero.
    constants = [row.get(ONE, sympy.S.Zero) for row in model.observables.values()]
    means = sympy.lambdify(sympy.symbols(model.parameters), constants, "math")
    zeros = dict.fromkeys(peer.names, 0.0)

    def steady_state(values: dict[str, float]) -> Any:
        levels = means(*(values[name] for name in model.parameters))
        return analytic_steady_state(peer, values, zeros | dict(zip(observed, levels, strict=True)))

    sizes = {size: f"stderr {label(shock)}" for shock, size in model.sizes.items()}
    return EstimationProblem(
        peer,
        data,
        dict(zip(model.parameters, start.tolist(), strict=True)),
        observed,
        free=[sizes.get(name, name) for name in model.parameters],
        steady_fn=steady_state,
        init="stationary",
    )


def _in_native_timing(model: PeerModel) -> tuple[list[str], list[str], list[str]]:
    """Equations, states and jumps. To the peer a shock is next period's, and it adds a state for each lag itself."""
    held: dict[str, None] = {}

    def text(row: Row, advance: int = 0) -> str:
        spelling = {}
        for term in row:
            name, shift = label(term.name), term.shift + advance
            if term.name in model.shocks and shift == 1:
                spelling[term] = name
                continue
            if term.name in model.shocks:
                held[term.name] = None
                name = f"held_{term.name}"
            spelling[term] = f"{name}({shift:+})" if shift else name
        return write(row, spelling)

    # Written one period ahead, an exogenous process is itself the state, and neither its lag nor its shock is.
    processes = [_process(row, model) for row in model.equations]
    equations = [text(row, 1 if name else 0) for row, name in zip(model.equations, processes, strict=True)]
    equations += [f"observed_{name} = {text(row)}" for name, row in model.observables.items()]
    equations += [f"held_{shock}(+1) = {label(shock)}" for shock in held]
    states = [label(name) for name in processes if name] + [f"held_{shock}" for shock in held]
    return equations, states, [label(name) for name in model.variables if name not in processes]


def _process(row: Row, model: PeerModel) -> str | None:
    """The variable that the equation makes a function of its own past and of shocks, if there is one."""
    terms = [term for term in row if term.name in model.variables]
    name = terms[0].name
    return name if Term(name, 0) in row and all(term.name == name and term.shift <= 0 for term in terms) else None
