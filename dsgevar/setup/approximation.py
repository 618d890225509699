"""Saying when our first-order solution stands in for something else that a file asks for."""

from ..compiler.linearity import has_nonlinear_terms
from ..modelspec.spec import Command, ModelSpec
from ..modelspec.tree import Call, Kind, walk
from ..runtime.base.errors import notify
from ..runtime.solving.compiled import CompiledModel


def flag_approximation(spec: ModelSpec, compiled: CompiledModel, command: Command) -> None:
    bounds = [tag.at for equation in spec.equations if (tag := equation.tag("mcp"))]
    if bounds := [*bounds, *(name.at for name, _, _ in spec.constraints)]:
        notify(f"{spec.source.place(bounds[0])}: as in Dynare, only perfect foresight imposes this bound")
    if compiled.is_linear or not has_nonlinear_terms(spec):
        return
    options = {option.name: option.value for option in command.statement.options}
    order, place = options.get("order"), spec.source.place(command.statement.at)
    if command.name in ("stoch_simul", "osr") and order != 1:
        asked = f"order {order:g}" if isinstance(order, float) else "order 2, Dynare's default"
        notify(
            f"{place}: order 1 stands in for {asked}. dsgevar has no higher-order perturbation, so means, responses "
            "and welfare leave out the effects of risk. Write order=1 to accept that"
        )
    for expression in (*spec.expressions, *spec.locals.values()):
        for node in walk(expression):
            is_kink = isinstance(node, Call) and node.name in ("max", "min", "abs", "sign")
            if is_kink and any(symbol.kind == Kind.VARIABLE for symbol in spec.symbols(node)):
                notify(
                    f"{spec.source.place(node.at)}: the kink here is linearised away, as in Dynare, so it never binds"
                )
                return
