"""One of our models as linear equations in sympy, for the peers that cannot read a model file."""

from dataclasses import dataclass

import sympy

import dsgevar
from dsgevar.compiler.derivatives import Expr, Term, differentiate
from support.inside import spec_of

Row = dict[Term, Expr]  # the sum of coefficient * term
ONE = Term("1", 0)  # the term whose coefficient is the constant


@dataclass(frozen=True)
class PeerModel:
    variables: list[str]
    shocks: list[str]
    equations: list[Row]  # each is zero
    observables: dict[str, Row]  # in the order of the data's columns
    parameters: list[str]  # what the coefficients call each estimated parameter, in the posterior's order
    sizes: dict[str, str]  # the parameter that is each shock's standard deviation


def translate(posterior: dsgevar.Posterior) -> PeerModel:
    """Observables and static variables are substituted out, as the peers pay for every variable they are given."""
    spec = spec_of(posterior.model)
    derivatives = differentiate(spec)
    symbols = derivatives.inputs
    meanings = {symbols[name]: x for name, x in posterior.model.parameters.items() if name not in posterior.names}
    meanings = {symbol: sympy.Float(value) for symbol, value in meanings.items()}
    for symbol, definition in derivatives.locals.values():
        meanings[symbol] = definition.xreplace(meanings)
    equations = [
        {term: x.xreplace(meanings) for term, x in (e.coefficients | {ONE: e.constant}).items() if x != 0}
        for e in derivatives.equations
    ]
    observables = {name: {Term(name, 0): sympy.S.One} for name in posterior.model.observables}
    variables = list(spec.variables)
    for name in dict.fromkeys([*observables, *variables]):
        if _substitute_out(name, equations, list(observables.values())):
            variables.remove(name)

    if unknown := [name for name in posterior.names if name.removeprefix("stderr ") in observables or "," in name]:
        raise ValueError(f"measurement errors and correlations are not translated: {unknown}")
    if fixed := [shock for shock in spec.shocks if f"stderr {shock}" not in posterior.names]:
        raise ValueError(f"shocks of fixed size are not translated: {fixed}")
    parameters = [symbols[name].name for name in posterior.names]
    sizes = {shock: symbols[f"stderr {shock}"].name for shock in spec.shocks}
    return PeerModel(variables, list(spec.shocks), equations, observables, parameters, sizes)


def _substitute_out(name: str, equations: list[Row], observables: list[Row]) -> bool:
    """Remove the variable and one equation, in place, unless it has a lead or lag."""
    term = Term(name, 0)
    if any(other.name == name and other.shift for row in equations for other in row):
        return False
    # Dividing by a plain number is safe at every parameter vector.
    pivots = [i for i, row in enumerate(equations) if term in row and row[term].is_Number]
    if not pivots:
        return False
    pivot = equations.pop(min(pivots, key=lambda i: len(equations[i])))
    slope = pivot.pop(term)
    for row in (*equations, *observables):
        if term in row:
            factor = row.pop(term) / slope
            for other, coefficient in pivot.items():
                row[other] = row.get(other, 0) - factor * coefficient
    return True


def label(name: str) -> str:
    """A name that clashes with nothing in Python, sympy or YAML, as `int` or `pi` could."""
    return f"x_{name}"


def write(row: Row, spelling: dict[Term, str]) -> str:
    return " + ".join(f"({x})" if term == ONE else f"({x})*{spelling[term]}" for term, x in row.items())
