"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import dsgevar

from ..runtime.base.arguments import one_of
from ..runtime.base.errors import OptionError
from . import analysis_commands, flags
from .data import data as build_data
from .groups import DataFlags, ModelFlags, RunFlags, grouped
from .output import Output
from .svar import svar

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dsgevar {dsgevar.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Solve and estimate DSGE models written for Dynare, and rank policy rules. Try: dsgevar run nk3"""


@app.command()
@grouped
def run(file: ModelFlags, data: DataFlags, how: RunFlags, as_json: flags.AsJson = False) -> None:
    """Carry out the file's own commands, in order."""
    from .run import Runner, RunOptions

    model = file.load()
    Runner(model, RunOptions(data.request(model, file.values), how.sampling(data), how.out), as_json).run()


@app.command()
@grouped
def check(file: ModelFlags, as_json: flags.AsJson = False) -> None:
    """Read and solve a model, and say what is wrong with it."""
    from .check import check_model

    out = Output(as_json)
    check_model(out, file.load(), file.values)
    out.finish()


@app.command(name="compile")
@grouped
def compile_model(
    file: ModelFlags,
    show: Annotated[str, Option(help="What to print: symbolic, latex or source.")] = "symbolic",
    out: Annotated[list[Path] | None, Option(help="Write a .txt, .tex, .py, .npz or .mat file. Repeatable.")] = None,
    overwrite: flags.Overwrite = False,
    as_json: flags.AsJson = False,
) -> None:
    """Show or write the gensys matrices and the generated source."""
    from dataclasses import asdict

    from .export import as_text, write_product

    form, values = one_of("form", show, ("symbolic", "latex", "source")), file.values
    model, output = file.load(), Output(as_json)
    for path in out or ():
        write_product(model, path, values, overwrite)
        output.text(f"Wrote {path}")
    if as_json:
        output.values = asdict(model.gensys(values))
    elif not out:
        output.text(as_text(model, form).rstrip())
    output.finish()


@app.command()
@grouped
def solve(
    file: ModelFlags,
    irf: Annotated[int, Option(min=0, help="Periods of impulse responses.")] = 12,
    variables: flags.Variables = "",
    loglinear: Annotated[bool, Option("--loglinear", help="Approximate in the variables' logarithms.")] = False,
    hp_filter: Annotated[float | None, Option(help="Give the moments after the HP filter, such as 1600.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Print the steady state, decision rules, moments and impulse responses."""
    from .show_solution import Contents, show_solution

    out, solution = Output(as_json), file.load().solve(file.values, loglinear=loglinear)
    show_solution(out, solution, Contents(flags.read_names(variables), horizon=irf, hp_filter=hp_filter))
    out.finish()


@app.command()
@grouped
def loglik(file: ModelFlags, data: DataFlags, as_json: flags.AsJson = False) -> None:
    """Print the log prior and log likelihood at the starting values."""
    from .show_likelihood import show_likelihood

    if data.grid:
        raise OptionError("loglik takes one weight", "Give a single number with --weight.")
    model, out = file.load(), Output(as_json)
    show_likelihood(out, model._posterior(data.request(model, file.values)))
    out.finish()


@app.command()
@grouped
def estimate(
    file: ModelFlags,
    data: DataFlags,
    how: RunFlags,
    report: Annotated[bool, Option(help="Write the run's report.")] = True,
    as_json: flags.AsJson = False,
) -> None:
    """Estimate a model, store the run and write its report."""
    from ..runtime.runs.folder import default_folder
    from ..runtime.runs.store import REPORT
    from .show_fit import show_fit
    from .show_report import show_report

    model, output = file.load(), Output(as_json)
    posterior, out = (
        model._posterior(data.request(model, file.values)),
        how.out or default_folder(model.name, how.resume),
    )
    fit = posterior.estimate(out=out, **{name: x for name, x in how.sampling(data).items() if x is not None})
    show_fit(output, fit)
    if report:
        show_report(output, fit.report(), out / REPORT)
    output.finish()


app.command()(svar)
app.add_typer(analysis_commands.app)


@app.command()
def policy(
    run: flags.RunPath,
    grid: Annotated[list[str] | None, Option(metavar="NAME=VALUES", help="As in psi1=1.5,2 or psi1=1:0.25:3.")] = None,
    baseline: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="The rule to compare with.")] = None,
    weights: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="On a variable's variance.")] = None,
    analyses: Annotated[str | None, Option(help="Between commas. By default, all that the run supports.")] = None,
    draws: Annotated[int | None, Option(help="Posterior draws to use. By default, 1000.")] = None,
    bound: Annotated[float | None, Option(help="The largest loss. By default, 100.")] = None,
    policy_shock: Annotated[bool | None, Option(help="Keep the rule's own shock on.")] = None,
    rule: Annotated[str | None, Option(help="An equation that replaces the tagged rule on the grid.")] = None,
    search: Annotated[bool | None, Option(help="Look for the best rules between the grid's points.")] = None,
    conditional: Annotated[bool, Option("--conditional", help="Leave out draws that are at the bound.")] = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.AsJson = False,
) -> None:
    """Rank policy rules on a stored run. Flags default to the model file's policy_analysis block."""
    from ..policy.ranking import rank, store_ranking
    from .show_fit import show_ranking

    axes, out = flags.read_pairs("--grid", grid), Output(as_json)
    losses = dsgevar.open_run(run).policy(
        {name: flags.read_list(f"{name} in --grid", text) for name, text in axes.items()} if axes else None,
        flags.read_numbers("--baseline", baseline),
        flags.read_numbers("--weights", weights),
        analyses and flags.read_names(analyses),
        draws,
        bound=bound,
        policy_shock=policy_shock,
        rule=rule,
        search=search,
        workers=workers,
        scheduler=scheduler,
    )
    ranking = rank(losses)
    store_ranking(ranking, run.expanduser())
    show_ranking(out, ranking, conditional)
    out.finish()


@app.command()
def compare(
    runs: Annotated[list[Path], Argument(metavar="RUN...", help="Folders of stored runs.")],
    as_json: flags.AsJson = False,
) -> None:
    """Rank stored runs by their evidence."""
    out, table = Output(as_json), dsgevar.compare(runs)
    out.table("runs", "Runs by evidence, with equal prior odds", table, 3)
    out.value("runs", table.reset_index().to_dict("records"))
    out.finish()


@app.command()
def report(
    run: flags.RunPath,
    out: flags.Page = None,
    export: flags.Export = None,
    formats: flags.Formats = "pdf,png,csv,tex",
    target: Annotated[str | None, Option(help="A random-walk observable: add the reference VAR's responses.")] = None,
    overwrite: flags.Overwrite = False,
    as_json: flags.AsJson = False,
) -> None:
    """Write a stored run's report: one HTML file that works offline."""
    from ..runtime.runs.folder import check_replaceable
    from ..runtime.runs.store import REPORT
    from .show_report import show_export, show_report

    if out:
        check_replaceable(out, overwrite)
    output, made = Output(as_json), dsgevar.open_run(run).report(target=target)
    output.values |= {"findings": made.findings, "cautions": made.cautions}
    show_export(output, made, export, formats)
    show_report(output, made, out or run / REPORT)
    output.finish()


@app.command()
def study(
    out: Annotated[
        Path | None, Option(help="The folder for its runs and exhibits. By default, a new one in runs.")
    ] = None,
    overwrite: flags.Overwrite = False,
    draws: Annotated[int, Option(help="Posterior draws for each estimate.")] = 2000,
    seed: Annotated[int, Option(help="Fixes the draws.")] = 1,
    workers: flags.Workers = None,
) -> None:
    """Reproduce Del Negro and Schorfheide (2008): Tables 1 and 2, and Figures 1 to 9."""
    from ..runtime.runs.folder import check_replaceable, free_name
    from ..runtime.runs.store import REPORT
    from ..study import reproduce
    from .show_report import show_report

    folder, output = out or free_name(Path("runs", "study")), Output(as_json=False)
    check_replaceable(folder / REPORT, overwrite)
    made = reproduce(folder, draws, seed, workers, overwrite)
    output.table("table_1", "Table 1. Posterior means and standard deviations", made.tables["table_1"], 3)
    output.table("table_2", "Table 2. Log evidence and posterior odds", made.tables["table_2"], 2)
    made.export(folder / "exhibits", ("pdf", "csv", "tex"))
    output.text(f"\nFigures and tables: {folder / 'exhibits'}")
    show_report(output, made, folder / REPORT)


app.command(name="data")(build_data)


@app.command()
def models(
    name: Annotated[str | None, Argument(help="Copy out this model, with its data.")] = None,
    out: Annotated[Path, Option(help="The folder to copy into.")] = Path(),
    as_json: flags.AsJson = False,
) -> None:
    """List the bundled models, or copy one out."""
    from ..bundled import bundled_models, copy_model

    output = Output(as_json)
    if name is None:
        titles = bundled_models()
        for key, title in titles.items():
            output.value(key, title, f"{key:{max(map(len, titles))}}  {title}")
    else:
        paths = list(map(str, copy_model(name, out)))
        output.value("files", paths, "\n".join(f"Wrote {path}" for path in paths))
    output.finish()
