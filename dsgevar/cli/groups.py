"""Flags that several commands share, declared once as the fields of a record."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import dsgevar

from . import flags

if TYPE_CHECKING:
    from ..estimation_setup import Request
    from ..model import Model


@dataclass(frozen=True)
class ModelFlags:
    model: flags.ModelPath
    changes: flags.Changes = None
    defines: flags.Defines = None
    include_paths: flags.Includes = None

    def load(self) -> "Model":
        return dsgevar.load(
            self.model, defines=flags.read_defines(self.defines), include_paths=self.include_paths or ()
        )

    @property
    def values(self) -> dict[str, float] | None:
        return flags.read_numbers("--set", self.changes)


@dataclass(frozen=True)
class DataFlags:
    data: flags.Data = None
    method: flags.Method = None
    weight: flags.Weight = None
    lags: flags.Lags = None
    sample: flags.Sample = None
    presample: flags.Presample = None
    minnesota: flags.Minnesota = None
    tau: flags.Tau = None
    lik_init: flags.LikInit = None
    xls_sheet: flags.XlsSheet = None
    xls_range: flags.XlsRange = None

    def request(self, model: "Model", values: dict[str, float] | None) -> "Request":
        """With the first of a list of weights."""
        from ..estimation_setup import Request
        from ..values import read_changes

        weight = None if self.weight is None else flags.read_list("--weight", self.weight)[0]
        given: dict[str, Any] = vars(self) | {"weight": weight, "minnesota": flags.read_minnesota(self.minnesota)}
        return Request(**given, changes=read_changes(model._spec, values))

    @property
    def grid(self) -> list[float] | None:
        weights = [] if self.weight is None else flags.read_list("--weight", self.weight)
        return weights if len(weights) > 1 else None


@dataclass(frozen=True)
class RunFlags:
    """Apart from `out`, they are the arguments of `Posterior.estimate`."""

    out: flags.Destination = None
    overwrite: flags.Overwrite = False
    resume: flags.Resume = False
    draws: flags.Draws = None
    seed: flags.Seed = None
    sampler: flags.Sampler = None
    particles: flags.Particles = None
    chains: flags.Chains = None
    thin: flags.Thin = None
    workers: flags.Workers = None

    def sampling(self, data: DataFlags) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "out"} | {"weights": data.grid}


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each record among the parameters, and hand the command the records."""
    parameters = inspect.signature(command).parameters.values()
    records: dict[str, Any] = {p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)}
    flat = [
        q
        for p in parameters
        for q in (inspect.signature(p.annotation).parameters.values() if p.name in records else [p])
    ]

    @functools.wraps(command)
    def call(**given: Any) -> None:
        built = {name: kind(*(given.pop(f.name) for f in dataclasses.fields(kind))) for name, kind in records.items()}
        command(**built, **given)

    call.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    call.__annotations__ = {p.name: p.annotation for p in flat}
    return call
