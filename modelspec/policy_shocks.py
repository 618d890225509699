"""Which shocks belong to the policy rule."""

from .spec import ModelSpec
from .tree import Kind


def equations_using(spec: ModelSpec, names: set[str]) -> list[int]:
    return [i for i, e in enumerate(spec.equations) if any(s.name in names for s in spec.symbols(e.residual))]


def policy_shocks(spec: ModelSpec, rule: int) -> list[str]:
    """The shocks that reach the economy only through this equation: directly, or by an exogenous process."""
    members = [
        {s.name for s in spec.symbols(e.residual) if s.kind in (Kind.VARIABLE, Kind.SHOCK)} for e in spec.equations
    ]
    own = {rule}
    for variable in members[rule] & spec.variables.keys():
        elsewhere = {i for i, names in enumerate(members) if variable in names} - {rule}
        if len(elsewhere) == 1 and members[min(elsewhere)] & spec.variables.keys() == {variable}:
            own |= elsewhere
    inside = set().union(*(members[i] for i in own))
    outside = set().union(*(names for i, names in enumerate(members) if i not in own))
    return [name for name in spec.shocks if name in inside - outside]
