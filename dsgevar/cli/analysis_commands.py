"""The commands that work on a stored run: each prints its tables, and writes a page with its figures."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import dsgevar

from ..runtime.base.arguments import real_number
from . import flags
from .groups import grouped
from .output import Output

if TYPE_CHECKING:
    from ..fit import Fit
    from ..report.document import Section

app = typer.Typer()

Draws = Annotated[int, Option(help="Posterior draws to use.")]


@dataclass(frozen=True)
class PageFlags:
    out: flags.Page = None
    export: flags.Export = None
    formats: flags.Formats = "pdf,png,csv,tex"
    overwrite: flags.Overwrite = False
    as_json: flags.AsJson = False

    def show(self, title: str, subtitle: str, sections: list["Section"], default: Path | None) -> None:
        from ..report import Report
        from ..runtime.runs.folder import check_replaceable
        from .show_report import show_export, show_report, show_section

        if self.out:
            check_replaceable(self.out, self.overwrite)
        output, page = Output(self.as_json), Report(title, subtitle, [], [], sections)
        for section in sections:
            show_section(output, section)
        show_export(output, page, self.export, self.formats)
        if path := self.out or default:
            show_report(output, page, path)
        output.finish()

    def show_on(self, fit: "Fit", name: str, *sections: "Section") -> None:
        default = (fit.path or Path()) / f"{name}.html"
        self.show(fit.posterior.model.name, fit.posterior._description, list(sections), default)


@app.command()
@grouped
def smooth(run: flags.RunPath, page: PageFlags, variables: flags.Variables = "", draws: Draws = 500) -> None:
    """The model's variables and shocks in each period of the sample."""
    from ..report.of_paths import smoothed_section

    fit = dsgevar.open_run(run)
    smoothed = fit.smooth(flags.read_names(variables), draws)
    page.show_on(fit, "smooth", smoothed_section(smoothed, fit.posterior.model.long_names))


@app.command()
@grouped
def decompose(
    run: flags.RunPath,
    page: PageFlags,
    variables: flags.Variables = "",
    horizons: Annotated[str, Option(help="Of the variance decomposition.")] = "1,4,8,20,inf",
    draws: Draws = 500,
) -> None:
    """Each shock's part in history, and in the variance of forecast errors."""
    from ..report.of_paths import history_section, variance_section

    fit, names = dsgevar.open_run(run), flags.read_names(variables)
    titles, shares = (
        fit.posterior.model.long_names,
        fit.variance_decomposition(flags.read_list("--horizons", horizons), names, draws),
    )
    page.show_on(
        fit,
        "decompose",
        history_section(fit.shock_decomposition(names, draws), titles),
        variance_section(shares, titles),
    )


@app.command()
@grouped
def forecast(
    run: flags.RunPath,
    page: PageFlags,
    horizon: Annotated[int, Option(help="Periods to forecast.")] = 8,
    conditions: Annotated[
        list[str] | None,
        Option("--condition", metavar="NAME=VALUES", help="Hold a variable to a path, as in ffr=5,5,,4. Repeatable."),
    ] = None,
    shocks: Annotated[str, Option(help="The shocks that meet the conditions. By default, all.")] = "",
    variables: flags.Variables = "",
    draws: Draws = 1000,
) -> None:
    """Forecast from the model and from each DSGE-VAR, freely or under conditions."""
    from ..report.of_paths import forecast_section, sources_of

    held = {
        name: [real_number(f"{name} in --condition", x) if x.strip() else math.nan for x in text.split(",")]
        for name, text in (flags.read_pairs("--condition", conditions) or {}).items()
    }
    fit, arguments = (
        dsgevar.open_run(run),
        (horizon, held, flags.read_names(shocks), flags.read_names(variables), draws),
    )
    found = sources_of(fit.forecast(*arguments), fit.posterior)
    for other in map(fit.at_weight, (weight for weight in fit._weights if weight != fit.posterior.weight)):
        if "DSGE" not in found or len(found) > 1:  # a condition may leave the VARs out
            found |= {
                label: x
                for label, x in sources_of(other.forecast(*arguments), other.posterior).items()
                if label != "DSGE"
            }
    page.show_on(fit, "forecast", forecast_section(found, fit.posterior.model.long_names))


@app.command()
@grouped
def predictive(run: flags.RunPath, page: PageFlags, draws: Draws = 500) -> None:
    """Prior and posterior predictive checks: the data beside data that the model makes up."""
    from ..report.of_paths import predictive_section

    fit = dsgevar.open_run(run)
    tables = {"prior": fit.posterior.prior_predictive_check(draws, fit.seed)} if fit.posterior._prior.proper else {}
    page.show_on(fit, "predictive", predictive_section(tables | {"posterior": fit.predictive_check(draws)}))


@app.command()
@grouped
def score(
    run: flags.RunPath,
    page: PageFlags,
    start: Annotated[str | None, Option(help="The first period forecast. By default, three quarters in.")] = None,
    horizon: Annotated[int, Option(help="Periods to forecast.")] = 4,
    weight: Annotated[str | None, Option(help="Of each DSGE-VAR, as in 0.5,1. By default, the run's, or 1.")] = None,
    lags: Annotated[int | None, Option(help="The VARs' lags. By default, the run's, or 4.")] = None,
    draws: Annotated[int, Option(help="Posterior draws for each estimate.")] = 1000,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Score recursive out-of-sample forecasts of the DSGE model, DSGE-VARs and the Minnesota VAR."""
    from ..report.of_paths import score_section

    fit, weights = dsgevar.open_run(run), None if weight is None else flags.read_list("--weight", weight)
    scores = fit.posterior.score_forecasts(
        start, horizon, weights=weights, lags=lags, draws=draws, seed=fit.seed, workers=workers, scheduler=scheduler
    )
    page.show_on(fit, "score", score_section(scores, fit.posterior.model.long_names))


@app.command()
@grouped
def identify(
    source: Annotated[
        str, Argument(metavar="MODEL_OR_RUN", help="A model, at its own values; or a run, at its best draw.")
    ],
    page: PageFlags,
    changes: flags.Changes = None,
    defines: flags.Defines = None,
    include_paths: flags.Includes = None,
) -> None:
    """Name the parameters that the observables cannot tell apart."""
    from ..report.of_paths import identification_section
    from ..runtime.runs.folder import MANIFEST
    from .groups import ModelFlags

    if (Path(source) / MANIFEST).exists():
        fit = dsgevar.open_run(source)
        best = dict(zip(fit.posterior.names, fit._best_theta, strict=True))
        table = fit.posterior.identification(best | (flags.read_numbers("--set", changes) or {}))
        page.show_on(fit, "identify", identification_section(table))
    else:
        file = ModelFlags(source, changes, defines, include_paths)
        model = file.load()
        page.show(model.name, "At the file's values", [identification_section(model.identification(file.values))], None)
