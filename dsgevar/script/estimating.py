"""The commands estimation and policy_analysis."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd
import xarray as xr

from ..fit import Fit, estimate_of, policy_losses
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..posterior import Posterior, setup_of
from ..printout.of_fit import show_fit, show_ranking, show_responses
from ..printout.of_likelihood import show_likelihood
from ..printout.of_report import show_section
from ..printout.printout import Printout
from ..printout.table import Rank
from ..report import of_paths
from ..report.document import Section
from ..runtime.analysis.responses import per_hundred_units
from ..runtime.base.arguments import among, whole_number
from ..runtime.base.errors import Error, collected_notices, listing, notify
from ..runtime.estimation.sampling import DEFAULT_DRAWS
from ..runtime.policy.ranking import rank
from ..runtime.samplers.registry import ModeSearch, RandomWalk
from ..setup.estimation import Request
from ..setup.policy import PolicyRequest
from .dispensable import not_carried_out
from .forecasting import forecast_after_estimation
from .on_data import filtered, posterior_in_force, rows_used
from .parameter_sets import left_in_force
from .state import Estimation, Point, Script, State
from .step import Step
from .writing import write_fit_report

_RESPONSE_DRAWS = 1000


def estimation(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    request = replace(script.request, estimation=state.estimations, changes=_starting_changes(script, state))
    request = _from_saved_mode(script, command, options, state, request)
    posterior = posterior_in_force(script, command, options, state, request)
    sampling = _sampling(options, script.sampling)
    out = Printout()
    result: Fit | Posterior
    if sampling is None:
        result = posterior
        data = xr.Dataset(show_likelihood(out, posterior))
    else:
        if state.fit:
            path = write_fit_report(state.fit, state)
            out.value("report", str(path), f"\nReport: {path}")
            state = replace(state, sections=())
        if state.settings.arguments.get("seed") and not sampling.get("resume"):
            sampling["seed"] = state.seed(script)
        folder = script.destination(state.estimations, state.fit.path if state.fit else None)
        result = posterior.estimate(out=folder, **sampling)
        show_fit(out, result)
        data = xr.Dataset({"draws": result.draws["posterior"].to_dataset().to_dataarray("parameter")})
        data = data.assign(log_evidence=result.log_evidence)
        state = replace(state, fit=result, losses=None)
    found = _left_by(command, result)
    in_force = left_in_force(found)
    state = replace(
        state,
        estimates={**state.estimates, **in_force},
        estimations=state.estimations + 1,
        estimation=found,
        saved_mode=found.mode if options.value("mode_compute") != 0 else state.saved_mode,
        smoothed=found.draws or found.posterior,
        rows=rows_used(posterior),
    )
    state = replace(state, solved_at=Point(state.settings, state.changes(script) | in_force))

    names = _shown_variables(script, command, options)
    level = options.share("mh_conf_sig")
    if found.draws and level:
        _show_intervals(out, found.draws, level)
    data = data.assign(_responses(out, result, options, names, level))
    try:
        sections, arrays = _further_results(script, command, options, state, names, level)
    except Error as error:
        not_carried_out(script, command, options, "what estimation asks for besides", error)
        sections, arrays = [], {}
    for section in sections:
        show_section(out, section, Rank.WANTED)
    state = replace(state, sections=(*state.sections, *sections))
    return state, Step(command.name, lambda shown: shown.extend(out), lambda: _together(data, arrays), result)


def policy_analysis(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    spec, given = script.file.spec, script.sampling
    if state.fit is None:
        cause = "policy_analysis needs posterior draws"
        raise spec.source.error(command.statement.at, cause, "Put it after an estimation command.")
    request = PolicyRequest(block=[each for each in spec.commands if each.plan].index(command))
    losses = policy_losses(state.fit, request, given.get("workers"), given["progress"], given.get("scheduler"))
    state.fit.save_policy(losses)
    return replace(state, losses=losses), Step(
        command.name, lambda out: show_ranking(out, rank(losses)), lambda: losses
    )


def _starting_changes(script: Script, state: State) -> dict[str, float]:
    """What is estimated starts from the file's values, unless use_calibration asks for what an earlier command left."""
    settings = state.settings
    afresh = {row.name for row in settings.estimated if not (settings.use_calibration and math.isnan(row.start))}
    return {**{name: x for name, x in state.changes(script).items() if name not in afresh}, **script.request.changes}


def _from_saved_mode(script: Script, command: Command, options: Options, state: State, request: Request) -> Request:
    """Dynare would have written MODEL_mode.mat at an earlier estimation, over any that lies on the disk."""
    name = PureWindowsPath(options.text("mode_file") or "").name  # it knows both kinds of slash
    if state.saved_mode is None or name.removesuffix(".mat") != f"{script.model.name}_mode":
        return request
    estimated = {row.name for row in state.settings.estimated}
    mode = {name: x for name, x in state.saved_mode().items() if name in estimated}
    others = tuple(option for option in command.statement.options if option.name != "mode_file")
    without_file = replace(command, statement=replace(command.statement, options=others))
    return replace(request, command=without_file, changes={**request.changes, **mode, **script.request.changes})


def _sampling(options: Options, given: Mapping[str, Any]) -> dict[str, Any] | None:
    """The arguments of `Posterior.estimate`, or None if only the starting values are to be evaluated."""
    sampling = dict(given)
    steps = options.count("mh_replic", 20_000)
    finds_mode = options.value("mode_compute") != 0
    loads_draws = options.is_on("load_mh_file")
    options.excuse("mh_nblocks", "mh_drop")  # a notice names them if they are not used
    if steps == 0 and not loads_draws and "sampler" not in given:
        return sampling | {"sampler": ModeSearch.name} if finds_mode else None
    if loads_draws:
        notify("dsgevar cannot read Dynare's earlier draws, so for load_mh_file it samples the posterior anew")
    unused = [name for name in ("mh_replic", "mh_nblocks", "mh_drop") if name in options]
    if steps and given.get("sampler") == RandomWalk.name and "draws" not in given and "mh_replic" in options:
        sampling |= _as_in_dynare(steps, options, given)
        unused = ["mh_nblocks"] if "mh_nblocks" in options and "chains" in given else []
    if unused := [*options.replaced, *unused]:
        keeps = f"keeps {sampling.get('draws', DEFAULT_DRAWS):,} draws (see --draws)"
        notify(f"dsgevar's sampler tunes itself and {keeps}, so it does not use {listing(unused)}")
    return sampling


def _as_in_dynare(steps: int, options: Options, given: Mapping[str, Any]) -> dict[str, int]:
    """Each chain keeps its steps less the share mh_drop. The caller's chains and thinning come before the file's."""
    chains = whole_number("chains", given.get("chains", options.count("mh_nblocks", 2, 1)), 1)
    thin = whole_number("thin", given.get("thin", 1), 1)
    dropped = options.number("mh_drop")
    kept = round(steps * (1 - (0.5 if dropped is None else dropped)))
    return {"chains": chains, "thin": thin, "draws": max(chains * (kept // thin), 16)}


def _left_by(command: Command, result: Fit | Posterior) -> Estimation:
    """As in Dynare, the posterior mean stays in force; or else the mode; or else the starting values."""
    if isinstance(result, Posterior):
        return Estimation(command, result, None, lambda: dict(zip(result.names, result.start.tolist(), strict=True)))
    if mode := result.mode:
        return Estimation(command, _at(result, mode), None, lambda: mode)
    means = dict(result.summary()["mean"][result.posterior.names])
    return Estimation(command, _at(result, means), result, cache(partial(_mode_near_draws, result)))


def _at(fit: Fit, values: Mapping[str, float]) -> Posterior:
    with collected_notices():
        return Posterior(fit.posterior.model, replace(setup_of(fit.posterior).with_changes(values), grid={}))


def _mode_near_draws(fit: Fit) -> Mapping[str, float]:
    best = dict(zip(fit.posterior.names, estimate_of(fit).best_theta.tolist(), strict=True))
    with collected_notices():  # they would be about a normal approximation that nobody sees
        return _at(fit, best).estimate(100, fit.seed, sampler=ModeSearch.name, progress=False).mode or best


def _shown_variables(script: Script, command: Command, options: Options) -> list[str]:
    """If the list is empty, each result has its usual ones."""
    shows_all = [options.is_on(f"consider_all_endogenous{suffix}") for suffix in ("", "_and_auxiliary")]
    if options.is_on("consider_only_observed"):
        return command.listed or script.model.observables
    return command.listed or (script.model.variables if any(shows_all) else [])


def _show_intervals(out: Printout, fit: Fit, level: float) -> None:
    draws = fit.draws["posterior"].to_dataset().to_dataarray("parameter")
    ends = draws.quantile([(1 - level) / 2, (1 + level) / 2], ["chain", "draw"]).transpose("parameter", ...)
    table = pd.DataFrame(ends.values, ends["parameter"].to_index(), ["lower", "upper"])
    out.table("intervals", f"Posterior intervals of {100 * level:g}%", table)


def _responses(
    out: Printout, result: Fit | Posterior, options: Options, names: list[str], level: float | None
) -> dict[str, xr.DataArray]:
    horizon = options.count("irf", 40)
    shocks = options.names("irf_shocks")
    is_relative = options.is_on("relative_irf")
    if not (options.is_on("bayesian_irf") and horizon):
        return {}
    if not isinstance(result, Fit):
        notify("as in Dynare, bayesian_irf gives nothing when the estimation makes no draws")
        return {}
    paths = result.irf(horizon, draws=_RESPONSE_DRAWS, variables=names or None)
    if is_relative:
        paths = per_hundred_units(paths, filtered(result, _RESPONSE_DRAWS))
    paths = paths.sel(shock=among("shock", shocks, paths["shock"].values.tolist()))
    show_responses(out, paths, is_relative, level)
    return {"irf": paths["dsge"].median("draw")}


def _further_results(
    script: Script, command: Command, options: Options, state: State, names: list[str], level: float | None
) -> tuple[list[Section], dict[str, xr.DataArray]]:
    """What the options smoother, forecast and moments_varendo ask for, and the means over any draws."""
    source, titles = state.smoothed, script.model.long_names
    assert source
    sections: list[Section] = []
    arrays: dict[str, xr.DataArray] = {}
    if options.is_on("smoother"):
        smoothed = source.smooth(variables=names)
        sections.append(of_paths.smoothed_section(smoothed, titles, level))
        arrays |= {"smoothed_variables": smoothed["variables"], "smoothed_shocks": smoothed["shocks"]}
    # Dynare gives a posterior forecast the band of mh_conf_sig, and one at the mode that of conf_sig.
    band = options.share("conf_sig")
    if isinstance(source, Fit):
        band = level or band
    if horizon := options.count("forecast", 0):
        section, paths = forecast_after_estimation(script, command, state, source, horizon, names, band)
        sections.append(section)
        if "dsge_mean" in paths:
            arrays["forecast"] = paths["dsge_mean"].rename(period="forecast_period")
    horizons = options.numbers("conditional_variance_decomposition")
    if options.is_on("moments_varendo") or horizons:
        if isinstance(source, Fit):
            _flag_filters(script, command)
            shares = source.variance_decomposition([*horizons, math.inf], names)
            sections.append(of_paths.variance_section(shares, titles, level))
            arrays["variance_decomposition"] = shares.rename(horizon="forecast_horizon")
        elif options.is_on("moments_varendo") or not options.is_inherited("conditional_variance_decomposition"):
            notify("as in Dynare, posterior moments and their decompositions are left out when there are no draws")
    return sections, {name: x.mean("draw") if "draw" in x.dims else x for name, x in arrays.items()}


def _flag_filters(script: Script, command: Command) -> None:
    in_force = command.settings.options
    if names := [name for name in ("hp_filter", "bandpass_filter") if name in in_force and in_force[name].value != 0]:
        notify(f"{script.place(command)}: {listing(names)} is in force, but this variance decomposition is unfiltered")


def _together(data: xr.Dataset, arrays: Mapping[str, xr.DataArray]) -> xr.Dataset:
    return xr.merge([data, *(array.rename(name) for name, array in arrays.items())], join="outer")
