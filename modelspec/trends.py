"""Trend variables and deflators: rewriting equations in trending variables as equations in stationary ones."""

import math
import random
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from .arithmetic import apply, evaluate
from .spec import ModelSpec
from .tree import Call, Chain, Expression, Kind, Name, Number, Symbol, delayed, rewrite


class Trends:
    """Each growth factor and deflator is kept with whether it is in logs."""

    def __init__(self) -> None:
        self.growth: dict[str, tuple[Expression, bool]] = {}
        self.deflators: dict[str, tuple[Expression, bool]] = {}

    def remove_from(self, spec: ModelSpec, first_equation: int, first_local: int, values: Mapping[str, float]) -> None:
        """Change the equations and # variables from these on. Afterwards a variable stands for its deflated self."""
        for symbol in (
            s for growth, _ in self.growth.values() for s in spec.symbols(growth) if s.name in self.deflators
        ):
            raise spec.source.error(
                symbol.at, f"the growth factor {symbol.name} has a deflator", "It must be stationary."
            )
        names = list(spec.locals)[first_local:]
        spec.locals |= {name: self._inflated(spec.locals[name]) for name in names}
        for index, equation in list(enumerate(spec.equations))[first_equation:]:
            residual = self._inflated(equation.residual)
            if not self._is_balanced(spec, residual, values):
                cause = f"the trends do not cancel in {spec.label(index)}"
                raise spec.source.error(equation.at, cause, "Check the deflators of its variables.")
            spec.equations[index] = replace(equation, residual=self._without_trends(residual))
        spec.locals |= {name: self._without_trends(spec.locals[name]) for name in names}

    def _inflated(self, node: Expression) -> Expression:
        def inflate(symbol: Symbol) -> Expression:
            if symbol.name not in self.deflators:
                return symbol
            deflator, in_logs = self.deflators[symbol.name]
            return Chain(
                symbol.at, symbol, (("+" if in_logs else "*", self._inflated(delayed(deflator, -symbol.shift))),)
            )

        return rewrite(node, inflate)

    def _without_trends(self, node: Expression, level: float = 0.0) -> Expression:
        """With each trend variable's current value at 1, or its logarithm at 0, times exp(level)."""

        def grown(symbol: Symbol) -> Expression:
            if symbol.kind != Kind.TREND:
                return symbol
            growth, in_logs = self.growth[symbol.name]
            sign = ("+-" if in_logs else "*/")[symbol.shift < 0]
            dates = range(1, symbol.shift + 1) if symbol.shift > 0 else range(0, symbol.shift, -1)
            own = level * (1 + list(self.growth).index(symbol.name)) ** 0.5
            now = Number(symbol.at, own if in_logs else math.exp(own))
            return Chain(symbol.at, now, tuple((sign, delayed(growth, -date)) for date in dates)) if dates else now

        return rewrite(node, grown)

    def _is_balanced(self, spec: ModelSpec, residual: Expression, values: Mapping[str, float]) -> bool:
        """Along a balanced path the level of the trends only scales an equation, by the same at any two points."""

        def at(level: float, seed: int) -> float:
            @cache
            def value_of(node: Name | Symbol) -> float:
                if node.name in spec.locals:
                    return evaluate(self._without_trends(spec.locals[node.name], level), value_of, _call)
                label = node.name if node.name in spec.parameters else f"{node} {seed}"
                return values.get(node.name, random.Random(label).uniform(0.4, 0.6))

            return evaluate(self._without_trends(residual, level), value_of, _call)

        ratios = [apply("/", at(0.3, seed), at(0.0, seed)) for seed in (1, 2)]
        return not all(map(math.isfinite, ratios)) or math.isclose(*ratios, rel_tol=1e-6)


def _call(call: Call, arguments: list[float]) -> float:
    if call.name == "steady_state":  # a point on a trend has no meaning, so the equation is not tested
        return math.nan
    return arguments[-1] if call.name == "expectation" else apply(call.name, *arguments)
