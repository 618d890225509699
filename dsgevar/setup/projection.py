"""Settling what a projection or a counterfactual history is to show, from the caller's arguments and the file."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiler.program import compile_program
from ..modelspec.options import Options
from ..modelspec.other_rule import with_rule
from ..modelspec.policy_shocks import equations_using
from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Chain, Symbol
from ..runtime.analysis.projection.question import Loss, OtherRule, Policy
from ..runtime.base.arguments import among, named, real_number, whole_number
from ..runtime.base.arrays import Matrix, Vector, floats
from ..runtime.base.errors import ModelError, OptionError, listing, notify
from ..runtime.base.names import WEIGHT
from .model_file import ModelFile

_MOST_FORESIGHT = 400


@dataclass(frozen=True)
class PolicyArguments:
    """As in `dsgevar.project`."""

    under: Any
    rule: str | None
    bound: float | None
    rate: str | None
    foresight: int
    attention: float


def read_policy(file: ModelFile, given: PolicyArguments) -> Policy:
    spec = file.spec
    if spec.planner:
        cause = "a projection departs from a policy rule, and in this model a planner sets the rate"
        cure = "Write a rule in the planner's place, and ask for the best policy with --loss NAME=VALUE."
        raise spec.source.error(spec.planner.at, cause, cure)
    if any(equation.tag("mcp") for equation in spec.equations):
        notify("a projection does not use the file's mcp tags; its only limit is --bound")
    equation, rate = _rule_and_rate(file, given.rate)
    attention = real_number("attention", given.attention)
    if not 0 <= attention <= 1:
        raise OptionError(f"attention cannot be {attention:g}", "Give a number from 0 to 1.")
    return Policy(
        rate=rate,
        equation=equation,
        other=_other_rule(file, equation, named("under", given.under), given.rule),
        bound=None if given.bound is None else real_number("the bound", given.bound),
        foresight=whole_number("foresight", given.foresight, 1, _MOST_FORESIGHT),
        attention=attention,
    )


def _rule_and_rate(file: ModelFile, rate: str | None) -> tuple[int, str]:
    """Without a tag, the rule is the one equation that has the rate alone on its left side."""
    spec = file.spec
    if rate:
        among("variable", str(rate), file.program.variables)
    if spec.planner:
        cause = f"{spec.source.file} has a planner in place of a policy rule"
        raise ModelError(cause, "Project the model with its rule, and ask for the optimal projection.")
    if spec.rule:
        return spec.rule[0], rate or spec.rule[1]
    setters = [i for i in range(len(spec.equations)) if rate and _left_side(spec, i) == rate]
    if rate and len(setters) == 1:
        if equations_using(spec, {rate}) == setters:
            cause = (
                f"{spec.label(setters[0])} only defines {rate}, which no other equation holds, so it is not the rule"
            )
            raise OptionError(cause, "Name the rule's own left side with --rate NAME, or tag the rule as policy_rule.")
        notify(f"no equation is tagged policy_rule, so {spec.label(setters[0])} is taken as the rule")
        return setters[0], rate
    cause = f"{spec.source.file} tags no policy rule"
    cure = "Put [policy_rule='NAME'] before the rule, where NAME is the rate that it sets"
    if rate:
        raise ModelError(f"{cause}, and {len(setters)} equations have {rate} alone on their left side", f"{cure}.")
    raise ModelError(cause, f"{cure}; or name the rule's left side with --rate NAME.")


def _left_side(spec: ModelSpec, equation: int) -> str:
    residual = spec.equations[equation].residual
    left = residual.first if isinstance(residual, Chain) and residual.rest[0][0] == "-" else None
    return str(left) if isinstance(left, Symbol) else ""


def _other_rule(file: ModelFile, equation: int, under: dict[str, Any], text: str | None) -> OtherRule | None:
    if not under and not text:
        return None
    spec = with_rule(file.spec, str(text), under) if text else file.spec
    program = compile_program(spec, file.program.name) if text else file.program
    changes = program.read_changes(under)
    uses = {name: equations_using(spec, {name}) for name in changes if name in spec.parameters}
    if unused := [name for name in changes if name not in program.compiled.used_inputs]:
        cure = "Change a parameter that the rule itself holds, or define that one from it as a # variable."
        raise OptionError(f"no equation holds {listing(unused)}, so another value would change nothing", cure)
    if outside := [name for name, equations in uses.items() if equations != [equation]]:
        notify(f"{listing(outside)} appears outside the policy rule, so more than policy changes")
    program.flag_stale_values(spec.own_settings.made_from, changes)
    return OtherRule(program, changes)


def read_promise(path: Any, horizon: int, policy: Policy) -> Vector:
    """None or NaN leaves a period to the rule."""
    if path is None:
        return np.empty(0)
    promise = floats([_number_or_gap("a value of the path", x) for x in np.ravel(np.array(path, dtype=object))])
    if np.isnan(promise).all():
        raise OptionError("the path has no value", "Give the rate for at least one period.")
    if len(promise) > horizon:
        raise OptionError(f"the path has {len(promise)} periods, but the horizon is {horizon}", "Raise the horizon.")
    if policy.bound is not None and np.nanmin(promise) < policy.bound:
        cause = f"the path takes {policy.rate} to {np.nanmin(promise):g}, below its bound of {policy.bound:g}"
        raise OptionError(cause, "Raise the path, or lower the bound.")
    return promise


def _number_or_gap(name: str, value: Any) -> float:
    is_gap = value is None or (isinstance(value, float) and math.isnan(value))
    return math.nan if is_gap else real_number(name, value)


def read_shocks(file: ModelFile, shocks: Any, horizon: int) -> Matrix:
    """Shaped (period, shock)."""
    known = file.program.shocks
    table = np.zeros((horizon, len(known)))
    for name, path in named("the shocks", shocks).items():
        among("shock", name, known)
        sizes = [real_number(name, x) for x in np.ravel(np.array(path, dtype=object))]
        if len(sizes) > horizon:
            raise OptionError(f"{name} has {len(sizes)} periods, but the horizon is {horizon}", "Raise the horizon.")
        table[: len(sizes), known.index(name)] = sizes
    return table


def read_loss(file: ModelFile, optimal: bool, weights: Any, targets: Any, smoothing: Any, discount: Any) -> Loss | None:
    """Any part of a loss asks for the optimal projection. The weights default to the file's `policy_analysis`."""
    if not optimal and all(part is None for part in (weights, targets, smoothing, discount)):
        return None
    if weights is None:
        weights = next((command.plan.weights for command in file.spec.commands if command.plan), {})
    weights = {name: real_number(f"the weight of {name}", x) for name, x in named("weights", weights).items()}
    targets = {name: real_number(f"the target of {name}", x) for name, x in named("targets", targets).items()}
    among("variable", [*weights, *targets], file.program.variables)
    smoothing = 0.0 if smoothing is None else real_number("smoothing", smoothing)
    discount = 0.99 if discount is None else real_number("discount", discount)
    if not any(weights.values()) or min(*weights.values(), smoothing) < 0:
        cause = "the loss needs at least one positive weight, and no negative one"
        raise OptionError(cause, "Give them, as in --loss infl=1 --loss gap=0.25.")
    if idle := [name for name in targets if not weights.get(name)]:
        raise OptionError(f"{listing(idle)} has a target but no weight in the loss", "Give it a weight.")
    if not 0.8 <= discount <= 1:
        raise OptionError(f"the discount factor cannot be {discount:g}", "Give a number from 0.8 to 1.")
    return Loss(weights, targets, smoothing, discount)


def names_data(file: ModelFile) -> bool:
    """Whether the file's estimation has a data file."""
    commands = (command for command in file.spec.commands if command.name == "estimation")
    return any(Options(command.statement, file.spec.source).text("datafile") for command in commands)


def values_of_estimated(file: ModelFile) -> dict[str, float]:
    """The file's own values of what it estimates, which are not where an estimation would start."""
    estimated = {row.name for command in file.spec.commands for row in command.settings.estimated}
    return {name: value for name, value in file.spec.own_settings.values.items() if name in estimated - {WEIGHT}}
