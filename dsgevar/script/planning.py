"""The commands of optimal policy: ramsey_policy, discretionary_policy and evaluate_planner_objective."""

import math

import numpy as np
import xarray as xr

from ..modelspec.options import Options
from ..modelspec.spec import DISCOUNT, Command, ModelSpec
from ..printout.printout import Printout
from ..runtime.base.errors import notify
from ..runtime.solving.foresight import Foresight
from ..runtime.solving.welfare import discounted_objective, mean_objective
from ..setup.foresight import values_of
from ..setup.objective import objective_around
from ..solution import Solution, linear_solution_of
from .history import starting_states
from .solving import solve_and_show
from .state import Script, State
from .step import Step

_MEANINGS = {
    "mean": "its mean in one period",
    "unconditional": "its discounted sum, unconditionally",
    "conditional": "its discounted sum from the start",
    "conditional_without_promises": "the same with the multipliers starting at zero",
}


def optimal_policy(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    """ramsey_policy and discretionary_policy are stoch_simul with evaluate_planner_objective."""
    changes = state.changes(script)
    values = _expected_values(script, command, state, Solution(script.file, state.settings, changes))
    heading = Printout()
    _show(heading, values)
    return solve_and_show(script, command, options, state, changes, heading, _as_dataset(values))


def evaluate_planner_objective(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    spec, at = script.file.spec, command.statement.at
    if spec.planner is None:
        raise spec.source.error(at, "the model has no planner", "Put ramsey_model or discretionary_policy above it.")
    if state.foresight and state.has_path:
        values = _values_on_path(spec, state.foresight)
    else:
        solution = Solution(script.file, *(state.solved_at or state.point(script)))
        values = _expected_values(script, command, state, solution)
    return state, Step(command.name, lambda out: _show(out, values), lambda: _as_dataset(values))


def _expected_values(script: Script, command: Command, state: State, solution: Solution) -> dict[str, float]:
    spec, linear = script.file.spec, linear_solution_of(solution)
    objective = objective_around(spec, solution.parameters | solution.steady_state)
    mean, discount = mean_objective(linear, objective), solution.parameters[DISCOUNT]
    if discount >= 1:
        return {"mean": mean}
    if state.settings.arguments.get("known_paths"):
        notify(f"{script.place(command)}: the planner's objective leaves out the shocks that are known in advance")
    owners = [name.partition("(")[0] for name in solution.states]
    steady = np.array([solution.steady_state.get(owner, 0.0) for owner in owners])
    given = starting_states(script, command, state, solution) or {}
    start = np.array([given.get(name, level) for name, level in zip(solution.states, steady, strict=True)]) - steady
    is_multiplier = np.isin(owners, spec.multipliers)
    values = {"mean": mean, "unconditional": mean / (1 - discount)}
    values["conditional"] = discounted_objective(linear, objective, discount, np.where(is_multiplier, 0.0, start))
    if spec.multipliers:
        unbound = np.where(is_multiplier, -steady, start)
        values["conditional_without_promises"] = discounted_objective(linear, objective, discount, unbound)
    return values


def _values_on_path(spec: ModelSpec, problem: Foresight) -> dict[str, float]:
    """As in Dynare, the last period is taken to last for ever."""
    values, n = values_of(spec, problem), len(spec.variables)
    flows = objective_around(spec, values).at((problem.model.inside(problem.path) - problem.steady)[:, :n])
    discount = values[DISCOUNT]
    if discount >= 1:
        return {"conditional": float(flows.sum()) if abs(flows[-1]) <= 1e-9 * abs(flows).max() else math.nan}
    lasting = float(flows[-1]) / (1 - discount)
    total = float(flows @ discount ** np.arange(len(flows))) + discount ** len(flows) * lasting
    return {"unconditional": lasting, "conditional": total}


def _show(out: Printout, values: dict[str, float]) -> None:
    lines = [f"  {value:14.8g}  {_MEANINGS[name]}" for name, value in values.items()]
    out.value("planner_objective", values, "\n".join(["\nThe planner's objective", *lines]))


def _as_dataset(values: dict[str, float]) -> xr.Dataset:
    return xr.Dataset({"planner_objective": xr.DataArray(list(values.values()), {"measure": list(values)})})
