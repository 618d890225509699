"""Lines such as `oo_.endo_simul(:, 1) = 0;`, which change what perfect_foresight_setup has laid out."""

from typing import Any

import numpy as np

from .planner import with_planner
from .scanner import last_statement
from .tree import Kind
from .vocabulary import PERFECT_FORESIGHT_COMMANDS
from .workspace import Workspace


def path_cells(space: Workspace, field: str) -> Any:
    """The name and period of each element of oo_.endo_simul or oo_.exo_simul, if a solver below will read it.

    It is None otherwise, and also where Dynare's matrices would hold auxiliary variables.
    """
    laid_out = [command for command in space.spec.commands if command.name in PERFECT_FORESIGHT_COMMANDS]
    is_read = last_statement(space.source.text, ["perfect_foresight_solver"]) > space.script.at
    if field not in ("endo_simul", "exo_simul") or not laid_out or not is_read:
        return None
    spec = with_planner(space.spec)
    symbols = [symbol for equation in spec.equations for symbol in spec.symbols(equation.residual)]
    periods = laid_out[-1].settings.options.get("periods")
    has_auxiliaries = any(abs(symbol.shift) > (1 if symbol.kind == Kind.VARIABLE else 0) for symbol in symbols)
    if has_auxiliaries or not (periods and isinstance(periods.value, float) and periods.value <= 100_000):
        return None
    shifts = [symbol.shift for symbol in symbols]
    dates = range(1 + min(shifts), 1 + int(periods.value) + max(shifts))
    names = spec.variables if field == "endo_simul" else spec.shocks
    cells = np.fromiter(((name, date) for name in names for date in dates), object).reshape(len(names), len(dates))
    return cells if field == "endo_simul" else cells.T
