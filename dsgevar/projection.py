"""Projections and counterfactual histories under other policies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from .fit import Fit, estimate_of
from .labels import labelled
from .model import Model, file_of
from .modelspec.policy_shocks import policy_shocks
from .posterior import Posterior, setup_of
from .runtime.analysis.projection import scenarios
from .runtime.analysis.projection.counterfactual import counterfactual_history
from .runtime.analysis.projection.origin import data_origin, past_before, steady_origin
from .runtime.analysis.projection.question import Policy, ProjectionQuestion
from .runtime.analysis.projection.summary import counterfactual_doubts, projection_doubts, with_spells
from .runtime.analysis.variants import model_dynamics
from .runtime.base.arguments import among, whole_number
from .runtime.base.arrays import Matrix
from .runtime.base.errors import OptionError, SolutionError, notify
from .runtime.base.parallel import Stream, generator
from .runtime.data.sample import row_of
from .runtime.methods.density import Density
from .runtime.methods.draws import PosteriorDraws
from .runtime.methods.dsge_var.dynamics import VarDynamics
from .runtime.methods.dsge_var.method import PolicyVar
from .runtime.methods.kalman.filtered import Filtered
from .setup.approximation import flag_approximation
from .setup.model_file import ModelFile
from .setup.policy import loss_weights
from .setup.projection import PolicyArguments, read_loss, read_policy, read_promise, read_shocks

Source = Fit | Posterior | Model


def project(
    source: Source,
    horizon: int = 20,
    *,
    start: str | int | None = None,
    path: Sequence[float | None] | None = None,
    under: Mapping[str, float] | None = None,
    rule: str | None = None,
    bound: float | None = None,
    optimal: bool = False,
    loss: Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    targets: Mapping[str, float] | None = None,
    smoothing: float | None = None,
    discount: float | None = None,
    shocks: Mapping[str, float | Sequence[float]] | None = None,
    rate: str | None = None,
    attention: float = 1.0,
    foresight: int = 40,
    variables: Sequence[str] = (),
    values: Mapping[str, float] | None = None,
    draws: int = 1000,
    seed: int | None = None,
) -> xr.Dataset:
    """Project the model under its own rule, and under each other policy that is asked for.

    Parameters
    ----------
    source : Fit, Posterior or Model
        A fit is projected from its data, at its draws, and a posterior from its data, at its starting values. A model
        is projected from its steady state, at its file's values.
    horizon : int
        The number of periods.
    start : str or int, optional
        The date or row of the first period. Only earlier data are used for the state. By default it follows the data.
    path : sequence, optional
        The rate that is promised for the first periods, with None where the rule applies. It adds the scenarios
        "announced" and "unannounced". The other rule, if there is one, is in force around the promise.
    under : mapping, optional
        Other values of the rule's parameters. They add the scenario "other rule".
    rule : str, optional
        An equation in place of the tagged rule, for the same scenario. `under` gives its new parameters their values.
    bound : float, optional
        A lower bound on the rate, in every scenario.
    optimal : bool
        Add the scenario "optimal", which minimises a loss under commitment. Any of the next five implies it.
    loss : mapping, optional
        The loss's weights on the squared gaps of variables. By default they are those of the file's `policy_analysis`.
    weights : mapping, optional
        The older name of `loss`.
    targets : mapping, optional
        What the gaps are measured from. By default it is the steady state.
    smoothing : float, optional
        The loss's weight on the squared change in the rate. By default it is 0.
    discount : float, optional
        The loss's discount factor. By default it is 0.99.
    shocks : mapping, optional
        Surprises to add in the first periods, in the shocks' own units, as in {"e_g": [-2, -1]}.
    rate : str, optional
        The variable that `path` and `bound` refer to. By default it is the one that the tag `policy_rule` names. In a
        file with no tag, the rule is the equation that has this variable alone on its left side.
    attention : float
        The factor, from 0 to 1, by which people discount a departure from the rule for each period that it lies ahead.
    foresight : int
        For how many periods ahead, after any promise, people work out whether the bound will hold.
    variables : sequence of str
        The variables to show beside the rate. By default they are the observables and those of the loss.
    values : mapping, optional
        Changes to a model's or a posterior's values, in every scenario and in the past.
    draws : int
        The number of posterior draws, or of random paths at one vector of parameters.
    seed : int, optional
        It fixes the random paths. By default it is the fit's, or 0.

    Returns
    -------
    xarray.Dataset
        `paths` holds a random path over (scenario, draw, period, variable), and `expected` the path from the expected
        state with no further shocks. Both are NaN where `outcome` or `expected_outcome` says that there is none; the
        attribute `outcomes` names the codes. A bound adds `at_bound`, `spell` and `expected_spell`, the last two being
        the lengths of the first spell there. Data add `history`.

    Examples
    --------
    >>> import dsgevar
    >>> found = dsgevar.project(dsgevar.load("nk3").posterior(), 12, path=[2, 2, 2], draws=100)
    >>> found["expected"].sel(variable="infl").median("draw").to_pandas()
    """
    file = _file_of(source)
    horizon, draws = whole_number("horizon", horizon, 1, 400), whole_number("draws", draws, 1, 1_000_000)
    policy = read_policy(file, PolicyArguments(under, rule, bound, rate, foresight, attention))
    objective = read_loss(file, optimal, loss_weights(loss, weights), targets, smoothing, discount)
    names = _shown(file, variables, [policy.rate], list(objective.weights) if objective else [])
    promise = read_promise(path, horizon, policy)
    question = ProjectionQuestion(policy, names, promise, objective, read_shocks(file, shocks, horizon))
    if seed is None:
        seed = source.seed if isinstance(source, Fit) else 0
    rng = generator(whole_number("seed", seed, 0), Stream.PATHS)

    if isinstance(source, Model):
        if start is not None:
            raise OptionError("a model has no dates to start from", "Give it data first, with `Model.posterior`.")
        found = _from_steady_state(file, values, draws, question, rng)
    else:
        found = _from_data(_OnData.of(source, values, draws), start, question, rng)
    if found["expected"].isnull().all() and found["paths"].isnull().all():
        raise _no_path(policy)
    for doubt in projection_doubts(found):
        notify(doubt)
    return labelled(with_spells(found), file.spec)


def counterfactual(
    source: Source,
    under: Mapping[str, float] | None = None,
    *,
    rule: str | None = None,
    start: str | int | None = None,
    policy_shock: bool = True,
    bound: float | None = None,
    rate: str | None = None,
    attention: float = 1.0,
    foresight: int = 40,
    variables: Sequence[str] = (),
    values: Mapping[str, float] | None = None,
    draws: int = 500,
) -> xr.Dataset:
    """Run history again under another rule, with the shocks that the data imply.

    Parameters
    ----------
    source : Fit or Posterior
        A fit is used at its draws, and a posterior at its starting values.
    under, rule, bound, rate, attention, foresight, variables, values
        As in `project`.
    start : str or int, optional
        The date or row at which the other rule takes over, as a surprise. By default it is the first that has a past.
    policy_shock : bool
        Keep the rule's own shocks. Without them the rule is followed exactly.
    draws : int
        The number of posterior draws.

    Returns
    -------
    xarray.Dataset
        `actual` holds the data, or the smoothed path of what is not observed, over (draw, period, variable). `dsge`
        holds the model's counterfactual, with NaN where `outcome` says that there is none. A policy-var adds `var`,
        the counterfactual of its VAR, and `var_root`, that VAR's largest root under the other rule.

    Examples
    --------
    >>> import dsgevar
    >>> found = dsgevar.counterfactual(dsgevar.load("nk3").posterior(), {"psi1": 3}, start="1995Q1")
    >>> (found["dsge"] - found["actual"]).sel(variable="infl").mean().item()
    """
    file = _file_of(source)
    if isinstance(source, Model):
        raise OptionError("a counterfactual history needs data", "Give a fit, or the result of `Model.posterior`.")
    policy = read_policy(file, PolicyArguments(under, rule, bound, rate, foresight, attention))
    names = _shown(file, variables, [policy.rate], [])
    off = [] if policy_shock else policy_shocks(file.spec, policy.equation)
    if not policy_shock and not off:
        notify("the rule has no shock of its own to switch off")
    data = _OnData.of(source, values, whole_number("draws", draws, 1) if isinstance(source, Fit) else 1)
    problem, method = data.density.problem, data.density.method
    var = None
    if isinstance(source, Fit) and isinstance(method, PolicyVar):
        var = VarDynamics(model_dynamics(data.density, data.draws), method.lags, method.instrument(problem))

    earliest = max(data.run.first_row + 1 + _longest_lag(policy), method.conditioning_rows)
    row = earliest if start is None else row_of(start, problem.window.data, range(earliest, len(problem.data)))
    found = counterfactual_history(data.run, data.values, var, policy, names, row, off)
    if found["dsge"].isnull().all() and "var" not in found:
        raise _no_path(policy)
    for doubt in counterfactual_doubts(found):
        notify(doubt)
    return labelled(found, file.spec)


@dataclass(frozen=True)
class _OnData:
    density: Density
    draws: PosteriorDraws
    run: Filtered

    @classmethod
    def of(cls, source: Fit | Posterior, values: Any, count: int) -> "_OnData":
        if isinstance(source, Fit):
            if values:
                cause = "an estimate's parameters cannot be set for the past as well"
                raise OptionError(cause, "Change them from the start on, with --under NAME=VALUE.")
            density, draws = estimate_of(source).density, estimate_of(source).thinned(count)
            if not density.method.uses_model:
                raise OptionError("at weight 0 the data have not informed the model", "Use a run with another weight.")
        else:
            setup = setup_of(source)
            density = setup.with_changes(setup.file.program.read_changes(values)).density
            draws = PosteriorDraws.of(np.tile(density.problem.start, (1, count, 1)))
        return cls(density, draws, model_dynamics(density, draws).filtered)

    @property
    def values(self) -> Matrix:
        """The model's inputs in the draws that solve."""
        return self.density.problem.values_at(replace(self.draws, numbers=self.run.numbers).theta)


def _from_data(
    data: _OnData, start: str | int | None, question: ProjectionQuestion, rng: np.random.Generator
) -> xr.Dataset:
    problem, run = data.density.problem, data.run
    end = len(problem.data)
    row = end if start is None else row_of(start, problem.window.data, range(run.first_row + 1, end + 1))
    found = scenarios.project(data_origin(run, data.values, past_before(run, row, rng), row), question, rng)
    coords = {"past": problem.labels(range(row)), "variable": problem.program.observables}
    history = xr.DataArray(problem.observed[:row], coords).reindex(variable=question.names)
    return found.assign(history=history).assign_coords(period=problem.labels(range(row, row + question.horizon)))


def _from_steady_state(
    file: ModelFile, values: Any, draws: int, question: ProjectionQuestion, rng: np.random.Generator
) -> xr.Dataset:
    spec, compiled = file.spec, file.program.compiled
    flag_approximation(spec, compiled, spec.own_command)
    origin = steady_origin(compiled, file.inputs(spec.own_settings, values), draws, 1 + _longest_lag(question.policy))
    return scenarios.project(origin, question, rng).assign_coords(period=range(1, question.horizon + 1))


def _longest_lag(policy: Policy) -> int:
    """Among the other rule's states, such as y(-3)."""
    names = policy.other.program.compiled.variables if policy.other else ()
    lags = [name.rstrip(")").partition("(-")[2] for name in names]
    return max((int(lag) for lag in lags if lag.isdigit()), default=0)


def _file_of(source: Any) -> ModelFile:
    if isinstance(source, Fit):
        source = source.posterior
    if isinstance(source, Posterior):
        return setup_of(source).file
    if isinstance(source, Model):
        return file_of(source)
    raise OptionError(f"a {type(source).__name__} cannot be projected", "Give the result of `load` or `open_run`.")


def _shown(file: ModelFile, variables: Any, always: list[str], by_default: list[str]) -> list[str]:
    program = file.program
    usual = [*program.observables, *by_default] if program.observables else program.variables
    return list(dict.fromkeys([*among("variable", variables, program.variables, usual), *always]))


def _no_path(policy: Policy) -> SolutionError:
    cause = f"no path was found that keeps {policy.rate} at or above {policy.bound:g}"
    return SolutionError(cause, "The slump may feed on itself for ever. Try a lower bound, or --attention 0.9.")
