"""The commands that work on a model file."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from ..runtime.base.arguments import one_of
from ..runtime.base.errors import OptionError
from . import flags
from .groups import DataFlags, ModelFlags, PriorFlags, RunFlags
from .output import Output

_HORIZON = 12
_MOST_LINES = 60


def check(file: ModelFlags, full: flags.Full = False, as_json: flags.AsJson = False) -> None:
    """Read and solve a model, and say what is wrong with it."""
    from ..model import file_of
    from ..printout.of_solution import show_roots

    model, out = file.load(), Output(as_json, full)
    found = model.check(file.values)
    out.update(found)
    counts = [
        f"{count} {what.replace('_', '-')}" for what, count in found.items() if what not in ("roots", "determinate")
    ]
    out.text(f"{model.name}: {', '.join(counts)}")
    show_roots(out, found["roots"])
    compiled = file_of(model).program.compiled
    if compiled.instrument and not compiled.rule_refusal:
        out.text(f"The rule for {compiled.instrument} can be written in observables, so policy-var can be used.")
    out.finish()


def compile_model(
    file: ModelFlags,
    show: Annotated[str, Option(help="Print this form of the model: symbolic, latex or source.")] = "symbolic",
    out: Annotated[
        list[Path] | None,
        Option(help="Write a .txt, .tex, .py, .npz or .mat file. Repeat it for more. By default none is written."),
    ] = None,
    overwrite: flags.Overwrite = False,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Show or write the gensys matrices and the generated source."""
    form = one_of("form", show, ("symbolic", "latex", "source"))
    model, output = file.load(), Output(as_json)
    for path in out or ():
        output.text(f"Wrote {model.export(path, file.values, overwrite=overwrite)}")
        output.flush()
    if as_json:
        output.update(asdict(model.gensys(file.values)))
    elif not out:
        text = (model.source if form == "source" else model.symbolic(latex=form == "latex")).rstrip()
        output.text(text if full or not sys.stdout.isatty() else _first_lines(text))
    output.finish()


def _first_lines(text: str) -> str:
    """Only for a terminal, since code that is sent to a file or a pipe must be whole."""
    lines = text.split("\n")
    if len(lines) <= _MOST_LINES:
        return text
    hint = f"These are the first {_MOST_LINES} of {len(lines):,} lines. --full prints all, and --out writes a file."
    return "\n".join([*lines[:_MOST_LINES], "", hint])


def solve(
    file: ModelFlags,
    irf: Annotated[
        int | None, Option(min=0, help=f"Give impulse responses for this many periods. The default is {_HORIZON}.")
    ] = None,
    variables: flags.Variables = "",
    loglinear: Annotated[bool, Option("--loglinear", help="Approximate in the variables' logarithms.")] = False,
    hp_filter: Annotated[
        float | None,
        Option(help="Give the moments after an HP filter of this smoothing, such as 1600. By default there is none."),
    ] = None,
    out: Annotated[
        Path | None, Option(help="Write every table as CSV in this folder. By default none is written.")
    ] = None,
    overwrite: flags.Overwrite = False,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Print the steady state, decision rules, moments and impulse responses."""
    from ..printout.files import write_csv_files
    from ..printout.of_solution import Contents, show_solution

    output = Output(as_json, full)
    solution = file.load().solve(file.values, loglinear=loglinear)
    horizon = _HORIZON if irf is None else irf
    contents = Contents(flags.read_names(variables), horizon=horizon, hp_filter=hp_filter, wants_responses=bool(irf))
    show_solution(output, solution, contents)
    output.remark(["The model has a unique stable solution."])
    if out:
        write_csv_files(output, out.expanduser(), overwrite)
        output.place("csv_folder", str(out), f"Whole tables, as CSV: {out}")
    output.conclude()


def loglik(file: ModelFlags, data: DataFlags, prior: PriorFlags, as_json: flags.AsJson = False) -> None:
    """Print the log prior and log likelihood at the starting values."""
    from ..printout.of_likelihood import show_likelihood

    if data.grid:
        raise OptionError("loglik takes one weight", "Give a single number with --weight.")
    out = Output(as_json)
    show_likelihood(out, file.load().posterior(values=file.values, **data.arguments, **prior.arguments))
    out.finish()


def estimate(
    file: ModelFlags,
    data: DataFlags,
    prior: PriorFlags,
    how: RunFlags,
    report: Annotated[bool, Option(help="Write the run's report.")] = True,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Estimate a model, store the run and write its report."""
    from ..printout.of_fit import show_fit
    from ..runtime.runs.places import default_folder
    from ..runtime.runs.store import REPORT

    model, output = file.load(), Output(as_json, full)
    posterior = model.posterior(values=file.values, **data.arguments, **prior.arguments)
    folder = how.out or default_folder(model.name, how.resume)
    arguments = how.arguments | data.grid
    arguments["out"] = folder
    fit = posterior.estimate(**arguments)
    show_fit(output, fit)
    if report:
        output.flush()
        made = fit.report()
        output.lead_with(made.findings, made.cautions)
        output.write_report(made, folder / REPORT)
    output.store_tables(folder, "estimation")
    output.conclude()


def models(
    name: Annotated[
        str | None, Argument(help="Copy out this model, with its data. By default the models are listed.")
    ] = None,
    out: Annotated[Path, Option(help="Copy into this folder. By default it is the current one.")] = Path(),
    as_json: flags.AsJson = False,
) -> None:
    """List the bundled models, or copy one out."""
    output = Output(as_json)
    if name is None:
        titles = dsgevar.bundled_models()
        for key, title in titles.items():
            output.value(key, title, f"{key:{max(map(len, titles))}}  {title}")
    else:
        paths = [str(path) for path in dsgevar.copy_model(name, out)]
        output.value("files", paths, "\n".join(f"Wrote {path}" for path in paths))
    output.finish()
