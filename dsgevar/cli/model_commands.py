"""The commands that work on a model file."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import dsgevar

from ..runtime.base.arguments import one_of
from ..runtime.base.errors import Error, OptionError
from . import flags
from .groups import DataFlags, ModelFlags, RunFlags
from .output import Output

if TYPE_CHECKING:
    from ..script.step import Step, Steps


def run(file: ModelFlags, data: DataFlags, how: RunFlags, as_json: flags.AsJson = False) -> None:
    """Carry out the file's own commands, in order."""
    arguments = data.arguments | data.grid | how.arguments
    try:
        steps = dsgevar.run(file.load(), values=file.values, on_step=None if as_json else _print_step, **arguments)
    except Error as error:
        if hasattr(error, "steps"):
            _finish_run(error.steps, as_json)
        raise
    _finish_run(steps, as_json)


def _print_step(step: "Step") -> None:
    if text := str(step):
        print(text, flush=True)


def _finish_run(steps: "Steps", as_json: bool) -> None:
    out = Output(as_json)
    if as_json:
        out.value("commands", [step.as_json() for step in steps])
    if steps.report:
        out.value("report", str(steps.report), f"\nReport: {steps.report}")
    for path in steps.simulations:
        out.value("simulation", str(path), f"Simulation: {path}")
    out.finish()


def check(file: ModelFlags, as_json: flags.AsJson = False) -> None:
    """Read and solve a model, and say what is wrong with it."""
    from ..model import file_of
    from ..printout.of_solution import show_roots

    model, out = file.load(), Output(as_json)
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
    show: Annotated[str, Option(help="What to print: symbolic, latex or source.")] = "symbolic",
    out: Annotated[list[Path] | None, Option(help="Write a .txt, .tex, .py, .npz or .mat file. Repeatable.")] = None,
    overwrite: flags.Overwrite = False,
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
        output.text((model.source if form == "source" else model.symbolic(latex=form == "latex")).rstrip())
    output.finish()


def solve(
    file: ModelFlags,
    irf: Annotated[int, Option(min=0, help="Periods of impulse responses.")] = 12,
    variables: flags.Variables = "",
    loglinear: Annotated[bool, Option("--loglinear", help="Approximate in the variables' logarithms.")] = False,
    hp_filter: Annotated[float | None, Option(help="Give the moments after the HP filter, such as 1600.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Print the steady state, decision rules, moments and impulse responses."""
    from ..printout.of_solution import Contents, show_solution

    out = Output(as_json)
    solution = file.load().solve(file.values, loglinear=loglinear)
    show_solution(out, solution, Contents(flags.read_names(variables), horizon=irf, hp_filter=hp_filter))
    out.finish()


def loglik(file: ModelFlags, data: DataFlags, as_json: flags.AsJson = False) -> None:
    """Print the log prior and log likelihood at the starting values."""
    from ..printout.of_likelihood import show_likelihood

    if data.grid:
        raise OptionError("loglik takes one weight", "Give a single number with --weight.")
    out = Output(as_json)
    show_likelihood(out, file.load().posterior(values=file.values, **data.arguments))
    out.finish()


def estimate(
    file: ModelFlags,
    data: DataFlags,
    how: RunFlags,
    report: Annotated[bool, Option(help="Write the run's report.")] = True,
    as_json: flags.AsJson = False,
) -> None:
    """Estimate a model, store the run and write its report."""
    from ..printout.of_fit import show_fit
    from ..runtime.runs.places import default_folder
    from ..runtime.runs.store import REPORT

    model, output = file.load(), Output(as_json)
    posterior = model.posterior(values=file.values, **data.arguments)
    folder = how.out or default_folder(model.name, how.resume)
    arguments = how.arguments | data.grid
    arguments["out"] = folder
    fit = posterior.estimate(**arguments)
    show_fit(output, fit)
    if report:
        output.flush()
        output.write_report(fit.report(), folder / REPORT)
    output.finish()


def models(
    name: Annotated[str | None, Argument(help="Copy out this model, with its data.")] = None,
    out: Annotated[Path, Option(help="The folder to copy into.")] = Path(),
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
