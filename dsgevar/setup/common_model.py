"""A user's model, or a run of it, with the common variables added and the common rule in place of its own."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..compiler.build import compile_model
from ..compiler.linearity import has_nonlinear_terms
from ..modelspec.common_variables import COMMON_VARIABLES, with_common_variables
from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Call, Chain, Declared, Equation, Expression, Kind, Symbol
from ..runtime.base.arrays import Matrix, floats
from ..runtime.base.errors import ModelError, listing, notify
from ..runtime.policy.robust.common import FOUR_QUARTERS, TERMS, combined
from ..runtime.policy.robust.subject import Subject
from ..runtime.policy.robust.system import with_common_rule
from ..runtime.policy.targets import Combination
from ..runtime.solving.compiled import Block, CompiledModel
from ..runtime.solving.diagnosis import check_coefficients
from ..runtime.solving.reference import lower_factor
from ..runtime.solving.steady import settle
from .model_file import ModelFile

_BLOCK = "common_variables; interest = ...; inflationq = ...; outputgap = ...; end;"


class CommonModel:
    def __init__(self, file: ModelFile, mapping: Mapping[str, str]) -> None:
        """`mapping` adds to the file's `common_variables`, or overrules it."""
        spec = with_common_variables(file.spec, mapping)
        if spec.rule is None:
            cure = "Put [policy_rule='NAME'] before the rule, where NAME is the variable that it sets."
            raise ModelError(f"{spec.source.file} tags no policy rule that another could replace", cure)
        namesakes = [name for name in COMMON_VARIABLES if name in spec.variables and not spec.common_variables]
        self._formulas = spec.common_variables or {name: Symbol(0, Kind.VARIABLE, name) for name in namesakes}
        if lacking := [name for name in ("interest", "inflationq") if name not in self._formulas]:
            cure = f"Add '{_BLOCK}' to its file, inside @#ifdef DSGEVAR, or give the formulas as a mapping."
            raise ModelError(f"it does not say which of its variables make {listing(lacking)}", cure)
        if namesakes:
            notify(f"its {listing(namesakes)} are taken to be the common variables, in percent and at annual rates")
        self._own = file.program.compiled
        self._rule_row = spec.rule[0]
        self._compiled = compile_model(_extended(spec, self._formulas, self._own.is_linear))

    def subject(self, inputs: Matrix, bound: float = np.inf) -> Subject:
        """At rows of the file's own inputs."""
        compiled = self._compiled
        given = {name: i for i, name in enumerate(self._own.inputs)}
        extended = np.zeros((len(inputs), len(compiled.inputs)))
        for slot, name in enumerate(compiled.inputs):
            if name in given:
                extended[:, slot] = inputs[:, given[name]]
        settled = [settle(compiled, values) for values in extended]
        coefficients = floats([compiled.at_guess(values) for values in settled])
        for values, row in zip(settled, coefficients, strict=True):
            check_coefficients(compiled, values, row)
        lower_factor(compiled.matrix(Block.SHOCK_COVARIANCE, coefficients[0]), compiled.shocks)
        meanings = _with_inflation({name: {(_added(name), 0): 1.0} for name in self._formulas})
        system = with_common_rule(compiled, coefficients, self._rule_row, meanings)
        return Subject(system, np.array([name in self._formulas for name, _ in TERMS]), bound)

    def in_observables(self) -> dict[str, Combination]:
        """The common variables that are sums of observables and their lags, with coefficients that are numbers."""
        compiled = self._compiled
        coefficients = compiled.at_guess(np.ones(len(compiled.inputs)))
        found: dict[str, Combination] = {}
        for name in self._formulas:
            own = compiled.variables.index(_added(name))
            entries = {e: x for e, x in zip(compiled.entries, coefficients, strict=True) if e.row == own}
            entries = {e: x for e, x in entries.items() if e.block <= Block.SHOCK}
            terms = {_term(compiled, e.block, e.column): -x for e, x in entries.items() if e.block <= Block.LAG}
            is_fixed = len(terms) == len(entries) and not any(entry.inputs for entry in entries)
            del terms[_added(name), 0]
            if is_fixed and all(variable in compiled.observables and shift <= 0 for variable, shift in terms):
                found[name] = terms
        return _with_inflation(found)


def _added(name: str) -> str:
    """No variable of the user's has a space in its name."""
    return f"common {name}"


def _term(compiled: CompiledModel, block: int, column: int) -> tuple[str, int]:
    name, _, shift = compiled.variables[column].rstrip(")").partition("(")
    return name, int(shift or 0) + Block.CURRENT - block


def _with_inflation(meanings: dict[str, Combination]) -> dict[str, Combination]:
    if "inflationq" not in meanings:
        return meanings
    return meanings | {"inflation": combined(FOUR_QUARTERS, meanings)}


def _extended(spec: ModelSpec, formulas: Mapping[str, Expression], is_linear: bool) -> ModelSpec:
    """With an equation for each common variable. In a nonlinear model it is a deviation, whose guess of 0 is right."""
    variables, equations = dict(spec.variables), list(spec.equations)
    for name, formula in formulas.items():
        at = formula.at
        variables[_added(name)] = Declared(at, _added(name), "", ())
        left: Expression = Symbol(at, Kind.VARIABLE, _added(name))
        if spec.in_logs:
            left = Call(at, "log", (left,))
        rest: list[tuple[str, Expression]] = [("-", formula)]
        if not is_linear or has_nonlinear_terms(replace(spec, equations=[Equation(at, formula, ())])):
            rest.append(("+", Call(at, "steady_state", (formula,))))
        equations.append(Equation(at, Chain(at, left, tuple(rest)), ()))
    return replace(spec, variables=variables, equations=equations)
