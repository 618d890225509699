"""The values that the option `parameter_set` names."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..modelspec.options import Options
from ..modelspec.spec import Estimated, ModelSpec
from ..posterior import setup_of
from ..runtime.base.errors import notify, suggest
from ..runtime.priors.shapes import Marginal
from ..setup.priors import row_prior, starting_values
from .state import Estimation, Script, State

_SETS = ("calibration", "prior_mean", "prior_mode", "posterior_mean", "posterior_median", "posterior_mode", "mle_mode")


def chosen_set(options: Options, default: str) -> str:
    name = (options.text("parameter_set") or default).lower()
    if name not in _SETS:
        cure = suggest(name, _SETS, f"The sets are {', '.join(_SETS)}.")
        raise options.error("parameter_set", f"there is no parameter_set '{name}'", cure)
    return name


def values_of_set(script: Script, state: State, options: Options, name: str) -> dict[str, float]:
    """Those of the estimated parameters. The set `calibration` leaves all values as they are."""
    if name == "calibration":
        return {}
    if name.startswith("prior"):
        values = _prior_values(script.file.spec, state.settings.estimated, name)
        return {key: x for key, x in values.items() if key not in script.request.changes}
    if state.estimation is None:
        raise options.error("parameter_set", f"no estimation has made a {name}", "Write parameter_set=calibration.")
    found = posterior_summary(state.estimation, name)
    if found is None:
        if "parameter_set" in options:
            notify(f"the last estimation made no draws, so the values that it left stand in for {name}")
        return left_in_force(state.estimation)
    return _of_the_model(state.estimation, found)


def posterior_summary(estimation: Estimation, kind: str) -> dict[str, float] | None:
    """By its name in Dynare's oo_, or None if it takes draws and there are none."""
    if kind.endswith("_mode"):
        return dict(estimation.mode())
    if estimation.draws is None:
        return None
    column = {"posterior_mean": "mean", "posterior_median": "median", "posterior_std": "sd"}[kind]
    return dict(estimation.draws.summary()[column][estimation.posterior.names])


def left_in_force(estimation: Estimation) -> dict[str, float]:
    posterior = estimation.posterior
    return _of_the_model(estimation, dict(zip(posterior.names, posterior.start.tolist(), strict=True)))


def _of_the_model(estimation: Estimation, values: dict[str, float]) -> dict[str, float]:
    """A method's hyperparameters mean nothing to later commands."""
    own = setup_of(estimation.posterior).density.problem.hyperparameters
    return {name: value for name, value in values.items() if name not in own}


def _prior_values(spec: ModelSpec, rows: tuple[Estimated, ...], name: str) -> Mapping[str, float]:
    with_prior = [replace(row, start=math.nan) for row in rows if row.shape != "flat"]
    if name == "prior_mean":
        return starting_values(spec, with_prior, {})
    return {row.name: _mode_of(row_prior(spec, row)) for row in with_prior}


def _mode_of(prior: Marginal) -> float:
    """Where a density has no single peak, its median stands in."""
    a, b = prior.a, prior.b
    match prior.shape:
        case "normal":
            standard = 0.0
        case "beta" if a > 1 or b > 1:
            standard = max(a - 1, 0) / (max(a - 1, 0) + max(b - 1, 0))
        case "gamma":
            standard = max(a - 1, 0)
        case "inv_gamma":
            standard = (a + 0.5) ** -0.5
        case "inv_gamma2":
            standard = 1 / (a + 1)
        case "weibull":
            standard = max(1 - 1 / a, 0) ** (1 / a)
        case _:
            return float(prior.quantile(0.5))
    low, high = prior.support
    return min(max(prior.shift + prior.scale * standard, low), high)
