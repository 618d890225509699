"""The `instrument` statement, which links a column of the data to one of the model's shocks."""

import math

from .options import Options
from .spec import Estimated, Instrument, ModelSpec
from .tree import Declared, Kind, Name, Statement
from .workspace import Workspace

_FORM = "Write instrument(shock=SHOCK, variable=OBSERVABLE) COLUMN;"
_START = 0.5
# For an instrument with unit variance.
_PRIORS = {"loading": ("gamma", 0.5, 0.25), "noise": ("inv_gamma_sv", 0.5, 4.0)}


def read_instrument(space: Workspace, head: Statement) -> None:
    spec, options = space.spec, Options(head, space.source)
    shock, variable = options.text("shock"), options.text("variable")
    if len(head.names) != 1 or not shock or not variable:
        raise space.source.error(head.at, "an instrument needs one column, its shock and a policy variable", _FORM)
    if any(command.name == "estimation" for command in spec.commands):
        raise space.source.error(head.at, "this comes after an estimation", "Move it above the first estimation.")
    places, column = {option.name: option.at for option in head.options}, head.names[0].name
    space.require(Name(places["shock"], shock), Kind.SHOCK)
    space.require(Name(places["variable"], variable), Kind.VARIABLE)
    for other in spec.instruments:
        if shared := {column, shock, variable} & {other.column, other.shock, other.variable}:
            cure = "Give each instrument its own column, shock and variable."
            raise space.source.error(head.at, f"'{min(shared)}' already belongs to an instrument", cure)

    priors = []
    for role, (shape, *numbers) in _PRIORS.items():
        name, fixed = f"{role}_{column}", options.number(role)
        if kind := space.kind(name):
            cause = f"the instrument's {role} is named '{name}', which is already a {kind}"
            raise space.source.error(head.at, cause, "Remove that declaration: this statement makes it.")
        if role in options and not (fixed and math.isfinite(fixed)):
            raise space.source.error(places[role], f"{role} must be a finite number other than 0", "Or leave it out.")
        spec.parameters[name], space.values[name] = Declared(head.at, name, "", ()), fixed or _START
        if not fixed:
            priors.append(Estimated(name, head.at, _START, math.nan, math.nan, shape, (*numbers, math.nan, math.nan)))
    spec.instruments.append(Instrument(head.at, column, shock, variable, options.is_on("raw"), tuple(priors)))


def check_instruments(spec: ModelSpec) -> None:
    """What depends on statements that may come later in the file."""
    for instrument in spec.instruments:
        if instrument.variable not in spec.observables:
            cause, cure = f"the policy variable '{instrument.variable}' is not observed", "List it in varobs."
        elif instrument.column in spec.observables:
            cause, cure = f"'{instrument.column}' is both an instrument and an observable", "Take it out of varobs."
        elif any(instrument.shock in pair for pair in spec.pairs):
            cause = f"the shock '{instrument.shock}' has an instrument, and is correlated with another shock"
            cure = "An instrument identifies only a shock that is independent of the rest. Remove the correlation."
        elif len(spec.instruments) == len(spec.observables) > 1:
            cause, cure = "there are as many instruments as observables", "Observe at least one more series."
        else:
            continue
        raise spec.source.error(instrument.at, cause, cure)
