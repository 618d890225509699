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
    from ..estimation.setup import Request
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
    identification_weight: flags.IdentificationWeight = None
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
        from ..estimation.setup import Request
        from ..setup.values import read_changes

        given: dict[str, Any] = vars(self) | {name: weights[0] for name, weights in self._weights.items()}
        given["minnesota"] = flags.read_minnesota(self.minnesota)
        return Request(**given, changes=read_changes(model._spec, values))

    @property
    def grid(self) -> dict[str, list[float]]:
        """The lists of several weights, under their names in `Posterior.estimate`."""
        return {f"{name}s": weights for name, weights in self._weights.items() if len(weights) > 1}

    @property
    def _weights(self) -> dict[str, list[float]]:
        texts = {"weight": self.weight, "identification_weight": self.identification_weight}
        return {name: flags.read_list(f"--{name.replace('_', '-')}", x) for name, x in texts.items() if x is not None}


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
    evidence: flags.Evidence = None
    workers: flags.Workers = None
    scheduler: flags.Scheduler = None

    def sampling(self, data: DataFlags) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "out"} | data.grid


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
