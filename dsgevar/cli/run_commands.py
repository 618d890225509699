"""The commands that rank, compare and report on stored runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from . import flags
from .output import Output


def policy(
    run: flags.RunPath,
    grid: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="The values of a parameter, as in psi1=1.5,2 or psi1=1:0.25:3. Repeatable."),
    ] = None,
    baseline: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="The rule to compare with.")] = None,
    weights: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="The weight on a variance, as in infl=1, or diff(ffr)=1 for a change."),
    ] = None,
    analyses: Annotated[
        str | None, Option(help="Any of forward, backward, acknowledge and invariant. By default, all that apply.")
    ] = None,
    draws: Annotated[
        int | None, Option(help="Use just so many draws. By default, 1000 and then as many as the verdict needs.")
    ] = None,
    budget: Annotated[
        int | None, Option(help="How many further losses the verdict may work out. By default, 600000.")
    ] = None,
    seed: Annotated[int | None, Option(help="Fixes the random numbers. By default, the run's own seed.")] = None,
    risk: Annotated[
        str | None, Option(help="Rank by the mean loss, a quantile, or the mean of the tail. By default, mean.")
    ] = None,
    level: Annotated[float | None, Option(help="Where the quantile or the tail begins. By default, 0.9.")] = None,
    frontier: Annotated[
        str | None, Option(help="Two variables to draw the frontier between. By default, the first two in the loss.")
    ] = None,
    benchmarks: Annotated[
        int | None, Option(help="Add commitment and discretion over so many draws, or not with 0. By default, 25.")
    ] = None,
    discount: Annotated[float | None, Option(help="The planner's discount factor in those. By default, 0.99.")] = None,
    bound: Annotated[float | None, Option(help="The largest loss. By default, 100.")] = None,
    policy_shock: Annotated[bool | None, Option(help="Keep the rule's own shock on.")] = None,
    rule: Annotated[str | None, Option(help="An equation that replaces the tagged rule on the grid.")] = None,
    search: Annotated[bool | None, Option(help="Look for the best rules between the grid's points.")] = None,
    tables: Annotated[bool, Option("--tables", help="Print every rule's losses under every analysis.")] = False,
    conditional: Annotated[
        bool, Option("--conditional", help="Print those tables without the draws that are at the bound.")
    ] = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.AsJson = False,
) -> None:
    """Recommend a policy rule on a stored run. Flags default to the model file's policy_analysis block."""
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
        seed=seed,
        budget=budget,
        risk=risk,
        level=level,
        benchmarks=benchmarks,
        discount=discount,
        frontier=None if frontier is None else flags.read_names(frontier),
        workers=workers,
        scheduler=scheduler,
    )
    fit.save_policy(losses)
    out = Output(as_json)
    show_ranking(out, rank(losses), conditional, tables)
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


_STUDY_TABLES = {
    "table_1": ("Table 1. Posterior means and standard deviations", 3),
    "table_2": ("Table 2. Log evidence and posterior odds", 2),
    "table_a_1": ("Table A-1. Posterior means and 90% intervals, beside the paper's", 2),
    "table_of_evidence": ("Log evidence of the narrative DSGE-VAR", 2),
    "instruments": ("Instruments, and their correlations with their shocks", 2),
}


def study(
    paper: Annotated[
        str, Argument(help="The paper: ds2008, which is the default, schorfheide2011 or drautzburg2020.")
    ] = "ds2008",
    out: Annotated[
        Path | None, Option(help="The folder for its runs and exhibits. By default, a new one in runs.")
    ] = None,
    overwrite: flags.Overwrite = False,
    draws: Annotated[int, Option(help="Posterior draws for each estimate.")] = 2000,
    seed: Annotated[int, Option(help="Fixes the draws.")] = 1,
    workers: flags.Workers = None,
) -> None:
    """Make the counterparts of a paper's tables and figures."""
    from ..runtime.runs.folder import check_replaceable, free_name
    from ..runtime.runs.store import REPORT

    folder = out or free_name(Path("runs", "study"))
    check_replaceable(folder / REPORT, overwrite)
    made = dsgevar.reproduce_study(folder, paper=paper, draws=draws, seed=seed, workers=workers, overwrite=overwrite)
    output = Output(as_json=False)
    for name, (title, digits) in _STUDY_TABLES.items():
        if name in made.tables:
            output.text_table(title, made.tables[name], digits)
    output.flush()
    made.export(folder / "exhibits", ("pdf", "csv", "tex"))
    output.text(f"\nFigures and tables: {folder / 'exhibits'}")
    output.write_report(made, folder / REPORT)
    output.finish()
