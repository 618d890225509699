"""The command that compares rules across models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import dsgevar

from ..runtime.base.errors import ModelError, OptionError, collected_notices
from . import flags
from .output import Output

if TYPE_CHECKING:
    import xarray as xr

_MODELS = "Give model files, bundled models, stored runs, and folders of the Macroeconomic Model Data Base."
_RULE = (
    "Try these common rules, between commas, or an equation such as 'mine: interest = a*inflation + b*outputgap', "
    "whose other names are tuned. Repeat it for more. By default the nine common rules are tried: "
    "Taylor, LWW, SW, CEE, GR, OW08, OW13, Coenen and CMR."
)
_WEIGHTS = "Give a variance this weight in the loss. The default is inflation=1,outputgap=1,diff(interest)=1."
_MODEL_WEIGHTS = (
    "Give a model this weight in the average, or write evidence to weigh runs by theirs. By default each has 1."
)
_MAP = (
    "Give a model's formula for a common variable, as in mine:interest=4*R. Repeat it for more. By default the "
    "model's file gives it."
)
_REPORT, _RESULT = "report.html", "comparison.nc"

_Several = list[str] | None


def robust(
    models: Annotated[list[str], Argument(metavar="MODEL...", help=_MODELS)],
    rules: Annotated[_Several, Option("--rule", "--rules", metavar="RULE", help=_RULE)] = None,
    loss: Annotated[_Several, Option(metavar="NAME=VALUE", help=_WEIGHTS)] = None,
    model_weights: Annotated[_Several, Option(metavar="NAME=VALUE", help=_MODEL_WEIGHTS)] = None,
    bounds: Annotated[
        _Several, Option(metavar="NAME=LOW:HIGH", help="Keep a free coefficient in this range. The default is -20:20.")
    ] = None,
    start: Annotated[
        _Several,
        Option(
            metavar="NAME=VALUE",
            help="Also start the search from this value of a free coefficient. By default it has its own starts.",
        ),
    ] = None,
    mappings: Annotated[_Several, Option("--map", metavar="MODEL:NAME=FORMULA", help=_MAP)] = None,
    analyses: Annotated[
        str | None,
        Option(
            help="Judge a run by any of forward, backward, acknowledge and invariant. By default all that apply count."
        ),
    ] = None,
    draws: Annotated[int, Option(help="Use this many of a run's draws.")] = 500,
    bound: Annotated[float, Option(help="Cap the loss of a run's draw at this.")] = 100.0,
    policy_shock: Annotated[bool, Option(help="Keep the policy shock in the base's models that have one.")] = True,
    benchmarks: Annotated[
        bool | None, Option(help="Add commitment and discretion. By default the models with a tagged rule get them.")
    ] = None,
    discount: Annotated[float, Option(help="Let the planner of those benchmarks discount by this factor.")] = 0.99,
    horizon: Annotated[int, Option(help="Give this many periods of responses and lags of autocorrelations.")] = 20,
    out: Annotated[
        Path | None, Option(help="Write the report and the tables in this folder. By default it is a new one in runs.")
    ] = None,
    overwrite: flags.Overwrite = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Compare policy rules across models, and find the best on average and in the worst case."""
    from ..printout.of_comparison import show_comparison
    from ..runtime.runs.folder import check_replaceable, free_name

    folder = out or free_name(Path("runs", "robust"))
    check_replaceable(folder / _REPORT, overwrite)
    with collected_notices():  # the printout ends with all of them
        result = dsgevar.compare_rules(
            models,
            [each for text in rules for each in _split_rules(text)] if rules else None,
            loss=flags.read_numbers("--loss", loss),
            model_weights=_read_model_weights(model_weights),
            bounds=_read_bounds(bounds),
            start=flags.read_numbers("--start", start),
            mappings=_read_mappings(mappings or []),
            analyses=None if analyses is None else flags.read_names(analyses),
            draws=draws,
            bound=bound,
            policy_shock=policy_shock,
            benchmarks=benchmarks,
            discount=discount,
            horizon=horizon,
            workers=workers,
            scheduler=scheduler,
        )
    if (result["outcome"] == "not available").all() and all(reasons := result["reason"].to_pandas()):
        raise ModelError("no model can be used", "\n".join(f"{name}: {reason}." for name, reason in reasons.items()))
    output = Output(as_json, full)
    show_comparison(output, result)
    output.flush()
    _write(output, result, folder)
    output.conclude()


def _write(output: Output, result: "xr.Dataset", folder: Path) -> None:
    from ..runtime.runs.folder import cannot_write

    report = dsgevar.robust_report(result)
    report.export(folder, ["csv"])
    try:
        result.to_netcdf(folder / _RESULT, engine="h5netcdf")
    except OSError as problem:
        raise cannot_write(folder, problem) from None
    output.write_report(report, folder / _REPORT)
    output.value("folder", str(folder))
    output.note_tables(folder)
    output.note(f"All the arrays: {folder / _RESULT}")


def _split_rules(text: str) -> list[str]:
    """An equation may hold commas of its own."""
    names = [part.strip() for part in text.split(",")]
    return names if all(name.isidentifier() for name in names) else [text]


def _read_model_weights(items: _Several) -> Any:
    if items and len(items) == 1 and "=" not in items[0]:
        return items[0]
    return flags.read_numbers("--model-weights", items)


def _read_bounds(items: _Several) -> dict[str, Any]:
    """An end that is left empty has no bound of its own."""
    pairs = flags.read_pairs("--bounds", items) or {}
    return {name: [end.strip() or None for end in text.split(":")] for name, text in pairs.items()}


def _read_mappings(items: list[str]) -> dict[str, dict[str, str]]:
    mappings: dict[str, dict[str, str]] = {}
    for item in items:
        owner, _, formula = item.partition("=")
        model, _, name = owner.rpartition(":")
        if not (model and formula):
            raise OptionError(f"cannot read --map {item}", "Write --map MODEL:NAME=FORMULA.")
        mappings.setdefault(model.strip(), {})[name.strip()] = formula
    return mappings
