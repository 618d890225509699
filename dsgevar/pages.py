"""The pages of tables and figures that the analysis commands write."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .fit import Fit, estimate_of
from .model import Model
from .posterior import Posterior
from .projection import counterfactual, project
from .report import of_paths, of_projection
from .report.document import Report, Section
from .runtime.base.arguments import named, one_of
from .runtime.base.errors import OptionError, collected_notices, notify


def analysis_page(source: Fit | Posterior | Model, analysis: str, **arguments: Any) -> Report:
    """Make the tables and figures of one analysis, as the command of the same name writes them.

    Parameters
    ----------
    source : Fit, Posterior or Model
        What to analyse. The last three analyses need no estimate.
    analysis : str
        One of "smooth", "decompose", "forecast", "predictive", "score", "identify", "project" and "counterfactual".
    **arguments
        In that order, they are those of `Fit.smooth`, `Fit.variance_decomposition`, `Fit.forecast`,
        `Fit.predictive_check` or `Posterior.score_forecasts`; `values` for "identify"; or those of `project` or
        `counterfactual`.

    Returns
    -------
    Report
        The page, which a notebook shows inline.

    Examples
    --------
    >>> import dsgevar
    >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
    >>> dsgevar.analysis_page(fit, "forecast", horizon=12).write("forecast.html")
    """
    analysis = one_of("analysis", analysis, [*_PAGES, "project", "counterfactual"])
    if analysis not in _PAGES:
        return _policy_page(source, analysis, arguments)
    if isinstance(source, Fit):
        estimate = estimate_of(source)
        sections = _PAGES[analysis](source, **arguments)
        return Report(estimate.problem.program.name, estimate.density.describe(), [], [], sections)
    if analysis != "identify" or not isinstance(source, Model):
        raise OptionError(f"{analysis} needs an estimate", "Give a fit, from `Posterior.estimate` or `open_run`.")
    section = of_paths.identification_section(source.identification(**arguments))
    return Report(source.name, "At the file's values", [], [], [section])


def _policy_page(source: Fit | Posterior | Model, analysis: str, arguments: dict[str, Any]) -> Report:
    """The notices that the analysis gives are the page's cautions too."""
    with collected_notices() as notices:
        found = project(source, **arguments) if analysis == "project" else counterfactual(source, **arguments)
    for text in notices:
        notify(text)
    if isinstance(source, Fit):
        model, subtitle = source.posterior.model, estimate_of(source).density.describe()
    elif isinstance(source, Posterior):
        model, subtitle = source.model, f"At one vector of parameters, on the data of {source.sample}"
    else:
        model, subtitle = source, "At the file's values, from the steady state"
    describe = of_projection.on_projection if analysis == "project" else of_projection.on_counterfactual
    section, findings = describe(found, model.long_names)
    return Report(model.name, subtitle, findings, notices, [section])


def _titles(fit: Fit) -> Mapping[str, str]:
    return estimate_of(fit).problem.program.long_names


def _smooth(fit: Fit, **arguments: Any) -> list[Section]:
    return [of_paths.smoothed_section(fit.smooth(**arguments), _titles(fit))]


def _decompose(
    fit: Fit, horizons: Sequence[float] = (1, 4, 8, 20, math.inf), variables: Sequence[str] = (), draws: int = 500
) -> list[Section]:
    shares = fit.variance_decomposition(horizons, variables, draws)
    history = fit.shock_decomposition(variables, draws)
    return [of_paths.history_section(history, _titles(fit)), of_paths.variance_section(shares, _titles(fit))]


def _forecast(fit: Fit, **arguments: Any) -> list[Section]:
    """The model's forecast, and that of the VAR at each weight of the grid."""
    estimate = estimate_of(fit)
    found = of_paths.sources_of(fit.forecast(**arguments), estimate.method.label)
    has_var = any(label != "DSGE" for label in found)  # a condition may leave the VARs out
    if has_var and fit.evidence_curve is not None:
        for other in map(fit.at_weight, fit.evidence_curve.index):
            label = estimate_of(other).method.label
            if label not in found:
                found[label] = of_paths.sources_of(other.forecast(**arguments), label)[label]
    return [of_paths.forecast_section(found, _titles(fit))]


def _predictive(fit: Fit, draws: int = 500) -> list[Section]:
    tables = {}
    if estimate_of(fit).problem.prior.proper:
        tables["prior"] = fit.posterior.prior_predictive_check(draws, fit.seed)
    tables["posterior"] = fit.predictive_check(draws)
    return [of_paths.predictive_section(tables)]


def _score(fit: Fit, **arguments: Any) -> list[Section]:
    scores = fit.posterior.score_forecasts(**{"seed": fit.seed, **arguments})
    return [of_paths.score_section(scores, _titles(fit))]


def _identify(fit: Fit, values: Mapping[str, float] | None = None) -> list[Section]:
    best = dict(zip(fit.posterior.names, estimate_of(fit).best_theta, strict=True))
    return [of_paths.identification_section(fit.posterior.identification(best | named("values", values)))]


_PAGES: dict[str, Callable[..., list[Section]]] = {
    "smooth": _smooth,
    "decompose": _decompose,
    "forecast": _forecast,
    "predictive": _predictive,
    "score": _score,
    "identify": _identify,
}
