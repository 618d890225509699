"""Reading the models of a comparison: files, runs, and folders of the Macroeconomic Model Data Base."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .bundled import find_model
from .fit import Fit, estimate_of
from .model import Model, file_of, load
from .runtime.base.errors import Error, OptionError, collected_notices, listing
from .runtime.methods.dsge_var.method import PolicyVar
from .runtime.policy.analyses import why_unsupported
from .runtime.policy.batches import Batches
from .runtime.policy.robust.common import in_own_terms
from .runtime.policy.robust.comparison import Entrant
from .runtime.policy.robust.of_run import var_subject, why_not_in_var
from .runtime.policy.trial import ANALYSES
from .runtime.runs.folder import MANIFEST
from .setup.common_model import CommonModel
from .setup.modelbase import is_of_base, read_base_model
from .storage import open_run

Source = Model | Fit | Path

_WITHIN_BASE = ("", "models", "mmci-cli/models", "static/mmci-cli/models")


@dataclass(frozen=True)
class Reading:
    """How models are to be read."""

    weights: dict[str, float]  # of the loss
    mappings: Mapping[str, Mapping[str, str]]  # by the model's name
    analyses: list[str] | None
    draws: int
    bound: float
    keeps_policy_shock: bool
    benchmarks: bool | None  # None gives them to the models that have a tagged rule


def named_sources(models: Any) -> dict[str, Source]:
    """A folder of the base's models stands for each of them. Models of the same name are numbered."""
    if hasattr(models, "items"):
        return {str(name): _source(model) for name, model in models.items()}
    is_one = isinstance(models, str | os.PathLike) or not isinstance(models, Iterable)
    sources = [each for model in ([models] if is_one else models) for each in _members(_source(model))]
    if not sources:
        raise OptionError("no model is given", "Give model files, stored runs or folders of the Model Data Base.")
    seen, found = Counter[str](), {}
    for source in sources:
        name = _name(source)
        seen[name] += 1
        found[name if seen[name] == 1 else f"{name} #{seen[name]}"] = source
    return found


def _source(model: Any) -> Source:
    if isinstance(model, Model | Fit):
        return model
    if not isinstance(model, str | os.PathLike):
        raise OptionError(f"a {type(model).__name__} is not a model", "Give a path, a Model or a Fit.")
    return Path(model).expanduser()


def _members(source: Source) -> list[Source]:
    if isinstance(source, Path) and source.is_dir() and not (_own_file(source).is_file() or is_run(source)):
        for folder in (source / inner for inner in _WITHIN_BASE):
            if members := [each for each in sorted(folder.glob("*")) if _own_file(each).is_file()]:
                return list(members)
    return [source]


def _own_file(folder: Path) -> Path:
    return folder / f"{folder.resolve().name}.mod"


def is_run(source: Source) -> bool:
    return isinstance(source, Fit) or (isinstance(source, Path) and (source / MANIFEST).is_file())


def as_fit(source: Source) -> Fit:
    assert not isinstance(source, Model)
    return source if isinstance(source, Fit) else open_run(source)


def _name(source: Source) -> str:
    if isinstance(source, Path):
        return source.resolve().name.removesuffix(".mod")
    return source.name if isinstance(source, Model) else source.posterior.model.name


def read_entrants(reading: Reading, named: tuple[str, Source]) -> list[Entrant]:
    """A run gives one for each analysis. What goes wrong becomes the reason why the model cannot be used."""
    name, source = named
    try:
        with collected_notices() as notices:
            entrants = _read(name, source, reading)
    except Error as error:
        where = f"{error.place}: " if error.place else ""
        return [Entrant(name, None, " ".join(f"{where}{error.cause}. {error.cure}".split()).rstrip("."))]
    entrants[0] = replace(entrants[0], cautions=[*entrants[0].cautions, *notices])
    if reading.benchmarks is not None:
        entrants = [
            replace(x, has_benchmarks=reading.benchmarks and not (x.subject and x.subject.var)) for x in entrants
        ]
    return [_with_loss(entrant, reading.weights) for entrant in entrants]


def _with_loss(entrant: Entrant, weights: dict[str, float]) -> Entrant:
    meanings = entrant.subject.meanings if entrant.subject else {}
    if lacking := [name for name, weight in weights.items() if weight and not in_own_terms(name, meanings)]:
        return replace(entrant, subject=None, reason=f"the loss holds {listing(lacking)}, which it does not define")
    return entrant


def _read(name: str, source: Source, reading: Reading) -> list[Entrant]:
    mapping = reading.mappings.get(name, {})
    if is_run(source):
        return _of_run(name, as_fit(source), mapping, reading)
    if isinstance(source, Path):
        path = _own_file(source) if _own_file(source).is_file() else find_model(source)
        if is_of_base(path):
            if mapping:
                raise OptionError("a model of the base defines the common variables itself", "Give it no mapping.")
            return [read_base_model(name, path, reading.keeps_policy_shock)]
        source = load(path)
    assert isinstance(source, Model)
    file = file_of(source)
    subject = CommonModel(file, mapping).subject(file.inputs(file.spec.own_settings, None)[None])
    return [Entrant(name, subject, notes=_on_shocks(source), has_benchmarks=True)]


def _on_shocks(model: Model) -> list[str]:
    rule = file_of(model).program.rule
    return [f"these shocks go with its own rule: {listing(rule.shocks)}"] if rule and rule.shocks else []


def _of_run(name: str, fit: Fit, mapping: Mapping[str, str], reading: Reading) -> list[Entrant]:
    estimate, model = estimate_of(fit), fit.posterior.model
    common, batches = CommonModel(file_of(model), mapping), Batches(estimate, reading.draws, estimate.seed)
    forward = common.subject(estimate.problem.values_at(batches.draws.theta), reading.bound)
    in_observables = common.in_observables()
    subjects = {}
    refusals: dict[str, list[str]] = {}
    is_var = isinstance(estimate.method, PolicyVar)
    for analysis in reading.analyses or (ANALYSES if is_var else ["forward"]):
        if analysis == "forward":
            subjects[analysis] = forward
        elif why := why_unsupported(estimate, analysis) or why_not_in_var(estimate, in_observables, reading.weights):
            refusals.setdefault(why, []).append(analysis)
        else:
            subjects[analysis] = var_subject(estimate, forward, in_observables, analysis, batches)
    cautions = [f"it has no {listing(analyses)} analysis: {why}" for why, analyses in refusals.items()]
    if not subjects:
        raise OptionError(cautions[0], "The forward analysis works for every run.")
    shared = Entrant(name, None, notes=_on_shocks(model), weight=1 / len(subjects))
    entrants = [
        replace(
            shared, name=f"{name} ({analysis})" if is_var else name, subject=subject, has_benchmarks=not subject.var
        )
        for analysis, subject in subjects.items()
    ]
    return [replace(entrants[0], cautions=[*cautions, *fit.doubts]), *entrants[1:]]
