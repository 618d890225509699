"""The flags that several commands share, and reading their text."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..runtime.base.arguments import real_number
from ..runtime.base.errors import OptionError

DATA_PANEL = "Data and likelihood (the file's estimation comes before any default)"
SAMPLER_PANEL = "Sampler"

ModelPath = Annotated[str, Argument(metavar="MODEL", help="Give a .mod file, or the name of a bundled model.")]
RunPath = Annotated[Path, Argument(metavar="RUN", help="Give the folder of a stored run.")]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="NAME=VALUE", help="Change a parameter. Repeat it for more. By default the file's values hold."
    ),
]
Defines = Annotated[
    list[str] | None,
    Option(
        "-D", "--define", metavar="NAME=VALUE", help="Set a macro variable. Repeat it for more. By default none is set."
    ),
]
Includes = Annotated[
    list[Path] | None,
    Option(
        "-I",
        "--include-path",
        metavar="FOLDER",
        help="Let @#include look in this folder too. Repeat it for more. By default there is none.",
    ),
]
Fixed = Annotated[
    list[str] | None,
    Option(
        "--fix",
        metavar="NAME=VALUE",
        help="Hold an estimated parameter at this value. Repeat it for more. By default none is held.",
    ),
]
Priors = Annotated[
    list[str] | None,
    Option(
        "--prior",
        metavar="NAME=PRIOR",
        help="Give a parameter another prior, as in rho=beta_pdf,0.7,0.1. Repeat it for more. "
        "By default the priors are the file's.",
    ),
]
Variables = Annotated[
    str, Option(help="Show only these variables, between commas. By default the command chooses them.")
]
Resume = Annotated[bool, Option("--resume", help="Go on with a run that was interrupted.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Full = Annotated[bool, Option("--full", help="Print every table whole, and not just about a screen.")]
Destination = Annotated[Path | None, Option(help="Store the run in this folder. By default it is a new one in runs.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
Page = Annotated[Path | None, Option(help="Write the page to this HTML file. By default it goes in the run's folder.")]
Export = Annotated[
    Path | None, Option(help="Write the figures and tables as files in this folder. By default none are written.")
]
Formats = Annotated[
    str, Option(help="Export in these formats: any of pdf, png and svg for figures, and csv and tex for tables.")
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Hand the work to this Dask scheduler. By default it is done on this machine."),
]
Workers = Annotated[int | None, Option(help="Use this many threads. By default there is one for each core.")]

Data = Annotated[
    Path | None,
    Option(
        help="Read the observables from this CSV, Excel, MATLAB, Stata or Parquet file. By default it is the datafile.",
        rich_help_panel=DATA_PANEL,
    ),
]
Sample = Annotated[
    str | None,
    Option(
        help="Use these dates (1982Q4:2005Q4), years or rows (71:230). By default they are the file's, or else all.",
        rich_help_panel=DATA_PANEL,
    ),
]
Presample = Annotated[
    int | None,
    Option(
        help="Leave this many first rows out of the likelihood. The default is the file's, or else 0.",
        rich_help_panel=DATA_PANEL,
    ),
]
XlsSheet = Annotated[
    str | None,
    Option(
        help="Read this sheet of a workbook, by name or number. By default it is the file's, or else the first.",
        rich_help_panel=DATA_PANEL,
    ),
]
XlsRange = Annotated[
    str | None,
    Option(
        help="Read these cells of the sheet, as in B1:F200. By default they are the file's, or else all.",
        rich_help_panel=DATA_PANEL,
    ),
]

Draws = Annotated[
    int | None, Option(help="Keep this many posterior draws. The default is 4000.", rich_help_panel=SAMPLER_PANEL)
]
Seed = Annotated[
    int | None,
    Option(help="Fix the draws with this seed. By default a new one is chosen.", rich_help_panel=SAMPLER_PANEL),
]
StartFrom = Annotated[
    Path | None,
    Option(
        metavar="RUN",
        help="Start from the draws of a run on earlier data. By default the sampler starts afresh.",
        rich_help_panel=SAMPLER_PANEL,
    ),
]
Thin = Annotated[
    int | None,
    Option(help="Make this many sweeps for each draw that is kept. The default is 10.", rich_help_panel=SAMPLER_PANEL),
]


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
