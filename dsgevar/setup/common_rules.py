"""Reading the rules that are compared across models: common ones by name, and equations in the common variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..modelspec.arithmetic import apply, function_name
from ..modelspec.parser import parse
from ..modelspec.source import Source, split_lines
from ..modelspec.tree import Call, Chain, Equation, Expression, Name, Number, walk
from ..runtime.base.arguments import name_list, named, real_number
from ..runtime.base.arrays import Matrix, Vector, floats
from ..runtime.base.errors import ModelError, OptionError, listing, suggest
from ..runtime.policy.optimal_rule import read_limits
from ..runtime.policy.robust.common import COMMON_RULES, FOUR_QUARTERS, TERMS, VARIABLES, Form
from ..runtime.solving.compiled import shifted

_USUAL_LIMIT = 20.0  # on the size of a free coefficient
_RANDOM_STARTS = 16
_PLACES = {term: k for k, term in enumerate((*TERMS, ("interest", 0)))}
_CONSTANT = len(_PLACES)


@dataclass(frozen=True)
class _Rule:
    """From the values of its free coefficients to those of the common terms."""

    source: Source
    residual: Expression
    free: tuple[str, ...]

    def __call__(self, values: Vector) -> Vector:
        with np.errstate(all="ignore"):
            row = self.row(values)
            return -row[: len(TERMS)] / row[len(TERMS)] + 0.0

    def row(self, values: Vector) -> Vector:
        """The residual's coefficient on each term, on the current `interest`, and its constant."""
        return self._linear(self.residual, dict(zip(self.free, values.tolist(), strict=True)))[0]

    def _linear(self, node: Expression, values: Mapping[str, float]) -> tuple[Vector, bool]:
        """The node's row, and whether it holds a variable."""
        match node:
            case Number():
                return _constant(node.value), False
            case Name() if node.name in values:
                return _constant(values[node.name]), False
            case Name():
                return self._variable(node.at, node.name, 0), True
            case Call() if node.name in VARIABLES:
                shift = node.arguments[0]
                if len(node.arguments) > 1 or not (isinstance(shift, Number) and shift.value.is_integer()):
                    raise self.source.error(
                        node.at, "a lead or lag must be a whole number", "Write it as in output(-1)."
                    )
                return self._variable(node.at, node.name, int(shift.value)), True
            case Call():
                name = function_name(node, self.source, list(VARIABLES))
                return self._applied(node.at, name, *(self._linear(part, values) for part in node.arguments))
            case _:
                assert isinstance(node, Chain)
                total = self._linear(node.first, values)
                for sign, operand in node.rest:
                    total = self._applied(operand.at, sign, total, self._linear(operand, values))
                return total

    def _applied(self, at: int, name: str, *parts: tuple[Vector, bool]) -> tuple[Vector, bool]:
        rows, varies = zip(*parts, strict=True)
        if not any(varies):
            return _constant(apply(name, *(row[_CONSTANT] for row in rows))), False
        if name in ("+", "-"):
            return (rows[0] + rows[1] if name == "+" else rows[0] - rows[1]), True
        if name == "*" and not all(varies):
            return (rows[0] * rows[1][_CONSTANT] if varies[0] else rows[1] * rows[0][_CONSTANT]), True
        if name == "/" and not varies[1]:
            return rows[0] / rows[1][_CONSTANT], True
        raise self.source.error(at, "the rule is not linear in the variables", "Multiply them only by coefficients.")

    def _variable(self, at: int, name: str, shift: int) -> Vector:
        row = _constant(0.0)
        for (own, lag), weight in (FOUR_QUARTERS if name == "inflation" else {(name, 0): 1.0}).items():
            if (own, shift + lag) not in _PLACES:
                cure = "Use up to four lags of interest, and four lags and leads of inflationq, outputgap or output."
                raise self.source.error(at, f"a common rule cannot hold {shifted(own, shift + lag)}", cure)
            row[_PLACES[own, shift + lag]] = weight
        return row


def _constant(value: float) -> Vector:
    row = np.zeros(_CONSTANT + 1)
    row[_CONSTANT] = value
    return row


def read_rules(rules: Any, bounds: Any, start: Any) -> tuple[dict[str, Vector], dict[str, Form]]:
    """The fixed rules and those with free coefficients, by name."""
    parsed = {name: _parse(name, text) for name, text in _by_name(rules).items()}
    free = list(dict.fromkeys(name for rule in parsed.values() for name in rule.free))
    limits = read_limits(free, named("bounds", bounds))
    reach = _USUAL_LIMIT + abs(np.where(np.isinf(limits), 0, limits)).max(axis=1, keepdims=True, initial=0)
    limits = np.clip(limits, -reach, reach)
    start = {name: real_number(f"the start of {name}", value) for name, value in named("start", start).items()}
    for name in start.keys() - free:
        cure = suggest(name, free, f"The free coefficients are {listing(free) or 'none'}.")
        raise OptionError(f"there is a start for '{name}', which is not a free coefficient", cure)
    fixed = {name: rule(np.empty(0)) for name, rule in parsed.items() if not rule.free}
    forms = {
        name: _form(rule, limits[[free.index(each) for each in rule.free]], start)
        for name, rule in parsed.items()
        if rule.free
    }
    return fixed, forms


def common_rule(name: str) -> Vector:
    return _parse(name, COMMON_RULES[name])(np.empty(0))


def _by_name(rules: Any) -> dict[str, str]:
    """A rule that is given only as an equation is named by its place."""
    if hasattr(rules, "items"):
        given = [(name, str(text)) for name, text in named("rules", rules).items()]
    else:
        given = [("", text) for text in name_list(COMMON_RULES if rules is None else rules)]
    if not given:
        raise OptionError("no rule is given", f"Give an equation, or any of {', '.join(COMMON_RULES)}.")
    spellings, found = {name.lower(): name for name in COMMON_RULES}, {}
    for number, (name, text) in enumerate(given, 1):
        if not name and ":" in text:
            name, _, text = (part.strip() for part in text.partition(":"))
        if common := spellings.get(text.strip().lower()):
            name, text = name or common, COMMON_RULES[common]
        elif text.strip().isidentifier() and text.strip() not in VARIABLES:
            cure = f"{suggest(text, COMMON_RULES)} Give an equation, or any of {', '.join(COMMON_RULES)}."
            raise OptionError(f"there is no common rule '{text}'", cure.strip())
        elif name in COMMON_RULES:
            raise OptionError(f"{name} is the name of a common rule", "Give this equation another.")
        if (name := name or f"rule {number}") in found:
            raise OptionError(f"there are two rules with the name {name}", "Give each once.")
        found[name] = text
    return found


def _parse(name: str, text: str) -> _Rule:
    text = text.strip().rstrip(";")
    source = Source(split_lines(f"{text};" if "=" in text else f"interest = {text};", name), name)
    try:
        equation = parse(source, slice(0, len(source.text)), "model_row")
        if not isinstance(equation, Equation):
            raise source.error(equation.at, "the rule is not an equation", "Write 'interest = ...'.")
        names = (node.name for node in walk(equation.residual) if isinstance(node, Name))
        rule = _Rule(source, equation.residual, tuple(dict.fromkeys(x for x in names if x not in VARIABLES)))
        _check(rule)
    except ModelError as fault:
        raise OptionError(fault.cause, fault.cure, fault.place) from None
    return rule


def _check(rule: _Rule) -> None:
    """A misspelt variable would pass for a free coefficient, but one that changes no term."""
    point = np.linspace(0.3, 0.7, len(rule.free))
    with np.errstate(all="ignore"):
        row = rule.row(point)
    if not (np.isfinite(row).all() and row[len(TERMS)]):
        cause = "the rule does not set interest" if np.isfinite(row).all() else "a coefficient of the rule is undefined"
        raise rule.source.error(0, cause, f"Write 'interest = ...' in terms of {', '.join(VARIABLES)}.")
    steps = zip(rule.free, 0.01 * np.eye(len(point)), strict=True)
    if idle := [name for name, step in steps if np.array_equal(rule(point + step), rule(point))]:
        name = max(idle, key=lambda name: bool(suggest(name, VARIABLES)))
        at = next(node.at for node in walk(rule.residual) if isinstance(node, Name) and node.name == name)
        cure = f"{suggest(name, VARIABLES)} The variables are {', '.join(VARIABLES)}.".strip()
        raise rule.source.error(at, f"'{name}' is neither a common variable nor a coefficient of one", cure)


def _form(rule: _Rule, limits: Matrix, start: Mapping[str, float]) -> Form:
    """Searches start from the user's values, from the form's nearest to each common rule, and from random points."""
    from scipy.optimize import least_squares

    usual = np.clip(np.linspace(0.4, 0.6, len(rule.free)), *limits.T)
    starts = [floats([start.get(name, value) for name, value in zip(rule.free, usual, strict=True)])]
    for common in map(common_rule, COMMON_RULES):
        starts.append(least_squares(lambda x, aim=common: np.nan_to_num(rule(x) - aim, posinf=9, neginf=9), usual).x)
    random = np.random.default_rng(0).uniform(size=(_RANDOM_STARTS, len(usual)))
    low = np.clip(0.0, *limits.T)
    high = np.clip(low + 3, *limits.T)
    low = np.clip(high - 3, *limits.T)
    points = np.clip(np.vstack([starts, low + random**2 * (high - low)]), *limits.T)
    distinct = np.sort(np.unique(points.round(6), axis=0, return_index=True)[1])
    used = rule(np.linspace(0.31, 0.73, len(usual))) != 0
    return Form(rule.free, rule, floats(used), limits, points[distinct])
