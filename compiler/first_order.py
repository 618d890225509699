"""Bringing the equations to one lead and one lag, and laying out every coefficient."""

from dataclasses import dataclass, field

import sympy

from ..modelspec.spec import DISCOUNT, ModelSpec
from ..modelspec.tree import dated
from ..runtime.base.errors import ModelError
from ..runtime.base.names import pair_names, stderr_name
from ..runtime.solving.compiled import Block
from .derivatives import Derivatives, Term
from .functions import Expr, is_zero

MOST_VARIABLES = 5000

_BY_SHIFT = {1: Block.LEAD, 0: Block.CURRENT, -1: Block.LAG}


@dataclass
class System:
    variables: dict[str, int]
    equations: list[str]
    stands_for: list[int]
    # For each block, row and column: the coefficient and a description of it.
    coefficients: dict[tuple[int, int, int], tuple[Expr, str]] = field(default_factory=dict)

    def put(self, block: Block, row: int, column: int, value: Expr, description: str) -> None:
        if not is_zero(value):
            self.coefficients[int(block), row, column] = (value, description)

    def keep(self, block: Block, row: int, value: Expr, description: str) -> None:
        """An entry that must be there even if it is zero."""
        self.coefficients[int(block), row, 0] = (value, description)


def first_order_system(spec: ModelSpec, derivatives: Derivatives) -> System:
    labels = [spec.label(index) for index in range(len(spec.equations))]
    system = System({name: i for i, name in enumerate(spec.variables)}, labels, list(range(len(labels))))
    shocks = {name: i for i, name in enumerate(spec.shocks)}
    auxiliaries: list[Term] = []

    def place(row: int, term: Term, value: Expr) -> None:
        description = f"{system.equations[row]}: {term}"
        if term.name in shocks and (term.shift >= 0 or term.ahead):
            if not (term.shift or term.ahead):  # a future shock is expected to be zero
                system.put(Block.SHOCK, row, shocks[term.name], value, description)
            return
        step = max(-1, min(1, term.shift))
        carrier = term._replace(shift=term.shift - step)
        if str(carrier) not in system.variables:
            system.variables[str(carrier)] = len(system.variables)
            system.equations.append(f"definition of {carrier}")
            system.stands_for.append(-1 if term.name in shocks else system.variables[term.name])
            auxiliaries.append(carrier)
            if len(system.variables) > MOST_VARIABLES:
                cause = f"{spec.source.file}: with its leads and lags, the model has over {MOST_VARIABLES:,} variables"
                raise ModelError(cause, "Shorten the longest leads and lags.")
        system.put(_BY_SHIFT[step], row, system.variables[str(carrier)], value, description)

    for row, equation in enumerate(derivatives.equations):
        for term, value in equation.coefficients.items():
            place(row, term, value)
        system.put(Block.CONSTANT, row, 0, equation.constant, f"{labels[row]}: constant")
    for term in auxiliaries:  # grows while it is walked: each link of a chain asks for the next
        row = system.variables[str(term)]
        system.put(Block.CURRENT, row, row, sympy.S.One, f"definition of {term}")
        place(row, term if term.shift else Term(term.name, term.ahead), sympy.S.NegativeOne)

    _put_covariance(system, Block.SHOCK_COVARIANCE, list(spec.shocks), spec, derivatives)
    _put_covariance(system, Block.ERROR_COVARIANCE, spec.observables, spec, derivatives)
    _put_steady_state(system, spec, derivatives)
    _put_likelihood(system, spec, derivatives)
    if spec.is_discretionary:
        _put_planner(system, spec, derivatives)
    return system


def _put_planner(system: System, spec: ModelSpec, derivatives: Derivatives) -> None:
    for (first, second), value in derivatives.loss.items():
        system.put(Block.LOSS, system.variables[first], system.variables[second], value, f"{first} with {second}")
    system.keep(Block.DISCOUNT, 0, derivatives.inputs[DISCOUNT], "the planner's discount factor")
    for row, equation in enumerate(spec.equations):
        if equation.tag("set by the planner"):
            system.keep(Block.CHOICE, row, sympy.S.One, system.equations[row])


def _put_likelihood(system: System, spec: ModelSpec, derivatives: Derivatives) -> None:
    for name, slope in derivatives.trends.items():
        system.put(Block.TREND, spec.observables.index(name), 0, slope, f"trend of {name}")
    states = {column for block, _, column in system.coefficients if block == Block.LAG}
    for state, value in derivatives.initial_state.items():
        if system.variables.get(str(state)) not in states:
            cause = f"no equation holds {dated(state.name, state.shift - 1)}, so this is not part of the first state"
            raise spec.source.error(state.at, cause, "Name a variable that appears with a lag.")
        system.keep(Block.INITIAL, system.variables[str(state)], value, f"{state} before the first period")
    for row, (regime, size) in enumerate(zip(spec.regimes, derivatives.sizes, strict=True)):
        system.keep(Block.SIZE, row, size, f"size of {regime.shock} in some periods")
    if spec.prior_factors:
        system.keep(Block.FACTOR, 0, derivatives.log_factor, "logarithm of the prior's factors")


def _put_steady_state(system: System, spec: ModelSpec, derivatives: Derivatives) -> None:
    for row, name in enumerate(spec.parameters):
        if name in derivatives.parameters:
            system.keep(Block.PARAMETER, row, derivatives.parameters[name], name)
    for row, (name, equation) in enumerate(zip(spec.variables, derivatives.equations, strict=True)):
        if derivatives.is_linear:
            system.put(Block.LEVEL, row, 0, derivatives.levels[name], name)
            continue
        system.keep(Block.LEVEL, row, derivatives.levels[name], name)
        system.keep(Block.RESIDUAL, row, equation.residual, system.equations[row])
        for other in equation.on_steady.keys() & spec.variables.keys():
            description = f"{system.equations[row]}: {other}"
            system.put(Block.ON_STEADY, row, system.variables[other], equation.on_steady[other], description)


def _put_covariance(system: System, block: Block, names: list[str], spec: ModelSpec, derivatives: Derivatives) -> None:
    kind = "shock" if block == Block.SHOCK_COVARIANCE else "measurement error"
    sd = {name: derivatives.inputs[stderr_name(name)] for name in names}
    for i, name in enumerate(names):
        system.put(block, i, i, sd[name] ** 2, f"variance of {kind} {name}")
    for first, second in spec.pairs:
        if first in sd and second in sd:
            covariance, correlation = (derivatives.inputs[name] for name in pair_names((first, second)))
            value = covariance + correlation * sympy.Abs(sd[first] * sd[second], evaluate=False)
            for a, b in ((first, second), (second, first)):
                system.put(block, names.index(a), names.index(b), value, f"covariance of {a} and {b}")
