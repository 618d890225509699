"""The vector that generated code reads."""

from ..modelspec.spec import ModelSpec
from ..runtime.base.names import level_name, pair_names, stderr_name
from .linearity import is_linear


def input_names(spec: ModelSpec) -> tuple[str, ...]:
    """Parameters, standard deviations of shocks and of measurement errors, then covariances and correlations.

    Last come the shocks' steady states, what else the steady-state function reads, and the guesses at the variables'.
    """
    sizes = [stderr_name(name) for name in (*spec.shocks, *spec.observables)]
    pairs = [name for pair in spec.pairs for name in pair_names(pair)]
    exogenous = [level_name(name) for name in spec.guessed if name not in spec.variables]
    first, guesses = [*spec.parameters, *sizes, *pairs, *exogenous], list(map(level_name, unknowns(spec)))
    tape = spec.steady_function.tape
    others = [name for name in tape.inputs if name not in (*first, *guesses)] if tape else []
    return (*first, *others, *guesses)


def given_name(name: str) -> str:
    """The place after the inputs that holds what the steady-state function gives a variable or parameter."""
    return f"steady {name}"


def unknowns(spec: ModelSpec) -> list[str]:
    """The variables whose steady state is found from a guess. A linear model's guess matters only at a unit root."""
    stated = spec.stated
    open_to_guess = {*spec.guessed, *spec.steady_function.guesses} if is_linear(spec) else set(spec.variables)
    return [name for name in spec.variables if name in open_to_guess and name not in stated]
