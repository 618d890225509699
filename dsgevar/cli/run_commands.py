"""The commands that rank, compare and report on stored runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from . import flags
from .output import Output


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
    from ..printout.of_fit import show_ranking
    from ..runtime.policy.ranking import rank

    axes = flags.read_pairs("--grid", grid)
    fit = dsgevar.open_run(run)
    losses = fit.policy(
        {name: flags.read_list(f"{name} in --grid", text) for name, text in axes.items()} if axes else None,
        flags.read_numbers("--baseline", baseline),
        flags.read_numbers("--weights", weights),
        None if analyses is None else flags.read_names(analyses),
        draws,
        bound=bound,
        policy_shock=policy_shock,
        rule=rule,
        search=search,
        workers=workers,
        scheduler=scheduler,
    )
    fit.save_policy(losses)
    out = Output(as_json)
    show_ranking(out, rank(losses), conditional)
    out.finish()


def compare(
    runs: Annotated[list[Path], Argument(metavar="RUN...", help="Folders of stored runs.")],
    as_json: flags.AsJson = False,
) -> None:
    """Rank stored runs by their evidence."""
    table, out = dsgevar.compare(runs), Output(as_json)
    out.text_table("Runs by evidence, with equal prior odds", table, 3)
    out.value("runs", table.reset_index().to_dict("records"))
    out.finish()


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

    if out:
        check_replaceable(out, overwrite)
    made = dsgevar.open_run(run).report(target=target)
    output = Output(as_json)
    output.update({"findings": made.findings, "cautions": made.cautions})
    output.export(made, export, formats)
    output.write_report(made, out or run / REPORT)
    output.finish()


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

    folder = out or free_name(Path("runs", "study"))
    check_replaceable(folder / REPORT, overwrite)
    made = dsgevar.reproduce_study(folder, draws=draws, seed=seed, workers=workers, overwrite=overwrite)
    output = Output(as_json=False)
    output.text_table("Table 1. Posterior means and standard deviations", made.tables["table_1"], 3)
    output.text_table("Table 2. Log evidence and posterior odds", made.tables["table_2"], 2)
    output.flush()
    made.export(folder / "exhibits", ("pdf", "csv", "tex"))
    output.text(f"\nFigures and tables: {folder / 'exhibits'}")
    output.write_report(made, folder / REPORT)
    output.finish()
