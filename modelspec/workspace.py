"""The names and values that exist while a file is read from top to bottom."""

import math

from ..runtime.errors import suggest
from .arithmetic import CONSTANTS, evaluate
from .spec import Estimated, ModelSpec, Settings
from .tree import Declared, Expression, Kind, Name, Statement, Symbol, walk


class Workspace:
    def __init__(self, spec: ModelSpec) -> None:
        self.spec = spec
        self.source = spec.source
        self.values: dict[str, float] = {}
        self.made_from: dict[str, frozenset[str]] = {}
        self.from_estimate: set[str] = set()
        self.scalars: dict[str, float] = {}  # MATLAB variables that the file sets
        self.scalar_places: dict[str, int] = {}  # of those that nothing has used yet
        self.guesses: dict[str, float] = {}
        self.estimated: dict[str, Estimated] = {}
        self.variates: list[Estimated] = []  # from widen_shocks
        self.use_calibration = False
        self.demeaned: tuple[str, ...] = ()
        self.own_options: Statement | None = None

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
        )

    def declarations(self) -> dict[Kind, dict[str, Declared]]:
        spec = self.spec
        return {Kind.VARIABLE: spec.variables, Kind.SHOCK: spec.shocks, Kind.PARAMETER: spec.parameters}

    def names(self) -> list[str]:
        return [*self.spec.variables, *self.spec.shocks, *self.spec.parameters, *self.spec.locals]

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

    def evaluate(self, expression: Expression) -> float:
        return evaluate(expression, self._value_of, self.source)

    def evaluate_finite(self, expression: Expression) -> float:
        value = self.evaluate(expression)
        if not math.isfinite(value):
            unset = [n.name for n in walk(expression) if isinstance(n, Name) and math.isnan(self._value_of(n))]
            cure = f"Give '{unset[0]}' a value before this line." if unset else "It must be a finite number."
            raise self.source.error(expression.at, f"this expression evaluates to {value}", cure)
        return value

    def record_origin(self, name: str, expression: Expression) -> None:
        used = {node.name for node in walk(expression) if isinstance(node, Name)}
        origins = (used & self.spec.parameters.keys()).union(*(self.made_from.get(n, ()) for n in used))
        self.made_from[name] = frozenset(origins - {name})
        self.from_estimate.discard(name)

    def _value_of(self, node: Name | Symbol) -> float:
        kind = self.kind(node.name)
        if node.name in self.from_estimate:
            what = f"computing with '{node.name}' after it has been estimated"
            raise self.source.unsupported(node.at, what, "Use a # variable in the model block, or work in Python.")
        if kind == Kind.PARAMETER:
            return self.values.get(node.name, math.nan)
        if kind in (Kind.VARIABLE, Kind.SHOCK):
            return self.guesses.get(node.name, 0.0)
        self.scalar_places.pop(node.name, None)
        known = {"pi": math.pi, "eps": math.ulp(1.0)} | self.scalars
        value = known.get(node.name, CONSTANTS.get(node.name.lower()))
        if value is None:
            cure = suggest(node.name, [*self.spec.parameters, *self.scalars], "Declare it and give it a value first.")
            raise self.source.error(node.at, f"'{node.name}' is not declared", cure)
        return value
