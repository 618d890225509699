"""Optimal policy: the statements that pose the planner's problem, and the model that it leads to.

The planner minimises or maximises the expected sum of beta^t U(y_t), subject to linear equations f_i = 0. Under
commitment each equation gains a multiplier MULT_i, and each variable x the first-order condition

    dU/dx + sum over i and s of beta^-s df_i/dx(s) MULT_i(-s) = 0,

where x(s) is x at lead s. Under discretion the policy has no formula, and `runtime.solving.discretion` finds it. Each
instrument then gains an equation that only holds its place, and says what its steady state is.
"""

from collections.abc import Iterable
from dataclasses import replace

from ..runtime.base.errors import listing, notify
from .model_block import resolve
from .options import Options
from .polynomials import degree, gradient, times, total
from .spec import DISCOUNT, ModelSpec, Planner
from .tree import Chain, Declared, Equation, Expression, Kind, Name, Number, Option, Row, Statement, Symbol
from .workspace import Workspace

_LINEARISE = "Write the model in deviations from its steady state, with a quadratic loss."


def read_objective(space: Workspace, objective: Expression) -> None:
    spec = space.spec
    if spec.objective is not None:
        raise space.source.error(objective.at, "the file has a second planner_objective", "Keep one.")
    spec.objective = resolve(objective, space)


def read_policy(space: Workspace, head: Statement, discount: Expression | None) -> None:
    """ramsey_model, ramsey_policy and discretionary_policy. As in Dynare, each sets the discount factor."""
    spec, earlier = space.spec, space.spec.planner
    is_committed = head.keyword != "discretionary_policy"
    instruments = tuple(Options(head, space.source).names("instruments"))
    head.consumed.add("planner_discount")
    for name in instruments:
        space.require(Name(head.at, name), Kind.VARIABLE)
    if earlier and (earlier.is_committed != is_committed or earlier.instruments != instruments):
        cause = "this poses another policy problem than the one above"
        raise space.source.error(head.at, cause, "Keep one in a file, or choose between them with @#if.")
    spec.planner = earlier or Planner(head.at, is_committed, instruments)
    _check_equations(spec)

    space.declare(Declared(head.at, DISCOUNT, "", ()), Kind.PARAMETER)
    if discount is None and space.values.get(DISCOUNT, 1.0) != 1:
        notify(f"{space.source.place(head.at)}: as in Dynare, without planner_discount the discount factor is 1 again")
    space.assign(DISCOUNT, discount or Number(head.at, 1.0))
    if not 0 < space.values[DISCOUNT] <= 1:
        cause = f"the planner's discount factor cannot be {space.values[DISCOUNT]:g}"
        raise space.source.error(head.at, cause, "Give planner_discount a value above 0 and at most 1.")
    if not earlier:  # the model is the planner's at a `steady` or `check` above, too
        for position, command in enumerate(spec.commands):
            values = {**command.settings.values, DISCOUNT: space.values[DISCOUNT]}
            spec.commands[position] = replace(command, settings=replace(command.settings, values=values))


def read_constraints(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """ramsey_constraints"""
    for row in rows:
        match row.values:
            case (Chain(first=Name() as name, rest=((">" | ">=" | "<" | "<=" as sign, level),)),):
                space.require(name, Kind.VARIABLE)
                space.spec.constraints.append((name, 1 if sign[0] == ">" else -1, resolve(level, space)))
            case _:
                raise space.source.error(row.at, "cannot read this constraint", "Write 'NAME > VALUE;'.")


def with_planner(spec: ModelSpec) -> ModelSpec:
    """The model with as many equations as variables. One without a planner is returned as it is."""
    planner = spec.planner
    if planner is None:
        return spec
    if spec.objective is None:
        raise spec.source.error(planner.at, "the planner has no objective", "Write 'planner_objective LOSS;' above.")
    _check_equations(spec)
    _check_objective(spec, spec.objective)
    _check_instruments(spec, planner)
    if planner.is_committed:
        return _under_commitment(spec, spec.objective, planner.at)
    places = [_place_of(name, planner.at) for name in planner.instruments]
    return replace(spec, equations=[*spec.equations, *places])


def _place_of(instrument: str, at: int) -> Equation:
    tags = (Option(at, "name", f"the planner's choice of {instrument}"), Option(at, "set by the planner", instrument))
    return Equation(at, Symbol(at, Kind.VARIABLE, instrument), tags)


def _under_commitment(spec: ModelSpec, objective: Expression, at: int) -> ModelSpec:
    multipliers = [f"MULT_{number}" for number in range(1, len(spec.equations) + 1)]
    declared = spec.variables | spec.shocks | spec.parameters
    if taken := [name for name in multipliers if name in declared]:
        raise spec.source.error(declared[taken[0]].at, f"{taken[0]} is the name of a multiplier", "Use another name.")
    terms: dict[str, list[Expression]] = {name: [] for name in spec.variables}
    for symbol, slope in gradient(objective, spec.locals).items():
        terms[symbol.name].append(slope)
    for multiplier, equation in zip(multipliers, spec.equations, strict=True):
        for symbol, slope in gradient(equation.residual, spec.locals).items():
            if symbol.kind == Kind.VARIABLE:
                discounting = Chain(at, Symbol(at, Kind.PARAMETER, DISCOUNT), (("^", Number(at, -1.0 * symbol.shift)),))
                terms[symbol.name].append(
                    times(discounting, slope, Symbol(at, Kind.VARIABLE, multiplier, -symbol.shift))
                )
    conditions = [
        Equation(at, total(at, parts), (Option(at, "name", f"optimal {name}"), Option(at, "condition for", name)))
        for name, parts in terms.items()
    ]
    variables = spec.variables | {name: Declared(at, name, "", ()) for name in multipliers}
    return replace(spec, variables=variables, equations=[*spec.equations, *conditions])


def _check_equations(spec: ModelSpec) -> None:
    assert spec.planner
    kind = "Ramsey" if spec.planner.is_committed else "discretionary"
    for index, equation in enumerate(spec.equations):
        if degree(equation.residual, spec.locals, 1) > 1:
            what = f"nonlinear {kind} policy: {spec.label(index)} is not linear, or holds a past EXPECTATION"
            raise spec.source.unsupported(equation.at, what, _LINEARISE)
        if tag := equation.tag("policy_rule") or equation.tag("dynamic"):
            raise spec.source.unsupported(tag.at, f"the {tag.name} tag under {kind} policy", "Remove the tag.")
    if spec.widenings:
        raise spec.source.unsupported(spec.widenings[0].at, f"widen_shocks under {kind} policy", "Remove it.")


def _check_objective(spec: ModelSpec, objective: Expression) -> None:
    if degree(objective, spec.locals, 2) != 2:
        raise spec.source.unsupported(objective.at, "a planner_objective that is not quadratic", _LINEARISE)
    for symbol in gradient(objective, spec.locals):
        if symbol.shift or symbol.kind != Kind.VARIABLE:
            cause = f"planner_objective can hold only variables of the current period, and not {symbol}"
            raise spec.source.error(symbol.at, cause, "Define a variable that equals it, and use that.")


def _check_instruments(spec: ModelSpec, planner: Planner) -> None:
    free = len(spec.variables) - len(spec.equations)
    counts = f"the model has {len(spec.equations)} equations for {len(spec.variables)} variables"
    if free < 1:
        raise spec.source.error(planner.at, f"{counts}, so the planner has no choice", "Remove the policy rule.")
    named = set(planner.instruments)
    if len(named) != free and (named or not planner.is_committed):
        cause = f"{counts}, and the instruments are {listing(planner.instruments) or 'not named'}"
        raise spec.source.error(planner.at, cause, "Name one for each missing equation, as in instruments=(i).")
