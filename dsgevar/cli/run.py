"""The command `run`."""

from collections import Counter
from typing import TYPE_CHECKING

import dsgevar

from ..runtime.base.errors import Error, listing
from . import flags
from .groups import DataFlags, ModelFlags, RunFlags
from .output import Output

if TYPE_CHECKING:
    from ..script.step import Step, Steps

_MOST_REPEATS = 3  # of one command, as in a loop


def run(
    file: ModelFlags, data: DataFlags, how: RunFlags, full: flags.Full = False, as_json: flags.AsJson = False
) -> None:
    """Carry out a model file's own commands in order, and write a report."""
    arguments = data.arguments | data.grid | how.arguments
    output = _RunOutput(as_json, full)
    try:
        steps = dsgevar.run(file.load(), values=file.values, on_step=None if as_json else output.add, **arguments)
    except Error as error:
        if hasattr(error, "steps"):
            output.remark(cautions=["The run has stopped before the end of the file, with the error below."])
            output.end(error.steps)
        else:
            output.flush_remarks()
        raise
    output.end(steps)


class _RunOutput(Output):
    """Each step is printed when it is done, and their conclusions are gathered into one."""

    def __init__(self, as_json: bool, full: bool) -> None:
        super().__init__(as_json, full)
        self._counts: Counter[str] = Counter()
        self._passed_over: Counter[str] = Counter()

    def add(self, step: "Step") -> None:
        from ..script.step import printout_of

        shown = printout_of(step)
        self._counts[step.command] += 1
        is_repeated = self._counts[step.command] > 1
        has_verdict = step.command in ("estimation", "policy_analysis") and bool(shown.findings)
        if self._counts[step.command] > _MOST_REPEATS and not (self.is_full or has_verdict):
            self.remark(cautions=shown.cautions)
            self._passed_over[step.command] += 1
            return
        if is_repeated and has_verdict:  # so that each estimate has its own conclusion
            self.flush_remarks()
        self.extend(shown)
        self.flush()

    def flush_remarks(self) -> None:
        for line in self.conclusion():
            print(line, flush=True)
        self.findings, self.cautions = [], []

    def end(self, steps: "Steps") -> None:
        if self.is_json:
            self.value("commands", [step.as_json() for step in steps])
        if self._passed_over:
            counts = listing(f"{count} more of {command}" for command, count in self._passed_over.items())
            self.text(f"\nCarried out but not printed: {counts}.")
            self.is_abridged = True
        self.lead_with(steps.findings, steps.cautions)
        if steps.report:
            self.place("report", str(steps.report), f"Report: {steps.report}")
        if steps.simulations:
            self.place("simulation", str(steps.simulations[-1]), f"Simulation: {listing(steps.simulations, 3)}")
        self.note_tables(steps.tables)
        self.conclude()
