"""Settling which rules to compare and how, from the caller's arguments and the file's `policy_analysis`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..modelspec.options import Options
from ..modelspec.other_rule import with_rule
from ..modelspec.policy_shocks import equations_using, policy_shocks
from ..modelspec.spec import ModelSpec, PolicyPlan
from ..runtime.base.arguments import named, real_number, whole_number
from ..runtime.base.arrays import Floats
from ..runtime.base.errors import ModelError, OptionError, listing, notify, suggest

_MOST_RULES = 100_000


@dataclass(frozen=True)
class PolicyRequest:
    """The caller's arguments. None leaves the choice to the file."""

    grid: Any = None
    baseline: Any = None
    weights: Any = None
    analyses: Any = None
    draws: int | None = None
    bound: float | None = None
    policy_shock: bool | None = None
    rule: str | None = None
    search: bool | None = None
    block: int = 0  # which of the file's policy_analysis blocks


@dataclass(frozen=True)
class PolicySetup:
    spec: ModelSpec  # with the form of rule that is on the grid
    rule: str  # that form, or "" for the estimated one
    grid: dict[str, list[float]]
    baseline: dict[str, float]
    weights: dict[str, float]
    draws: int
    bound: float
    analyses: Any  # None for all that the fit supports
    search: bool
    policy_shock: bool
    silenced: list[str]  # the shocks that are switched off

    def loss(self, variances: Floats) -> Floats:
        """The last axis runs over the weighted variables. NaN, for no variance, gives the bound."""
        return np.fmin(variances @ np.array(list(self.weights.values())), self.bound)


def resolve_policy(spec: ModelSpec, request: PolicyRequest) -> PolicySetup:
    blocks = [command for command in spec.commands if command.plan]
    block = blocks[request.block] if blocks else None
    plan = (block and block.plan) or PolicyPlan({}, {}, {})
    options = Options(block.statement if block else None, spec.source)

    stated = {
        name: named(name, getattr(plan, name) if getattr(request, name) is None else getattr(request, name))
        for name in ("grid", "baseline", "weights")
    }
    rule, estimated = str((options.text("rule") if request.rule is None else request.rule) or ""), spec
    if rule:
        spec = with_rule(spec, rule, [*stated["grid"], *stated["baseline"]])

    def given(name: str, known: Any, kind: str) -> dict[str, Any]:
        for key in stated[name]:
            if key not in known:
                cure = suggest(key, known, f"The model has {listing(known, 30)}.")
                raise OptionError(f"'{key}' in the {name} is not a {kind} of the model", cure)
        return stated[name]

    grid = {name: _axis(name, values) for name, values in given("grid", spec.parameters, "parameter").items()}
    baseline = {name: real_number(name, x) for name, x in given("baseline", spec.parameters, "parameter").items()}
    weights = {name: real_number(name, x) for name, x in given("weights", spec.variables, "variable").items()}
    if not grid:
        cure = "Give one, as in --grid psi1=1.5,2,2.5, or put a policy_analysis block in the model file."
        raise OptionError("there is no grid of rules", cure)
    if math.prod(map(len, grid.values())) > _MOST_RULES:
        raise OptionError(f"the grid has more than {_MOST_RULES:,} rules", "Use a coarser one.")
    if not any(weights.values()) or min(weights.values()) < 0:
        cause = "the loss needs at least one positive weight, and no negative one"
        raise OptionError(cause, "Give them, as in --weights infl=1 --weights gap=0.25.")
    bound = next(x for x in (request.bound, options.number("bound"), 100.0) if x is not None)
    if not real_number("bound", bound) > 0:
        raise OptionError(f"the bound on the loss cannot be {bound}", "Give a positive number.")
    keep_shock = "policy_shock" in options if request.policy_shock is None else request.policy_shock
    only_new = [name for name in baseline if rule and not equations_using(estimated, {name})]
    silenced = _check_rule(spec, [*grid, *(only_new if rule else baseline)], keep_shock)
    if rule:
        silenced += _check_rule(estimated, [name for name in baseline if name not in only_new], keep_shock)
    return PolicySetup(
        spec=spec,
        rule=rule,
        grid=grid,
        baseline=baseline,
        weights=weights,
        draws=whole_number("draws", options.count("draws", 1000, 1) if request.draws is None else request.draws, 1),
        bound=float(bound),
        analyses=options.names("analyses") or None if request.analyses is None else request.analyses,
        search="search" in options if request.search is None else bool(request.search),
        policy_shock=bool(keep_shock),
        silenced=list(dict.fromkeys(silenced)),
    )


def _axis(name: str, values: Any) -> list[float]:
    numbers = [real_number(f"a grid value of {name}", x) for x in np.ravel(np.array(values, dtype=object))]
    if not numbers or len(set(numbers)) < len(numbers):
        raise OptionError(f"the grid of {name} is empty or repeats a value", "Give each value once.")
    return numbers


def _check_rule(spec: ModelSpec, varied: list[str], keep_shock: bool) -> list[str]:
    """The shocks to switch off. Without a tag, the rule is the one equation that holds the varied parameters."""
    uses = {name: equations_using(spec, {name}) for name in varied}
    if unused := [name for name, equations in uses.items() if not equations]:
        cure = "Vary the parameter that the rule itself holds, or define that one from it as a # variable."
        raise OptionError(f"no equation holds {listing(unused)}, so varying it would change nothing", cure)
    holders = set().union(*uses.values())
    rule = spec.rule[0] if spec.rule else min(holders) if len(holders) == 1 else None
    if rule is None:
        if keep_shock:
            return []
        raise ModelError(
            "no equation is tagged as the policy rule, so the policy shock cannot be switched off",
            "Put [policy_rule='NAME'] before the rule, or keep every shock with --policy-shock.",
        )
    if outside := [name for name, equations in uses.items() if equations != [rule]]:
        notify(f"{listing(outside)} appears outside the policy rule, so the rules differ in more than policy")
    return [] if keep_shock else policy_shocks(spec, rule)
