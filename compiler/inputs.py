"""The vector that generated code reads."""

from ..modelspec.spec import ModelSpec, level_name, pair_names, stderr_name
from .linearity import is_linear


def input_names(spec: ModelSpec) -> tuple[str, ...]:
    """Parameters, standard deviations of shocks and of measurement errors, then covariances and correlations.

    Last come the shocks' steady states, and the guesses at the variables'.
    """
    sizes = [stderr_name(name) for name in (*spec.shocks, *spec.observables)]
    levels = [*(name for name in spec.guessed if name not in spec.variables), *unknowns(spec)]
    pairs = (name for pair in spec.pairs for name in pair_names(pair))
    return (*spec.parameters, *sizes, *pairs, *map(level_name, levels))


def unknowns(spec: ModelSpec) -> list[str]:
    """The variables whose steady state is found from a guess. A linear model's guess matters only at a unit root."""
    stated, open_to_guess = spec.stated, set(spec.guessed if is_linear(spec) else spec.variables)
    return [name for name in spec.variables if name in open_to_guess and name not in stated]
