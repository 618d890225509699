"""What each of Dynare's statements does to the model that is being read."""

from collections.abc import Callable, Iterable
from typing import Any

from .command_blocks import read_conditions, read_history, read_loss_weights, read_rule_bounds, read_rule_parameters
from .estimated_block import read_bounds, read_estimated, read_starts
from .instruments import read_instrument
from .likelihood_blocks import (
    read_initial_state,
    read_observation_trends,
    read_prior_factors,
    read_reference_var,
    read_regimes,
)
from .model_block import predetermine, read_model, resolve
from .own_blocks import read_policy_plan, read_widening
from .shocks_block import read_shocks
from .spec import Command
from .steady_blocks import read_initval, read_steady_state_model
from .tree import Assignment, Kind, Option, Row, Statement
from .workspace import Workspace

MOST_NAMES = 5000

DECLARATIONS = {
    "var": Kind.VARIABLE,
    "varexo": Kind.SHOCK,
    "varexo_det": Kind.DETERMINISTIC,
    "parameters": Kind.PARAMETER,
    "trend_var": Kind.TREND,
    "log_trend_var": Kind.TREND,
}
_TREND_OPTIONS = {
    "var": ("deflator", "log_deflator"),
    "trend_var": ("growth_factor",),
    "log_trend_var": ("log_growth_factor",),
}


def declare(space: Workspace, head: Statement, trend: Assignment | None = None) -> None:
    kind, allowed = DECLARATIONS[head.keyword], _TREND_OPTIONS.get(head.keyword, ())
    given: list[Option | Assignment] = [*head.options, *([trend] if trend else [])]
    for option in (option for option in given if option is not trend or option.name not in allowed):
        raise space.source.unsupported(option.at, f"{head.keyword}({option.name})", "Remove the option.")
    if kind == Kind.TREND and trend is None:
        raise space.source.error(head.at, "this trend has no growth", f"Write {head.keyword}({allowed[0]}=...).")
    # Resolved first, so that nothing can be its own deflator.
    meaning = trend and (resolve(trend.value, space), trend.name.startswith("log_"))
    declared_so_far = space.declarations()[kind]
    for declared in head.names:
        earlier = space.kind(declared.name)
        if earlier not in (None, kind) or (earlier and trend):
            cause = f"'{declared.name}' is already a {earlier}"
            raise space.source.error(declared.at, cause, "Remove one declaration, or use another name.")
        declared_so_far.setdefault(declared.name, declared)
        if len(declared_so_far) > (10 if kind == Kind.PARAMETER else 1) * MOST_NAMES:
            cause = f"the model has more than {len(declared_so_far) - 1:,} names of this kind"
            raise space.source.error(declared.at, cause, "Check the ranges of the @#for loops.")
        if meaning:
            (space.trends.growth if kind == Kind.TREND else space.trends.deflators)[declared.name] = meaning


def listed_variables(space: Workspace, head: Statement) -> list[str]:
    for name in head.names:
        space.require(name, Kind.VARIABLE)
    return [name.name for name in head.names]


def _observe(space: Workspace, head: Statement) -> None:
    for name, node in zip(listed_variables(space, head), head.names, strict=True):
        if name in space.spec.observables:
            raise space.source.error(node.at, f"'{name}' is already observed", "List each observable once.")
        space.spec.observables.append(name)


def _demean(space: Workspace, head: Statement) -> None:
    space.demeaned += tuple(listed_variables(space, head))


def _estimation_options(space: Workspace, head: Statement) -> None:
    space.own_options = head


def _policy_analysis(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    plan = read_policy_plan(space, rows)
    space.spec.commands.append(Command(head, space.settings(), plan))


STATEMENTS: dict[str, Callable[[Workspace, Statement], None]] = {
    **dict.fromkeys(DECLARATIONS, declare),
    "predetermined_variables": lambda space, head: predetermine(space.spec, set(listed_variables(space, head))),
    "varobs": _observe,
    "reference_var": read_reference_var,
    "osr_params": read_rule_parameters,
    "smoother2histval": lambda space, head: space.arguments.update(from_smoother=True),
    "demean": _demean,
    "widen_shocks": read_widening,
    "instrument": read_instrument,
    "estimation_options": _estimation_options,
}
# Each block's reader, and the grammar's rule for its rows.
BLOCK_READERS: dict[str, tuple[Callable[[Workspace, Statement, Any], None], str]] = {
    "model": (read_model, "model_row"),
    "shocks": (read_shocks, "shocks_row"),
    "initval": (read_initval, "assignment"),
    "endval": (read_initval, "assignment"),
    "steady_state_model": (read_steady_state_model, "assignment"),
    "observation_trends": (read_observation_trends, "trend_row"),
    "filter_initial_state": (read_initial_state, "initial_row"),
    "heteroskedastic_shocks": (read_regimes, "regime_row"),
    "prior_factors": (read_prior_factors, "factor_row"),
    "histval": (read_history, "initial_row"),
    "conditional_forecast_paths": (read_conditions, "regime_row"),
    "optim_weights": (read_loss_weights, "weight_row"),
    "osr_params_bounds": (read_rule_bounds, "estimated_row"),
    "estimated_params": (read_estimated, "estimated_row"),
    "estimated_params_init": (read_starts, "estimated_row"),
    "estimated_params_bounds": (read_bounds, "estimated_row"),
    "policy_analysis": (_policy_analysis, "own_row"),
}
