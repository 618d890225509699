"""The command `svar`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from ..runtime.base.errors import OptionError
from . import flags
from .groups import ModelFlags
from .output import Output


def svar(
    model: Annotated[
        str | None,
        Argument(help="Take the series and the instruments from this model's file. By default the flags name them."),
    ] = None,
    data: Annotated[
        Path | None, Option(help="Read the series and the instruments from this file. By default it is the model's.")
    ] = None,
    variables: Annotated[
        str | None,
        Option(help="Put these series in the VAR, between commas. By default they are the model's observables."),
    ] = None,
    instrument: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=VARIABLE",
            help="Name an instrument and its policy variable. Repeat it for more. By default they are the model's.",
        ),
    ] = None,
    lags: Annotated[
        int | None, Option(help="Give the VAR this many lags. The default is the model's, or else 4.")
    ] = None,
    sample: Annotated[
        str | None,
        Option(help="Use these dates (1982Q4:2005Q4) or rows (71:230). By default they are the model's, or else all."),
    ] = None,
    defines: flags.Defines = None,
    include_paths: flags.Includes = None,
    irf: Annotated[int, Option(min=1, help="Print the responses for this many periods.")] = 1,
    unit: Annotated[bool, Option("--unit", help="Print responses to a rise of one in the policy variable.")] = False,
    out: Annotated[Path | None, Option(help="Write a report to this HTML file. By default there is none.")] = None,
    overwrite: flags.Overwrite = False,
    draws: flags.Draws = None,
    seed: flags.Seed = None,
    thin: flags.Thin = None,
    workers: flags.Workers = None,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Estimate a VAR with a flat prior, and identify its shocks by instruments."""
    from ..printout.of_narrative import show_narrative
    from ..runtime.runs.folder import check_replaceable
    from ..svar import var_of

    if model is None and (defines or include_paths):
        raise OptionError("-D and -I apply to a model file, and none is given", "Give the model, or leave them out.")
    if out:
        check_replaceable(out.expanduser(), overwrite)
    output = Output(as_json, full)
    found = dsgevar.proxy_svar(
        data,
        variables,
        flags.read_pairs("--instrument", instrument),
        model=None if model is None else ModelFlags(model, None, defines, include_paths).load(),
        lags=lags,
        sample=sample,
        draws=4000 if draws is None else draws,
        thin=10 if thin is None else thin,
        seed=seed,
        workers=workers,
    )
    output.value("seed", found.seed, f"Proxy SVAR with a flat prior: {var_of(found).describe()}; seed {found.seed}")
    show_narrative(output, found, irf, unit)
    output.value("doubts", found.doubts)
    if out:
        output.write_report(found.report(), out)
    else:
        output.note("--out writes a report with the responses at every horizon.")
    output.conclude()
