"""What is kept between a file's commands, and what the caller has asked of all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..fit import Fit
from ..model import Model, file_of
from ..modelspec.spec import Settings
from ..posterior import Posterior
from ..printout.of_solution import Contents
from ..report.document import Section
from ..runtime.base.arguments import chosen_seed
from ..runtime.base.errors import notify
from ..runtime.runs.places import default_folder, later_folder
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

    @property
    def file(self) -> ModelFile:
        return file_of(self.model)

    @cached_property
    def seed(self) -> int:
        """For simulations and forecasts."""
        return chosen_seed(self.sampling.get("seed"))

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


@dataclass(frozen=True)
class State:
    # What the file's lines have set by now: parameters, the shocks' covariance, options, initial and historical values.
    settings: Settings
    solved_under: Settings | None = None  # the same at the last command that found a steady state

    estimates: Mapping[str, float] = field(default_factory=dict)  # what estimation and osr have made of parameters
    estimations: int = 0
    source: Fit | Posterior | None = None  # what was last set against data: draws, or one vector of parameters

    # What is yet to be written.
    fit: Fit | None = None
    losses: xr.Dataset | None = None
    solution: tuple[Solution, Contents] | None = None
    sections: tuple[Section, ...] = ()
    simulations: tuple[pd.DataFrame, ...] = ()

    def changes(self, script: Script, settings: Settings | None = None) -> dict[str, float]:
        """The values that replace the file's: the caller's, and the estimates that no later line has overwritten."""
        in_force = (settings or self.settings).from_estimate
        return {**script.request.changes, **{name: x for name, x in self.estimates.items() if name in in_force}}
