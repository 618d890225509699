"""The names and values that exist while a file is read from top to bottom."""

import math
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

from ..runtime.base.errors import UnsupportedError, suggest
from .arithmetic import CONSTANTS, FUNCTIONS, apply, evaluate, function_name
from .matlab.in_model import ModelScript
from .matlab.values import Unknown, scalar
from .spec import Estimated, ModelSpec, Settings, pair_names, stderr_name
from .tree import Call, Declared, Expression, Kind, Name, Option, Statement, Symbol, walk
from .trends import Trends

SteadyStateSolver = Callable[[ModelSpec, Settings], dict[str, float]]
"""The steady state, with the parameters that steady_state_model sets."""


class UndeterminedError(UnsupportedError):
    """A value is needed that depends on a skipped MATLAB line."""

    unknown: Unknown


class Workspace:
    def __init__(self, spec: ModelSpec) -> None:
        self.spec = spec
        self.source = spec.source
        self.script = ModelScript(self, spec.files)
        self.trends = Trends()
        self.values: dict[str, float] = {}
        self.unknown: dict[str, Unknown] = {}  # parameters whose values depend on a skipped line
        self.made_from: dict[str, frozenset[str]] = {}
        self.from_estimate: set[str] = set()
        self.guesses: dict[str, float] = {}
        self.estimated: dict[str, Estimated] = {}
        self.variates: list[Estimated] = []  # from widen_shocks
        self.use_calibration = False
        self.demeaned: tuple[str, ...] = ()
        self.own_options: Statement | None = None
        self.options: dict[str, Option] = {}
        self.arguments: dict[str, Any] = {}
        # What the last command's steady state has set. It is solved for only if a later line asks.
        self._solved_names: set[str] = set()
        self._solved: Callable[[], dict[str, float]] = dict

    def settings(self) -> Settings:
        return Settings(
            dict(self.values),
            dict(self.made_from),
            frozenset(self.from_estimate),
            dict(self.guesses),
            (*self.estimated.values(), *self.variates),
            self.use_calibration,
            self.demeaned,
            self.own_options,
            dict(self.options),
            dict(self.arguments),
        )

    def declarations(self) -> dict[Kind, dict[str, Declared]]:
        spec = self.spec
        return {
            Kind.VARIABLE: spec.variables,
            Kind.SHOCK: spec.shocks,
            Kind.PARAMETER: spec.parameters,
            Kind.DETERMINISTIC: spec.deterministic,
            Kind.TREND: spec.trends,
        }

    def names(self) -> list[str]:
        return [*(name for names in self.declarations().values() for name in names), *self.spec.locals]

    def kind(self, name: str) -> Kind | None:
        if name in self.spec.locals:
            return Kind.LOCAL
        return next((kind for kind, names in self.declarations().items() if name in names), None)

    def require(self, node: Name | Declared, *kinds: Kind) -> Kind:
        """The kind of a name that must be declared as one of `kinds`."""
        kind = self.kind(node.name)
        if kind is not None and kind in kinds:
            return kind
        fitting = [name for name in self.names() if self.kind(name) in kinds]
        if kind is None:
            cure = suggest(node.name, fitting, "Declare it first, with var, varexo or parameters.")
            raise self.source.error(node.at, f"'{node.name}' is not declared", cure)
        cause = f"'{node.name}' is a {kind}, but a {' or a '.join(kinds)} is needed here"
        raise self.source.error(node.at, cause, suggest(node.name, fitting, "Use another name."))

    def pair(self, names: tuple[Name, ...]) -> tuple[str, str]:
        """Two shocks or two variables, in the order in which the file first paired them."""
        kind = self.require(names[0], Kind.SHOCK, Kind.VARIABLE)
        if len(names) != 2 or names[0].name == names[1].name:
            raise self.source.error(names[-1].at, "two different names are needed here", "Write 'first, second'.")
        self.require(names[1], kind)
        first, second = names[0].name, names[1].name
        if (second, first) in self.spec.pairs:
            return second, first
        if (first, second) not in self.spec.pairs:
            self.spec.pairs.append((first, second))
        return first, second

    def covariance(self, pair: tuple[str, str]) -> float:
        covariance, correlation = (self.values.get(name, 0.0) for name in pair_names(pair))
        return covariance + correlation * math.prod(self.values.get(stderr_name(name), 0.0) for name in pair)

    def shock_covariance(self) -> list[list[float]]:
        entries = {frozenset(pair): self.covariance(pair) for pair in self.spec.pairs}
        entries |= {frozenset([name]): self.values.get(stderr_name(name), 0.0) ** 2 for name in self.spec.shocks}
        return [[entries.get(frozenset([a, b]), 0.0) for b in self.spec.shocks] for a in self.spec.shocks]

    def set_shock_covariance(self, matrix: list[list[float]]) -> None:
        """From its upper triangle."""
        names = list(self.spec.shocks)
        self.clear_sizes(names)
        for i, name in enumerate(names):
            self.values[stderr_name(name)] = math.sqrt(matrix[i][i])
            for j in filter(matrix[i].__getitem__, range(i + 1, len(names))):
                self.values[pair_names(self.pair((Name(0, name), Name(0, names[j]))))[0]] = matrix[i][j]

    def clear_sizes(self, names: list[str]) -> None:
        paired = [name for pair in self.spec.pairs if pair[0] in names for name in pair_names(pair)]
        for name in (*map(stderr_name, names), *paired):
            self.values.pop(name, None)
            self.made_from.pop(name, None)
            self.from_estimate.discard(name)

    def assign(self, name: str, expression: Expression) -> None:
        """As in Dynare, a parameter's assignment also sets the MATLAB variable of its name."""
        try:
            value: float | Unknown = self.evaluate(expression)
        except UndeterminedError as need:
            value = need.unknown
        self.set_parameter(name, value, _names_in(expression))
        self.script.assign(name, value)

    def set_parameter(self, name: str, value: float | Unknown, used: Iterable[str]) -> None:
        value = doubt if isinstance(doubt := self.script.flow.state, Unknown) else value
        self.unknown.pop(name, None)
        if isinstance(value, Unknown):
            self.unknown[name], value = value, math.nan
        self.values[name], self.made_from[name] = value, self.origins(used) - {name}
        self.from_estimate.discard(name)
        self._solved_names.discard(name)

    def set_guess(self, name: str, value: float) -> None:
        self.guesses[name] = value
        self._solved_names.discard(name)
        if value and name not in self.spec.guessed:
            self.spec.guessed.append(name)

    def mark_solved(self, solve: SteadyStateSolver, settings: Settings) -> None:
        self._solved_names = {*self.spec.variables, *self.spec.stated.intersection(self.spec.parameters)}
        self._solved = cache(partial(solve, self.spec, settings))
        if settings.from_estimate:
            self.from_estimate |= self._solved_names

    def evaluate(self, expression: Expression) -> float:
        return evaluate(expression, self.value_of, self._call)

    def evaluate_finite(self, expression: Expression) -> float:
        value = self.evaluate(expression)
        if not math.isfinite(value):
            unset = [n.name for n in walk(expression) if isinstance(n, Name) and math.isnan(self.value_of(n))]
            cure = f"Give '{unset[0]}' a value before this line." if unset else "It must be a finite number."
            raise self.source.error(expression.at, f"this expression evaluates to {value}", cure)
        return value

    def record_origin(self, name: str, expression: Expression) -> None:
        self.made_from[name] = self.origins(_names_in(expression))
        self.from_estimate.discard(name)

    def origins(self, used: Iterable[str]) -> frozenset[str]:
        """The parameters that a value comes from, given the names in its expression."""
        names = frozenset(used)
        return names.intersection(self.spec.parameters).union(*(self.made_from.get(name, ()) for name in names))

    def value_of(self, node: Name | Symbol) -> float:
        kind = self.kind(node.name)
        if node.name in self.from_estimate:
            what = f"computing with '{node.name}' after an estimation or osr has changed it"
            raise self.source.unsupported(node.at, what, "Use a # variable in the model block, or work in Python.")
        if node.name in self._solved_names:
            return self._solved()[node.name]
        if node.name in self.unknown:
            raise _undetermined(self.unknown[node.name], node.name)
        if kind == Kind.PARAMETER:
            return self.values.get(node.name, math.nan)
        if kind in (Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC):
            return self.guesses.get(node.name, 0.0)
        if node.name.lower() in CONSTANTS and node.name not in self.script.variables:
            return CONSTANTS[node.name.lower()]
        if not self._is_matlab(node.name):
            cure = suggest(
                node.name, [*self.spec.parameters, *self.script.variables], "Declare it and give it a value first."
            )
            raise self.source.error(node.at, f"'{node.name}' is not declared", cure)
        return self._from_matlab(node, None)

    def _call(self, call: Call, arguments: list[float]) -> float:
        name = call.name
        if name.lower() not in FUNCTIONS and (self._is_matlab(name) or self.script.files.find(name, (".m",))):
            return self._from_matlab(call, arguments)
        if self.kind(name):
            raise self.source.error(
                call.at, f"'{name}' cannot have a lead or lag here", f"For a product, write {name}*(...)."
            )
        return apply(function_name(call, self.source, list(self.script.variables)), *arguments)

    def _is_matlab(self, name: str) -> bool:
        return self.script.knows(name.partition(".")[0])

    def _from_matlab(self, node: Name | Symbol | Call, arguments: list[float] | None) -> float:
        root, *fields = node.name.split(".")
        tree: tuple[object, ...] = ("name", root)
        for name in fields:
            tree = ("field", tree, ("text", name))
        tree = tree if arguments is None else ("index", tree, [("number", x) for x in arguments])
        self.script.place = self.source.place(node.at)
        value = self.script.attempt(lambda: scalar(self.script.value(tree)))
        if isinstance(value, Unknown):
            raise _undetermined(value, node.name)
        return float(value)


def _undetermined(unknown: Unknown, name: str) -> UndeterminedError:
    error = UndeterminedError(*unknown.refusal(name).args)
    error.unknown = unknown
    return error


def _names_in(expression: Expression) -> set[str]:
    return {node.name.partition(".")[0] for node in walk(expression) if isinstance(node, Name | Call)}
