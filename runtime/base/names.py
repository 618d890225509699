"""The names of a model's inputs that are not declared parameters."""

WEIGHT = "dsge_prior_weight"


def stderr_name(name: str) -> str:
    return f"stderr {name}"


def level_name(name: str) -> str:
    """The input that holds a shock's steady state, or the guess at a variable's."""
    return f"initval {name}"


def pair_names(pair: tuple[str, str]) -> tuple[str, str]:
    """The names of the pair's covariance and correlation. At most one of them is not zero."""
    return f"cov {pair[0]}, {pair[1]}", f"corr {pair[0]}, {pair[1]}"
