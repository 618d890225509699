"""The commands that rank, compare and report on stored runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dsgevar

from ..printout.table import Table
from . import flags
from .output import Output


def policy(
    run: flags.RunPath,
    grid: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUES",
            help="Try these values of a parameter, as in psi1=1.5,2 or psi1=1:0.25:3. Repeat it for more. "
            "By default the grid is the file's.",
        ),
    ] = None,
    baseline: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE",
            help="Compare with this rule. By default it is the file's baseline, or else the estimated rule.",
        ),
    ] = None,
    weights: Annotated[
        list[str] | None,
        Option(
            "--loss",
            "--weights",
            metavar="NAME=VALUE",
            help="Give a variance this weight in the loss, as in infl=1, or diff(ffr)=1 for a change. "
            "Repeat it for more. By default the loss is the file's.",
        ),
    ] = None,
    analyses: Annotated[
        str | None,
        Option(
            help="Judge by any of forward, backward, acknowledge and invariant. By default all that apply are used."
        ),
    ] = None,
    draws: Annotated[
        int | None,
        Option(help="Use just this many draws. By default it starts with 1000 and adds as many as the verdict needs."),
    ] = None,
    budget: Annotated[
        int | None, Option(help="Let the verdict work out at most this many further losses. The default is 350000.")
    ] = None,
    seed: Annotated[
        int | None, Option(help="Fix the random numbers with this seed. By default it is the run's own.")
    ] = None,
    risk: Annotated[
        str | None,
        Option(
            help="Rank by one of these: mean, quantile, or tail for the mean beyond a quantile. The default is mean."
        ),
    ] = None,
    level: Annotated[float | None, Option(help="Put that quantile at this level. The default is 0.9.")] = None,
    frontier: Annotated[
        str | None,
        Option(help="Draw the frontier between these two variables. By default they are the first two in the loss."),
    ] = None,
    benchmarks: Annotated[
        int | None,
        Option(help="Add commitment and discretion over this many draws, or leave them out with 0. The default is 25."),
    ] = None,
    discount: Annotated[
        float | None, Option(help="Let their planner discount by this factor. The default is 0.99.")
    ] = None,
    bound: Annotated[float | None, Option(help="Cap the loss of each draw at this. The default is 100.")] = None,
    policy_shock: Annotated[
        bool | None, Option(help="Keep the rule's own shock on. By default it is switched off.")
    ] = None,
    rule: Annotated[
        str | None,
        Option(help="Put this equation in place of the tagged rule on the grid. By default the rule keeps its form."),
    ] = None,
    search: Annotated[
        bool | None,
        Option(help="Look for the best rules between the grid's points. By default only the points are tried."),
    ] = None,
    tables: Annotated[bool, Option("--tables", help="Print every rule's losses under every analysis.")] = False,
    conditional: Annotated[
        bool, Option("--conditional", help="Print those tables without the draws that are at the bound.")
    ] = False,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    full: flags.Full = False,
    as_json: flags.AsJson = False,
) -> None:
    """Recommend a policy rule on a stored run. The model file's policy_analysis block comes before any default."""
    from ..printout.of_fit import show_ranking
    from ..runtime.policy.ranking import rank

    axes = flags.read_pairs("--grid", grid)
    fit = dsgevar.open_run(run)
    losses = fit.policy(
        {name: flags.read_list(f"{name} in --grid", text) for name, text in axes.items()} if axes else None,
        flags.read_numbers("--baseline", baseline),
        flags.read_numbers("--loss", weights),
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
    out = Output(as_json, full)
    show_ranking(out, rank(losses), conditional, tables)
    out.remark(cautions=fit.doubts)
    out.store_tables(run.expanduser(), "policy_analysis")
    out.note(f"`dsgevar report {run}` adds this ranking, with its figures, to the run's report.")
    out.conclude()


def compare(
    runs: Annotated[list[Path], Argument(metavar="RUN...", help="Give the folders of the stored runs.")],
    as_json: flags.AsJson = False,
) -> None:
    """Rank stored runs by their evidence."""
    table, out = dsgevar.compare(runs), Output(as_json, full=True)
    out.show(Table("runs", "Runs by evidence, with equal prior odds", table, 3))
    out.value("runs", table.reset_index().to_dict("records"))
    if len(table) > 1 and table["probability"].notna().all():
        lead = table["log_evidence"].iloc[0] - table["log_evidence"].iloc[1]
        out.remark([f"The data favour {table.index[0]}, by {lead:.2f} in log evidence over {table.index[1]}."])
    out.conclude()


def report(
    run: flags.RunPath,
    out: flags.Page = None,
    export: flags.Export = None,
    formats: flags.Formats = "pdf,png,csv,tex",
    target: Annotated[
        str | None,
        Option(
            help="Add the reference VAR's responses to this observable, a random walk. By default they are left out."
        ),
    ] = None,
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
    output.remark(made.findings, made.cautions)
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
        str, Argument(help="Reproduce one of these papers: ds2008, schorfheide2011 or drautzburg2020.")
    ] = "ds2008",
    out: Annotated[
        Path | None, Option(help="Store its runs and exhibits in this folder. By default it is a new one in runs.")
    ] = None,
    overwrite: flags.Overwrite = False,
    draws: Annotated[int, Option(help="Keep this many posterior draws in each estimate.")] = 2000,
    seed: Annotated[int, Option(help="Fix the draws with this seed.")] = 1,
    workers: flags.Workers = None,
    full: flags.Full = False,
) -> None:
    """Make the counterparts of a paper's tables and figures."""
    from ..runtime.runs.folder import check_replaceable, free_name
    from ..runtime.runs.store import REPORT

    folder = out or free_name(Path("runs", "study"))
    check_replaceable(folder / REPORT, overwrite)
    made = dsgevar.reproduce_study(folder, paper=paper, draws=draws, seed=seed, workers=workers, overwrite=overwrite)
    output = Output(as_json=False, full=full)
    for name, (title, digits) in _STUDY_TABLES.items():
        if name in made.tables:
            output.show(Table(name, title, made.tables[name], digits))
    output.flush()
    made.export(folder / "exhibits", ("pdf", "csv", "tex"))
    output.remark(made.findings, made.cautions)
    output.note(f"Figures and tables: {folder / 'exhibits'}")
    output.write_report(made, folder / REPORT)
    output.conclude()
