"""The command `bvar`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from ..runtime.methods.registry import method_options
from . import flags
from .analysis_commands import Conditions, read_conditions
from .output import Output


def bvar(
    data: Annotated[Path, Argument(metavar="DATA", help="A CSV, Excel, MATLAB, Stata or Parquet file.")],
    variables: Annotated[str, Option(help="The VAR's series, between commas.")],
    lags: Annotated[int, Option(help="The number of lags.")] = 4,
    sample: Annotated[str | None, Option(help="Dates (1982Q4:2005Q4) or rows (71:230). By default, all.")] = None,
    minnesota: Annotated[
        str | None, Option(help="The prior's five numbers, which are then fixed. By default, 0.1,3.1,5,1,1.")
    ] = None,
    minnesota_scale: Annotated[
        str, Option(help="What scales the prior: residuals, lags, presample, or a number of rows.")
    ] = "residuals",
    estimate_tightness: Annotated[
        str | None,
        Option(help="Estimate lambda1, lambda4 or lambda5, all or no. By default all, unless --minnesota is given."),
    ] = None,
    volatility: Annotated[str | None, Option(help=method_options()["volatility"].help)] = None,
    horizon: Annotated[int, Option(help="The number of periods to forecast.")] = 8,
    conditions: Conditions = None,
    out: Annotated[Path | None, Option(help="Write a report to this HTML file. By default there is none.")] = None,
    export: flags.Export = None,
    formats: flags.Formats = "pdf,png,csv,tex",
    overwrite: flags.Overwrite = False,
    draws: Annotated[int, Option(help="The number of posterior draws.")] = 4000,
    seed: Annotated[int | None, Option(help="It fixes the draws. By default, a new one.")] = None,
    workers: flags.Workers = None,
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
    page, output = found.report(horizon, read_conditions(conditions)), Output(as_json)
    output.value("seed", found.seed, f"Bayesian VAR: {found.description}; seed {found.seed}")
    output.update({"log_evidence": found.log_evidence, "log_evidence_se": found.log_evidence_se})
    means = page.tables["forecast"]["mean"].droplevel("source").unstack("variable", sort=False)
    output.text_table("Mean forecasts", means, 2)
    show_briefly(output, page)
    output.export(page, export, formats)
    if out:
        output.write_report(page, out)
    elif not export:
        output.text("--out writes a report with the bands and the responses.")
    output.finish()
