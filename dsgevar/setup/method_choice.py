"""Choosing a method and its options. The caller comes first, then `estimation_options`, then Dynare's `estimation`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..modelspec.options import Options
from ..modelspec.spec import ModelSpec, Settings
from ..runtime.base.arguments import one_of
from ..runtime.base.errors import OptionError, listing, notify, suggest
from ..runtime.base.names import WEIGHT
from ..runtime.base.options import Option, checked_fields, options_of
from ..runtime.methods.dsge_var.method import DsgeVar
from ..runtime.methods.kalman.method import Kalman
from ..runtime.methods.method import Method
from ..runtime.methods.narrative.method import NarrativeVar
from ..runtime.methods.registry import METHODS, method_options
from ..runtime.methods.vecm.method import DsgeVecm

_FOR_EVERY_METHOD = ("method", "sample", "condition_on")  # in estimation_options
_ONLY_FOR_VARS = ("minnesota", "minnesota_scale", "estimate_tightness", "volatility")


@dataclass(frozen=True)
class MethodChoice:
    spec: ModelSpec
    settings: Settings
    dynare: Options  # of the estimation command
    changes: Mapping[str, float]

    def choose(self, name: str | None, given: Mapping[str, Any]) -> tuple[Method, dict[str, list[float]]]:
        """The method, at the first of any list of values that the file gives; and those lists, as a grid."""
        given = {argument: value for argument, value in given.items() if value is not None}
        kind = METHODS[one_of("method", name or self._own.text("method") or self._implied(given).name, METHODS)]
        _flag_foreign(kind, given)
        self._flag_unused(kind, is_files_own=not name)
        arguments, grid = {}, {}
        for declared in options_of(kind):
            if declared.argument in given:
                arguments[declared.argument] = given[declared.argument]
                continue
            value = self._from_file(declared)
            if declared.is_axis and isinstance(value, list):
                grid[declared.plural] = value
                value = value[0]
            arguments[declared.argument] = value
        return kind(**checked_fields(kind, arguments)), grid

    @property
    def _own(self) -> Options:
        return Options(self.settings.own_options, self.spec.source)

    def _implied(self, given: Mapping[str, Any]) -> type[Method]:
        if "cointegration" in given or "cointegration" in self._own:
            return DsgeVecm
        if self.spec.instruments:
            return NarrativeVar
        has_weight = "weight" in given or WEIGHT in self.changes or WEIGHT in self.settings.values
        has_prior = any(given.get(name, False) is not False for name in _ONLY_FOR_VARS)
        if has_weight or has_prior or self._is_estimated(WEIGHT) or "dsge_var" in self.dynare:
            return DsgeVar
        return Kalman

    def _is_estimated(self, parameter: str) -> bool:
        return any(row.name == parameter for row in self.settings.estimated)

    def _from_file(self, declared: Option) -> Any:
        is_estimated = self._is_estimated(declared.parameter)
        if declared.parameter in self.changes and not is_estimated:
            return self.changes[declared.parameter]
        if declared.in_file and declared.argument in self._own:
            listed = self._own.numbers(declared.argument) if declared.is_axis else None
            return listed or _read(self._own, declared.argument, declared)
        if is_estimated:
            return None
        if declared.dynare == "lik_init":
            return _lik_init(self.dynare)
        stated = _read(self.dynare, declared.dynare, declared) if declared.dynare in self.dynare else None
        return self.settings.values.get(declared.parameter) if stated is None else stated

    def _flag_unused(self, kind: type[Method], is_files_own: bool) -> None:
        """A caller who asks for another method than the file's expects that one's options to lie idle."""
        statement = self.settings.own_options
        known = [*_FOR_EVERY_METHOD, *method_options()]
        used = [*_FOR_EVERY_METHOD, *(declared.argument for declared in options_of(kind) if declared.in_file)]
        unused = []
        for stated in statement.options if statement else ():
            if stated.name not in known:
                cure = suggest(stated.name, known, "Remove it.")
                raise self.spec.source.error(stated.at, f"estimation_options has no option '{stated.name}'", cure)
            if stated.name not in used:
                unused.append(stated.name)
        if not self.spec.instruments and {"weight", "identification_weight"}.intersection(unused):
            notify(f"the weights in estimation_options are for {NarrativeVar.name}, and the file has no instrument")
        elif unused and is_files_own:
            notify(f"the method {kind.name} does not use {listing(unused)} in estimation_options")


def _flag_foreign(kind: type[Method], given: Mapping[str, Any]) -> None:
    for argument in given:
        owners = [name for name, method in METHODS.items() if argument in (x.argument for x in options_of(method))]
        if not owners:
            raise OptionError(f"no method has an option '{argument}'", suggest(argument, method_options()))
        if kind.name not in owners:
            notify(f"{argument} belongs to {listing(owners)}; the method {kind.name} ignores it")


def _read(options: Options, name: str, declared: Option) -> Any:
    if declared.kind is list:
        return options.numbers(name) or True
    if declared.kind is int:
        return options.count(name, 0, declared.least)
    if declared.kind is float:
        return options.number(name)
    return _or_true(options.value(name)) if declared.convert else options.text(name)


def _or_true(value: Any) -> Any:
    """An option that stands alone is switched on."""
    return True if value is None else value


def _lik_init(options: Options) -> int | None:
    stated = options.count("lik_init", 0)
    if stated > 3:
        cure = "The filter can start from the stationary distribution (1), a wide one (2) or a diffuse one (3)."
        raise options.refusal("lik_init", f"lik_init={stated}", cure)
    return 3 if options.is_on("diffuse_filter") else stated or None
