"""The commands estimation and policy_analysis."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from ..fit import Fit, policy_losses
from ..model import posterior_for
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..posterior import Posterior, setup_of
from ..printout.of_fit import show_fit, show_ranking, show_responses
from ..printout.of_likelihood import show_likelihood
from ..printout.of_report import show_section
from ..printout.printout import Printout
from ..report import of_paths
from ..report.document import Section
from ..runtime.base.arguments import among, whole_number
from ..runtime.base.errors import Error, collected_notices, listing, notify
from ..runtime.estimation.sampling import DEFAULT_DRAWS
from ..runtime.policy.ranking import rank
from ..runtime.samplers.registry import ModeSearch, RandomWalk
from ..setup.policy import PolicyRequest
from .analyses import forecast_from_data, not_carried_out
from .state import Script, State
from .step import Step
from .writing import write_fit_report


def estimation(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    # What an estimation estimates starts from the file's values, whatever an earlier one found.
    estimated = {row.name for row in state.settings.estimated}
    changes = {name: x for name, x in state.changes(script).items() if name not in estimated}
    request = replace(script.request, estimation=state.estimations, changes={**changes, **script.request.changes})
    posterior = posterior_for(script.model, request)
    sampling = _sampling(options, script.sampling)
    out = Printout()
    result: Fit | Posterior
    if sampling is None:
        result = posterior
        data = xr.Dataset(show_likelihood(out, posterior))
        point = dict(zip(posterior.names, posterior.start.tolist(), strict=True))
        state = replace(state, source=posterior)
    else:
        if state.fit:
            path = write_fit_report(state.fit, state)
            out.value("report", str(path), f"\nReport: {path}")
            state = replace(state, sections=())
        folder = script.destination(state.estimations, state.fit.path if state.fit else None)
        result = posterior.estimate(out=folder, **sampling)
        show_fit(out, result)
        data = xr.Dataset({"draws": result.draws["posterior"].to_dataset().to_dataarray("parameter")})
        data = data.assign({"log_evidence": result.log_evidence, **_responses(out, result, command, options)})
        point = result.mode or dict(result.summary()["mean"][result.posterior.names])
        state = replace(state, fit=result, losses=None, source=_at_mode(result) if result.mode else result)
    state = replace(state, estimates={**state.estimates, **point}, estimations=state.estimations + 1)

    try:
        sections, arrays = _further_results(script, command, options, state)
    except Error as error:
        not_carried_out(script, command, "what estimation asks for besides", error)
        sections, arrays = [], {}
    for section in sections:
        show_section(out, section)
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


def _sampling(options: Options, given: Mapping[str, Any]) -> dict[str, Any] | None:
    """The arguments of `Posterior.estimate`, or None if only the starting values are to be evaluated."""
    sampling, steps = dict(given), options.count("mh_replic", 20_000)
    if steps == 0 and "sampler" not in given:
        return None if options.numbers("mode_compute") == [0] else sampling | {"sampler": ModeSearch.name}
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


def _at_mode(fit: Fit) -> Posterior:
    with collected_notices():
        return Posterior(fit.posterior.model, setup_of(fit.posterior).with_changes(fit.mode or {}))


def _responses(out: Printout, fit: Fit, command: Command, options: Options) -> dict[str, xr.DataArray]:
    horizon = options.count("irf", 40) if options.is_on("bayesian_irf") else 0
    if not horizon:
        return {}
    paths = fit.irf(horizon, variables=[name.name for name in command.statement.names] or None)
    paths = paths.sel(shock=among("shock", options.names("irf_shocks"), paths["shock"].values.tolist()))
    show_responses(out, paths)
    return {"irf": paths["dsge"].median("draw")}


def _further_results(
    script: Script, command: Command, options: Options, state: State
) -> tuple[list[Section], dict[str, xr.DataArray]]:
    """What the options smoother, forecast and moments_varendo ask for, and the means over any draws."""
    source, titles = state.source, script.model.long_names
    assert source
    names = [name.name for name in command.statement.names]
    sections: list[Section] = []
    arrays: dict[str, xr.DataArray] = {}
    if options.is_on("smoother"):
        smoothed = source.smooth(variables=names)
        sections.append(of_paths.smoothed_section(smoothed, titles))
        arrays |= {"smoothed_variables": smoothed["variables"], "smoothed_shocks": smoothed["shocks"]}
    if horizon := options.count("forecast", 0):
        section, paths = forecast_from_data(script, source, horizon, {}, [], names)
        sections.append(section)
        if "dsge_mean" in paths:
            arrays["forecast"] = paths["dsge_mean"].rename(period="forecast_period")
    horizons = options.numbers("conditional_variance_decomposition")
    if isinstance(source, Fit) and (options.is_on("moments_varendo") or horizons):
        shares = source.variance_decomposition([*horizons, math.inf], names)
        sections.append(of_paths.variance_section(shares, titles))
        arrays["variance_decomposition"] = shares.rename(horizon="forecast_horizon")
    return sections, {name: x.mean("draw") if "draw" in x.dims else x for name, x in arrays.items()}


def _together(data: xr.Dataset, arrays: Mapping[str, xr.DataArray]) -> xr.Dataset:
    return xr.merge([data, *(array.rename(name) for name, array in arrays.items())], join="outer")
