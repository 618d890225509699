"""What a file says of its steady state: initval, steady_state_model, and values that an earlier run saved."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..runtime.base.errors import listing, notify, suggest
from ..runtime.base.text import decode
from .arithmetic import CONSTANTS, FUNCTIONS, function_name
from .tree import Assignment, Call, Chain, Expression, Kind, Name, Number, Statement
from .workspace import Workspace

_WITH_LEVELS = (Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC)


def read_initval(space: Workspace, head: Statement, rows: Iterable[Assignment]) -> None:
    """As in Dynare, what the block leaves out keeps its value."""
    for row in rows:
        space.require(Name(row.at, row.name), *_WITH_LEVELS)
        space.set_guess(row.name, space.evaluate(row.value))


def read_steady_state_model(space: Workspace, head: Statement, rows: Iterable[Assignment]) -> None:
    spec = space.spec
    read_first: set[str] = set()

    def resolve(node: Expression) -> Expression:
        match node:
            case Name() if node.name in known:
                read_first.add(node.name if node.name not in stated else "")
            case Name() if node.name.lower() in CONSTANTS:
                return Number(node.at, CONSTANTS[node.name.lower()])
            case Name():
                cure = suggest(node.name, known - {node.name}, "Set it on an earlier line of the block.")
                raise space.source.error(node.at, f"'{node.name}' has no value here", cure)
            case Call() if node.name.lower() not in FUNCTIONS and not suggest(node.name, FUNCTIONS):
                cure = "Write its formula out, or leave the variable out of the block, so that it is found numerically."
                raise space.source.unsupported(node.at, f"calls to MATLAB functions ({node.name})", cure)
            case Call():
                return Call(node.at, function_name(node, space.source, []), tuple(map(resolve, node.arguments)))
            case Chain():
                return Chain(node.at, resolve(node.first), tuple((sign, resolve(x)) for sign, x in node.rest))
        return node

    stated = spec.stated
    known = {*spec.parameters, *spec.shocks, *spec.deterministic, *stated}
    for row in rows:
        if space.kind(row.name) in (Kind.SHOCK, Kind.DETERMINISTIC):
            raise space.source.error(row.at, f"'{row.name}' is exogenous", "Give it its value in initval.")
        spec.steady_state_model.append(replace(row, value=resolve(row.value)))
        known.add(row.name)
        stated.add(row.name)
    if changed := sorted(read_first & stated):
        notify(
            f"{space.source.place(head.at)}: this block reads {listing(changed)} and then changes it. Dynare would "
            "change it again at every command; dsgevar always starts from the file's value"
        )


def read_saved_values(space: Workspace, start: int, statement: str) -> None:
    """load_params_and_steady_state, whose file has a name and a value on each line."""
    name = re.sub(r"^\w+\s*\(|\)\s*;$", "", statement).strip("'\" ")
    found = space.script.files.find(name)
    if found is None:
        raise space.source.error(start, f"there is no file '{name}'", "Put it beside the model.")
    words = decode(found[1]).split()
    for key, number in zip(words[::2], [*words[1::2], ""], strict=False):
        try:
            value = float(number)
        except ValueError:
            cure = "Each line holds a name and a number."
            raise space.source.error(start, f"in {name}, '{key[:40]}' is followed by '{number[:40]}'", cure) from None
        if space.kind(key) == Kind.PARAMETER:
            space.set_parameter(key, value, ())
        elif space.kind(key) in _WITH_LEVELS:
            space.set_guess(key, value)
