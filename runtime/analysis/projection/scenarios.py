"""A projection under each of the policies that a question names."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Integers
from ...base.memory import check_fits
from ...base.parallel import blocks
from ...solving.compiled import Block
from ...solving.solutions import square_root
from .effects import Economy, news_impacts, rate_coefficient
from .optimal import Commitment, best_commitment
from .origin import Origin, Takeover, take_over
from .question import Loss, Policy, ProjectionQuestion
from .simulation import OUTCOMES, UNSOLVED, Limits, paths_on, steer

BASELINE, OTHER_RULE, ANNOUNCED, UNANNOUNCED, OPTIMAL = "baseline", "other rule", "announced", "unannounced", "optimal"
PATH_DIMS = ("scenario", "draw", "period", "variable")

_NUMBERS_IN_BLOCK = 2_000_000  # draws are taken in blocks, so that their effects need no more room than this


class Scenario(NamedTuple):
    takeover: Takeover
    limits: Limits
    loss: Loss | None = None


def project(origin: Origin, question: ProjectionQuestion, rng: np.random.Generator) -> xr.Dataset:
    """`dsgevar.project` describes the result. The origin's first case is the expected one, and its second random."""
    policy, draws = question.policy, len(origin.numbers)
    scenarios = _scenarios(origin, question)
    request = f"{draws:,} projections of {question.horizon:,} periods"
    size = 4 * len(scenarios) * len(question.names) + 4 * question.shocks.shape[1]
    check_fits(request, draws, question.horizon, size, cure="Ask for fewer draws, periods or variables.")
    noise = rng.standard_normal((draws, *question.shocks.shape, 1))

    found = []
    for scenario in scenarios.values():
        takeover = scenario.takeover
        sizes = square_root(takeover.origin.solutions.block(Block.SHOCK_COVARIANCE))
        random = sizes[:, None] @ noise[takeover.kept]
        shocks = np.concatenate([np.zeros_like(random), random], axis=3) + question.shocks[..., None]
        found.append(follow(scenario, policy, question.names, shocks, draws))
    paths, outcomes = (np.stack(parts) for parts in zip(*found, strict=True))
    arrays = {
        "paths": (PATH_DIMS, paths[..., 1]),
        "expected": (PATH_DIMS, paths[..., 0]),
        "outcome": (PATH_DIMS[:2], outcomes[..., 1]),
        "expected_outcome": (PATH_DIMS[:2], outcomes[..., 0]),
    }
    coords = {"scenario": list(scenarios), "draw": origin.numbers, "variable": question.names}
    return xr.Dataset(arrays, coords, described(policy))


def described(policy: Policy) -> dict[str, str | float]:
    """The attributes of a result."""
    codes = ", ".join(f"{code} {name}" for code, name in enumerate(OUTCOMES))
    bound = {} if policy.bound is None else {"bound": policy.bound}
    return {"rate": policy.rate, **bound, "outcomes": codes}


def _scenarios(origin: Origin, question: ProjectionQuestion) -> dict[str, Scenario]:
    policy = question.policy
    unpromised = Limits(np.empty(0), True, policy.bound)
    own = in_force = take_over(origin, None, policy.rate)
    scenarios = {BASELINE: Scenario(own, unpromised)}
    if policy.other:
        in_force = take_over(origin, policy.other, policy.rate)
        scenarios[OTHER_RULE] = Scenario(in_force, unpromised)
    if len(question.promise):
        scenarios[ANNOUNCED] = Scenario(in_force, Limits(question.promise, True, policy.bound))
        scenarios[UNANNOUNCED] = Scenario(in_force, Limits(question.promise, False, policy.bound))
    if question.loss:
        scenarios[OPTIMAL] = Scenario(own, unpromised, question.loss)
    return scenarios


def follow(scenario: Scenario, policy: Policy, names: list[str], shocks: Floats, draws: int) -> tuple[Floats, Integers]:
    """The paths in levels (draw, period, variable, case) and their outcomes (draw, case), for all `draws`.

    `shocks` (draw, period, shock, case) are for the draws that the scenario keeps. The others get NaN.
    """
    _, horizon, n_shocks, cases = shocks.shape
    takeover = scenario.takeover
    paths = np.full((draws, horizon, len(names), cases), np.nan)
    outcomes = np.full((draws, cases), UNSOLVED, np.int64)
    foresight = _foresight(scenario.limits, policy)
    each_draw = (horizon + 2 * policy.foresight) * len(names) * (horizon + foresight + n_shocks)
    for rows in blocks(len(takeover.kept), max(_NUMBERS_IN_BLOCK // each_draw, 1)):
        kept = takeover.kept[rows]
        block = Takeover(kept, takeover.origin.select(rows), takeover.state[rows], takeover.last_rate[rows])
        paths[kept], outcomes[kept] = _follow_block(scenario._replace(takeover=block), policy, names, shocks[rows])
    return paths, outcomes


def _foresight(limits: Limits, policy: Policy) -> int:
    """For how many periods ahead the rate may be held."""
    return len(limits.promise) + (0 if limits.bound is None else policy.foresight)


def _follow_block(scenario: Scenario, policy: Policy, names: list[str], shocks: Floats) -> tuple[Floats, Integers]:
    origin, horizon = scenario.takeover.origin, shocks.shape[1]
    solutions = origin.solutions
    foresight = _foresight(scenario.limits, policy)
    # The best policy departs from the rule until well after the periods that are shown.
    departures = horizon + policy.foresight if scenario.loss else foresight
    periods = horizon + 2 * max(foresight, policy.foresight if scenario.loss else 0)
    news = news_impacts(solutions, policy.equation, departures, policy.attention)
    if policy.bound is not None and not scenario.loss:  # the bound can only raise the rate above the rule's
        news *= rate_coefficient(solutions, policy.equation, policy.rate)[:, None, None]
    economy = Economy(solutions, scenario.takeover.state, news)

    on_rate, on_names = economy.effects([policy.rate], periods), economy.effects(names, horizon)
    if scenario.loss:
        commitment = _commitment(scenario.loss, scenario.takeover, economy, policy.rate, periods, foresight)
        on_rate, on_names = commitment.applied(on_rate), commitment.applied(on_names)
    course = steer(on_rate, origin.baseline(solutions, [policy.rate], periods)[..., 0], shocks, scenario.limits)
    return paths_on(course, on_names, shocks) + origin.baseline(solutions, names, horizon)[..., None], course.outcomes


def _commitment(
    loss: Loss, takeover: Takeover, economy: Economy, rate: str, periods: int, foresight: int
) -> Commitment:
    names = list(loss.weights)
    on_gaps = economy.effects(names, periods)
    baseline = takeover.origin.baseline(economy.solutions, names, periods)
    for name, target in loss.targets.items():
        column = names.index(name)
        on_gaps.of_past[:, :, column] += baseline[:, :, column, None] - target
    return best_commitment(loss, on_gaps, economy.effects([rate], periods), takeover.last_rate, foresight)
