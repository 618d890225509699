"""The model's equations in sympy, and their derivatives at the steady state.

The chain rule is applied along the syntax tree, so that a # variable is differentiated once, however often it is used.
Symbols are numbered, never named after users' names, and no text is ever parsed by sympy.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from ..modelspec.polynomials import hessian
from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Call, Chain, Expression, Kind, Name, Number, Symbol, dated
from ..runtime.base.names import level_name, stderr_name
from .functions import Expr, call, is_zero, number, partial, reciprocal
from .inputs import given_name, input_names
from .linearity import is_linear

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_LONGEST_PRODUCT = 12


class Term(NamedTuple):
    """A variable or shock at a lead (positive shift) or lag.

    With `ahead`, it is what was expected at that date of the variable `ahead` periods later.
    """

    name: str
    shift: int
    ahead: int = 0

    def __str__(self) -> str:
        return dated(f"E[{self.name}{self.ahead:+d}]" if self.ahead else self.name, self.shift)


@dataclass(frozen=True)
class LinearEquation:
    """The sum of coefficient * term, plus the constant, is zero.

    If the model was linearised, the terms are deviations and the constant is zero. `residual` is then that of the
    steady state, and `on_steady` what its derivatives hold beyond the sums of the coefficients.
    """

    coefficients: dict[Term, Expr]
    constant: Expr
    residual: Expr = _ZERO
    on_steady: dict[str, Expr] = field(default_factory=dict)

    def with_dynamics(self, coefficients: dict[Term, Expr]) -> "LinearEquation":
        """Other dynamics around the same steady state."""
        changes = [*self.on_steady.items(), *((t.name, x) for t, x in self.coefficients.items())]
        changes += [(term.name, -value) for term, value in coefficients.items()]
        return replace(self, coefficients=coefficients, on_steady=_summed(changes))


@dataclass(frozen=True)
class Derivatives:
    inputs: dict[str, Expr]  # the symbol for each input, and then for each value that the steady-state function binds
    locals: dict[str, tuple[Expr, Expr]]  # symbol and definition of each named value, in order
    equations: list[LinearEquation]
    is_linear: bool
    levels: dict[str, Expr]  # the stated steady state, or the guess at it
    parameters: dict[str, Expr]  # those that steady_state_model or the steady-state function sets
    trends: dict[str, Expr]  # of observables
    initial_state: dict[Symbol, Expr]
    sizes: list[Expr]  # one for each regime
    log_factor: Expr
    loss: dict[tuple[str, str], Expr]  # under discretion, the second derivatives of the planner's objective


class Jet(NamedTuple):
    """A value with its derivatives: by dated terms, and by the names inside STEADY_STATE."""

    value: Expr
    slopes: dict[Term | str, Expr]


def differentiate(spec: ModelSpec) -> Derivatives:
    translator = _Translator(spec)
    statics = iter(spec.static_equations)
    equations = []
    for equation in spec.equations:
        found = translator.equation(equation.residual)
        if equation.tag("dynamic"):
            found = translator.equation(next(statics).residual).with_dynamics(found.coefficients)
        if (tag := equation.tag("set by the planner")) and tag.value in spec.stated:
            level = translator.levels[str(tag.value)]
            found = replace(found, constant=-level if translator.is_linear else _ZERO, residual=_ZERO)
        equations.append(found)
    loss = hessian(spec.objective, spec.locals) if spec.objective and spec.is_discretionary else {}
    return Derivatives(
        inputs=translator.inputs,
        locals=translator.locals,
        equations=equations,
        is_linear=translator.is_linear,
        levels=translator.levels,
        parameters={name: translator.values[name] for name in spec.parameters if name in spec.stated},
        trends={name: translator.translate(slope).value for name, slope in spec.observation_trends.items()},
        initial_state={state: translator.level(value) for state, value in spec.initial_state.items()},
        sizes=[
            translator.translate(r.size).value * (translator.inputs[stderr_name(r.shock)] if r.is_scale else 1)
            for r in spec.regimes
        ],
        log_factor=sympy.Add(*(translator.translate(factor).value for factor in spec.prior_factors)),
        loss={pair: translator.translate(value).value for pair, value in loss.items()},
    )


class _Translator:
    def __init__(self, spec: ModelSpec) -> None:
        self._spec = spec
        self.is_linear = is_linear(spec)
        self.inputs = {name: sympy.Symbol(f"p{i}") for i, name in enumerate(input_names(spec))}
        self.locals: dict[str, tuple[Expr, Expr]] = {}
        self.values = {name: self.inputs[name] for name in spec.parameters}
        self.values |= {name: self.inputs.get(level_name(name), _ZERO) for name in (*spec.shocks, *spec.deterministic)}
        for name in spec.steady_function.bound(spec.unchecked):
            self.values[name] = self.inputs[given_name(name)] = sympy.Symbol(f"p{len(self.inputs)}")
        for row in spec.steady_state_model:
            self.values[row.name] = self._named(f"steady {row.name}", self.translate(row.value).value)

        self.levels: dict[str, Expr] = {}
        for name in spec.variables:
            if name in spec.stated:
                self.levels[name] = call("log", self.values[name]) if spec.in_logs else self.values[name]
            else:
                guess = self.levels[name] = self.inputs.get(level_name(name), _ZERO)
                self.values[name] = self._named(f"steady {name}", call("exp", guess)) if spec.in_logs else guess
        if self.is_linear:
            self.values |= dict.fromkeys(spec.variables, _ZERO)

        self._meanings: dict[str, Jet] = {}
        for name, definition in spec.locals.items():
            value, slopes = self.translate(definition)
            named = {key: self._named(f"{name} by {key}", slope) for key, slope in slopes.items()}
            self._meanings[name] = Jet(self._named(name, value), named)

    def level(self, node: Expression) -> Expr:
        value = self.translate(node).value
        return call("log", value) if self._spec.in_logs else value

    def equation(self, residual: Expression) -> LinearEquation:
        value, slopes = self.translate(residual)
        terms = {key: slopes[key] for key in sorted(key for key in slopes if isinstance(key, Term))}
        if self.is_linear:
            return LinearEquation(terms, value)
        return LinearEquation(terms, _ZERO, value, {key: x for key, x in slopes.items() if isinstance(key, str)})

    def translate(self, node: Expression) -> Jet:
        match node:
            case Number():
                return Jet(number(node.value), {})
            case Name() | Symbol(kind=Kind.PARAMETER | Kind.DETERMINISTIC):
                return Jet(self.values[node.name], {})
            case Symbol(kind=Kind.LOCAL):
                return self._meanings[node.name]
            case Symbol():
                value, in_logs = self.values[node.name], self._spec.in_logs and node.kind == Kind.VARIABLE
                return Jet(value, {Term(node.name, node.shift): value if in_logs else _ONE})
            case Call(name="steady_state"):
                value, slopes = self.translate(node.arguments[0])
                return Jet(value, _summed((key if isinstance(key, str) else key.name, x) for key, x in slopes.items()))
            case Call(name="expectation", arguments=(Number() as date, inner)):
                value, slopes = self.translate(inner)
                return Jet(value, _summed((self._expected(key, int(date.value)), x) for key, x in slopes.items()))
            case Call():
                return applied(node.name, *map(self.translate, node.arguments))
            case Chain():
                return chained(self.translate(node.first), [(sign, self.translate(x)) for sign, x in node.rest])

    def _expected(self, key: Term | str, date: int) -> Term | str:
        """Every equation holds in expectation, so information from now on changes nothing."""
        if isinstance(key, str) or date >= 0 or key.shift <= date:
            return key
        return Term(key.name, date, key.shift + key.ahead - date)

    def _named(self, name: str, value: Expr) -> Expr:
        if value.is_Number or (value.is_Symbol and name not in self._spec.locals):
            return value
        while name in self.locals:
            name += "'"
        self.locals[name] = (sympy.Symbol(f"m{len(self.locals)}"), value)
        return self.locals[name][0]


def _summed(parts: Iterable[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    groups = defaultdict(list)
    for key, value in parts:
        groups[key].append(value)
    return {key: total for key, values in groups.items() if not is_zero(total := sympy.Add(*values))}


def applied(name: str, *arguments: Jet) -> Jet:
    values = [argument.value for argument in arguments]
    outer = {i: partial(name, i, *values) for i, argument in enumerate(arguments) if argument.slopes}
    return Jet(
        call(name, *values), _summed((key, outer[i] * x) for i in outer for key, x in arguments[i].slopes.items())
    )


def chained(first: Jet, rest: list[tuple[str, Jet]]) -> Jet:
    if rest[0][0] in "+-":
        parts = [(1, first), *((1 if sign == "+" else -1, operand) for sign, operand in rest)]
        slopes = _summed((key, sign * x) for sign, part in parts for key, x in part.slopes.items())
        return Jet(sympy.Add(*(sign * part.value for sign, part in parts)), slopes)
    if rest[0][0] in "*/":
        return _product([first, *(operand if sign == "*" else _inverse(operand) for sign, operand in rest)])
    for sign, operand in rest:
        first = applied(sign, first, operand)
    return first


def _inverse(jet: Jet) -> Jet:
    value = reciprocal(jet.value)
    return Jet(value, {key: -(value**2) * slope for key, slope in jet.slopes.items()})


def _product(factors: list[Jet]) -> Jet:
    if len(factors) > _LONGEST_PRODUCT:
        return _product([_product(factors[::2]), _product(factors[1::2])])
    values = [factor.value for factor in factors]
    slopes = _summed(
        (key, sympy.Mul(*values[:i], slope, *values[i + 1 :]))
        for i, factor in enumerate(factors)
        for key, slope in factor.slopes.items()
    )
    return Jet(sympy.Mul(*values), slopes)
