"""The tagged policy rule, rewritten in observables.

Multiples of the model's identities, shifted back in time as needed, are added to the rule until only
observables and this period's shock are left. The result is unique unless the observables are collinear.
"""

import cmath
import random
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import sympy

from ..modelspec.spec import ModelSpec
from ..runtime.base.errors import listing
from .derivatives import Derivatives, LinearEquation, Term
from .functions import Expr, is_zero

_CONSTANT = Term("", 0)
_MOST_SHIFTS = 12


class RuleRefused(Exception):
    """Why the rule cannot be rewritten. Only the methods that need the rule report it."""


@dataclass(frozen=True)
class ObservedRule:
    """instrument = constant + sum of coefficient * observable + a shock"""

    coefficients: dict[Term, Expr]
    constant: Expr


class _Entry(NamedTuple):
    """A coefficient with its value at a random point, which tells a hidden zero without simplifying."""

    expression: Expr
    value: complex


_Row = dict[Term, _Entry]


def rule_in_observables(spec: ModelSpec, derivatives: Derivatives, index: int, instrument: str) -> ObservedRule:
    rule = derivatives.equations[index]
    if instrument not in spec.observables:
        raise RuleRefused(f"its instrument {instrument} is not listed in varobs")
    if expected := [term for term in rule.coefficients if term.shift > 0 or term.ahead]:
        raise RuleRefused(f"it holds the expectation {expected[0]}")

    row = _Eliminator(spec, derivatives).reduce(index)
    if left := [term for term in row if _is_hidden(term, spec)]:
        raise RuleRefused(_describe(left, rule, spec, derivatives))
    if Term(instrument, 0) not in row:
        raise RuleRefused(f"it does not set the current value of {instrument}")
    if not any(term.name in spec.shocks for term in row):
        raise RuleRefused("it has no shock")
    own = row.pop(Term(instrument, 0)).expression
    solved = {term: -entry.expression / own for term, entry in row.items() if term.name not in spec.shocks}
    constant = solved.pop(_CONSTANT, sympy.S.Zero)
    return ObservedRule({term: _tidy(value) for term, value in solved.items()}, _tidy(constant))


def _tidy(expression: Expr) -> Expr:
    if sympy.count_ops(expression) > 60 or expression.has(sympy.Float):  # factoring would round floats
        return expression
    return min(sympy.factor(expression), expression, key=sympy.count_ops)


def _is_hidden(term: Term, spec: ModelSpec) -> bool:
    if term.name in spec.shocks:
        return term.shift != 0
    return term != _CONSTANT and term.name not in spec.observables


def _describe(left: list[Term], rule: LinearEquation, spec: ModelSpec, derivatives: Derivatives) -> str:
    for term in left:
        own_laws = (
            e for e in derivatives.equations if {t.name for t in e.coefficients} - spec.shocks.keys() == {term.name}
        )
        if term.name in spec.shocks or any(own_laws):
            return f"it holds {term}, a serially correlated shock"
    named = [term for term in left if term in rule.coefficients] or left
    return f"it holds {listing(named)}, which the observables do not determine"


class _Eliminator:
    def __init__(self, spec: ModelSpec, derivatives: Derivatives) -> None:
        self._spec = spec
        self._equations = derivatives.equations
        self._random = random.Random(0)
        self._point = {symbol: sympy.Float(self._random.uniform(0.3, 0.7)) for symbol in derivatives.inputs.values()}
        for symbol, definition in derivatives.locals.values():
            self._point[symbol] = sympy.Float(abs(self._value(definition)))
            if self._value(definition).real < 0:
                self._point[symbol] *= -1

    def reduce(self, index: int) -> _Row:
        row = self._row(index, 0)
        pivots: list[tuple[Term, _Row]] = []
        for candidate in self._candidates(index):
            if not self._hidden(row):
                break
            identity = self._row(*candidate)
            for term, pivot in pivots:
                identity = _eliminate(identity, term, pivot)
            if hidden := self._hidden(identity):
                # Eliminating the most recent term first turns a growth rate into no lags of itself.
                pivots.append((max(hidden, key=lambda term: (term.shift, term in row)), identity))
                row = _eliminate(row, *pivots[-1])
        return row

    def _hidden(self, terms: _Row | dict[Term, Expr]) -> list[Term]:
        return [term for term in terms if _is_hidden(term, self._spec)]

    def _candidates(self, rule: int) -> list[tuple[int, int]]:
        """The identities that could help, with their shifts, simplest first."""
        longest = max(-term.shift for equation in self._equations for term in (*equation.coefficients, _CONSTANT))
        hidden = {(rule, 0): self._hidden(self._equations[rule].coefficients)}
        for index, equation in enumerate(self._equations):
            terms = equation.coefficients
            variables = [term for term in terms if term.name not in self._spec.shocks]
            if index == rule or any(term.shift > 0 or term.ahead for term in terms):
                continue
            if len(variables) == len(terms):
                for back in range(min(2 * longest, _MOST_SHIFTS) + 1):
                    hidden[index, back] = [Term(t.name, t.shift - back) for t in self._hidden(terms)]
            elif len(variables) == 1 and all(term.shift == 0 for term in terms):  # another name for a shock
                hidden[index, 0] = self._hidden(terms)
        # An identity with a hidden term that nothing else holds can never be part of the answer.
        while True:
            counts = Counter(term for terms in hidden.values() for term in terms)
            useless = [key for key, terms in hidden.items() if key[0] != rule and any(counts[t] == 1 for t in terms)]
            if not useless:
                return sorted((key for key in hidden if key[0] != rule), key=lambda key: (len(hidden[key]), key[1]))
            for key in useless:
                del hidden[key]

    def _row(self, index: int, back: int) -> _Row:
        equation = self._equations[index]
        terms = {Term(term.name, term.shift - back): value for term, value in equation.coefficients.items()}
        if not is_zero(equation.constant):
            terms[_CONSTANT] = equation.constant
        return {term: _Entry(value, self._value(value)) for term, value in terms.items()}

    def _value(self, expression: Expr) -> complex:
        """Where the value is undefined or zero by chance, a random one stands in: it cancels nothing."""
        try:
            value = complex(expression.xreplace(self._point))
        except (TypeError, ValueError, ArithmeticError):
            value = 0
        return value if value and cmath.isfinite(value) else self._random.uniform(0.3, 0.7)


def _eliminate(row: _Row, term: Term, pivot: _Row) -> _Row:
    if term not in row:
        return row
    factor = _Entry(row[term].expression / pivot[term].expression, row[term].value / pivot[term].value)
    result = dict(row)
    for other, entry in pivot.items():
        old = row.get(other, _Entry(sympy.S.Zero, 0))
        value = old.value - factor.value * entry.value
        if abs(value) <= 1e-12 * abs(old.value):
            result.pop(other, None)
        else:
            result[other] = _Entry(old.expression - factor.expression * entry.expression, value)
    return result
