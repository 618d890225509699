"""Settling which rules to compare and how, from the caller's arguments and the file's `policy_analysis`."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiler.program import compile_program
from ..modelspec.options import Options
from ..modelspec.other_rule import with_rule
from ..modelspec.policy_shocks import equations_using, policy_shocks
from ..modelspec.spec import ModelSpec, PolicyPlan
from ..runtime.base.arguments import name_list, named, real_number, whole_number
from ..runtime.base.errors import ModelError, OptionError, listing, notify, suggest
from ..runtime.policy.benchmarks import USUAL_DRAWS, read_discount
from ..runtime.policy.change_names import variable_of
from ..runtime.policy.question import PolicyQuestion
from ..runtime.policy.risk import read_risk
from .model_file import ModelFile

_MOST_RULES = 100_000
_USUAL_BUDGET = 350_000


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
    seed: int | None = None
    budget: int | None = None
    risk: str | None = None
    level: float | None = None
    frontier: Any = None
    benchmarks: int | None = None
    discount: float | None = None
    block: int = 0  # which of the file's policy_analysis blocks


def resolve_policy(file: ModelFile, request: PolicyRequest) -> PolicyQuestion:
    estimated = file.spec
    plan, options = _file_plan(estimated, request.block)
    grid = named("grid", _either(request.grid, plan.grid))
    baseline = named("baseline", _either(request.baseline, plan.baseline))
    weights = named("loss", _either(request.weights, plan.weights))
    rule = str(_either(request.rule, options.text("rule")) or "")
    spec = with_rule(estimated, rule, [*grid, *baseline]) if rule else estimated

    _check_names(grid, "grid", spec.parameters, "parameter")
    _check_names(baseline, "baseline", spec.parameters, "parameter")
    _check_names([variable_of(name) for name in weights], "loss", spec.variables, "variable")
    grid = _checked_grid(grid)
    baseline = {name: real_number(name, value) for name, value in baseline.items()}
    weights = checked_weights(weights)
    frontier = _frontier(spec, _either(request.frontier, options.names("frontier") or None), weights)
    weights |= {name: 0.0 for name in frontier if name not in weights}
    has_draws = request.draws is not None or "draws" in options
    budget = _either(request.budget, options.count("budget", 0 if has_draws else _USUAL_BUDGET, 0))
    bound = real_number("bound", _either(request.bound, _either(options.number("bound"), 100.0)))
    if not bound > 0:
        raise OptionError(f"the bound on the loss cannot be {bound:g}", "Give a positive number.")

    keep_shock = bool(_either(request.policy_shock, "policy_shock" in options))
    if rule:
        only_new = [name for name in baseline if not equations_using(estimated, {name})]
        silenced = _check_rule(spec, [*grid, *only_new], keep_shock)
        silenced += _check_rule(estimated, [name for name in baseline if name not in only_new], keep_shock)
    else:
        silenced = _check_rule(spec, [*grid, *baseline], keep_shock)
    return PolicyQuestion(
        program=compile_program(spec, file.program.name) if rule else file.program,
        rule=rule,
        grid=grid,
        baseline=baseline,
        weights=weights,
        draws=whole_number("draws", _either(request.draws, options.count("draws", 1000, 1)), 1),
        bound=bound,
        analyses=(options.names("analyses") or None) if request.analyses is None else name_list(request.analyses),
        search=bool(_either(request.search, "search" in options)),
        policy_shock=keep_shock,
        silenced=list(dict.fromkeys(silenced)),
        seed=None if request.seed is None else whole_number("seed", request.seed, 0),
        budget=whole_number("budget", budget, 0),
        risk=read_risk(_either(request.risk, options.text("risk")), _either(request.level, options.number("level"))),
        frontier=frontier,
        rule_row=estimated.rule[0] if estimated.rule else None,
        benchmark_draws=_benchmark_draws(estimated, request.benchmarks),
        discount=read_discount(request.discount),
    )


def _either(given: Any, otherwise: Any) -> Any:
    return otherwise if given is None else given


def _file_plan(spec: ModelSpec, block: int) -> tuple[PolicyPlan, Options]:
    plans = [(command.plan, command.statement) for command in spec.commands if command.plan]
    if not plans:
        return PolicyPlan({}, {}, {}), Options(None, spec.source)
    plan, statement = plans[block]
    return plan, Options(statement, spec.source)


def _check_names(given: Collection[str], where: str, known: Collection[str], kind: str) -> None:
    for name in given:
        if name not in known:
            cure = suggest(name, known, f"The model has {listing(known, 30)}.")
            raise OptionError(f"'{name}' in the {where} is not a {kind} of the model", cure)


def _checked_grid(given: dict[str, Any]) -> dict[str, list[float]]:
    if not given:
        cure = "Give one, as in --grid psi1=1.5,2,2.5, or put a policy_analysis block in the model file."
        raise OptionError("there is no grid of rules", cure)
    grid = {}
    for name, values in given.items():
        grid[name] = [real_number(f"a grid value of {name}", x) for x in np.ravel(np.array(values, dtype=object))]
        if not grid[name] or len(set(grid[name])) < len(grid[name]):
            raise OptionError(f"the grid of {name} is empty or repeats a value", "Give each value once.")
    if math.prod(map(len, grid.values())) > _MOST_RULES:
        raise OptionError(f"the grid has more than {_MOST_RULES:,} rules", "Use a coarser one.")
    return grid


def loss_weights(loss: Any, weights: Any) -> Any:
    """`weights` is the older name of `loss`."""
    if loss is not None and weights is not None:
        raise OptionError("the loss is given twice, as --loss and as --weights", "Give only --loss.")
    return weights if loss is None else loss


def checked_weights(given: dict[str, Any]) -> dict[str, float]:
    weights = {name: real_number(name, value) for name, value in given.items()}
    if not any(weights.values()) or min(weights.values()) < 0:
        cause = "the loss needs at least one positive weight, and no negative one"
        raise OptionError(cause, "Give them, as in --loss infl=1 --loss gap=0.25.")
    return weights


def _benchmark_draws(spec: ModelSpec, given: Any) -> int:
    if given is None or given is True:
        draws = USUAL_DRAWS if spec.rule or given else 0
    else:
        draws = whole_number("benchmarks", given or 0, 0)
    if draws and not spec.rule:
        cure = "Put [policy_rule='NAME'] before the rule, where NAME is the observable that it sets."
        raise ModelError("no equation is tagged as the policy rule, so there is none for a planner to replace", cure)
    return draws


def _frontier(spec: ModelSpec, given: Any, weights: dict[str, float]) -> tuple[str, ...]:
    """By default, the first two in the loss that are neither the instrument nor a change."""
    if given is None:
        instrument = spec.rule[1] if spec.rule else ""
        goals = [name for name in weights if name in spec.variables and name != instrument]
        return tuple(goals[:2]) if len(goals) > 1 else ()
    names = name_list(given)
    if len(set(names)) != 2 or len(names) != 2:
        cure = "Name two, such as inflation and the output gap."
        raise OptionError(f"a frontier cannot be drawn between {listing(names) or 'no variables'}", cure)
    _check_names([variable_of(name) for name in names], "frontier", spec.variables, "variable")
    return tuple(names)


def _check_rule(spec: ModelSpec, varied: list[str], keep_shock: bool) -> list[str]:
    """The shocks to switch off. Without a tag, the rule is the one equation that holds the varied parameters."""
    uses = {name: equations_using(spec, {name}) for name in varied}
    if unused := [name for name, equations in uses.items() if not equations]:
        cure = "Vary the parameter that the rule itself holds, or define that one from it as a # variable."
        raise OptionError(f"no equation holds {listing(unused)}, so varying it would change nothing", cure)
    holders = set().union(*uses.values())
    if spec.rule:
        rule = spec.rule[0]
    elif len(holders) == 1:
        (rule,) = holders
    elif keep_shock:
        return []
    else:
        raise ModelError(
            "no equation is tagged as the policy rule, so the policy shock cannot be switched off",
            "Put [policy_rule='NAME'] before the rule, or keep every shock with --policy-shock.",
        )
    if outside := [name for name, equations in uses.items() if equations != [rule]]:
        notify(f"{listing(outside)} appears outside the policy rule, so the rules differ in more than policy")
    return [] if keep_shock else policy_shocks(spec, rule)
