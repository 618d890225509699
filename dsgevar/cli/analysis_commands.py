"""The commands that work on a stored run: each prints its tables, and writes a page with its figures."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import dsgevar

from ..runtime.base.arguments import real_number
from . import flags
from .groups import ModelFlags
from .output import Output

if TYPE_CHECKING:
    from ..report import Report

Draws = Annotated[int, Option(help="Use this many posterior draws.")]
Conditions = Annotated[
    list[str] | None,
    Option(
        "--condition",
        metavar="NAME=VALUES",
        help="Hold a variable to a path, as in ffr=5,5,,4. Repeat it for more. By default none is held.",
    ),
]


@dataclass(frozen=True)
class PageFlags:
    out: flags.Page = None
    export: flags.Export = None
    formats: flags.Formats = "pdf,png,csv,tex"
    overwrite: flags.Overwrite = False
    full: flags.Full = False
    as_json: flags.AsJson = False

    def show(self, page: "Report", default: Path | None) -> None:
        from ..printout.of_report import show_section
        from ..report.document import sections_of

        output = Output(self.as_json, self.full)
        for section in sections_of(page):
            show_section(output, section)
        output.export(page, self.export, self.formats)
        if path := self.out or default:
            output.write_report(page, path)
        if default and not self.out:
            output.store_tables(default.parent, default.stem)
        output.remark(page.findings, page.cautions)
        output.conclude()

    def check(self) -> None:
        from ..runtime.runs.folder import check_replaceable

        if self.out:
            check_replaceable(self.out, self.overwrite)

    def analyse(self, run: Path, analysis: str, **arguments: Any) -> None:
        self.check()
        page = dsgevar.analysis_page(dsgevar.open_run(run), analysis, **arguments)
        self.show(page, run.expanduser() / f"{analysis}.html")


def smooth(run: flags.RunPath, page: PageFlags, variables: flags.Variables = "", draws: Draws = 500) -> None:
    """Estimate the model's variables and shocks in each period of the sample."""
    page.analyse(run, "smooth", variables=flags.read_names(variables), draws=draws)


def decompose(
    run: flags.RunPath,
    page: PageFlags,
    variables: flags.Variables = "",
    horizons: Annotated[
        str, Option(help="Decompose the variance of forecast errors at these horizons.")
    ] = "1,4,8,20,inf",
    draws: Draws = 500,
) -> None:
    """Find each shock's part in history, and in the variance of forecast errors."""
    steps = flags.read_list("--horizons", horizons)
    page.analyse(run, "decompose", horizons=steps, variables=flags.read_names(variables), draws=draws)


def forecast(
    run: flags.RunPath,
    page: PageFlags,
    horizon: Annotated[int, Option(help="Forecast this many periods.")] = 8,
    conditions: Conditions = None,
    shocks: Annotated[
        str, Option(help="Meet the conditions with these shocks, between commas. By default all are used.")
    ] = "",
    variables: flags.Variables = "",
    draws: Draws = 1000,
) -> None:
    """Forecast from the model and from each DSGE-VAR, freely or under conditions."""
    names = {"shocks": flags.read_names(shocks), "variables": flags.read_names(variables)}
    page.analyse(run, "forecast", horizon=horizon, conditions=read_conditions(conditions), draws=draws, **names)


def read_conditions(conditions: list[str] | None) -> dict[str, list[float]]:
    return {
        name: [real_number(f"{name} in --condition", x) if x.strip() else math.nan for x in text.split(",")]
        for name, text in (flags.read_pairs("--condition", conditions) or {}).items()
    }


def predictive(run: flags.RunPath, page: PageFlags, draws: Draws = 500) -> None:
    """Set the data beside data that the model makes up, under the prior and the posterior."""
    page.analyse(run, "predictive", draws=draws)


def score(
    run: flags.RunPath,
    page: PageFlags,
    start: Annotated[
        str | None,
        Option(
            help="Begin the forecasts in this period. By default it is three quarters of the way through the sample."
        ),
    ] = None,
    horizon: Annotated[int, Option(help="Forecast this many periods.")] = 4,
    weight: Annotated[
        str | None,
        Option(
            help="Score DSGE-VARs with these prior weights (lambda), as in 0.5,1. The default is the run's, or else 1."
        ),
    ] = None,
    lags: Annotated[
        int | None, Option(help="Give the VARs this many lags. The default is the run's, or else 4.")
    ] = None,
    draws: Annotated[int, Option(help="Keep this many posterior draws in each estimate.")] = 1000,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Score recursive out-of-sample forecasts of the DSGE model, DSGE-VARs and the Minnesota VAR."""
    weights = None if weight is None else flags.read_list("--weight", weight)
    rivals = {"weights": weights, "lags": lags, "draws": draws}
    page.analyse(run, "score", start=start, horizon=horizon, workers=workers, scheduler=scheduler, **rivals)


def identify(
    source: Annotated[
        str,
        Argument(
            metavar="MODEL_OR_RUN",
            help="Give a model, which is taken at its own values, or a run, which is taken at its best draw.",
        ),
    ],
    page: PageFlags,
    changes: flags.Changes = None,
    defines: flags.Defines = None,
    include_paths: flags.Includes = None,
) -> None:
    """Name the parameters that the observables cannot tell apart."""
    from ..runtime.runs.folder import MANIFEST

    file = ModelFlags(source, changes, defines, include_paths)
    if (Path(source) / MANIFEST).exists():
        page.analyse(Path(source), "identify", values=file.values)
    else:
        page.check()
        page.show(dsgevar.analysis_page(file.load(), "identify", values=file.values), None)
