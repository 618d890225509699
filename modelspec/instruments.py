"""The `instrument` statement, which links a column of the data to the model's shocks."""

import math

from ..runtime.base.errors import listing
from .options import Options
from .spec import Estimated, Instrument, ModelSpec
from .tree import Declared, Kind, Name, Statement
from .workspace import Workspace

_FORM = "Write instrument(shock=SHOCK, variable=OBSERVABLE) COLUMN;"
# The start, the shape and its two numbers, for an instrument with unit variance.
_OWN_LOADING = (0.5, "gamma", 0.5, 0.25)
_OTHER_LOADING = (0.0, "normal", 0.0, 0.25)
_NOISE = (0.5, "inv_gamma_sv", 0.5, 4.0)


def read_instrument(space: Workspace, head: Statement) -> None:
    """The first of its shocks is the one that it is meant to measure."""
    spec, options = space.spec, Options(head, space.source)
    shocks, variable = tuple(options.names("shock")), options.text("variable")
    if len(head.names) != 1 or not shocks or not variable:
        raise space.source.error(head.at, "an instrument needs one column, its shock and a policy variable", _FORM)
    if any(command.name == "estimation" for command in spec.commands):
        raise space.source.error(head.at, "this comes after an estimation", "Move it above the first estimation.")
    places = {option.name: option.at for option in head.options}
    for shock in shocks:
        space.require(Name(places["shock"], shock), Kind.SHOCK)
    space.require(Name(places["variable"], variable), Kind.VARIABLE)
    column = head.names[0].name
    _check_links(spec, head.at, column, shocks, variable)

    loadings = (f"loading_{column}", *(f"loading_{column}_{shock}" for shock in shocks[1:]))
    noise = f"noise_{column}"
    usual = dict.fromkeys(loadings, _OTHER_LOADING) | {loadings[0]: _OWN_LOADING, noise: _NOISE}
    fixed = _fixed_values(options, "loading", loadings) | _fixed_values(options, "noise", (noise,))
    priors = []
    for name, (start, shape, *numbers) in usual.items():
        if kind := space.kind(name):
            cause = f"the instrument's {name.partition('_')[0]} is named '{name}', which is already a {kind}"
            raise space.source.error(head.at, cause, "Remove that declaration: this statement makes it.")
        spec.parameters[name], space.values[name] = Declared(head.at, name, "", ()), fixed.get(name, start)
        if name not in fixed:
            priors.append(Estimated(name, head.at, start, math.nan, math.nan, shape, (*numbers, math.nan, math.nan)))
    is_raw = options.is_on("raw")
    spec.instruments.append(Instrument(head.at, column, shocks, variable, is_raw, loadings, noise, tuple(priors)))


def _check_links(spec: ModelSpec, at: int, column: str, shocks: tuple[str, ...], variable: str) -> None:
    if len(set(shocks)) < len(shocks):
        raise spec.source.error(at, "a shock is listed twice", "List each once.")
    for other in spec.instruments:
        if column == other.column:
            cure = "List all its shocks in one statement, as in shock=(e_tax, e_spending)."
            raise spec.source.error(at, f"'{column}' already belongs to an instrument", cure)
        if (shocks[0] == other.shocks[0]) != (variable == other.variable):
            shared = variable if variable == other.variable else shocks[0]
            cause = f"'{shared}' already belongs to an instrument, which pairs {other.shocks[0]} with {other.variable}"
            raise spec.source.error(at, cause, "Give each shock one policy variable of its own.")


def _fixed_values(options: Options, role: str, names: tuple[str, ...]) -> dict[str, float]:
    """A list fixes as many parameters as it has numbers, from the first on."""
    if role not in options:
        return {}
    numbers = options.numbers(role)
    if not (numbers and numbers[0] and all(map(math.isfinite, numbers))):
        raise options.error(role, f"{role} must be a finite number other than 0", "Or leave it out.")
    if len(numbers) > len(names):
        raise options.error(role, f"{role} has {len(numbers)} numbers for {listing(names)}", "Remove some.")
    return dict(zip(names, numbers, strict=False))


def check_instruments(spec: ModelSpec) -> None:
    """What depends on statements that may come later in the file."""
    paired = {name for pair in spec.pairs for name in pair}
    for instrument in spec.instruments:
        if instrument.variable not in spec.observables:
            cause, cure = f"the policy variable '{instrument.variable}' is not observed", "List it in varobs."
        elif instrument.column in spec.observables:
            cause, cure = f"'{instrument.column}' is both an instrument and an observable", "Take it out of varobs."
        elif correlated := paired.intersection(instrument.shocks):
            cause = f"the shock '{min(correlated)}' has an instrument, and is correlated with another shock"
            cure = "An instrument identifies only a shock that is independent of the rest. Remove the correlation."
        elif len({other.variable for other in spec.instruments}) == len(spec.observables) > 1:
            cause, cure = "there are as many instruments as observables", "Observe at least one more series."
        else:
            continue
        raise spec.source.error(instrument.at, cause, cure)
