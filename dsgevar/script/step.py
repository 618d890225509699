"""What carrying out one command gives."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from ..printout.printout import Printout


class Step:
    """Made by `run`, for each command that is carried out. `print` shows what the command line does.

    command: its name, such as "stoch_simul".
    result: the Solution, Fit or Posterior that it made, or None.
    """

    def __init__(
        self,
        command: str,
        show: Callable[[Printout], None],
        data: Callable[[], xr.Dataset] = xr.Dataset,
        result: Any = None,
        instead: Printout | None = None,
    ) -> None:
        """Under `noprint` people read `instead`, and nothing is computed for them until it is asked for."""
        self.command = command
        self.result = result
        self._show = show
        self._data = data
        self._instead = instead
        self._shown = None if instead else self._printout()

    def __repr__(self) -> str:
        return f"<Step {self.command}>"

    def __str__(self) -> str:
        return self.text()

    def text(self, full: bool = False) -> str:
        """What the command line prints of this step."""
        shown = printout_of(self)
        return "\n".join([*shown.lines(full), *shown.conclusion()])

    @cached_property
    def data(self) -> xr.Dataset:
        """Its results as labelled arrays."""
        return self._data()

    def as_json(self) -> dict[str, Any]:
        """Its entry in the output of `dsgevar run --json`."""
        return {"command": self.command, **self._printout_once().as_json()}

    def _printout(self) -> Printout:
        out = Printout()
        self._show(out)
        return out

    def _printout_once(self) -> Printout:
        self._shown = self._shown or self._printout()
        return self._shown


def printout_of(step: Step) -> Printout:
    """What people are shown of a step."""
    return step._instead or step._printout_once()


class Steps(list[Step]):
    """The steps of a run, with the paths of its `report` and its `simulations`."""

    def __init__(self) -> None:
        super().__init__()
        self.report: Path | None = None
        self.simulations: list[Path] = []
        self.tables: Path | None = None
        self.findings: list[str] = []
        self.cautions: list[str] = []
