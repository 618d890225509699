"""The pages of tables and figures that the analysis commands write."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .fit import Fit, estimate_of
from .model import Model
from .report import of_paths
from .report.document import Report, Section
from .runtime.base.arguments import named, one_of
from .runtime.base.errors import OptionError


def analysis_page(source: Fit | Model, analysis: str, **arguments: Any) -> Report:
    """The tables and figures of one analysis of a fit, as the command of the same name writes them.

    analysis: "smooth", "decompose", "forecast", "predictive", "score" or "identify". The last takes a model too.
    arguments: those of `Fit.smooth`; of `Fit.variance_decomposition`; of `Fit.forecast`; of `Fit.predictive_check`;
        of `Posterior.score_forecasts`; or, for "identify", `values`.
    """
    analysis = one_of("analysis", analysis, _PAGES)
    if isinstance(source, Fit):
        estimate = estimate_of(source)
        sections = _PAGES[analysis](source, **arguments)
        return Report(estimate.problem.program.name, estimate.density.describe(), [], [], sections)
    if analysis != "identify":
        raise OptionError(f"{analysis} needs an estimate", "Give a fit, from `Posterior.estimate` or `open_run`.")
    section = of_paths.identification_section(source.identification(**arguments))
    return Report(source.name, "At the file's values", [], [], [section])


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
