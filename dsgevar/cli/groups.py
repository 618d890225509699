"""Flags that several commands share, declared once as the fields of a record."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, get_args

import dsgevar

from . import flags
from .declared import method_flags, read_method_flags, sampler_flags
from .interruption import stop_after

if TYPE_CHECKING:
    from ..model import Model


@dataclass(frozen=True)
class ModelFlags:
    model: flags.ModelPath
    changes: flags.Changes = None
    defines: flags.Defines = None
    include_paths: flags.Includes = None

    def load(self) -> "Model":
        defines = flags.read_defines(self.defines)
        return dsgevar.load(self.model, defines=defines, include_paths=self.include_paths or ())

    @property
    def values(self) -> dict[str, float] | None:
        return flags.read_numbers("--set", self.changes)


@dataclass(frozen=True)
class DataFlags:
    data: flags.Data = None
    declared: dict[str, Any] = field(default_factory=dict, metadata={"flags": method_flags})
    sample: flags.Sample = None
    presample: flags.Presample = None
    xls_sheet: flags.XlsSheet = None
    xls_range: flags.XlsRange = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `Model.posterior`."""
        return _plain_fields(self) | read_method_flags(self.declared)[0]

    @property
    def grid(self) -> dict[str, Any]:
        """The lists of several values, under their names in `Posterior.estimate`."""
        return read_method_flags(self.declared)[1]


@dataclass(frozen=True)
class PriorFlags:
    fixed: flags.Fixed = None
    priors: flags.Priors = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `Model.posterior`."""
        return {"fixed": flags.read_numbers("--fix", self.fixed), "priors": flags.read_pairs("--prior", self.priors)}


@dataclass(frozen=True)
class RunFlags:
    out: flags.Destination = None
    overwrite: flags.Overwrite = False
    resume: flags.Resume = False
    draws: flags.Draws = None
    seed: flags.Seed = None
    start_from: flags.StartFrom = None
    declared: dict[str, Any] = field(default_factory=dict, metadata={"flags": sampler_flags})
    workers: flags.Workers = None
    scheduler: flags.Scheduler = None

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `Posterior.estimate` that are given."""
        return {name: value for name, value in (_plain_fields(self) | self.declared).items() if value is not None}


def _plain_fields(record: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if name != "declared"}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each record among the parameters, and hand the command the records."""
    parameters = inspect.signature(command).parameters.values()
    records: dict[str, Any] = {p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)}
    flat = []
    for parameter in parameters:
        flat += _flags_of(records[parameter.name]) if parameter.name in records else [parameter]
    flat = [_with_stated_default(parameter) for parameter in flat]

    @functools.wraps(command)
    def call(**given: Any) -> None:
        built = {name: _take_record(kind, given) for name, kind in records.items()}
        try:
            command(**built, **given)
        except KeyboardInterrupt as interruption:  # which typer would swallow
            stop_after(interruption)

    call.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    call.__annotations__ = {p.name: p.annotation for p in flat}
    return call


def _with_stated_default(parameter: inspect.Parameter) -> inspect.Parameter:
    """A flag's help ends with a sentence on its default. If that is None or empty, the help itself explains it."""
    kind, declared = get_args(parameter.annotation)
    default = parameter.default
    if default is parameter.empty:
        return parameter
    declared = copy.copy(declared)
    declared.show_default = False
    if isinstance(default, bool):
        declared.help += f" By default this is {'on' if default else 'off'}."
    elif default not in (None, "") and "By default" not in declared.help:
        declared.help += f" The default is {f'{default:g}' if isinstance(default, float) else default}."
    return parameter.replace(annotation=Annotated[kind, declared])


def _flags_of(kind: Any) -> list[inspect.Parameter]:
    parameters = inspect.signature(kind).parameters
    found: list[inspect.Parameter] = []
    for each in dataclasses.fields(kind):
        found += each.metadata["flags"]() if "flags" in each.metadata else [parameters[each.name]]
    return found


def _take_record(kind: Any, given: dict[str, Any]) -> Any:
    """Its flags are removed from `given`."""
    values = {}
    for each in dataclasses.fields(kind):
        if "flags" in each.metadata:
            values[each.name] = {flag.name: given.pop(flag.name) for flag in each.metadata["flags"]()}
        else:
            values[each.name] = given.pop(each.name)
    return kind(**values)
