"""Settling what to estimate, on which rows, from the caller's arguments and the file's `estimation`."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .arguments import one_of, real_number, whole_number
from .modelspec.options import Options
from .modelspec.spec import WEIGHT, Command, ModelSpec, Settings
from .runtime.data.dataset import load_data
from .runtime.data.sample import Window, choose_window
from .runtime.errors import DataError, ModelError, OptionError, notify

METHODS = ("dsge", "var", "policy-var")


@dataclass(frozen=True)
class Request:
    """The caller's arguments. None leaves the choice to the file."""

    data: Any = None
    method: str | None = None
    weight: float | None = None
    lags: int | None = None
    sample: str | None = None
    presample: int | None = None
    changes: dict[str, float] = field(default_factory=dict)
    estimation: int = 0  # which of the file's estimation commands


@dataclass(frozen=True)
class Setup:
    estimation: int
    settings: Settings
    changes: dict[str, float]
    method: str
    weight: float | None  # None for "dsge", and when the weight is estimated
    lags: int  # 0 for "dsge"
    window: Window  # as read, before any mean is taken out
    prefilter: bool
    prior_tail: float


def resolve_setup(spec: ModelSpec, folder: Path, request: Request) -> Setup:
    commands = [command for command in spec.commands if command.name == "estimation"]
    if not commands and spec.refusal:
        raise spec.refusal
    if not spec.observables:
        raise ModelError(f"{spec.source.file} has no observables", "List them in a varobs statement.")
    command = commands[request.estimation] if commands else None
    settings = _settings(spec, command)
    options, own = (
        Options(command.statement if command else None, spec.source),
        Options(settings.own_options, spec.source),
    )
    for name, default, usable in (("lik_init", 1, (1,)), ("kalman_algo", 0, (0, 1, 2))):
        if options.count(name, default) not in usable:
            cure = "The filter starts from the stationary distribution. Remove the option to accept that."
            raise options.refusal(name, f"{name}={options.count(name, default)}", cure)

    if "mode_file" in options:
        notify("mode_file is not read: the starting values are those in the model file, and smc needs none")

    method, weight, lags = _method(request, settings, options, own)
    if weight is not None or method == "dsge":
        settings = replace(settings, estimated=tuple(row for row in settings.estimated if row.name != WEIGHT))
    data = load_data(_data_file(spec, options, folder) if request.data is None else request.data, spec.observables)
    presample = options.count("presample", 0) if request.presample is None else request.presample
    sample = request.sample if request.sample is not None else own.text("sample") or _rows(options, lags)
    window = choose_window(data, str(sample), whole_number("presample", presample, 0), lags)
    return Setup(
        estimation=request.estimation,
        settings=settings,
        changes={name: value for name, value in request.changes.items() if name != WEIGHT or weight is None},
        method=method,
        weight=weight,
        lags=lags,
        window=window,
        prefilter=bool(options.count("prefilter", 0)),
        prior_tail=options.number("prior_trunc") or 0.0,
    )


def _settings(spec: ModelSpec, command: Command | None) -> Settings:
    if command:
        return command.settings
    last = spec.commands[-1].settings
    return replace(last, values={**last.values, **spec.own_settings.values})


def _method(request: Request, settings: Settings, options: Options, own: Options) -> tuple[str, float | None, int]:
    is_estimated = any(row.name == WEIGHT for row in settings.estimated)
    weight = request.weight
    if weight is None and not is_estimated:
        stated = (request.changes.get(WEIGHT), options.number("dsge_var"), settings.values.get(WEIGHT))
        weight = next((value for value in stated if value is not None), None)
    asks_for_var = weight is not None or is_estimated or "dsge_var" in options
    method = one_of("method", request.method or own.text("method") or ("var" if asks_for_var else "dsge"), METHODS)
    if method == "dsge":
        if request.weight is not None or request.lags is not None:
            notify("weight and lags belong to the methods var and policy-var; the method dsge ignores them")
        return method, None, 0
    if weight is None and not is_estimated:
        raise OptionError(
            f"the method {method} needs a weight", "Give one, such as --weight 1, or dsge_var=1 in the file."
        )
    lags = options.count("dsge_varlag", 4, 1) if request.lags is None else whole_number("lags", request.lags, 1, 100)
    return method, None if weight is None else real_number("weight", weight, infinite=True), lags


def _rows(options: Options, lags: int) -> str:
    """Without `first_obs` the start is left open, so that a VAR can take its lags from the first rows."""
    first = options.count("first_obs", 1, 1)
    last = first + options.count("nobs", 1, 1) - 1 if "nobs" in options else ""
    is_open = first == 1 and lags and not ("dsge_var" in options and "first_obs" in options)
    return f"{'' if is_open else first}:{last}"


def _data_file(spec: ModelSpec, options: Options, folder: Path) -> Path:
    name = options.text("datafile")
    if name is None:
        raise DataError(f"{spec.source.file} names no data", "Give a file with --data, or datafile= in its estimation.")
    for suffix in ("", ".csv", ".tsv", ".txt", ".m", ".mat", ".xlsx", ".xls"):
        for place in (folder, Path.cwd()):
            if os.path.isfile(path := place / (name.replace("\\", "/") + suffix)):
                return path
    raise DataError(f"the data file '{name}' is not in {folder}", "Put it beside the model, or give --data.")
