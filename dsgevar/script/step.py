"""What carrying out one command gives."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from ..labels import labelled
from ..modelspec.spec import ModelSpec
from ..printout.printout import Printout


class Step:
    """What one command of a model file has given. `run` makes one for each, and ``print`` shows it as a terminal does.

    Attributes
    ----------
    command : str
        The command's name, such as "stoch_simul".
    result : Solution, Fit, Posterior or None
        What the command has made.

    Examples
    --------
    >>> import dsgevar
    >>> text = "var y; varexo e; model; y = 1 + 0.5*y(-1) + e; end; steady;"
    >>> (step,) = dsgevar.run(dsgevar.loads(text))
    >>> step.command, round(step.data["steady_state"].item(), 6)
    ('steady', 2.0)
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
        """Give the text that the command line prints for this step.

        Parameters
        ----------
        full : bool, default False
            Whether to give every table whole, as ``--full`` does, and not just about a screen.

        Returns
        -------
        str
            The tables, and then what was found and what to distrust.

        Examples
        --------
        >>> import dsgevar
        >>> text = "var y; varexo e; model; y = 1 + 0.5*y(-1) + e; end; steady;"
        >>> (step,) = dsgevar.run(dsgevar.loads(text))
        >>> print(step.text(full=True))
        """
        shown = printout_of(self)
        return "\n".join([*shown.lines(full), *shown.conclusion()])

    @cached_property
    def data(self) -> xr.Dataset:
        """The results as an xarray.Dataset, for every variable, whichever the command lists."""
        return self._data()

    def as_json(self) -> dict[str, Any]:
        """Give this step's entry in the output of ``dsgevar run --json``.

        Returns
        -------
        dict
            The command's name and every result, as values that `json.dumps` takes.

        Examples
        --------
        >>> import dsgevar
        >>> text = "var y; varexo e; model; y = 1 + 0.5*y(-1) + e; end; steady;"
        >>> (step,) = dsgevar.run(dsgevar.loads(text))
        >>> sorted(step.as_json())
        ['command', 'steady_state']
        """
        return {"command": self.command, **self._printout_once().as_json()}

    def _printout(self) -> Printout:
        out = Printout()
        self._show(out)
        return out

    def _printout_once(self) -> Printout:
        self._shown = self._shown or self._printout()
        return self._shown


def label_data(step: Step, spec: ModelSpec) -> None:
    """Have its data, once they are asked for, carry dates and the model's TeX names."""
    plain = step._data
    step._data = lambda: labelled(plain(), spec)


def printout_of(step: Step) -> Printout:
    """What people are shown of a step."""
    return step._instead or step._printout_once()


class Steps(list[Step]):
    """The steps of a run, with the paths of what it has written, and the sentences of its report."""

    def __init__(self) -> None:
        super().__init__()
        self.report: Path | None = None
        self.simulations: list[Path] = []
        self.tables: Path | None = None
        self.findings: list[str] = []
        self.cautions: list[str] = []
