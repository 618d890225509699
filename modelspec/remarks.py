"""What is said, once a file has been read, of the MATLAB in it that was not used."""

import difflib

from ..runtime.base.errors import listing, notify
from .workspace import Workspace


def flag_misspelt_parameters(space: Workspace, before: int) -> None:
    """To Dynare a misspelt parameter is a new MATLAB variable, and the true one keeps its old value."""
    spec, source = space.spec, space.source
    parameters = {name.lower(): name for name in spec.parameters}
    strays = [
        (at, name, parameters[near[0]])
        for name, at in space.script.unused.items()
        if at < before and name not in spec.parameters and source.text.startswith(name, at)
        if (near := difflib.get_close_matches(name.lower(), parameters, 1, 0.8))
    ]
    if not strays:
        return
    (at, name, meant), *others = strays
    message = f"{source.place(at)}: '{name}' is not a parameter, and its value is never used. Did you mean '{meant}'?"
    if others:
        message += f" The same goes for {listing((other for _, other, _ in others), 5)}."
    notify(message)


def name_skipped_lines(space: Workspace) -> None:
    own_file = space.source.file
    places = dict.fromkeys((place.file, place.line) for place in space.script.skipped)
    if places:
        lines = listing((line if file == own_file else f"{file}:{line}" for file, line in places), 6)
        where = f"lines {lines}" if len(places) > 1 else f"line {lines}"
        notify(f"{own_file}: skipped MATLAB that cannot change the result, on {where}")
