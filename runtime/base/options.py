"""The options of methods and samplers, each declared once as a field of a dataclass.

The argument in Python, the flag, the option in a model file, the entry in a stored run and the check that a resumed run
is the same run all follow from that declaration.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .arguments import one_of, real_number, whole_number


@dataclass(frozen=True)
class Option:
    """The fields are the keyword arguments of `option`."""

    help: str
    kind: type = float  # int, float or str; or list, for numbers that may be left out or switched off
    least: int = 0
    most: float = math.inf
    choices: tuple[str, ...] = ()
    convert: Callable[[Any], Any] | None = None  # takes the place of the checks above
    argument: str = ""  # its name for users, if that is not the field's
    dynare: str = ""  # the option of Dynare's `estimation` that sets it
    in_file: bool = True  # `estimation_options` can set it
    parameter: str = ""  # a parameter of the model file that can hold it, or have it estimated
    is_axis: bool = False  # a list of values makes a grid
    field: str = ""

    @property
    def plural(self) -> str:
        """The argument of `Posterior.estimate` that takes a grid's values."""
        return f"{self.argument}s"

    def checked(self, value: Any) -> Any:
        if self.convert:
            return self.convert(value)
        if self.kind is int:
            return whole_number(self.argument, value, self.least, self.most)
        if self.kind is float:
            return real_number(self.argument, value, infinite=math.isinf(self.most))
        return one_of(self.argument, value, self.choices) if self.choices else str(value)


def option(default: Any = None, **declaration: Any) -> Any:
    """A field that users can set. See `Option` for what can be declared."""
    return dataclasses.field(default=default, metadata={"option": Option(**declaration)})


def options_of(owner: Any) -> list[Option]:
    """The options of a method or a sampler, or of its class."""
    found = []
    for field in dataclasses.fields(owner):
        if declared := field.metadata.get("option"):
            found.append(dataclasses.replace(declared, field=field.name, argument=declared.argument or field.name))
    return found


def options_of_all(owners: Iterable[Any]) -> dict[str, Option]:
    """By argument. Where several share one, the first declaration describes it."""
    found: dict[str, Option] = {}
    for owner in owners:
        for declared in options_of(owner):
            found.setdefault(declared.argument, declared)
    return found


def checked_fields(owner: Any, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The fields that these arguments set. None leaves a field at its default."""
    return {
        declared.field: declared.checked(arguments[declared.argument])
        for declared in options_of(owner)
        if arguments.get(declared.argument) is not None
    }
