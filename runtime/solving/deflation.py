"""QZ on the core of a large model, and substitution for the variables that only follow the others.

A variable follows if it stands in one equation alone, without a lead, once the later followers' equations are set
aside. Measurement equations, long interest rates and the auxiliaries for their leads are such, and can be most of a
model. With the rules y_t = A s_{t-1} + B e_t known for all earlier variables, its equation gives its own row of them:

    c (A, B)[own] = -(LEAD A (A, B)[s] + CURRENT (A, B) + (LAG, SHOCK))[equation],

where c is its coefficient. It adds one root, the coefficient of its own lag over c, and leaves the core's as they are.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base import causes
from ..base.arrays import Matrix, Vector
from .compiled import Block, CompiledModel
from .gensys import STABLE_BELOW, Gensys, solve_qz

_LEAST_PIVOT = 1e-6  # as a share of the equation's largest coefficient


class Rules(NamedTuple):
    on_states: Matrix  # (variable, state)
    on_shocks: Matrix  # (variable, shock)
    moduli: Vector  # of the roots, ascending; some at zero and at infinity may be left out


def solve_deflated(model: CompiledModel, coefficients: Vector, form: Gensys) -> Rules | None:
    """The unique stable solution. None if nothing follows or the core does not solve, which the whole can explain."""
    lead, current, lag = (model.matrix(block, coefficients) for block in (Block.LEAD, Block.CURRENT, Block.LAG))
    followers = find_followers(lead, current, lag)
    n, states = len(current), model.states
    if not 0 < len(followers) < n:
        return None
    equations, variables = (np.delete(np.arange(n), taken) for taken in zip(*followers, strict=True))
    expectations = np.flatnonzero(lead[np.ix_(equations, model.forwards)].any(axis=0))
    rows, columns = np.append(equations, n + expectations), np.append(variables, n + expectations)
    G0, G1 = form.G0[np.ix_(rows, columns)], form.G1[np.ix_(rows, columns)]
    core = solve_qz(replace(form, G0=G0, G1=G1, Psi=form.Psi[rows], Pi=form.Pi[np.ix_(rows, expectations)]))
    if core.cause != causes.OK:
        return None

    n_s = len(states)
    rules = np.zeros((n, n_s + len(model.shocks)))
    kept = np.flatnonzero(np.isin(states, variables))
    rules[np.ix_(variables, kept)] = core.transition[: len(variables), np.searchsorted(variables, states[kept])]
    rules[variables, n_s:] = core.impact[: len(variables)]
    given = np.hstack([lag[:, states], model.matrix(Block.SHOCK, coefficients)])
    for equation, variable in reversed(followers):
        (led,), (present,) = lead[equation].nonzero(), current[equation].nonzero()
        rest = given[equation] + current[equation, present] @ rules[present]
        if led.size:
            rest += lead[equation, led] @ rules[led, :n_s] @ rules[states]
        rules[variable] = -rest / current[equation, variable]
    own_roots = [abs(lag[place] / current[place]) for place in followers]
    return Rules(rules[:, :n_s], rules[:, n_s:], np.sort(np.append(core.moduli, own_roots)))


def find_followers(lead: Matrix, current: Matrix, lag: Matrix) -> list[tuple[int, int]]:
    """Each with its equation first. An equation holds none of the followers that are listed before its own."""
    holds = (lead != 0) | (current != 0) | (lag != 0)
    largest = np.maximum(abs(lead), np.maximum(abs(current), abs(lag))).max(axis=1)
    counts = holds.sum(axis=0)
    waiting = np.flatnonzero(counts == 1).tolist()
    followers = []
    while waiting:
        variable = waiting.pop()
        equation = int(holds[:, variable].argmax())
        place = (equation, variable)
        pivot = abs(current[place])
        is_stable = abs(lag[place]) < STABLE_BELOW * pivot
        if holds[place] and not lead[place] and is_stable and pivot > _LEAST_PIVOT * largest[equation]:
            followers.append(place)
            counts -= holds[equation]
            waiting += np.flatnonzero(holds[equation] & (counts == 1)).tolist()
            holds[equation] = False
    return followers
