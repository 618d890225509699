"""Refusing a nonlinear equation, with the term that makes it so."""

from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Call, Chain, Expression, Kind, Symbol, walk


def check_linear(spec: ModelSpec) -> None:
    varying: dict[str, Symbol] = {}  # each model-local variable that holds a variable, with one of them

    def variable_in(node: Expression) -> Symbol | None:
        for symbol in walk(node):
            if isinstance(symbol, Symbol) and (symbol.kind in (Kind.VARIABLE, Kind.SHOCK) or symbol.name in varying):
                return symbol
        return None

    def fault(node: Expression) -> str:
        if isinstance(node, Call) and (inner := variable_in(node)):
            return f"{node.name}() of {inner}"
        if not isinstance(node, Chain) or node.rest[0][0] in "+-":
            return ""
        found = [(sign, s) for sign, operand in (("*", node.first), *node.rest) if (s := variable_in(operand))]
        if found and node.rest[0][0] not in "*/":
            return f"{found[0][1]} in a {'power' if node.rest[0][0] == '^' else 'comparison'}"
        if divisors := [symbol for sign, symbol in found if sign == "/"]:
            return f"a division by {divisors[0]}"
        return f"the product of {found[0][1]} and {found[1][1]}" if len(found) > 1 else ""

    for name, definition in spec.locals.items():
        if symbol := variable_in(definition):
            varying[name] = symbol
    for index, equation in enumerate(spec.equations):
        used = [spec.locals[s.name] for s in spec.symbols(equation.residual) if s.name in varying]
        for node in (node for expression in (equation.residual, *used) for node in walk(expression)):
            if term := fault(node):
                where = f"{spec.label(index)} holds {term}"
                if spec.declared_linear:
                    cure = "In model(linear), a variable can only be multiplied by parameters. Linearise this term."
                    raise spec.source.error(node.at, f"{where}, which is not linear", cure)
                raise spec.source.unsupported(node.at, f"nonlinear models: {where}", "Linearise the equations.")
