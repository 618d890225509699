"""Dynare's own MATLAB functions, as far as a model file may call them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .fates.of_statements import FUNCTIONS
from .fates.rows import Fate
from .matlab.tokens import MatlabFault
from .matlab.values import Unknown, scalar, text
from .spec import Seed
from .workspace import Workspace

Arguments = list[Any] | Unknown


def dynare_functions(space: Workspace) -> dict[str, Callable[[Arguments], Any]]:
    """Each takes the values of its arguments, or an Unknown if they cannot be worked out."""
    functions: dict[str, Callable[[Workspace, Arguments], Any]] = {
        **{name: partial(_leave_out, name) for name, rule in FUNCTIONS.items() if rule.fate is Fate.OMITTED},
        "set_dynare_seed": _seed,
        "rng": _seed,
        "set_shock_stderr_value": _set_stderr,
        "get_shock_stderr_by_name": _get_stderr,
    }
    return {name: partial(function, space) for name, function in functions.items()}


def _leave_out(name: str, space: Workspace, arguments: Arguments) -> None:
    spec, script = space.spec, space.script
    spec.skipped.append((script.at, name))
    if name.startswith("send_"):
        responses = (f"{variable}_{shock}" for variable in spec.variables for shock in spec.shocks)
        for overwritten in script.variables.keys() & {*spec.variables, *spec.shocks, *responses}:
            script.assign(overwritten, Unknown(script.place, f"{name} sets it"))


def _seed(space: Workspace, arguments: Arguments) -> None:
    """A seed that cannot be worked out, such as one from the clock, leaves the draws free."""
    given = [] if isinstance(arguments, Unknown) or space.script.flow.state is not True else arguments
    words = [word for word in given if isinstance(word, str)]
    number = space.script.attempt(lambda: scalar(next((x for x in given if not isinstance(x, str)), -1.0)))
    earlier = space.arguments.get("seed")
    if words == ["default"]:
        number = 0
    elif words == ["reset"]:
        number = earlier.number if earlier else 0
    is_usable = not isinstance(number, Unknown) and 0 <= number < 2**32
    space.arguments["seed"] = Seed(int(number), len(space.spec.commands)) if is_usable else None


def _set_stderr(space: Workspace, arguments: Arguments) -> None:
    def changed() -> list[list[float]]:
        if isinstance(arguments, Unknown) or space.script.flow.state is not True:
            raise MatlabFault("dsgevar cannot work out what set_shock_stderr_value is given")
        name, size = arguments
        covariance = space.shock_covariance()
        row = _position(space, name)
        covariance[row][row] = scalar(size) ** 2
        return covariance

    covariance = space.script.attempt(changed)
    if isinstance(covariance, Unknown):
        raise space.script.refusal(covariance.reason)
    space.set_shock_covariance(covariance)


def _get_stderr(space: Workspace, arguments: Arguments) -> Any:
    if isinstance(arguments, Unknown):
        return arguments
    row = _position(space, *arguments)
    return space.shock_covariance()[row][row] ** 0.5


def _position(space: Workspace, name: Any) -> int:
    if text(name) not in space.spec.shocks:
        raise MatlabFault(f"'{name}' is not a shock")
    return list(space.spec.shocks).index(name)
