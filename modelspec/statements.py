"""What each of Dynare's statements does to the model that is being read."""

from collections.abc import Callable, Iterable
from typing import Any

from . import command_blocks, estimated_block
from .common_variables import read_common_variables
from .data_statement import read_data_statement
from .declarations import DECLARATIONS, change_type, declare, remove_names
from .foresight import read_endval
from .instruments import read_instrument
from .likelihood_blocks import (
    read_initial_state,
    read_observation_trends,
    read_prior_factors,
    read_reference_var,
    read_regimes,
)
from .model_block import predetermine, read_model, read_model_options
from .options import Options, put_in_force
from .own_blocks import read_policy_plan, read_widening
from .planner import read_constraints
from .shocks_block import read_shocks
from .spec import Command
from .steady_blocks import read_initval, read_steady_state_model
from .tree import Kind, Option, Row, Statement
from .workspace import Workspace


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


def _unit_roots(space: Workspace, head: Statement) -> None:
    """Dynare no longer looks at the names."""
    listed_variables(space, head)
    space.spec.unchecked = True
    put_in_force(Option(head.at, "diffuse_filter", None), space.options)


def _data(space: Workspace, head: Statement) -> None:
    read_data_statement(head, space.source, space.options)
    space.has_data_statement = True


def _smoother_to_history(space: Workspace, head: Statement) -> None:
    if "outfile" not in Options(head, space.source):
        space.arguments["history_from"] = head.keyword
    space.spec.commands.append(Command(head, space.settings()))


def _estimation_options(space: Workspace, head: Statement) -> None:
    space.own_options = head


def _policy_analysis(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    plan = read_policy_plan(space, rows)
    space.spec.commands.append(Command(head, space.settings(), plan))


STATEMENT_READERS: dict[str, Callable[[Workspace, Statement], None]] = {
    **dict.fromkeys(DECLARATIONS, declare),
    "predetermined_variables": lambda space, head: predetermine(space.spec, set(listed_variables(space, head))),
    "varobs": _observe,
    "reference_var": read_reference_var,
    "change_type": change_type,
    "var_remove": remove_names,
    "model_options": read_model_options,
    "data": _data,
    "unit_root_vars": _unit_roots,
    "osr_params": command_blocks.read_rule_parameters,
    "smoother2histval": _smoother_to_history,
    "demean": _demean,
    "widen_shocks": read_widening,
    "instrument": read_instrument,
    "estimation_options": _estimation_options,
}
# Each block's reader, and the grammar's rule for its rows.
BLOCK_READERS: dict[str, tuple[Callable[[Workspace, Statement, Any], None], str]] = {
    "model": (read_model, "model_row"),
    "shocks": (read_shocks, "shocks_row"),
    "mshocks": (read_shocks, "shocks_row"),
    "ramsey_constraints": (read_constraints, "factor_row"),
    "initval": (read_initval, "assignment"),
    "endval": (read_endval, "assignment"),
    "steady_state_model": (read_steady_state_model, "assignment"),
    "observation_trends": (read_observation_trends, "trend_row"),
    "filter_initial_state": (read_initial_state, "initial_row"),
    "heteroskedastic_shocks": (read_regimes, "regime_row"),
    "prior_factors": (read_prior_factors, "factor_row"),
    "histval": (command_blocks.read_history, "initial_row"),
    "conditional_forecast_paths": (command_blocks.read_conditions, "regime_row"),
    "optim_weights": (command_blocks.read_loss_weights, "weight_row"),
    "osr_params_bounds": (command_blocks.read_rule_bounds, "estimated_row"),
    "estimated_params": (estimated_block.read_estimated, "estimated_row"),
    "estimated_params_init": (estimated_block.read_starts, "estimated_row"),
    "estimated_params_bounds": (estimated_block.read_bounds, "estimated_row"),
    "estimated_params_remove": (estimated_block.read_removals, "estimated_row"),
    "shock_groups": (command_blocks.read_shock_groups, "group_row"),
    "homotopy_setup": (command_blocks.read_homotopy, "estimated_row"),
    "common_variables": (read_common_variables, "assignment"),
    "policy_analysis": (_policy_analysis, "own_row"),
}
