"""The vector that generated code reads."""

from ..modelspec.spec import ModelSpec, pair_names, stderr_name


def input_names(spec: ModelSpec) -> tuple[str, ...]:
    """Parameters, standard deviations of shocks and of measurement errors, then covariances and correlations."""
    sizes = [stderr_name(name) for name in (*spec.shocks, *spec.observables)]
    return (*spec.parameters, *sizes, *(name for pair in spec.pairs for name in pair_names(pair)))
