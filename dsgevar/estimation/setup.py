"""Settling what to estimate, on which rows, from the caller's arguments and the file's `estimation`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..compiler.linearity import has_nonlinear_terms
from ..modelspec.options import Options, inherit
from ..modelspec.spec import WEIGHT, Command, ModelSpec, Settings
from ..modelspec.tree import Statement
from ..narrative.data import read_with_instruments
from ..narrative.setup import METHOD as NARRATIVE
from ..narrative.setup import NarrativeSetup, instrument_columns, narrative_setup, with_instrument_priors
from ..runtime.base.arguments import one_of, real_number, whole_number
from ..runtime.base.errors import DataError, ModelError, OptionError, notify
from ..runtime.data.dataset import Dataset
from ..runtime.data.sample import Window, choose_window
from ..runtime.methods.dsge_var.minnesota import Minnesota
from ..setup.mode_file import read_mode
from ..setup.sources import SUFFIXES, find_file, read_data

METHODS = ("dsge", "var", "policy-var", NARRATIVE)
DEFAULT_TAU = 40
_STARTS = ("", "stationary", "wide", "diffuse")  # by Dynare's lik_init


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
    lik_init: int | None = None
    xls_sheet: str | int | None = None
    xls_range: str | None = None
    minnesota: Any = None
    tau: int | None = None
    identification_weight: float | None = None
    estimation: int = 0  # which of the file's estimation commands
    command: Command | None = None  # in place of an estimation command
    stored_start: str | None = None  # of a stored run, which has also taken its values from the mode file already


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
    # These two stay empty until it is known whether the model has a unit root.
    start: str  # of the filter
    tau: int | None  # 0 for stationary moments
    minnesota: Minnesota | None
    has_regimes: bool
    in_logs: bool  # the model is log-linearised
    logs_data: bool
    narrative: NarrativeSetup | None


def resolve_setup(spec: ModelSpec, folder: Path, request: Request) -> Setup:
    commands = [command for command in spec.commands if command.name == "estimation"]
    if not commands and spec.refusal and not request.command:
        raise spec.refusal
    if not spec.observables:
        raise ModelError(f"{spec.source.file} has no observables", "List them in a varobs statement.")
    command = request.command or (commands[request.estimation] if commands else None)
    settings = _settings(spec, command)
    options, own = (
        Options(estimation_statement(spec, command), spec.source),
        Options(settings.own_options, spec.source),
    )
    _refuse_what_differs(options, spec)
    minnesota = _minnesota(
        (own.numbers("minnesota") or "minnesota" in own) if request.minnesota is None else request.minnesota
    )
    tau = own.count("tau", 0) if request.tau is None and "tau" in own else request.tau
    method, weight, lags = _method(request, spec, settings, options, own)
    if weight is not None or method == "dsge":
        settings = without_weight(settings)
    settings = with_instrument_priors(spec, settings, method == NARRATIVE)
    read = partial(_data, spec, options, folder, request)
    data, table = read_with_instruments(read, spec.observables, instrument_columns(spec, method))
    changes = dict(request.changes)
    if request.stored_start is None and (mode_file := options.text("mode_file")):
        is_only_point = options.numbers("mode_compute") == options.numbers("mh_replic") == [0]
        changes = read_mode(spec, settings.estimated, mode_file, folder, is_only_point) | changes
    presample = options.count("presample", 0) if request.presample is None else request.presample
    before = own.count("condition_on", 0) if request.presample is None else 0
    presample = 0 if before else presample
    sample = request.sample if request.sample is not None else own.text("sample") or _rows(options, lags)
    window = choose_window(data, str(sample), whole_number("presample", presample, 0), lags, before)
    return Setup(
        estimation=request.estimation,
        settings=settings,
        changes={name: value for name, value in changes.items() if name != WEIGHT or weight is None},
        method=method,
        weight=weight,
        lags=lags,
        window=window,
        prefilter=bool(options.count("prefilter", 0)),
        prior_tail=options.number("prior_trunc") or 0.0,
        start=_STARTS[_lik_init(options, request)] if request.stored_start is None else request.stored_start,
        tau=0 if not lags else tau if tau is None else whole_number("tau", tau, 0, 10_000),
        minnesota=minnesota if lags else None,
        has_regimes=_has_regimes(spec, command is None or options.is_on("heteroskedastic_filter"), lags),
        in_logs=options.is_on("loglinear"),
        logs_data=options.is_on("loglinear") and not options.is_on("logdata"),
        narrative=narrative_setup(spec, table, window, *_grid(request, own, weight)) if method == NARRATIVE else None,
    )


def without_weight(settings: Settings) -> Settings:
    return replace(settings, estimated=tuple(row for row in settings.estimated if row.name != WEIGHT))


def estimation_statement(spec: ModelSpec, command: Command | None) -> Statement:
    """A file without the command may still have set its options."""
    end = spec.commands[-1]
    return (
        command.statement
        if command
        else inherit(replace(end.statement, keyword="estimation"), dict(end.settings.options))
    )


def _refuse_what_differs(options: Options, spec: ModelSpec) -> None:
    if options.count("order", 1) > 1 and has_nonlinear_terms(spec):
        cure = "It needs a particle filter. Write order=1 to estimate the linearised model."
        raise options.refusal("order", f"estimation at order {options.count('order', 1)}", cure)
    if options.count("kalman_algo", 0) > 4:
        raise options.refusal("kalman_algo", "this kalman_algo", "Remove the option.")
    if not 1 - 1e-6 <= (options.number("qz_criterium") or 1) <= 1 + 1.001e-6:
        raise options.refusal("qz_criterium", "another qz_criterium in estimation", "Remove the option.")


def _minnesota(given: Any) -> Minnesota | None:
    """From a truth value, the five numbers in order, or some of them by name."""
    if isinstance(given, bool):
        return Minnesota() if given else None
    names = [each.name for each in fields(Minnesota)]
    try:
        chosen = dict(given) if hasattr(given, "keys") else dict(zip(names, given, strict=True))
        return Minnesota(**chosen)
    except OptionError:
        raise
    except (TypeError, ValueError):
        cure = f"Give its five numbers, {', '.join(names)}, as in 0.1,3.1,5,1,1; or none, for those."
        raise OptionError(f"the Minnesota prior cannot be {given!r}", cure) from None


def _has_regimes(spec: ModelSpec, is_asked_for: bool, lags: int) -> bool:
    if spec.regimes and lags:
        notify("a DSGE-VAR has one covariance for the whole sample, so it does not use heteroskedastic_shocks")
    elif spec.regimes and not is_asked_for:
        notify(
            "as in Dynare, heteroskedastic_shocks is not used unless estimation has the option heteroskedastic_filter"
        )
    return bool(spec.regimes) and is_asked_for and not lags


def _lik_init(options: Options, request: Request) -> int:
    if request.lik_init is not None:
        return whole_number("lik_init", request.lik_init, 1, 3)
    if (stated := options.count("lik_init", 0)) > 3:
        cure = "The filter can start from the stationary distribution (1), a wide one (2) or a diffuse one (3)."
        raise options.refusal("lik_init", f"lik_init={stated}", cure)
    return 3 if options.is_on("diffuse_filter") else stated


def _data(spec: ModelSpec, options: Options, folder: Path, request: Request, names: Sequence[str]) -> Dataset:
    if isinstance(request.data, Dataset):
        return request.data
    sheet = next((name.removesuffix(".0") for name in options.names("xls_sheet")), None)
    return read_data(
        _data_file(spec, options, folder) if request.data is None else request.data,
        names,
        sheet if request.xls_sheet is None else str(request.xls_sheet),
        request.xls_range or options.text("xls_range"),
    )


def _settings(spec: ModelSpec, command: Command | None) -> Settings:
    if command:
        return command.settings
    last = spec.commands[-1].settings
    return replace(last, values={**last.values, **spec.own_settings.values})


def _method(
    request: Request, spec: ModelSpec, settings: Settings, options: Options, own: Options
) -> tuple[str, float | None, int]:
    is_estimated = any(row.name == WEIGHT for row in settings.estimated)
    weight = request.weight
    if weight is None and not is_estimated:
        stated = (request.changes.get(WEIGHT), options.number("dsge_var"), settings.values.get(WEIGHT))
        weight = next((value for value in stated if value is not None), None)
    asks_for_var = (
        weight is not None
        or (request.minnesota is not None and request.minnesota is not False)
        or is_estimated
        or "dsge_var" in options
    )
    implied = NARRATIVE if spec.instruments else "var" if asks_for_var else "dsge"
    method = one_of("method", request.method or own.text("method") or implied, METHODS)
    if not spec.instruments and ("weight" in own or "identification_weight" in own):
        notify(f"the weights in estimation_options are for {NARRATIVE}, and the file has no instrument")
    if method != NARRATIVE and request.identification_weight is not None:
        notify(f"the identification weight belongs to the method {NARRATIVE}; the method {method} ignores it")
    if method == "dsge":
        given = (request.weight, request.lags, request.tau, request.minnesota)
        if request.stored_start is None and any(value is not None for value in given):
            notify(
                "weight, lags, tau and minnesota belong to the methods var and policy-var; the method dsge ignores them"
            )
        return method, None, 0
    if method == NARRATIVE and request.weight is None and WEIGHT not in request.changes:
        weight = next(iter(own.numbers("weight")), weight)
    if weight is None and (method == NARRATIVE or not is_estimated):
        raise OptionError(
            f"the method {method} needs a weight", "Give one, such as --weight 1, or dsge_var=1 in the file."
        )
    lags = options.count("dsge_varlag", 4, 1) if request.lags is None else whole_number("lags", request.lags, 1, 100)
    return method, None if weight is None else real_number("weight", weight, infinite=True), lags


def _grid(request: Request, own: Options, weight: float | None) -> tuple[list[float], list[float]]:
    """The weights on dynamics and on identification that narrative-var tries, unless `estimate` is given others."""
    listed = own.numbers("weight") if request.weight is None and WEIGHT not in request.changes else []
    if request.identification_weight is None:
        return listed or [weight or 0.0], own.numbers("identification_weight")
    return listed or [weight or 0.0], [real_number("identification_weight", request.identification_weight)]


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
    if path := find_file(name, [folder, Path.cwd()], SUFFIXES):
        return path
    raise DataError(f"the data file '{name}' is not in {folder}", "Put it beside the model, or give --data.")
