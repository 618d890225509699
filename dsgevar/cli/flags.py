"""The flags that several commands share, and reading their text."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..runtime.base.arguments import real_number
from ..runtime.base.errors import OptionError

DATA_PANEL = "Data and likelihood (by default, as in the file's estimation)"
SAMPLER_PANEL = "Sampler"

ModelPath = Annotated[str, Argument(metavar="MODEL", help="A .mod file, or the name of a bundled model.")]
RunPath = Annotated[Path, Argument(metavar="RUN", help="The folder of a stored run.")]
Changes = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")]
Defines = Annotated[
    list[str] | None, Option("-D", "--define", metavar="NAME=VALUE", help="Set a macro variable. Repeatable.")
]
Includes = Annotated[
    list[Path] | None, Option("-I", "--include-path", metavar="FOLDER", help="Where @#include also looks. Repeatable.")
]
Variables = Annotated[str, Option(help="Show only these, between commas.")]
Resume = Annotated[bool, Option("--resume", help="Go on with a run that was interrupted.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Destination = Annotated[Path | None, Option(help="Where to store the run. By default, a new folder in runs.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
Page = Annotated[Path | None, Option(help="The HTML file. By default, one in the run's folder.")]
Export = Annotated[Path | None, Option(help="A folder for the figures and tables as files.")]
Formats = Annotated[str, Option(help="Of pdf, png and svg for figures, csv and tex for tables.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler, whose workers do the work.")]
Workers = Annotated[int | None, Option(help="Threads to use. By default, one for each core.")]

Data = Annotated[
    Path | None,
    Option(help="A CSV, Excel, MATLAB, Stata or Parquet file of the observables.", rich_help_panel=DATA_PANEL),
]
Sample = Annotated[
    str | None, Option(help="Dates (1982Q4:2005Q4), years or rows (71:230).", rich_help_panel=DATA_PANEL)
]
Presample = Annotated[int | None, Option(help="First rows that are not scored.", rich_help_panel=DATA_PANEL)]
XlsSheet = Annotated[str | None, Option(help="A workbook's sheet, by name or number.", rich_help_panel=DATA_PANEL)]
XlsRange = Annotated[str | None, Option(help="A sheet's cells, as in B1:F200.", rich_help_panel=DATA_PANEL)]

Draws = Annotated[int | None, Option(help="Posterior draws to keep. By default, 4000.", rich_help_panel=SAMPLER_PANEL)]
Seed = Annotated[int | None, Option(help="Fixes the draws. By default, a new one.", rich_help_panel=SAMPLER_PANEL)]
StartFrom = Annotated[
    Path | None,
    Option(metavar="RUN", help="Start from the draws of a run on earlier data.", rich_help_panel=SAMPLER_PANEL),
]
Thin = Annotated[int | None, Option(help="Steps or sweeps between kept draws.", rich_help_panel=SAMPLER_PANEL)]


def read_names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def read_defines(items: list[str] | None) -> dict[str, str]:
    """A name without a value is 1."""
    return {name.strip(): value if sign else "1" for name, sign, value in (item.partition("=") for item in items or ())}


def read_pairs(flag: str, items: list[str] | None) -> dict[str, str] | None:
    """NAME=VALUE, from a repeated flag or several in one: a=1,b=2. A value may itself be a list."""
    if not items:
        return None
    pairs: dict[str, str] = {}
    for item in items:
        name = ""
        for part in [item] if item.count("=") == 1 else item.split(","):
            if "=" in part:
                name, _, value = (text.strip() for text in part.partition("="))
                pairs[name] = value
            elif name:
                pairs[name] += f",{part}"
            if not name:
                raise OptionError(f"cannot read {flag} {item}", f"Write {flag} NAME=VALUE.")
    return pairs


def read_numbers(flag: str, items: list[str] | None) -> dict[str, float] | None:
    pairs = read_pairs(flag, items)
    if pairs is None:
        return None
    return {name: real_number(f"{name} in {flag}", text, infinite=True) for name, text in pairs.items()}


def read_list(name: str, text: str) -> list[float]:
    """Numbers and FIRST:STEP:LAST ranges, between commas."""
    from ..modelspec.macro_values import MacroFault, grid_span

    numbers: list[float] = []
    for part in text.split(","):
        limits = [real_number(name, limit, infinite=True) for limit in part.split(":")]
        try:
            numbers += limits if len(limits) == 1 else grid_span(*limits)
        except MacroFault as fault:
            raise OptionError(f"cannot read '{part}' for {name}: {fault}", "Write FIRST:STEP:LAST.") from None
    if not numbers:
        raise OptionError(f"'{text}' gives no value for {name}", "Write FIRST:STEP:LAST.")
    return numbers
