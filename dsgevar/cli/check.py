"""`dsgevar check`: everything that can be found wrong without data and without compiling."""

from ..model import Model
from ..modelspec.options import Options
from ..modelspec.spec import WEIGHT
from ..runtime.base.errors import listing, notify
from ..runtime.methods.rejections import singularity
from ..setup.priors import row_prior, starting_values
from ..setup.steady import settled_inputs
from ..setup.values import read_changes
from .output import Output
from .show_solution import show_roots


def check_model(out: Output, model: Model, changes: dict[str, float] | None) -> None:
    spec, compiled = model._spec, model._compiled
    last = spec.commands[-1].settings
    estimated = last.estimated
    counts = {
        "variables": len(spec.variables),
        "states": len(compiled.states),
        "forward_looking": len(compiled.forwards),
        "shocks": len(spec.shocks),
        "parameters": len(spec.parameters),
        "estimated": len(estimated),
        "observables": len(spec.observables),
    }
    out.values |= counts
    out.text(f"{model.name}: " + ", ".join(f"{count} {what.replace('_', '-')}" for what, count in counts.items()))
    for command in spec.commands:
        Options(command.statement, spec.source)
    for row in estimated:
        row_prior(spec, row)
    show_roots(out, model.solve(changes))

    unused = spec.parameters.keys() - compiled.used_inputs
    if idle := [row.name for row in estimated if row.name in unused]:
        notify(f"no equation holds {listing(idle)}, so estimating it will only give its prior back")
    starts = starting_values(spec, (row for row in estimated if row.name not in (*last.values, WEIGHT)), {})
    values = settled_inputs(spec, compiled, last, starts | read_changes(spec, changes))
    if spec.observables and (fault := singularity(compiled, values)):
        notify(f"{fault.cause}. {fault.cure}")
    if compiled.rule_refusal:
        notify(f"policy-var cannot write the rule in observables: {compiled.rule_refusal}")
    elif compiled.instrument:
        out.text(f"The rule for {compiled.instrument} can be written in observables, so policy-var can be used.")
    if spec.refusal:
        notify(f"the file is read only as far as this:\n{spec.refusal}")
