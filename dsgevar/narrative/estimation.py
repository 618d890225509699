"""Estimating a narrative DSGE-VAR at each pair of weights on a grid."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..estimation.draws import label_draws
from ..estimation.sampler_options import SamplerOptions
from ..estimation.sampling import as_fit, explaining
from ..fit import Fit
from ..posterior import Posterior
from ..runtime.base.arguments import real_number
from ..runtime.base.errors import OptionError, listing
from ..runtime.base.parallel import Workers
from ..runtime.methods.narrative.sampler import sample_narrative
from ..runtime.samplers.journal import Journal
from .against_model import MAP_AXES, AgainstModel
from .draws import label_var, model_labels
from .posterior import NarrativePosterior

# About where each stage lies in the time that one pair of weights takes.
_STAGES = {"burn-in": (0.05, 0.25), "sampling": (0.25, 0.85), "bridge sampling": (0.85, 0.9), "Chib's runs": (0.9, 1.0)}


def on_grid(posterior: Posterior, weights: Any, identification_weights: Any) -> list[Posterior]:
    """An axis for which the caller gives no weights has the file's."""
    assert isinstance(posterior, NarrativePosterior)
    own = posterior._narrative
    dynamics = _axis(own.weights if weights is None else weights)
    if identification_weights is None and not own.identification_weights:
        return [posterior._with_weights(weight, weight) for weight in dynamics]
    identification = _axis(own.identification_weights if identification_weights is None else identification_weights)
    return [posterior._with_weights(*pair) for pair in itertools.product(dynamics, identification)]


def _axis(weights: Any) -> list[float]:
    if not (axis := sorted({real_number("a weight", x) for x in np.ravel(np.array(weights, dtype=object))})):
        raise OptionError("a grid needs at least one weight of each kind", "Give some, or leave the argument out.")
    return axis


def estimate_narrative(
    posteriors: Sequence[Posterior], options: SamplerOptions, workers: Workers, journal: Journal
) -> Fit:
    """The fit with the highest evidence. Each pair starts afresh, so its draws are the same on any grid."""
    began, with_chib = time.perf_counter(), options.evidence == "chib"
    best: Fit | None = None
    rows, doubted = [], []
    pairs = [f"{each.weight:g} and {each.identification_weight:g}" for each in posteriors]
    shares = [0.0] * len(pairs)

    def report(number: int, label: str, share: float) -> None:
        if len(pairs) == 1:
            workers.progress(label, share)
        else:
            first, last = _STAGES.get(label, (0.0, 0.0))
            shares[number] = first + share * (last - first)
            workers.progress(f"weights {pairs[number]}: {label}", sum(shares) / len(pairs))

    fits = workers.each(
        partial(_fit, each, options, replace(workers, progress=partial(report, number)), journal, number)
        for number, each in enumerate(posteriors)
    )
    for posterior, pair, fit in zip(posteriors, pairs, fits, strict=True):
        rows.append((posterior.weight, posterior.identification_weight, *_evidence(fit, with_chib)))
        doubted.append((pair, fit.doubts))
        if best is None or fit.log_evidence > np.nan_to_num(best.log_evidence, nan=-np.inf):
            best = fit
    assert best
    others = [(pair, doubts) for pair, doubts in doubted if doubts is not best.doubts]
    best.doubts.extend(AgainstModel(best)._identification_doubts())
    for doubt in dict.fromkeys(doubt for _, doubts in others for doubt in doubts):
        best.doubts.append(f"At weights {listing(pair for pair, doubts in others if doubt in doubts)}: {doubt}")
    if len(rows) > 1:
        columns = [*MAP_AXES, "log_evidence", "se", *("bridge", "bridge_se") * with_chib]
        best.draws["evidence_map"] = pd.DataFrame(rows, columns=columns).rename_axis("pair").to_xarray()
        if best.draws["evidence_map"]["log_evidence"].isnull().any():
            best.doubts.append("There are too few draws for the evidence, so the weights were not chosen by it.")
    best._outcome.details["seconds"] = round(time.perf_counter() - began, 2)
    return best


def _fit(posterior: Posterior, options: SamplerOptions, workers: Workers, journal: Journal, number: int) -> Fit:
    assert isinstance(posterior, NarrativePosterior)
    began, seed, chains, thin = time.perf_counter(), options.seed or 0, options.chains or 1, options.thin or 1
    run = partial(sample_narrative, posterior._problem, posterior.start, options.draws, chains, thin, seed, workers)
    with explaining(posterior):
        sample, var = journal.once(number, lambda: run(journal.within(number), options.evidence == "chib"))
    labels = model_labels(posterior.model._spec, posterior._setup)
    draws = label_draws(posterior, sample, seed, workers, label_var(var, labels, chains))
    instruments = np.pad(posterior._narrative.instruments, ((posterior.lags, 0), (0, 0)), constant_values=np.nan)
    draws["observed_data"] = (
        draws["observed_data"]
        .to_dataset()
        .assign(instruments=xr.DataArray(instruments, {"instrument": labels.instruments}, ("period", "instrument")))
    )
    return as_fit(posterior, sample, draws, options, began)


def _evidence(fit: Fit, with_chib: bool) -> list[float]:
    check = [fit._outcome.details[f"bridge_log_evidence{suffix}"] for suffix in ("", "_se")]
    return [fit.log_evidence, fit.log_evidence_se, *check * with_chib]
