"""A linear model as the effects on its paths of the past, of shocks, and of announced departures from its rule.

Add v to the policy rule of A E[y(+1)] + B y + C y(-1) + D e = 0, and let P be the solution's matrix on y(-1). A
departure that is announced for j periods ahead moves today's variables by

    w_j = (a F)^j g,        F = -(A P + B)^-1 A,        g = (A P + B)^-1 u,

where u marks the rule's row and a is the attention that people pay to announcements. Its effect in period t is

    M[t, j] = M[t - 1, j - 1] + P^t w_j.

Every policy is then a baseline plus M v (Laseen and Svensson 2011, "Anticipated alternative policy rate paths in policy
simulations"). The first axis of every array is the draw. The last axis of a state or a path is the case.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Vector, floats
from ...base.errors import OptionError
from ...solving.compiled import Block
from ...solving.solutions import Solutions


class Effects(NamedTuple):
    """On some variables, in deviations from their baseline. Each array runs over (draw, period, variable, ...)."""

    of_past: Floats  # by case
    of_shocks: Floats  # by shock, in the first period
    of_news: Floats  # by the period for which a departure is announced in the first


@dataclass(frozen=True)
class Economy:
    solutions: Solutions
    state: Floats  # (draw, state, case)
    news: Floats  # (draw, variable, period): the w_j

    def effects(self, names: list[str], periods: int) -> Effects:
        solutions = self.solutions
        outputs = [solutions.model.variables.index(name) for name in names]
        cases, shocks = self.state.shape[2], solutions.on_shocks.shape[2]
        impacts = np.concatenate([solutions.on_states @ self.state, solutions.on_shocks, self.news], axis=2)
        on_states = floats(impacts[:, solutions.states])
        transition = floats(solutions.on_states[:, solutions.states])
        loading = floats(solutions.on_states[:, outputs])
        first_news = cases + shocks
        found = np.empty((len(solutions), periods, len(outputs), impacts.shape[2]))
        found[:, 0] = impacts[:, outputs]
        for t in range(1, periods):
            found[:, t] = loading @ on_states
            found[:, t, :, first_news + 1 :] += found[:, t - 1, :, first_news:-1]
            loading = loading @ transition
        return Effects(*np.split(found, [cases, first_news], axis=3))


def news_impacts(solutions: Solutions, equation: int, periods: int, attention: float) -> Floats:
    """The w_j, shaped (draw, variable, period), for departures that raise the rule's left side less its right."""
    lead, current = solutions.block(Block.LEAD), solutions.block(Block.CURRENT)
    forwards = solutions.model.forwards
    current[:, :, solutions.states] += lead @ solutions.on_states
    in_rule = np.zeros((*lead.shape[:2], 1))
    in_rule[:, equation] = 1
    solved = np.linalg.solve(current, np.concatenate([in_rule, -attention * lead[:, :, forwards]], axis=2))
    on_next = floats(solved[:, :, 1:])
    impacts = np.empty((*lead.shape[:2], periods))
    impact = solved[:, :, :1]
    for j in range(periods):
        impacts[:, :, j] = impact[:, :, 0]
        impact = on_next @ floats(impact[:, forwards])
    return impacts


def rate_coefficient(solutions: Solutions, equation: int, rate: str) -> Vector:
    """The rule's coefficient on the current rate, which may reach it through identities such as robs = 4*r + 2."""
    model = solutions.model
    _, rows, columns = model.select(Block.LEAD, Block.CURRENT, Block.LAG)
    current = solutions.block(Block.CURRENT)
    per_unit = {model.variables.index(rate): np.ones(len(solutions))}
    waiting = list(per_unit)
    for variable in waiting:  # it grows as identities are followed
        if current[:, equation, variable].all():
            return current[:, equation, variable] * per_unit[variable]
        for row in rows[columns == variable].tolist():
            members = columns[rows == row].tolist()
            others = [other for other in members if other not in per_unit]
            if len(members) == 2 and others and current[:, row, members].all():
                per_unit[others[0]] = -per_unit[variable] * current[:, row, variable] / current[:, row, others[0]]
                waiting.append(others[0])
    raise OptionError(
        f"the policy rule ({model.equations[equation]}) sets neither {rate} nor a multiple of it",
        "Name the variable that it sets, with --rate NAME.",
    )
