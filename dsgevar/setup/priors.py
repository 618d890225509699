"""From the rows of `estimated_params` to priors and starting values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..modelspec.spec import Estimated, ModelSpec
from ..runtime.base.errors import ModelError
from ..runtime.priors.shapes import Marginal, marginal


def row_prior(spec: ModelSpec, row: Estimated, tail: float = 0.0) -> Marginal:
    """`tail` is Dynare's prior_trunc: the probability cut from each end."""
    try:
        prior = Marginal("flat") if row.shape == "flat" else marginal(row.shape, *row.numbers)
    except ModelError as fault:
        raise spec.source.error(row.at, f"{row.name}: {fault.cause}", fault.cure) from None
    lowers, uppers = [prior.lower, row.lower], [prior.upper, row.upper]
    if row.name.startswith("corr "):
        lowers, uppers = [*lowers, -1.0], [*uppers, 1.0]
    elif row.name.startswith("stderr ") and row.shape == "flat":
        lowers.append(0.0)
    if tail and row.shape != "flat":
        lowers, uppers = [*lowers, float(prior.quantile(tail))], [*uppers, float(prior.quantile(1 - tail))]
    # max and min pass over NaN, which stands for no bound, unless it comes first.
    prior = replace(prior, lower=max(lowers), upper=min(uppers))
    if not (prior.support[0] < prior.support[1] and (row.shape == "flat" or prior.mass > 0)):
        cause = f"{row.name}: the bounds {prior.lower:g} and {prior.upper:g} leave the prior no probability"
        raise spec.source.error(row.at, cause, "Widen the bounds, or move the prior.")
    return prior


def starting_values(spec: ModelSpec, rows: Iterable[Estimated], calibration: Mapping[str, float]) -> dict[str, float]:
    """As in Dynare: the row's own start, or else the calibration if that is asked for, or else the prior mean."""
    starts = {}
    for row in rows:
        calibrated = calibration.get(row.name, math.nan)
        if row.shape.startswith("inv_gamma") and calibrated == 0:
            calibrated = math.nan
        starts[row.name] = next((x for x in (row.start, calibrated) if not math.isnan(x)), _centre(spec, row))
    return starts


def _centre(spec: ModelSpec, row: Estimated) -> float:
    if row.shape == "flat":
        return math.nan
    has_mean = row.shape != "inv_gamma_sv" and not math.isnan(row.numbers[0])
    return row.numbers[0] if has_mean else float(row_prior(spec, row).quantile(0.5))


def describe_prior(row: Estimated, prior: Marginal) -> str:
    """The shape with the file's mean and sd, except that an inverse gamma shows the (s, v) that they imply."""
    if row.shape == "flat":
        return "none"
    if prior.shape == "inv_gamma":
        return f"inv_gamma(s={prior.scale / math.sqrt(prior.a):.3g}, v={2 * prior.a:.3g})"
    if prior.shape == "uniform":
        return f"uniform({prior.shift:.3g} to {prior.shift + prior.scale:.3g})"
    return f"{row.shape}({row.numbers[0]:.3g}, {row.numbers[1]:.3g})"
