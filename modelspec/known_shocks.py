"""A model in which each varexo_det can leave its steady state."""

from dataclasses import replace

from .spec import ModelSpec
from .tree import Chain, Declared, Expression, Kind, Symbol, rewrite


def with_known_shocks(spec: ModelSpec) -> tuple[ModelSpec, dict[str, Symbol]]:
    """Each lead and lag of a varexo_det gets a shock of its own, which is its deviation from the steady state.

    The second result says what each new shock stands for.
    """
    meanings: dict[str, Symbol] = {}

    def with_shock(symbol: Symbol) -> Expression:
        if symbol.kind != Kind.DETERMINISTIC:
            return symbol
        name = f"known {symbol.name} at {symbol.shift}"
        meanings[name] = symbol
        return Chain(symbol.at, symbol, (("+", Symbol(symbol.at, Kind.SHOCK, name)),))

    equations = [replace(equation, residual=rewrite(equation.residual, with_shock)) for equation in spec.equations]
    definitions = {name: rewrite(definition, with_shock) for name, definition in spec.locals.items()}
    shocks = spec.shocks | {name: Declared(symbol.at, name, "", ()) for name, symbol in meanings.items()}
    return replace(spec, equations=equations, locals=definitions, shocks=shocks, declared_linear=False), meanings
