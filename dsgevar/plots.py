"""A figure of each kind of result, in one call."""

from collections.abc import Sequence
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from .bvar import BayesianVar
from .fit import Fit, estimate_of
from .labels import carried_names, stated_names
from .model import file_of
from .report import estimate_figures, loss_figures, of_paths, of_projection, path_figures, response_figures
from .report.pyplot_figure import drawing_on, titles_of
from .runtime.analysis.forecasts import sources_in
from .runtime.base.arguments import name_list, one_of
from .runtime.base.errors import OptionError, listing, notify, suggest
from .runtime.policy.ranking import rank
from .solution import Solution
from .svar import ProxySvar

# In the order in which they are drawn. The first two that are present get bands.
_SOURCES = {
    "reference": "reference VAR",
    "var": "estimated VAR",
    "dsge": "DSGE",
    "approximation": "the model's VAR",
    "least_squares": "least squares",
}
_MOST_RESPONDING, _MOST_SHOCKS, _MOST_PARAMETERS = 7, 8, 60


def plot_irf(
    responses: xr.Dataset | xr.DataArray | Fit | Solution | BayesianVar | ProxySvar,
    variables: Sequence[str] = (),
    shocks: Sequence[str] = (),
    *,
    label: str | None = None,
    ax: Any = None,
) -> Figure:
    """Plot impulse responses, with a row for each shock and a column for each variable.

    Where there are posterior draws, the lines are medians and the bands hold 90%.

    Parameters
    ----------
    responses : xarray.Dataset, xarray.DataArray, Fit, Solution, BayesianVar or ProxySvar
        A result of ``irf`` or `Fit.target_responses`, or one array of it, such as ``paths["discrepancy"]``. For a
        fit, a solution or a VAR, the result of its own ``irf()`` is plotted.
    variables, shocks : sequence of str, optional
        Which to show. By default these are the first seven variables and the first eight shocks.
    label : str, optional
        What the legend calls these responses.
    ax : Axes, array of Axes or Figure, optional
        Where to draw, with one Axes for each panel. An empty Figure gets its own panels. The Figure that an earlier
        call returned is drawn over, in other colours. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> model = dsgevar.load("nk3")
    >>> figure = dsgevar.plot_irf(model.solve().irf(16), ["y", "pi", "R"], label="as calibrated")
    >>> figure = dsgevar.plot_irf(model.solve({"psi1": 3}).irf(16), ["y", "pi", "R"], label="hawkish", ax=figure)
    >>> figure.savefig("responses.pdf")
    """
    found: Any = responses.irf() if isinstance(responses, Fit | Solution | BayesianVar | ProxySvar) else responses
    if isinstance(found, xr.Dataset) and "shock" in found.attrs and "shock" not in found.coords:
        found = found.expand_dims(shock=[found.attrs["shock"]])  # the responses to a shock to the target
    found = _with_dims(found, "irf", "horizon", "variable", "shock")
    found = _chosen(_chosen(found, "variable", variables, _MOST_RESPONDING), "shock", shocks, _MOST_SHOCKS)
    if isinstance(found, xr.DataArray):
        arrays = {label or _SOURCES.get(str(found.name), str(found.name or "response")): found}
    else:
        names = [name for name in dict.fromkeys([*_SOURCES, *found]) if name in found and name != "discrepancy"]
        arrays = {_legend(label, _SOURCES.get(name, name), len(names)): found[name] for name in names or found}
    series = {
        name: response_figures.bands(paths if "draw" in paths.dims else paths.expand_dims("draw"))
        for name, paths in arrays.items()
    }
    with drawing_on(ax) as on:
        return response_figures.responses(series, _titles(found), on=on)


def plot_posterior(fit: Fit, parameters: Sequence[str] = (), *, label: str = "posterior", ax: Any = None) -> Figure:
    """Plot each parameter's posterior density beside its prior.

    Parameters
    ----------
    fit : Fit
        The estimate.
    parameters : sequence of str, optional
        Which to show, as `Fit.summary` names them. By default these are the first 60.
    label : str
        What the legend calls the posterior.
    ax : Axes, array of Axes or Figure, optional
        Where to draw, as in `plot_irf`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
    >>> figure = dsgevar.plot_posterior(fit, ["kappa", "psi1", "rho_R"])
    """
    estimate = estimate_of(_a_fit(fit))
    summary = estimate.summary()
    if summary["sd"].isna().all():
        raise OptionError("this fit has a maximum but no distribution around it", "Its doubts say why.")
    known = list(summary.index)
    usual = [name for name in known if name not in estimate.problem.program.variates]
    names = _names("parameter", parameters, known, usual, _MOST_PARAMETERS)
    titles = titles_of(names, stated_names(file_of(fit.posterior.model).spec)["tex_names"], {})
    with drawing_on(ax) as on:
        return estimate_figures.prior_posterior(estimate, names, titles, label, on)


def plot_evidence(fit: Fit, *, ax: Any = None) -> Figure:
    """Plot the log marginal likelihood of a DSGE-VAR at each weight of a grid, and each weight's probability.

    The bars around the curve reach two standard errors to either side.

    Parameters
    ----------
    fit : Fit
        An estimate that was made with ``weights``.
    ax : array of Axes or Figure, optional
        Where to draw the two panels, as in `plot_irf`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> posterior = dsgevar.load("nk3").posterior(weight=1, lags=2)
    >>> figure = dsgevar.plot_evidence(posterior.estimate(sampler="mode", seed=1, weights=[0.25, 0.5, 1]))
    """
    curve = _a_fit(fit).evidence_curve
    if curve is None:
        raise OptionError("this fit has no curve of evidence", "Estimate a DSGE-VAR with weights=[0.5, 1, 2], say.")
    with drawing_on(ax) as on:
        return estimate_figures.evidence_curve(curve, on)


def plot_forecast(
    forecast: xr.Dataset | Fit | Solution | BayesianVar,
    variables: Sequence[str] = (),
    *,
    label: str | None = None,
    ax: Any = None,
) -> Figure:
    """Plot mean forecasts and their 90% bands, after the last 20 periods of the data.

    Parameters
    ----------
    forecast : xarray.Dataset, Fit, Solution or BayesianVar
        A result of ``forecast``. For a fit, a solution or a VAR, the result of its own ``forecast()`` is plotted.
    variables : sequence of str, optional
        Which to show. By default these are the first 24.
    label : str, optional
        What the legend calls this forecast.
    ax : Axes, array of Axes or Figure, optional
        Where to draw, as in `plot_irf`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> forecast = dsgevar.load("nk3").posterior().forecast(12)
    >>> figure = dsgevar.plot_forecast(forecast, ["infl", "int"])
    """
    found: Any = forecast.forecast() if isinstance(forecast, Fit | Solution | BayesianVar) else forecast
    found = _with_dims(found, "forecast", "draw", "period", "variable")
    sources = sources_in(found) if isinstance(found, xr.Dataset) else []
    if not sources:
        raise _not_a_result("forecast")
    found = _chosen(found, "variable", variables, path_figures.MOST_PANELS)
    series = {
        _legend(label, _SOURCES.get(name, name), len(sources)): of_paths.forecast_bands(found, name, None)
        for name in reversed(sources)
    }
    in_order = {name: each.transpose("period", "variable") for name, each in series.items()}
    with drawing_on(ax) as on:
        return path_figures.fans(in_order, _titles(found), found.get("history"), on)


def plot_decomposition(decomposition: xr.DataArray | Fit, variables: Sequence[str] = (), *, ax: Any = None) -> Figure:
    """Plot a historical decomposition, or a variance decomposition, as stacked bars.

    Where there are posterior draws, the bars are their means.

    Parameters
    ----------
    decomposition : xarray.DataArray or Fit
        A result of ``shock_decomposition`` or of `Fit.variance_decomposition`. For a fit, the first is plotted.
    variables : sequence of str, optional
        Which to show. By default these are the first 24.
    ax : Axes, array of Axes or Figure, optional
        Where to draw, as in `plot_irf`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> parts = dsgevar.load("nk3").posterior().shock_decomposition()
    >>> figure = dsgevar.plot_decomposition(parts.sel(period=slice("2000", "2007")), ["infl"])
    """
    found: Any = decomposition.shock_decomposition(variables) if isinstance(decomposition, Fit) else decomposition
    made_by = "shock_decomposition or Fit.variance_decomposition"
    if not isinstance(found, xr.DataArray) or found.name == "response":
        raise _not_a_result(made_by)
    is_history = "source" in found.coords
    dims = ("period", "variable", "source") if is_history else ("horizon", "variable", "shock")
    found = _chosen(_with_dims(found, made_by, *dims), "variable", variables, path_figures.MOST_PANELS)
    means = found.mean("draw") if "draw" in found.dims else found
    with drawing_on(ax) as on:
        return path_figures.stacked(means.transpose(*dims), _titles(found), is_history, on)


def plot_losses(losses: xr.Dataset, kind: str | None = None, *, ax: Any = None) -> Figure:
    """Plot a ranking of policy rules.

    Parameters
    ----------
    losses : xarray.Dataset
        A result of `Fit.policy`.
    kind : {"regret", "loss", "frontier"}, optional
        "regret" is a map of each rule's worst regret over the grid's first two parameters, in which frames mark the
        recommended rule and those that are tied with it. "loss" is the loss less the baseline's along each
        parameter, with a column for each analysis. In both, the other parameters are held at the recommended rule.
        "frontier" sets two variances against each other. The default is "regret", or "loss" if only one parameter
        varies.
    ax : Axes, array of Axes or Figure, optional
        Where to draw, as in `plot_irf`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
    >>> figure = dsgevar.plot_losses(fit.policy(draws=50), "loss")
    """
    if not (isinstance(losses, xr.Dataset) and "worst_regret" in losses and "recommended" in losses.attrs):
        raise _not_a_result("Fit.policy")
    if any(not coordinate.ndim for coordinate in losses.coords.values()):
        raise OptionError("a ranking cannot be plotted at one selected label", "Plot the whole result of Fit.policy.")
    ranking = rank(losses)
    assert ranking.regrets is not None
    recommended, free = ranking.about["recommended"], loss_figures.varying(ranking)
    kind = one_of("kind", kind or ("regret" if len(free) > 1 else "loss"), ("regret", "loss", "frontier"))
    if kind == "regret" and len(free) < 2:
        raise OptionError("a map of regrets needs a grid of two parameters", 'Plot the kind "loss".')
    names = [*ranking.parameters, *losses["variable"].values.tolist()]
    titles = titles_of(names, carried_names(losses)["tex_names"], {})
    with drawing_on(ax) as on:
        if kind == "regret":
            figure = loss_figures.worst_regrets(loss_figures.regret_plane(ranking), recommended, titles, on)
        elif kind == "loss":
            tables = {analysis: ranking.table.loc[analysis] for analysis in ranking.analyses}
            figure = loss_figures.slices(tables, recommended, titles, on)
        elif ranking.frontier is None:
            raise OptionError("this ranking has no frontier", "Give Fit.policy two variables as its frontier.")
        else:
            figure = loss_figures.frontiers(ranking.frontier, ranking.baselines, titles, on)
    return figure


def plot_projection(
    projection: xr.Dataset, variables: Sequence[str] = (), scenario: str | None = None, *, ax: Any = None
) -> Figure:
    """Plot a projection under several policies, the fan chart of one policy, or a counterfactual history.

    Parameters
    ----------
    projection : xarray.Dataset
        A result of `project` or of `counterfactual`.
    variables : sequence of str, optional
        Which to show. By default these are the first 24.
    scenario : str, optional
        The scenario, such as "baseline" or "optimal", whose fan chart is drawn, with bands of 50%, 70% and 90%. By
        default, several scenarios are drawn as their median paths with no more shocks, and a single one as its fan.
    ax : Axes, array of Axes or Figure, optional
        Where to draw, as in `plot_irf`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that was drawn on.

    Examples
    --------
    >>> import dsgevar
    >>> projection = dsgevar.project(dsgevar.load("nk3").posterior(), 12, under={"psi1": 3}, draws=200)
    >>> lines = dsgevar.plot_projection(projection)
    >>> fan = dsgevar.plot_projection(projection, ["infl", "int"], "other rule")
    """
    made_by = "project or counterfactual"
    if not isinstance(projection, xr.Dataset) or not ("actual" in projection or "expected" in projection):
        raise _not_a_result(made_by)
    is_history = "actual" in projection
    found = _with_dims(projection, made_by, "draw", "period", "variable", *([] if is_history else ["scenario"]))
    found = _chosen(found, "variable", variables, path_figures.MOST_PANELS)
    known = [] if is_history else found["scenario"].values.tolist()
    scenarios = _names("scenario", scenario, known, known, len(known))
    with drawing_on(ax) as on:
        if is_history:
            return of_projection.counterfactual_figure(found, _titles(found), on)
        if len(scenarios) > 1:
            return of_projection.scenario_figure(found.sel(scenario=scenarios), _titles(found), on)
        return of_projection.fan_figure(found, scenarios[0], _titles(found), on)


def _a_fit(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise _not_a_result("Posterior.estimate or open_run")
    return fit


def _not_a_result(made_by: str) -> OptionError:
    return OptionError("this is not what the plot takes", f"Give a result of {made_by}.")


def _with_dims(found: Any, made_by: str, *dims: str) -> Any:
    """A dimension from which the user has selected one label comes back."""
    if not isinstance(found, xr.Dataset | xr.DataArray) or any(dim not in found.coords for dim in dims):
        raise _not_a_result(made_by)
    found = found.expand_dims([dim for dim in dims if dim not in found.dims])
    if empty := [dim for dim in dims if not found.sizes[dim]]:
        raise OptionError(f"there is no {empty[0]} to plot", "Check what was selected.")
    return found


def _chosen(found: Any, dim: str, asked: Any, most: int) -> Any:
    known = found[dim].values.tolist()
    return found.sel({dim: _names(dim, asked, known, known, most)})


def _names(kind: str, asked: Any, known: list[str], usual: list[str], most: int) -> list[str]:
    names = list(dict.fromkeys(name_list(asked)))
    for name in names:
        if name not in known:
            cure = suggest(name, known, f"It has {listing(known, 30) or 'none'}.")
            raise OptionError(f"this result has no {kind} '{name}'", cure)
    if names and (kind != "variable" or len(names) <= path_figures.MOST_PANELS):
        return names
    if len(names or usual) > most:
        notify(f"the plot shows the first {most} of {len(names or usual)} {kind}s. Choose which with {kind}s=[...]")
    return (names or usual)[:most]


def _legend(label: str | None, source: str, count: int) -> str:
    if label is None:
        return source
    return label if count == 1 else f"{label}: {source}"


def _titles(found: xr.Dataset | xr.DataArray) -> dict[str, str]:
    dims = [dim for dim in ("variable", "shock", "source") if dim in found.dims]
    return titles_of([name for dim in dims for name in found[dim].values.tolist()], **carried_names(found))
