"""Setting the model against the data that are in force at a command."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..fit import Fit, estimate_of
from ..model import posterior_for
from ..modelspec.fates.of_options import DATA_OPTIONS
from ..modelspec.options import ROWS_CARRY_OVER, Options
from ..modelspec.spec import Command
from ..modelspec.tree import Option
from ..posterior import Posterior, setup_of
from ..runtime.analysis.variants import model_dynamics
from ..runtime.base.errors import collected_notices, notify
from ..runtime.base.options import options_of
from ..runtime.methods.draws import PosteriorDraws
from ..runtime.methods.kalman.filtered import Filtered
from ..runtime.methods.kalman.method import Kalman
from ..setup.estimation import Request, Resolver
from .state import Script, State


def calibrated(
    script: Script, command: Command, options: Options, state: State, values: Mapping[str, float]
) -> Posterior:
    """The DSGE model on the command's data, at the values in force with these in their place."""
    changes = script.file.changes(state.settings, {**state.changes(script), **values})
    if state.estimation and is_on_same_data(command, state):
        options.excuse(*DATA_OPTIONS)  # the estimation has read them
        posterior = state.estimation.posterior
        with collected_notices():
            return Posterior(posterior.model, setup_of(posterior).calibrated(state.settings, changes))
    own = replace(command, settings=replace(state.settings, estimated=()))
    of_filter = {declared.argument: script.request.options.get(declared.argument) for declared in options_of(Kalman)}
    request = replace(
        script.request, method=Kalman.name, options=of_filter | {"instruments": "ignore"}, changes=changes, command=own
    )
    return posterior_in_force(script, own, options, state, request)


def is_on_same_data(command: Command, state: State) -> bool:
    """Whether the data and the filter are those of the last estimation."""
    if state.estimation is None:
        return False
    return _data_choices(command) == _data_choices(state.estimation.command)


def posterior_in_force(script: Script, command: Command, options: Options, state: State, request: Request) -> Posterior:
    """For an estimation or a smoother, with as many rows as Dynare would take."""
    own = Options(state.settings.own_options, script.file.spec.source)
    has_own_sample = request.sample is not None or "sample" in own
    is_open_ended = not (has_own_sample or "nobs" in options or "last_obs" in options)
    if state.rows and is_open_ended and ROWS_CARRY_OVER in state.settings.options:
        request = _with_earlier_rows(script, request.command or command, request, state.rows)
    posterior = posterior_for(script.model, request)

    # The caller's arguments and estimation_options overrule these.
    if request.data is not None:
        options.excuse("datafile", "xls_sheet", "xls_range")
    if request.xls_range:
        options.excuse("xls_range")
    if has_own_sample:
        options.excuse("first_obs", "last_obs", "nobs")
    if request.presample is not None or "condition_on" in own:
        options.excuse("presample")
    if request.method or request.options or request.changes or "method" in own:
        options.excuse("dsge_var", "dsge_varlag", "lik_init", "diffuse_filter")
    # And these mean nothing without another, in Dynare as here.
    options.excuse(*(["lik_init", "diffuse_filter"] if posterior.lags else ["dsge_varlag"]))
    if not options.is_on("loglinear"):
        options.excuse("logdata")
    return posterior


def rows_used(posterior: Posterior) -> int | None:
    """A VAR's window holds its lags too, so its length means nothing to a later command."""
    return None if posterior.lags else len(setup_of(posterior).density.problem.data)


def filtered(source: Fit | Posterior, draws: int = 500) -> Filtered:
    """At some of the draws, or at the one vector of parameters."""
    if isinstance(source, Fit):
        estimate = estimate_of(source)
        return model_dynamics(estimate.density, estimate.thinned(draws)).filtered
    return model_dynamics(setup_of(source).density, PosteriorDraws.of(np.tile(source.start, (1, 1, 1)))).filtered


def _data_choices(command: Command) -> object:
    stated = {option.name: option.value for option in command.statement.options if option.name in DATA_OPTIONS}
    settings, arguments = command.settings, command.settings.arguments
    return stated, settings.demeaned, settings.own_options, arguments.get("origin"), arguments.get("written")


def _with_earlier_rows(script: Script, command: Command, request: Request, rows: int) -> Request:
    """Dynare sets nobs to the number of rows that it has read, and that stays in force like any option."""
    with collected_notices():
        resolver = Resolver(script.file, request)
        available = len(resolver.read_sample()[0].data.values)
    if resolver.method.conditioning_rows or available <= rows:
        return request
    notify(
        f"{script.place(command)}: as in Dynare, this command uses {rows} rows, as many as the last one did. "
        f"For all that there are, write nobs={available}"
    )
    statement = command.statement
    nobs = Option(statement.at, "nobs", float(rows))
    return replace(request, command=replace(command, statement=replace(statement, options=(*statement.options, nobs))))
