"""Everything that can be found wrong with a model without data and without compiling kernels."""

from typing import Any

from ..modelspec.options import Options
from ..runtime.base.errors import listing, notify
from ..runtime.base.names import WEIGHT
from ..runtime.methods.rejections import singularity
from .model_file import ModelFile
from .priors import row_prior, starting_values
from .steady import settled_inputs


def model_counts(file: ModelFile) -> dict[str, int]:
    spec, compiled = file.spec, file.program.compiled
    return {
        "variables": len(spec.variables),
        "states": len(compiled.states),
        "forward_looking": len(compiled.forwards),
        "shocks": len(spec.shocks),
        "parameters": len(spec.parameters),
        "estimated": len(spec.commands[-1].settings.estimated),
        "observables": len(spec.observables),
    }


def check_statements(file: ModelFile) -> None:
    """Raises an error at a wrong option or prior."""
    for command in file.spec.commands:
        Options(command.statement, file.spec.source)
    for row in file.spec.commands[-1].settings.estimated:
        row_prior(file.spec, row)


def flag_obstacles(file: ModelFile, values: Any) -> None:
    """Give notice of what would stand in the way of an estimation."""
    spec, compiled = file.spec, file.program.compiled
    last = spec.commands[-1].settings
    unused = spec.parameters.keys() - compiled.used_inputs
    if idle := [row.name for row in last.estimated if row.name in unused]:
        notify(f"no equation holds {listing(idle)}, so estimating it will only give its prior back")
    starts = starting_values(spec, [row for row in last.estimated if row.name not in (*last.values, WEIGHT)], {})
    inputs = settled_inputs(spec, compiled, last, starts | file.program.read_changes(values))
    if spec.observables and (fault := singularity(compiled, inputs)):
        notify(f"{fault.cause}. {fault.cure}")
    if compiled.rule_refusal:
        notify(f"policy-var cannot write the rule in observables: {compiled.rule_refusal}")
    if spec.refusal:
        notify(f"the file is read only as far as this:\n{spec.refusal}")
