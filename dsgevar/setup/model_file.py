"""A model file that has been read and compiled, and its values at any of its commands."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..compiler.program import compile_program
from ..modelspec.files import Files
from ..modelspec.reader import read_spec
from ..modelspec.source import Source
from ..modelspec.spec import ModelSpec, Settings
from ..runtime.base.arrays import Vector
from ..runtime.solving.program import Program
from .priors import starting_values
from .steady import settled_inputs, steady_values


@dataclass(frozen=True, eq=False)
class ModelFile:
    spec: ModelSpec
    program: Program
    folder: Path  # where the files that it names are looked for

    @classmethod
    def read(cls, source: Source, name: str, folder: Path, files: Files) -> "ModelFile":
        spec = read_spec(source, files, steady_values)
        return cls(spec, compile_program(spec, name), folder)

    @cached_property
    def in_logs(self) -> "ModelFile":
        """With each variable standing for its logarithm."""
        if self.spec.in_logs:
            return self
        spec = replace(self.spec, in_logs=True)
        return ModelFile(spec, compile_program(spec, self.program.name), self.folder)

    def inputs(self, settings: Settings, values: Any) -> Vector:
        """The compiled model's inputs under these settings and a user's values, at the steady state."""
        return settled_inputs(self.spec, self.program.compiled, settings, self.changes(settings, values))

    def changes(self, settings: Settings, values: Any) -> dict[str, float]:
        """A user's values, with a start for whatever is estimated and has no value otherwise."""
        parameters = self.spec.parameters
        changes = self.program.read_changes(values)
        self.program.flag_stale_values(settings.made_from, changes)
        unset = [row for row in settings.estimated if row.name not in (*settings.values, *changes)]
        if _sizes_any_shock(settings.values, parameters):  # a shock that the shocks block leaves out is then zero
            unset = [row for row in unset if row.name in parameters]
        return starting_values(self.spec, unset, {}) | changes

    def free_inputs(self, settings: Settings, inputs: Vector) -> list[str]:
        """The estimated ones; or else the parameters that matter, and the shock sizes that are not zero."""
        if settings.estimated:
            return [row.name for row in settings.estimated]
        compiled = self.program.compiled
        sizes = [name for name, x in zip(compiled.inputs, inputs, strict=True) if x and name.startswith("stderr ")]
        return [*(name for name in self.spec.parameters if name in compiled.used_inputs), *sizes]


def _sizes_any_shock(values: Mapping[str, float], parameters: Mapping[str, Any]) -> bool:
    return any(name not in parameters for name in values)
