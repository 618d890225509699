"""The files that a run of a file's commands leaves: reports and simulations."""

from pathlib import Path

from ..fit import Fit
from ..report.document import Report, with_sections
from ..report.of_solution import report_on_solution
from ..runtime.runs.folder import check_replaceable, write_file
from ..runtime.runs.store import REPORT
from ..tables import as_csv
from .state import Script, State


def write_fit_report(fit: Fit, state: State) -> Path:
    """With what later commands have made."""
    assert fit.path
    return with_sections(fit.report(state.losses), state.sections).write(fit.path / REPORT)


def write_results(script: Script, state: State) -> tuple[Path | None, list[Path]]:
    """The report, on the last estimate or else on the last solution; and the simulations and paths."""
    overwrite = script.sampling.get("overwrite", False)
    if state.fit and state.fit.path:
        folder = state.fit.path
        report = write_fit_report(state.fit, state)
    elif state.solution or state.sections:
        folder = script.destination(0)
        check_replaceable(folder / REPORT, overwrite)
        report = with_sections(_without_estimate(script, state), state.sections).write(folder / REPORT)
    else:
        return None, []
    files = []
    for stem, tables in (("simulation", state.simulations), ("path", state.paths)):
        for number, table in enumerate(tables, 1):
            file = folder / (f"{stem}.csv" if number == 1 else f"{stem}-{number}.csv")
            check_replaceable(file, overwrite or script.sampling.get("resume", False))
            write_file(file, as_csv(table).encode())
            files.append(file)
    return report, files


def _without_estimate(script: Script, state: State) -> Report:
    if state.solution is None:
        return Report(script.model.name, "At the file's values", [], [], [])
    solution, contents = state.solution
    return report_on_solution(script.file.program, solution, contents.variables, contents.horizon)
