"""The names and values that exist while a file is read from top to bottom."""

import math
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import cache

from ..runtime.base.errors import UnsupportedError, notify, suggest
from ..runtime.base.names import pair_names, stderr_name
from .arithmetic import CONSTANTS, FUNCTIONS, apply, evaluate, function_name
from .matlab.in_model import ModelScript
from .matlab.values import Unknown, numbers, scalar
from .results import Results
from .spec import Arguments, Estimated, ModelSpec, Settings
from .tree import Call, Declared, Expression, Kind, Name, Option, Statement, Symbol, walk
from .trends import Trends

MOST_NAMES = 5000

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
        self.arguments: Arguments = {}
        self.correlations: dict[tuple[str, str], float] = {}  # as each was last written
        self.homotopy: dict[str, list[float]] = {}
        self.has_data_statement = False
        self.results = Results(spec)
        # What the last command's steady state has set. It is solved for only if a later line asks.
        self._solved_names: set[str] = set()
        self._solved: Callable[[int], dict[str, float]] = lambda at: {}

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
            self.arguments.copy(),
        )

    def snapshot(self) -> "Workspace":
        """A copy whose `value_of` keeps giving today's values."""
        frozen = copy(self)
        for name in ("values", "unknown", "from_estimate", "guesses", "results", "_solved_names"):
            setattr(frozen, name, copy(getattr(self, name)))
        return frozen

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

    def declare(self, declared: Declared, kind: Kind, must_be_new: bool = False) -> None:
        earlier = self.kind(declared.name)
        if earlier not in (None, kind) or (earlier and must_be_new):
            cause = f"'{declared.name}' is already a {earlier}"
            raise self.source.error(declared.at, cause, "Remove one declaration, or use another name.")
        names = self.declarations()[kind]
        names.setdefault(declared.name, declared)
        if len(names) > (10 if kind == Kind.PARAMETER else 1) * MOST_NAMES:
            cause = f"the model has more than {len(names) - 1:,} names of this kind"
            raise self.source.error(declared.at, cause, "Check the ranges of the @#for loops.")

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

    def size(self, name: str, at: int) -> float:
        """A standard deviation, covariance or correlation, by its name among the values."""
        return self.results.value(name, at) if name in self.from_estimate else self.values.get(name, 0.0)

    def covariance(self, pair: tuple[str, str], at: int) -> float:
        as_covariance, as_correlation = pair_names(pair)
        if as_correlation in self.from_estimate or self.values.get(as_correlation):
            return self.size(as_correlation, at) * math.prod(self.size(stderr_name(name), at) for name in pair)
        return self.values.get(as_covariance, 0.0)

    def set_pair(self, pair: tuple[str, str], covariance: float = 0.0, correlation: float = 0.0) -> None:
        self.values.update(zip(pair_names(pair), (covariance, correlation), strict=True))
        self.from_estimate.difference_update(pair_names(pair))

    def shock_covariance(self) -> list[list[float]]:
        at, shocks = self.script.at, self.spec.shocks
        entries = {frozenset(pair): self.covariance(pair, at) for pair in self.spec.pairs if pair[0] in shocks}
        entries |= {frozenset([name]): self.size(stderr_name(name), at) ** 2 for name in shocks}
        return [[entries.get(frozenset([a, b]), 0.0) for b in shocks] for a in shocks]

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
        self._flag_early_variables(name, expression)
        try:
            value: float | Unknown = self.evaluate(expression)
        except UndeterminedError as need:
            value = need.unknown
        self.set_parameter(name, value, _names_in(expression))
        self.script.assign(name, value)

    def _flag_early_variables(self, parameter: str, expression: Expression) -> None:
        unset = self.spec.variables.keys() - self.guesses.keys() - self._solved_names
        if early := [node for node in walk(expression) if isinstance(node, Name) and node.name in unset]:
            notify(
                f"{self.source.place(early[0].at)}: the variable '{early[0].name}' has no value yet, so as in Dynare "
                f"it counts as 0 in {parameter}. For its steady state, set {parameter} in steady_state_model"
            )

    def set_value(self, name: str, value: float) -> None:
        """Of a parameter, or else as initval would."""
        if name in self.spec.parameters:
            self.set_parameter(name, value, ())
        else:
            self.set_guess(name, value)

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
        self.arguments["guessed_since"] = self.arguments.get("guessed_since", frozenset()) | {name}
        if value and name not in self.spec.guessed:
            self.spec.guessed.append(name)

    def mark_solved(self, solve: SteadyStateSolver, settings: Settings) -> None:
        self._solved_names = {*self.spec.variables, *self.spec.stated.intersection(self.spec.parameters)}
        command = self.results.last_change

        @cache
        def solved(*estimates: tuple[str, float]) -> dict[str, float]:
            return solve(self.spec, replace(settings, values={**settings.values, **dict(estimates)}))

        estimated = sorted(settings.from_estimate.intersection(self.spec.parameters))
        self._solved = lambda at: solved(*((name, self.results.value(name, at, command)) for name in estimated))

    def evaluate(self, expression: Expression) -> float:
        return evaluate(expression, self.value_of, self._call)

    def evaluate_finite(self, expression: Expression) -> float:
        value = self.evaluate(expression)
        if not math.isfinite(value):
            unset = [n.name for n in walk(expression) if isinstance(n, Name) and math.isnan(self.value_of(n))]
            cure = f"Give '{unset[0]}' a value before this line." if unset else "It must be a finite number."
            raise self.source.error(expression.at, f"this expression evaluates to {value}", cure)
        return value

    def evaluate_series(self, expression: Expression, length: int) -> list[float]:
        """A MATLAB vector of this length, or else one number repeated."""
        if isinstance(expression, Name) and not self.kind(expression.name) and self._is_matlab(expression.name):
            found = self.script.attempt(lambda: numbers(self.script.value(("name", expression.name))).astype(float))
            if not isinstance(found, Unknown) and found.size == length and all(map(math.isfinite, found.flat)):
                return list(map(float, found.flat))
        return [self.evaluate_finite(expression)] * length

    def record_origin(self, name: str, expression: Expression) -> None:
        self.made_from[name] = self.origins(_names_in(expression))
        self.from_estimate.discard(name)

    def origins(self, used: Iterable[str]) -> frozenset[str]:
        """The parameters that a value comes from, given the names in its expression."""
        names = frozenset(used)
        return names.intersection(self.spec.parameters).union(*(self.made_from.get(name, ()) for name in names))

    def value_of(self, node: Name | Symbol) -> float:
        kind = self.kind(node.name)
        if node.name in self._solved_names:
            return self._solved(node.at)[node.name]
        if node.name in self.from_estimate:
            return self.results.value(node.name, node.at)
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
