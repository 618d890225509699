"""The flags of the registered methods and samplers, made from their declarations."""

import inspect
import itertools
import re
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from ..runtime.base.options import Option
from ..runtime.methods.registry import METHODS, method_options, sampler_options
from ..runtime.samplers.registry import MOST_FOR_TEMPERING, SAMPLERS
from . import flags


def method_flags() -> list[inspect.Parameter]:
    choice = f"Estimate by one of these methods: {', '.join(METHODS)}. By default it is the file's, or else dsge."
    return _flags({"method": Option(choice, str), **method_options()}, flags.DATA_PANEL)


def sampler_flags() -> list[inspect.Parameter]:
    default = f"smc for up to {MOST_FOR_TEMPERING} parameters and quick for more"
    choice = f"Draw by one of these samplers: {', '.join(SAMPLERS)}. By default it is {default}."
    return _flags({"sampler": Option(choice, str), **sampler_options()}, flags.SAMPLER_PANEL)


def _flags(options: Mapping[str, Option], panel: str) -> list[inspect.Parameter]:
    found = []
    for name, declared in options.items():
        kind = str if declared.is_axis or declared.kind is list else declared.kind
        metavar = "[NUMBERS]" if declared.kind is list else None
        annotation = Annotated[kind | None, typer.Option(help=declared.help, metavar=metavar, rich_help_panel=panel)]  # type: ignore[valid-type]
        found.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    return found


def with_optional_values(arguments: list[str]) -> list[str]:
    """typer has no flag whose value may be left out, so such a flag is given an empty one."""
    optional = [_flag(name) for name, declared in method_options().items() if declared.kind is list]
    return [
        f"{word}=" if word in optional and not re.match(r"[\d.]+,|no$", following) else word
        for word, following in itertools.pairwise([*arguments, ""])
    ]


def read_method_flags(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, list[float]]]:
    """The arguments of `Model.posterior`, with the first of any list of values; and those lists, as a grid."""
    arguments, grid = dict(given), {}
    for name, declared in method_options().items():
        text = given[name]
        if text is None:
            continue
        if declared.is_axis:
            values = flags.read_list(_flag(name), text)
            arguments[name] = values[0]
            if len(values) > 1:
                grid[declared.plural] = values
        elif declared.kind is list:
            switches = {"": True, "no": False}
            arguments[name] = switches[text] if text in switches else flags.read_list(_flag(name), text)
    return arguments, grid


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
