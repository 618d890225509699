"""Starting values from a mode file that Dynare has saved."""

from pathlib import Path

import numpy as np

from ..modelspec.files import WrittenFiles
from ..modelspec.matlab.saved import read_saved
from ..modelspec.matlab.tokens import MatlabFault
from ..modelspec.spec import Estimated
from ..runtime.base.errors import DataError, OptionError, listing, notify
from ..runtime.base.text import read_bytes
from ..runtime.solving.program import Program
from .sources import find_file


def read_mode(
    program: Program, rows: tuple[Estimated, ...], name: str, folder: Path, must_exist: bool, written: WrittenFiles
) -> dict[str, float]:
    places = [folder, Path.cwd(), folder / name.removesuffix(".mat").removesuffix("_mode") / "Output"]
    path = find_file(name, places, (".mat",), written)
    if path is None:
        if must_exist:
            cure = "Put it beside the model, or remove mode_file: the default sampler needs no mode."
            raise DataError(f"the mode file '{name}' is not in {folder}", cure)
        notify(f"the mode file '{name}' is not in {folder}, so the starting values are those in the model file")
        return {}
    try:
        saved = read_saved(str(path), written.content(path, ["xparam1"]) or read_bytes(path, DataError))
        vector = np.ravel(saved["xparam1"]).astype(float, casting="safe").tolist()
    except (MatlabFault, LookupError, TypeError):
        raise DataError(
            f"{path} is not a mode file: no xparam1 can be read from it", "Name Dynare's NAME_mode.mat."
        ) from None

    if "parameter_names" in saved:
        names = [_own_name(program, str(name).strip()) for name in np.ravel(saved["parameter_names"])]
    else:
        names = [row.name for row in sorted(rows, key=lambda row: _dynare_rank(program, row.name))]
    if len(names) != len(vector):
        cause = f"{path} holds {len(vector)} values without names, and {len(rows)} parameters are estimated"
        raise DataError(cause, "It belongs to another model. Remove mode_file.")
    found = dict(zip(names, vector, strict=True))
    if lacking := [row.name for row in rows if row.name not in found]:
        notify(f"{path} has no value for {listing(lacking)}, which keeps its start from the model file")
    return {row.name: found[row.name] for row in rows if row.name in found}


def _own_name(program: Program, name: str) -> str:
    for spelling in (name, f"stderr {name}", name.replace("SE_EOBS_", "SE_").replace("CC_", "corr_", 1)):
        try:
            return program.input_name(spelling)
        except OptionError:
            continue
    return name


def _dynare_rank(program: Program, name: str) -> int:
    """Dynare lists the sizes of shocks and of measurement errors, then the correlations of each, then parameters."""
    kind, _, first = name.partition(",")[0].partition(" ")
    if kind not in ("stderr", "corr") or not first:
        return 4
    rank = 0 if kind == "stderr" else 2
    return rank if first in program.shocks else rank + 1
