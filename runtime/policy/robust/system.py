"""A linearised model as a function of the common rule, in numbers alone.

Each coefficient of LEAD E[y(+1)] + CURRENT y + LAG y(-1) + SHOCK e = 0 is linear in the rule's coefficients c:

    coefficients = values + c @ slopes,

with a row of values for each draw. So another rule needs no compiler. Most rules hold few of the 31 terms, and
most models have variables that nothing depends on. Both are dropped before solving, which often halves the model and
removes the unit roots of price levels.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import Indices, Matrix, Vector, floats, indices
from ...solving.compiled import Block, CompiledModel, Entry, shifted
from ...solving.deflation import find_followers
from ..targets import Combination
from .common import TERMS
from .moving_steady_state import RuleInputs

POLICY_SHOCK = "interest_"
DYNAMICS = (Block.LEAD, Block.CURRENT, Block.LAG)
_KEPT_BLOCKS = (*DYNAMICS, Block.SHOCK, Block.SHOCK_COVARIANCE, Block.ERROR_COVARIANCE)

# One source serves every model, so it is compiled once. The first input counts the others.
_COPYING_SOURCE = """
def fill(p, out):
    for i in range(int(p[0])):
        out[i] = p[i + 1]
"""


@dataclass(frozen=True)
class RuleSystem:
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    observables: tuple[str, ...]
    places: Indices  # the block, the row and the column of each coefficient
    values: Matrix  # (draw, coefficient)
    slopes: Matrix  # (term, coefficient). A coefficient that has a slope is the same in all draws.
    meanings: dict[str, Combination]  # of the common variables that the model has
    impulses: dict[str, tuple[str, float]] = field(default_factory=dict)  # the shock and the size behind each response
    moving: RuleInputs | None = None  # if the steady state depends on the rule, and the slopes are only near the truth

    def linearised_for(self, rule: Vector) -> "RuleSystem | None":
        """The system that is exact for this rule. None if it leaves the model no steady state."""
        if self.moving is None:
            return self
        coefficients = self.moving.settled_coefficients(rule)
        if coefficients is None:
            return None
        return replace(self, values=numbers_of(self.moving.model, coefficients[None])[1] - rule @ self.slopes)

    @property
    def rule_rows(self) -> list[int]:
        """The equations that the rule's coefficients stand in."""
        blocks, rows, _ = self.places.T
        return np.unique(rows[self.slopes.any(axis=0) & (blocks <= Block.LAG)]).tolist()


@dataclass(frozen=True)
class Reduced:
    """A system without what some rules do not need, as the solvers take it."""

    model: CompiledModel  # whose inputs are its coefficients
    values: Matrix
    slopes: Matrix
    rows: Indices  # the system's equations that are kept

    def coefficients(self, rule: Vector, draws: slice | int = slice(None)) -> Matrix:
        return self.values[draws] + rule @ self.slopes


def as_inputs(coefficients: Matrix) -> Matrix:
    """Rows of coefficients as the inputs of a reduced model."""
    return floats(np.column_stack([np.full(len(coefficients), coefficients.shape[1]), coefficients]))


def numbers_of(model: CompiledModel, coefficients: Matrix) -> tuple[Indices, Matrix]:
    """The places and values of what a system keeps of a compiled model. Constants move no variance."""
    positions = model.select(*_KEPT_BLOCKS)[0]
    return indices([model.entries[position][:3] for position in positions]), floats(coefficients[:, positions])


def reduced(system: RuleSystem, used: Vector, with_observables: bool = False) -> Reduced:
    """For the rules that hold only those terms for which `used` is not zero."""
    n = len(system.variables)
    blocks, rows, columns = system.places.T
    sizes = abs(system.values).max(axis=0) + abs(system.slopes[used != 0]).sum(axis=0)
    observables = system.observables if with_observables else ()
    wanted = {name for meaning in system.meanings.values() for name, _ in meaning}.union(observables)

    # A variable with a lead in some equation is never a follower, so a further equation protects the wanted ones.
    pattern = np.zeros((len(DYNAMICS), n + 1, n))
    is_dynamic = blocks <= Block.LAG
    pattern[blocks[is_dynamic], rows[is_dynamic], columns[is_dynamic]] = sizes[is_dynamic]
    pattern[Block.LEAD, n, [system.variables.index(name) for name in wanted]] = 1.0
    dropped = indices(find_followers(*pattern)).reshape(-1, 2)
    equations, variables = (np.delete(np.arange(n), taken) for taken in dropped.T)

    in_equations = blocks <= Block.SHOCK
    is_kept = (sizes != 0) & np.where(in_equations, np.isin(rows, equations), True)
    if not with_observables:
        acting = columns[is_kept & (blocks == Block.SHOCK)]
        is_covariance = (blocks == Block.SHOCK_COVARIANCE) & np.isin(rows, acting) & np.isin(columns, acting)
        is_kept &= in_equations | is_covariance
    rows = np.where(in_equations, np.searchsorted(equations, rows), rows)
    columns = np.where(is_dynamic, np.searchsorted(variables, columns), columns)
    kept = np.flatnonzero(is_kept)[np.argsort(blocks[is_kept], kind="stable")]
    names = tuple(system.variables[i] for i in variables)
    model = CompiledModel(
        variables=names,
        n_declared=len(names),
        equations=tuple(f"equation {row + 1}" for row in equations),
        shocks=system.shocks,
        observables=observables,
        inputs=("count", *map(str, range(len(kept)))),
        entries=tuple(Entry(int(blocks[k]), int(rows[k]), int(columns[k]), ()) for k in kept),
        derived=(),
        source=_COPYING_SOURCE,
        instrument="",
        rule_refusal="",
        stands_for=tuple(range(len(names))),
        is_linear=True,
        unknowns=(),
        is_stated=False,
        is_checked=False,
    )
    return Reduced(model, floats(system.values[:, kept]), floats(system.slopes[:, kept]), indices(equations))


def with_common_rule(
    model: CompiledModel, coefficients: Matrix, rule_row: int, meanings: dict[str, Combination]
) -> RuleSystem:
    """The model with the common rule in place of one of its equations, and a new shock in that rule.

    `meanings` names a variable of the model for each of those in the rule that it has. Longer leads and lags get
    auxiliaries. The new shock has no variance, and comes last.
    """
    places, values = numbers_of(model, coefficients)
    is_old_rule = (places[:, 0] <= Block.SHOCK) & (places[:, 1] == rule_row)
    variables, n_shocks = list(model.variables), len(model.shocks)
    own = {name: next(iter(meaning))[0] for name, meaning in meanings.items()}
    added = {
        (Block.CURRENT, rule_row, variables.index(own["interest"])): 1.0,
        (Block.SHOCK, rule_row, n_shocks): -1.0,
        (Block.SHOCK_COVARIANCE, n_shocks, n_shocks): 0.0,
    }

    def place(row: int, name: str, shift: int) -> tuple[Block, int, int]:
        step = int(np.sign(shift))
        carrier = shifted(name, shift - step)
        if carrier not in variables:
            variables.append(carrier)
            own_row = len(variables) - 1
            added[Block.CURRENT, own_row, own_row] = 1.0
            added[place(own_row, name, shift - step)] = -1.0
        return DYNAMICS[1 - step], row, variables.index(carrier)

    terms = {k: place(rule_row, own[name], shift) for k, (name, shift) in enumerate(TERMS) if name in own}
    added |= dict.fromkeys(terms.values(), 0.0)
    places = np.vstack([places[~is_old_rule], list(added)])
    values = np.hstack([values[:, ~is_old_rule], np.tile(list(added.values()), (len(values), 1))])
    slopes = np.zeros((len(TERMS), len(places)))
    slopes[list(terms), len(places) - len(terms) + np.arange(len(terms))] = -1.0
    return RuleSystem(
        variables=tuple(variables),
        shocks=(*model.shocks, POLICY_SHOCK),
        observables=model.observables,
        places=indices(places),
        values=floats(values),
        slopes=slopes,
        meanings=meanings,
        impulses={"policy": (POLICY_SHOCK, 1.0)},
    )
