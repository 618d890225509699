"""Reading a model of the Macroeconomic Model Data Base from the user's own copy, which is never written to.

The base's driver writes a rule's 33 parameters to ../policy_param.mat, and copies the steady-state function beside the
model. Here both are handed to the reader in memory. The rule is the file's own equation, or equations: in some models a
foreign or a flexible-price economy follows it too.
"""

import io
import json
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..compiler.program import compile_program
from ..modelspec.files import Files
from ..modelspec.macros import expand_file
from ..modelspec.tree import Kind
from ..runtime.base.arrays import Vector, floats, indices
from ..runtime.base.errors import ModelError, SolutionError, UnsupportedError, collected_notices, listing
from ..runtime.base.text import read_bytes
from ..runtime.policy.robust.common import FOUR_QUARTERS, TERMS, VARIABLES
from ..runtime.policy.robust.comparison import Entrant
from ..runtime.policy.robust.moving_steady_state import RuleInputs
from ..runtime.policy.robust.subject import Subject
from ..runtime.policy.robust.system import POLICY_SHOCK, RuleSystem, numbers_of, reduced
from ..runtime.policy.targets import Combination
from ..runtime.solving.compiled import Block, CompiledModel
from ..runtime.solving.diagnosis import check_coefficients
from ..runtime.solving.reference import lower_factor
from .common_rules import common_rule
from .model_file import ModelFile

_STEMS = {"interest": "cofintint", "inflationq": "cofintinf", "outputgap": "cofintout", "output": "cofintoutp"}
_MARK = 1e-30  # stands for a coefficient of zero, so that a file that sets it to zero is noticed


def _parameter(name: str, shift: int) -> str:
    if shift:
        return f"{_STEMS[name]}{'f' if shift > 0 else 'b'}{abs(shift)}"
    return _STEMS[name] + ("0" if name == "inflationq" else "")


PARAMETERS = tuple(_parameter(*term) for term in TERMS)


def is_of_base(path: Path) -> bool:
    """Whether this model file takes its rule from the base's driver."""
    text = read_bytes(path, ModelError)
    return b"policy_param" in text and PARAMETERS[0].encode() in text


def read_base_model(name: str, path: Path, keeps_policy_shock: bool) -> Entrant:
    about = _description(path)
    if about.get("al"):
        raise UnsupportedError("it has adaptive learning, and dsgevar solves under rational expectations")
    reference = np.where(common_rule("SW") == 0, _MARK, common_rule("SW"))
    with collected_notices() as notes:
        file = _read(path, dict(zip(PARAMETERS, reference, strict=True)))
        settings, cautions = file.spec.own_settings, []
        given = dict(zip(PARAMETERS, reference.tolist(), strict=True))
        if changed := [key for key, value in given.items() if settings.values.get(key, value) != value]:
            cautions.append(
                f"its file overwrites {listing(changed)}, so the base's stored results are not those of the rules that "
                "they name. Here each rule keeps its own coefficients"
            )
        file, inputs = _settled(file, {key: value for key, value in given.items() if key in file.spec.parameters})
        system = _system(file.program.compiled, inputs, reference, 0.01 if about.get("variabledim") == 2 else 1.0)

    size = system.shocks.index(POLICY_SHOCK) if POLICY_SHOCK in system.shocks else -1
    of_shock = (system.places[:, 0] == Block.SHOCK_COVARIANCE) & (system.places[:, 1:] == size).any(axis=1)
    if not keeps_policy_shock:
        system = replace(system, values=np.where(of_shock, 0.0, system.values))
    elif system.values[:, of_shock].any():
        notes.append("its variances include its policy shock, as the base's do")
    if len(system.rule_rows) > 1:
        notes.append(f"the rule's coefficients stand in {len(system.rule_rows)} equations, which all follow each rule")
    if system.moving:
        notes.append(
            "its steady state depends on the rule. Each figure has the rule's own, but a search holds it fixed"
        )
    return Entrant(name, Subject(system, np.ones(len(TERMS), bool)), _why_unranked(system, about), cautions, notes)


def _description(path: Path) -> dict[str, Any]:
    """What the base says of the model. A file of the user's own in the base's form needs none."""
    beside = path.with_suffix(".json")
    if not beside.is_file():
        return {}
    try:
        about = json.loads(read_bytes(beside, ModelError).decode("utf-8-sig", errors="replace"))
    except (ValueError, RecursionError):
        about = None
    if not (isinstance(about, dict) and isinstance(about.get("capabilities") or {}, dict)):
        raise ModelError(f"{beside} is not a model's description in JSON", "Restore it from the base, or remove it.")
    return about


def _read(path: Path, rule: dict[str, float]) -> ModelFile:
    import scipy.io

    saved = io.BytesIO()
    scipy.io.savemat(saved, rule | {"std_r_": 1.0, "std_r_quart": 0.25})
    kept = dict.fromkeys(("../policy_param.mat", "policy_param.mat"), saved.getvalue())
    function = path.parent / "steadystate" / f"{path.stem}_steadystate.m"
    if function.is_file():
        kept[function.name] = read_bytes(function, ModelError)
    folder = path.parent.absolute()
    return ModelFile.read(expand_file(path, {}, []), path.stem, folder, Files(folder, kept))


def _settled(file: ModelFile, rule: dict[str, float]) -> tuple[ModelFile, Vector]:
    """The inputs at the steady state. Where there is none, the fault may lie with a variable that nothing needs."""

    def checked(file: ModelFile) -> tuple[ModelFile, Vector]:
        inputs, compiled = file.inputs(file.spec.own_settings, rule), file.program.compiled
        check_coefficients(compiled, inputs, compiled.at_guess(inputs))
        return file, inputs

    try:
        return checked(file)
    except SolutionError as failure:
        try:
            return checked(_without_idle_variables(file))
        except SolutionError:
            raise failure from None


def _without_idle_variables(file: ModelFile) -> ModelFile:
    """Those that stand in one equation alone, and only at its own date, are set to zero. No other variable changes."""
    spec = file.spec
    held = [{s for s in spec.symbols(equation.residual) if s.kind == Kind.VARIABLE} for equation in spec.equations]
    counts = Counter(symbol.name for symbols in held for symbol in symbols)
    equations = list(spec.equations)
    for i, symbols in enumerate(held):
        idle = [s for s in symbols if counts[s.name] == 1 and not s.shift and s.name not in (*VARIABLES, *spec.stated)]
        if len(idle) == 1 and not equations[i].tag("dynamic"):
            equations[i] = replace(equations[i], residual=idle[0])
    spec = replace(spec, equations=equations)
    return ModelFile(spec, compile_program(spec, file.program.name), file.folder)


def _system(compiled: CompiledModel, inputs: Vector, reference: Vector, impulse: float) -> RuleSystem:
    """The slopes are the changes from a unit step in each of the rule's parameters, at the steady state."""
    terms = [k for k, name in enumerate(PARAMETERS) if name in compiled.inputs]
    given = RuleInputs(compiled, inputs, indices(terms), indices([compiled.inputs.index(PARAMETERS[k]) for k in terms]))
    probe = reference + 0.01 * np.cos(np.arange(len(TERMS)))
    rules = np.vstack([probe, np.zeros(len(TERMS)), np.eye(len(TERMS))])
    places, values = numbers_of(compiled, floats([compiled.at_guess(given.under(rule)) for rule in rules]))
    at_probe, at_zero, slopes = values[0], values[1], values[2:] - values[1]
    if not np.allclose(at_zero + probe @ slopes, at_probe, rtol=1e-8, atol=1e-10):
        raise UnsupportedError("its equations are not linear in the rule's coefficients")

    meanings: dict[str, Combination] = {name: {(name, 0): 1.0} for name in VARIABLES if name in compiled.variables}
    if "inflationq" in meanings:
        meanings.setdefault("inflation", FOUR_QUARTERS)
    shocks = {"policy": POLICY_SHOCK, "fiscal": "fiscal_"}
    impulses = {label: (shock, impulse) for label, shock in shocks.items() if shock in compiled.shocks}
    moving = given if not compiled.is_linear and given.is_moved_by(probe) else None
    return RuleSystem(
        compiled.variables, compiled.shocks, (), places, at_zero[None], slopes, meanings, impulses, moving
    )


def _why_unranked(system: RuleSystem, about: dict[str, Any]) -> str:
    """Why the model's figures, though they are those of the base, should have no say; or nothing."""
    if not system.rule_rows:
        return "no equation of its file holds the rule, so every rule gives the same"
    if (about.get("capabilities") or {}).get("unconditional_variances") is False:
        return "the base says that it has no meaningful variances"
    small = reduced(system, np.ones(len(TERMS)))
    try:
        with collected_notices():  # rounded correlations are used as they are
            lower_factor(small.model.matrix(Block.SHOCK_COVARIANCE, small.values[0]), system.shocks)
    except SolutionError:
        return "its shocks' correlations are not those of any distribution, though as in the base they are used"
    return ""
