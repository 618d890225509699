"""Commands that only look at what others have made. If one cannot be carried out, the run goes on without it."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import xarray as xr

from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..printout.of_report import show_section
from ..report.document import Section
from ..runtime.base.errors import Error, notify
from .state import Script, State
from .step import Step


class Found(NamedTuple):
    state: State
    section: Section
    data: xr.Dataset


Analysis = Callable[[Script, Command, Options, State], Found]


def dispensable(analysis: Analysis) -> Callable[[Script, Command, Options, State], tuple[State, Step]]:
    """Make a command of an analysis."""

    @functools.wraps(analysis)
    def carry_out(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
        try:
            state, section, data = analysis(script, command, options, state)
        except Error as error:
            not_carried_out(script, command, options, command.name, error)
            return state, Step(command.name, lambda out: None)
        step = Step(command.name, lambda out: show_section(out, section), lambda: data)
        return replace(state, sections=(*state.sections, section)), step

    return carry_out


def not_carried_out(script: Script, command: Command, options: Options, what: str, error: Error) -> None:
    notify(f"{script.place(command)}: not carried out: {what}, because {error.cause}. {error.cure}".strip())
    options.excuse(*options.unconsumed)
