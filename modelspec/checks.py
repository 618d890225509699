"""Checks on a model as a whole."""

from ..runtime.base.errors import ModelError, listing, suggest
from ..runtime.base.names import stderr_name
from .instruments import check_instruments
from .spec import ModelSpec
from .tree import Kind


def check_model(spec: ModelSpec) -> None:
    if not spec.equations:
        raise ModelError(f"{spec.source.file} has no equations", "Write them inside 'model; ... end;'.")
    _check_counts(spec)
    _check_static_equations(spec)
    _check_measurement_errors(spec)
    _check_rule_tag(spec)
    check_instruments(spec)


def _check_counts(spec: ModelSpec) -> None:
    members = [{s.name for s in spec.symbols(e.residual) if s.kind == Kind.VARIABLE} for e in spec.equations]
    used = set().union(*members)
    counts = f"the model has {len(members)} equations for {len(spec.variables)} variables"
    if unused := [name for name in spec.variables if name not in used]:
        cause = f"no equation contains {listing(unused)}"
        cause += f": {counts}" if len(members) != len(spec.variables) else ""
        raise spec.source.error(spec.variables[unused[0]].at, cause, "Add an equation, or remove the declaration.")
    if len(members) < len(spec.variables):
        holders = [{i for i, names in enumerate(members) if name in names} for name in spec.variables]
        loose = [list(spec.variables)[i] for i in _left_over(holders)]
        cure = f"Add an equation for one of these, which the others do not determine: {listing(loose)}."
        raise spec.source.error(spec.variables[loose[0]].at, counts, cure)
    if len(members) > len(spec.variables):
        position = {name: i for i, name in enumerate(spec.variables)}
        surplus = _left_over([{position[name] for name in names} for names in members])
        cure = f"Declare a missing variable, or remove one of: {listing(map(spec.label, sorted(surplus)))}."
        raise spec.source.error(spec.equations[max(surplus)].at, counts, cure)


def _left_over(partners: list[set[int]]) -> list[int]:
    """The items that some largest matching leaves without a partner, starting with one that is left."""
    from scipy.sparse import coo_matrix  # whose indices are of 32 bits, as SciPy 1.13 needs below
    from scipy.sparse.csgraph import maximum_bipartite_matching

    rows = [i for i, options in enumerate(partners) for _ in options]
    columns = [j for options in partners for j in options]
    graph = coo_matrix(([1] * len(rows), (rows, columns)), shape=(len(partners), max(columns, default=0) + 1))
    matched = maximum_bipartite_matching(graph.tocsr(), perm_type="column").tolist()
    owner = {j: i for i, j in enumerate(matched) if j >= 0}
    found = [i for i, j in enumerate(matched) if j < 0]
    for i in found:  # grows while it is walked
        found += sorted({owner[j] for j in partners[i]} - set(found))
    return found


def _check_static_equations(spec: ModelSpec) -> None:
    dynamic = [equation for equation in spec.equations if equation.tag("dynamic")]
    if len(dynamic) != len(spec.static_equations):
        cause = f"{len(spec.static_equations)} equations are tagged [static], and {len(dynamic)} [dynamic]"
        raise spec.source.error([*dynamic, *spec.static_equations][-1].at, cause, "Give them in pairs.")


def _check_measurement_errors(spec: ModelSpec) -> None:
    sized = {name for command in spec.commands for name in command.settings.values}
    paired = {name for pair in spec.pairs for name in pair}
    for name, declared in spec.variables.items():
        if name in spec.observation_trends and name not in spec.observables:
            cause = f"'{name}' is given a trend but is not observed"
            raise spec.source.error(spec.observation_trends[name].at, cause, "List it in varobs.")
        if (stderr_name(name) in sized or name in paired) and name not in spec.observables and not spec.refusal:
            cause = f"'{name}' is given a measurement error but is not observed"
            raise spec.source.error(declared.at, cause, "List it in varobs, or name a shock in its place.")


def _check_rule_tag(spec: ModelSpec) -> None:
    tags = [tag for equation in spec.equations if (tag := equation.tag("policy_rule"))]
    if len(tags) > 1:
        raise spec.source.error(tags[1].at, "a second equation is tagged policy_rule", "Tag one equation only.")
    if tags and tags[0].value not in spec.variables:
        cure = suggest(str(tags[0].value), spec.variables, "Name the instrument's observable: policy_rule='NAME'.")
        raise spec.source.error(tags[0].at, f"policy_rule names '{tags[0].value or ''}', which is not a variable", cure)
