"""What is kept between a file's commands, and what the caller has asked of all of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from ..fit import Fit
from ..model import Model, file_of
from ..modelspec.spec import Command, Seed, Settings
from ..posterior import Posterior
from ..printout.of_solution import Contents
from ..report.document import Section
from ..runtime.base.errors import Place, notify
from ..runtime.runs.places import default_folder, later_folder
from ..runtime.solving.foresight import Foresight
from ..setup.estimation import Request
from ..setup.model_file import ModelFile
from ..solution import Solution


@dataclass(frozen=True)
class Script:
    """The file and the caller's arguments, which no command changes."""

    model: Model
    request: Request
    sampling: Mapping[str, Any]  # those arguments of `Posterior.estimate` that the caller has given
    out: Path | None
    seed: int  # the caller's, or else a new one

    @property
    def file(self) -> ModelFile:
        return file_of(self.model)

    def place(self, command: Command) -> Place:
        return self.file.spec.source.place(command.statement.at)

    def destination(self, earlier: int, previous: Path | None = None) -> Path:
        """The folder for an estimation that has so many before it, of which the last is stored in `previous`."""
        resume = bool(self.sampling.get("resume"))
        if self.out is None:
            return default_folder(self.model.name, resume, earlier, previous)
        if not earlier:
            return self.out
        folder = later_folder(self.out, self.model.name, earlier, resume or bool(self.sampling.get("overwrite")))
        if (usual := self.out.with_name(f"{self.out.name}-{earlier + 1}")) != folder:
            notify(f"the file's estimation {earlier + 1} is stored in {folder}, and {usual} is left alone")
        return folder


class Point(NamedTuple):
    """A set of values: those at some place in the file, and what replaces them."""

    settings: Settings
    changes: Mapping[str, float]


class Estimation(NamedTuple):
    """What an estimation command has left."""

    command: Command
    posterior: Posterior  # at the values that it has left in force
    draws: Fit | None  # if it has sampled
    mode: Callable[[], Mapping[str, float]]  # after sampling, it is searched for only if a line asks for it


class History(NamedTuple):
    """Where smoother2histval has put the start of forecasts and simulations."""

    levels: Mapping[str, float]  # by the states' names in the decision rules, such as "k(-1)"
    labels: Callable[[int], list[str]]  # of so many periods that follow
    means: Mapping[str, float]  # that were taken from the data


@dataclass(frozen=True)
class State:
    # What the file's lines have set by now: parameters, the shocks' covariance, options, initial and historical values.
    settings: Settings
    steady_at: Point | None = None  # the values at the last command that found a steady state
    solved_at: Point | None = None  # and at the last that found decision rules

    estimates: Mapping[str, float] = field(default_factory=dict)  # what commands have made of parameters
    estimations: int = 0
    estimation: Estimation | None = None
    saved_mode: Callable[[], Mapping[str, float]] | None = None  # what Dynare would have in MODEL_mode.mat
    smoothed: Fit | Posterior | None = None  # what was last set against data: draws, or one vector of parameters
    rows: int | None = None  # how many the last estimation or calib_smoother used
    history: History | None = None
    foresight: Foresight | None = None  # as perfect_foresight_setup has laid it out, or with the last path found
    has_path: bool = False
    seeds_used: tuple[Seed | None, ...] = ()  # the file's seed at each simulation so far

    # What is yet to be written.
    fit: Fit | None = None
    losses: xr.Dataset | None = None
    solution: tuple[Solution, Contents] | None = None
    sections: tuple[Section, ...] = ()
    simulations: tuple[pd.DataFrame, ...] = ()
    paths: tuple[pd.DataFrame, ...] = ()  # under perfect foresight

    def changes(self, script: Script) -> dict[str, float]:
        """The values that replace the file's: the caller's, and the estimates that no later line has overwritten."""
        in_force = self.settings.from_estimate
        return {**script.request.changes, **{name: x for name, x in self.estimates.items() if name in in_force}}

    def point(self, script: Script) -> Point:
        return Point(self.settings, self.changes(script))

    def seed(self, script: Script) -> int:
        """The caller's seed comes before that of set_dynare_seed."""
        stated = self.settings.arguments.get("seed")
        return stated.number if stated and "seed" not in script.sampling else script.seed
