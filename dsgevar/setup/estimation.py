"""Settling what to estimate, on which rows, from the caller's arguments and the file's `estimation`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..compiler.linearity import has_nonlinear_terms
from ..modelspec.data_statement import rows_asked
from ..modelspec.files import WrittenFiles
from ..modelspec.options import Options, inherit, without_refused
from ..modelspec.spec import Command, Estimated, ModelSpec, Settings
from ..runtime.base.arguments import whole_number
from ..runtime.base.arrays import Vector, floats
from ..runtime.base.errors import DataError, ModelError, collected_notices, listing, notify
from ..runtime.base.names import WEIGHT
from ..runtime.base.options import options_of
from ..runtime.data.dataset import Dataset
from ..runtime.data.periods import sample_text
from ..runtime.data.sample import Window, choose_window, rows_before
from ..runtime.methods.density import Density, checked_density, quiet_density
from ..runtime.methods.kalman.method import Kalman
from ..runtime.methods.method import Method
from ..runtime.methods.problem import Problem
from ..runtime.priors.joint import Prior
from .further_columns import in_window, read_with_further_columns
from .method_choice import MethodChoice
from .mode_file import read_mode
from .model_file import ModelFile
from .priors import describe_prior, row_prior, starting_values
from .revisions import Revisions
from .sources import SUFFIXES, find_file, read_data
from .steady import levels_and_parameters, settled_inputs


@dataclass(frozen=True)
class Request:
    """The caller's arguments. None leaves the choice to the file."""

    data: Any = None
    method: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # the method's
    sample: Any = None  # FIRST:LAST, or a pair
    presample: int | None = None
    changes: Mapping[str, float] = field(default_factory=dict)
    xls_sheet: str | int | None = None
    xls_range: str | None = None
    estimation: int = 0  # which of the file's estimation commands
    command: Command | None = None  # in place of an estimation command
    stored: Method | None = None  # a stored run's, whose changes hold those from any mode file already
    revisions: Revisions = field(default_factory=Revisions)  # `changes` holds the fixed values too


@dataclass(frozen=True)
class Setup:
    """A density, with what it takes to make it again at other values."""

    file: ModelFile
    settings: Settings
    density: Density
    grid: Mapping[str, list[float]]  # the file's, on each axis for which the caller gave no value

    def with_changes(self, changes: Mapping[str, float]) -> "Setup":
        """With other fixed or starting values."""
        density, changes = self.density, dict(changes)
        for declared in options_of(density.method):
            if declared.parameter in changes and declared.parameter not in density.problem.names:
                density = density.with_options(**{declared.field: changes.pop(declared.parameter)})
        changes = {**density.problem.changes, **changes}
        rows = [row for row in self.settings.estimated if row.name in density.problem.names]
        start, inputs = _starting_point(self.file, self.settings, rows, changes)
        problem = replace(density.problem.with_hyperparameters([]), start=start, inputs=inputs, changes=changes)
        return replace(self, density=quiet_density(problem, density.method))

    def calibrated(self, settings: Settings, changes: Mapping[str, float]) -> "Setup":
        """The DSGE model on the same data, at the values in force somewhere else in the file."""
        problem, method = self.density.problem.with_hyperparameters([]), self.density.method
        if not isinstance(method, Kalman):
            problem = replace(problem, regimes=())
            method = Kalman()
        start, inputs = _starting_point(self.file, settings, [], changes)
        problem = replace(problem, names=(), prior=Prior([]), prior_labels=(), start=start, inputs=inputs)
        problem = replace(problem, made_from=settings.made_from, changes=changes)
        return Setup(self.file, replace(settings, estimated=()), quiet_density(problem, method), {})


class Resolver:
    """The stages of `resolve`, of which a VAR that does not use the model's equations needs only the first."""

    def __init__(self, file: ModelFile, request: Request) -> None:
        spec = file.spec
        commands = [command for command in spec.commands if command.name == "estimation"]
        if not commands and spec.refusal and not request.command:
            raise spec.refusal
        if not spec.observables:
            raise ModelError(f"{spec.source.file} has no observables", "List them in a varobs statement.")
        self._command = request.command or (commands[request.estimation] if commands else None)
        command = self._command or _estimation_at_end(spec)
        self._options = Options(
            without_refused(command.statement) if request.stored else command.statement, spec.source
        )
        _refuse_what_differs(self._options, spec)
        self._file, self._request = file, request
        self._rows_of_file = command.settings.estimated
        self._settings = replace(command.settings, estimated=request.revisions.applied(spec, self._rows_of_file))
        if request.stored:
            self.method, self._grid = request.stored, dict[str, list[float]]()
        else:
            choice = MethodChoice(spec, self._settings, self._options, request.changes)
            self.method, self._grid = choice.choose(request.method, request.options)

    def read_sample(self) -> tuple[Window, Dataset]:
        """The observables in the rows that are used, and the same followed by the method's further columns."""
        program, request, lags = self._file.program, self._request, self.method.conditioning_rows
        own = Options(self._settings.own_options, self._file.spec.source)
        data, table = read_with_further_columns(self._read, program.observables, self.method.further_columns(program))
        if request.presample is None:
            before = own.count("condition_on", 0)
            presample = 0 if before else self._options.count("presample", 0)
        else:
            before = 0
            presample = whole_number("presample", request.presample, 0)
        if request.sample is not None or own.text("sample"):
            sample = own.text("sample") if request.sample is None else request.sample
            window = choose_window(data, sample_text(sample), presample, lags, before)
        else:
            window = self._window_of_file(data, presample, before)
        if not request.stored:
            self.method = self.method.given_presample(rows_before(data, window))
        return window, in_window(table, window)

    def _window_of_file(self, data: Dataset, presample: int, before: int) -> Window:
        """The file's first_obs and nobs count rows, and so mean other dates in other data."""
        options = self._options
        origin = self._settings.arguments.get("origin", "")
        first, stated_last = rows_asked(options, origin, data.calendar.row_of if data.calendar else None)
        last = stated_last or max(first, len(data.values))
        # Without `first_obs` the start is left open, so that a VAR can take its lags from the first rows.
        is_open = (
            first == 1 and self.method.conditioning_rows and not ("dsge_var" in options and "first_obs" in options)
        )
        sample = f"{'' if is_open else first}:{stated_last or ''}"
        given = {name: options.value(name) for name in ("first_obs", "last_obs", "nobs") if name in options}
        stated = " and ".join(f"{name}={str(value).removesuffix('.0')}" for name, value in given.items())
        is_new = self._request.data is not None and not isinstance(self._request.data, Dataset)
        if last > len(data.values):
            raise DataError(
                f"the sample {sample} does not lie within {data.origin}, which covers {data.span}; "
                f"it comes from the file's {stated}",
                "Give another with --sample FIRST:LAST, or --sample : for all rows.",
            )
        window = choose_window(data, sample, presample, self.method.conditioning_rows, before)
        if is_new and last - first + 1 < len(data.values):
            chosen = data.rows(first - 1, last).span
            notify(
                f"the sample still follows the file's {stated}, and so is {chosen} of {data.origin}, "
                f"which covers {data.span}. "
                "Choose other periods with --sample FIRST:LAST, or all with --sample :"
            )
        if data.empty_start and (first > 1 or stated_last or presample):
            notify(
                f"{data.origin} has no numbers before {data.label(data.empty_start)}. Dynare would count first_obs, "
                f"nobs and presample from there; here they count from {data.label(0)}"
            )
        return window

    def resolve(self) -> Setup:
        options = self._options
        self._settle_instruments()
        window, table = self.read_sample()
        file = self._file.in_logs if options.is_on("loglinear") else self._file
        settings = replace(self._settings, estimated=self._estimated_rows())
        rows, changes = settings.estimated, self._changes(settings.estimated)
        prior = Prior([row_prior(file.spec, row, options.number("prior_trunc") or 0.0) for row in rows])
        start, inputs = _starting_point(file, settings, rows, changes)
        has_regimes = self._command is None or options.is_on("heteroskedastic_filter")
        problem = Problem(
            program=file.program,
            window=window,
            table=table,
            sample=window.span,
            logs_data=options.is_on("loglinear") and not options.is_on("logdata"),
            demeaned=settings.demeaned,
            prefilter=bool(options.count("prefilter", 0)),
            regimes=file.program.regimes if has_regimes else (),
            names=tuple(row.name for row in rows),
            prior=prior,
            prior_labels=tuple(map(describe_prior, rows, prior.marginals)),
            start=start,
            inputs=inputs,
            made_from=settings.made_from,
            changes=changes,
            estimation=self._request.estimation,
            mode_file=self._mode_file(rows, changes),
            has_endogenous_prior=options.is_on("endogenous_prior"),
            fixed=self._request.revisions.fixed,
            own_priors=self._request.revisions.priors,
        )
        return Setup(file, settings, checked_density(problem, self.method), self._grid)

    def _settle_instruments(self) -> None:
        """A new estimate under the filter uses the file's instruments, if the data have them."""
        columns = [instrument.column for instrument in self._file.program.instruments]
        if not (columns and isinstance(self.method, Kalman)) or self.method.instruments or self._request.stored:
            return
        try:
            with collected_notices():  # they are given when the sample is read
                self._read(columns)
        except DataError as fault:
            self._read(self._file.program.observables)  # a fault of the whole file is an error
            reason = fault.cause.replace("the observable", "the instrument")
            notify(f"the instruments are left out of the likelihood, because {reason}")
        else:
            self.method = replace(self.method, instruments="use")

    def _estimated_rows(self) -> tuple[Estimated, ...]:
        """A parameter that is no part of the model is estimated only by a method that uses it."""
        spec, program, settings = self._file.spec, self._file.program, self._settings
        own = self.method.own_parameters(program)
        idle = {WEIGHT, *program.instrument_parameters}.difference(own)
        rows = [row for row in settings.estimated if row.name not in idle]
        if unused := [name for name in self._request.revisions.priors if name in idle]:
            notify(f"the method {self.method.name} does not estimate {listing(unused)}, so that prior is not used")
        stated = {*(row.name for row in rows), *self._request.revisions.fixed}
        for instrument in spec.instruments:
            for row in instrument.priors:
                if row.name in own and row.name not in stated:
                    rows.append(replace(row, start=settings.values[row.name]))
        return tuple(rows)

    def _changes(self, rows: tuple[Estimated, ...]) -> dict[str, float]:
        options, changes = self._options, dict(self._request.changes)
        if not self._request.stored and (name := options.text("mode_file")):
            is_only_point = options.numbers("mode_compute") == options.numbers("mh_replic") == [0]
            # The mode was saved for the file's own rows, and may not name them.
            saved = self._rows_of_file if self._is_revised else rows
            mode = read_mode(self._file.program, saved, name, self._file.folder, is_only_point, self._written())
            changes = {row.name: mode[row.name] for row in rows if row.name in mode} | changes
        if all(row.name != WEIGHT for row in rows):
            changes.pop(WEIGHT, None)  # it has become the method's option
        return changes

    @property
    def _is_revised(self) -> bool:
        return self._request.revisions != Revisions()

    def _mode_file(self, rows: tuple[Estimated, ...], changes: Mapping[str, float]) -> str:
        """The name of the mode file, if it has given every starting value."""
        if self._is_revised:
            return ""  # it is the mode of another posterior
        if all(row.name in changes and row.name not in self._request.changes for row in rows):
            return self._options.text("mode_file") or ""
        return ""

    def _read(self, names: Sequence[str]) -> Dataset:
        request, options = self._request, self._options
        if isinstance(request.data, Dataset):
            return request.data
        sheet = next((name.removesuffix(".0") for name in options.names("xls_sheet")), None)
        return read_data(
            self._data_file() if request.data is None else request.data,
            names,
            sheet if request.xls_sheet is None else str(request.xls_sheet),
            request.xls_range or options.text("xls_range"),
            self._written() if request.data is None else WrittenFiles(),
        )

    def _written(self) -> WrittenFiles:
        return WrittenFiles(self._file.folder, self._settings.arguments.get("written", {}))

    def _data_file(self) -> Path:
        name, folder = self._options.text("datafile"), self._file.folder
        if name is None:
            cure = "Give a file with --data, or datafile= in its estimation."
            raise DataError(f"{self._file.program.file} names no data", cure)
        if path := find_file(name, [folder, Path.cwd()], SUFFIXES, self._written()):
            return path
        raise DataError(f"the data file '{name}' is not in {folder}", "Put it beside the model, or give --data.")


def implied_command(keyword: str, end: Command) -> Command:
    """A command that the file lacks, as if it stood at the end. The file may still have set its options."""
    return replace(end, statement=inherit(replace(end.statement, keyword=keyword), dict(end.settings.options)))


def _estimation_at_end(spec: ModelSpec) -> Command:
    """With the values in force at the first computation, which later lines may only have varied."""
    command = implied_command("estimation", spec.commands[-1])
    values = {**command.settings.values, **spec.own_settings.values}
    return replace(command, settings=replace(command.settings, values=values))


def _starting_point(
    file: ModelFile, settings: Settings, rows: Sequence[Estimated], changes: Mapping[str, float]
) -> tuple[Vector, Vector]:
    """Theta, and the compiled model's inputs."""
    calibrated = {row.name for row in rows if settings.use_calibration or row.shape == "flat"}
    calibration = {name: value for name, value in settings.values.items() if name in calibrated}
    values = starting_values(file.spec, rows, calibration) | dict(changes)
    for row in rows:
        if math.isnan(values[row.name]):
            raise file.spec.source.error(row.at, f"{row.name} has no starting value", "Give it one, or a prior.")
    inputs = settled_inputs(file.spec, file.program.compiled, settings, values)
    if file.spec.is_discretionary:
        levels_and_parameters(file.spec, file.program.compiled, inputs)  # it refuses an inflation bias
    file.program.flag_stale_values(settings.made_from, values)
    return floats([values[row.name] for row in rows]), inputs


def _refuse_what_differs(options: Options, spec: ModelSpec) -> None:
    if options.count("order", 1) > 1 and has_nonlinear_terms(spec):
        cure = "It needs a particle filter. Write order=1 to estimate the linearised model."
        raise options.refusal("order", f"estimation at order {options.count('order', 1)}", cure)
    if options.count("kalman_algo", 0) > 4:
        raise options.refusal("kalman_algo", "this kalman_algo", "Remove the option.")
    if not 1 - 1e-6 <= (options.number("qz_criterium") or 1) <= 1 + 1.001e-6:
        raise options.refusal("qz_criterium", "another qz_criterium in estimation", "Remove the option.")
