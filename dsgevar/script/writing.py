"""The files that a run of a file's commands leaves: reports, tables and simulations."""

from collections import Counter
from pathlib import Path

from ..fit import Fit
from ..printout.files import clear_tables, write_tables
from ..report.document import Report, with_sections
from ..report.of_solution import report_on_solution
from ..runtime.runs.folder import check_replaceable, write_file
from ..runtime.runs.store import PRINTOUT, REPORT
from ..tables import as_csv
from .state import Script, State
from .step import Steps, printout_of


def write_fit_report(fit: Fit, state: State) -> Path:
    """With what later commands have made."""
    assert fit.path
    return with_sections(fit.report(state.losses), state.sections).write(fit.path / REPORT)


def write_results(script: Script, state: State, steps: Steps) -> None:
    """The report, on the last estimate or else on the last solution; the simulations and paths; and the tables.

    `steps` is told where they are.
    """
    overwrite = script.sampling.get("overwrite", False)
    if state.fit and state.fit.path:
        folder, report = state.fit.path, state.fit.report(state.losses)
    elif state.solution or state.sections:
        folder = script.destination(0)
        check_replaceable(folder / REPORT, overwrite)
        report = _without_estimate(script, state)
    else:
        return
    steps.report = with_sections(report, state.sections).write(folder / REPORT)
    steps.findings, steps.cautions = report.findings, report.cautions
    steps.tables = _write_tables(steps, folder)
    for stem, tables in (("simulation", state.simulations), ("path", state.paths)):
        for number, table in enumerate(tables, 1):
            file = folder / (f"{stem}.csv" if number == 1 else f"{stem}-{number}.csv")
            check_replaceable(file, overwrite or script.sampling.get("resume", False))
            write_file(file, as_csv(table).encode())
            steps.simulations.append(file)


def _write_tables(steps: Steps, last: Path) -> Path | None:
    """Each step's go to the run of the estimate before it, or else to the first run. Returns the last run's folder."""
    runs = [step.result.path if isinstance(step.result, Fit) else None for step in steps]
    run = next(filter(None, runs), last)
    counts: Counter[tuple[Path, str]] = Counter()
    for folder in {last, *filter(None, runs)}:
        clear_tables(folder)
    for step, own in zip(steps, runs, strict=True):
        run = own or run
        counts[run, step.command] += 1
        number = counts[run, step.command]
        write_tables(printout_of(step), run, step.command if number == 1 else f"{step.command}-{number}")
    return last / PRINTOUT if (last / PRINTOUT).exists() else None


def _without_estimate(script: Script, state: State) -> Report:
    if state.solution is None:
        return Report(script.model.name, "At the file's values", [], [], [])
    solution, contents = state.solution
    return report_on_solution(script.file.program, solution, contents.variables, contents.horizon)
