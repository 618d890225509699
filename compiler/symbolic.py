"""The whole symbolic derivation of one model."""

from dataclasses import dataclass

from ..modelspec.spec import ModelSpec
from ..runtime.solving.compiled import Block, CompiledModel, Entry
from .codegen import generate
from .derivatives import Derivatives, differentiate
from .first_order import System, first_order_system
from .functions import Expr
from .inputs import given_name, input_names, unknowns
from .instruments import add_instruments
from .rule import RuleRefused, rule_in_observables
from .widening import widen


@dataclass(frozen=True)
class SymbolicModel:
    derivatives: Derivatives
    coefficients: list[Expr]  # one for each of the record's entries
    record: CompiledModel


def derive(spec: ModelSpec, observes_instruments: bool = False) -> SymbolicModel:
    derivatives, derived = widen(spec, differentiate(spec))
    system = first_order_system(spec, derivatives)
    for row, (name, value) in enumerate(derived.items()):
        system.put(Block.DERIVED, row, 0, value, name)
    instrument, refusal = _add_rule(system, spec, derivatives)
    further = add_instruments(system, spec, derivatives) if observes_instruments else []

    inputs = input_names(spec)
    uses = _inputs_behind(spec, inputs, derivatives)
    coefficients = {key: system.coefficients[key][0] for key in sorted(system.coefficients)}
    record = CompiledModel(
        variables=tuple(system.variables),
        n_declared=len(spec.variables),
        equations=tuple(system.equations),
        shocks=tuple(spec.shocks),
        observables=(*spec.observables, *further),
        inputs=inputs,
        entries=tuple(Entry(*key, tuple(sorted(_used(value, uses)))) for key, value in coefficients.items()),
        derived=tuple(derived),
        source=generate(system, derivatives),
        instrument=instrument,
        rule_refusal=refusal,
        stands_for=tuple(system.stands_for),
        is_linear=derivatives.is_linear,
        unknowns=tuple(system.variables[name] for name in unknowns(spec)),
        is_stated=bool(spec.stated),
        is_checked=not (spec.unchecked and spec.stated),
        in_logs=spec.in_logs,
    )
    return SymbolicModel(derivatives, list(coefficients.values()), record)


def _inputs_behind(spec: ModelSpec, inputs: tuple[str, ...], derivatives: Derivatives) -> dict[Expr, set[int]]:
    """For each symbol, the positions of the inputs that its value depends on."""
    uses = {derivatives.inputs[name]: {i} for i, name in enumerate(inputs)}
    if tape := spec.steady_function.tape:
        for name, needs in zip(spec.steady_function.bound(spec.unchecked), tape.needs, strict=False):
            uses[derivatives.inputs[given_name(name)]] = {inputs.index(tape.inputs[i]) for i in needs}
    for symbol, definition in derivatives.locals.values():
        uses[symbol] = _used(definition, uses)
    return uses


def _used(expression: Expr, uses: dict[Expr, set[int]]) -> set[int]:
    return set().union(*(uses[symbol] for symbol in expression.free_symbols))


def _add_rule(system: System, spec: ModelSpec, derivatives: Derivatives) -> tuple[str, str]:
    """The instrument, and why its rule could not be added."""
    if spec.rule is None:
        return "", ""
    index, instrument = spec.rule
    try:
        rule = rule_in_observables(spec, derivatives, index, instrument)
    except RuleRefused as refusal:
        return instrument, str(refusal)
    for term, value in rule.coefficients.items():
        system.put(Block.RULE, -term.shift, spec.observables.index(term.name), value, f"{instrument} on {term}")
    constant, levels = rule.constant, derivatives.levels
    if not derivatives.is_linear:
        constant = levels[instrument] - sum(value * levels[term.name] for term, value in rule.coefficients.items())
    system.put(Block.RULE_CONSTANT, 0, 0, constant, f"{instrument} on the constant")
    return instrument, ""
