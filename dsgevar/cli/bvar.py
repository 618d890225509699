"""The command `bvar`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from ..printout.table import Table
from ..runtime.methods.registry import method_options
from . import flags
from .analysis_commands import Conditions, read_conditions
from .output import Output


def bvar(
    data: Annotated[Path, Argument(metavar="DATA", help="Give a CSV, Excel, MATLAB, Stata or Parquet file.")],
    variables: Annotated[str, Option(help="Put these series in the VAR, between commas.")],
    lags: Annotated[int, Option(help="Give the VAR this many lags.")] = 4,
    sample: Annotated[
        str | None, Option(help="Use these dates (1982Q4:2005Q4) or rows (71:230). By default all are used.")
    ] = None,
    minnesota: Annotated[
        str | None, Option(help="Fix the prior's five numbers at these. The default is 0.1,3.1,5,1,1.")
    ] = None,
    minnesota_scale: Annotated[
        str, Option(help="Scale the prior by one of these: residuals, lags, presample, or a number of rows.")
    ] = "residuals",
    estimate_tightness: Annotated[
        str | None,
        Option(help="Estimate lambda1, lambda4 or lambda5, all or no. By default all, unless --minnesota is given."),
    ] = None,
    volatility: Annotated[str | None, Option(help=method_options()["volatility"].help)] = None,
    horizon: Annotated[int, Option(help="Forecast this many periods.")] = 8,
    conditions: Conditions = None,
    out: Annotated[Path | None, Option(help="Write a report to this HTML file. By default there is none.")] = None,
    export: flags.Export = None,
    formats: flags.Formats = "pdf,png,csv,tex",
    overwrite: flags.Overwrite = False,
    draws: Annotated[int, Option(help="Keep this many posterior draws.")] = 4000,
    seed: Annotated[int | None, Option(help="Fix the draws with this seed. By default a new one is chosen.")] = None,
    workers: flags.Workers = None,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Estimate a Bayesian VAR with the Minnesota prior on data alone, and forecast."""
    from ..printout.of_report import show_briefly
    from ..runtime.runs.folder import check_replaceable

    if out:
        check_replaceable(out.expanduser(), overwrite)
    found = dsgevar.bayesian_var(
        data,
        flags.read_names(variables),
        lags=lags,
        sample=sample,
        minnesota=flags.read_list("--minnesota", minnesota) if minnesota else None,
        minnesota_scale=minnesota_scale,
        estimate_tightness=estimate_tightness,
        volatility=volatility,
        draws=draws,
        seed=seed,
        workers=workers,
    )
    page, output = found.report(horizon, read_conditions(conditions)), Output(as_json, full)
    output.value("seed", found.seed, f"Bayesian VAR: {found.description}; seed {found.seed}")
    output.update({"log_evidence": found.log_evidence, "log_evidence_se": found.log_evidence_se})
    means = page.tables["forecast"]["mean"].droplevel("source").unstack("variable", sort=False)
    output.show(Table("mean_forecasts", "Mean forecasts", means, 2))
    show_briefly(output, page)
    output.export(page, export, formats)
    if out:
        output.write_report(page, out)
    elif not export:
        output.note("--out writes a report with the bands and the responses.")
    output.conclude()
