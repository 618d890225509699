"""One call of `estimate`: its grid of weights, its folder, and its checkpoint."""

import os
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..fit import Fit
from ..posterior import Posterior
from ..runtime.base.arguments import real_number
from ..runtime.base.errors import OptionError, RunError, notify
from ..runtime.base.parallel import Workers
from ..runtime.runs.checkpoint import hold_checkpoint
from ..runtime.runs.folder import MANIFEST, check_destination
from ..runtime.samplers.journal import UNKEPT, Journal
from .resuming import begin, differences, fingerprint
from .sampler_options import SamplerOptions, completed
from .sampling import best_fit
from .storage import open_run


def estimate(
    posterior: Posterior,
    options: SamplerOptions,
    weights: tuple[Any, Any],
    out: str | os.PathLike[str] | None,
    overwrite: bool,
    resume: bool,
    workers: AbstractContextManager[Workers],
) -> Fit:
    posteriors = _on_grid(posterior, *weights)
    complete = completed(options, posteriors[0])
    if out is None:
        if resume:
            raise OptionError("resume needs the run's folder", "Give the same `out` as when the run was started.")
        return _announced(best_fit(posteriors, complete, UNKEPT, workers))

    folder, grid = Path(out).expanduser(), list(map(_place, posteriors))
    check_destination(folder, overwrite or resume)
    with hold_checkpoint(folder) as checkpoint:
        started = None if overwrite and not resume else checkpoint.header
        finished = open_run(folder) if resume and started is None and (folder / MANIFEST).exists() else None
        if options.seed is None and (started or finished):
            complete = replace(complete, seed=finished.seed if finished else (started or {}).get("seed", complete.seed))
        wanted = fingerprint(posteriors[0], asdict(complete), grid)
        if finished:
            return _same_run(finished, wanted)
        begin(checkpoint, folder, wanted, resume, overwrite)
        best = best_fit(posteriors, complete, Journal(checkpoint), workers)
        try:
            best.save(folder, overwrite=overwrite or resume)
        except RunError:
            checkpoint.flush()
            raise
    return _announced(best)


def _place(posterior: Posterior) -> Any:
    """On a grid of weights."""
    return (posterior.weight, posterior.identification_weight) if posterior._setup.narrative else posterior.weight


def _same_run(finished: Fit, wanted: dict[str, Any]) -> Fit:
    grid: list[Any] = [*finished._weights] or [_place(finished.posterior)]
    if finished.posterior._setup.narrative and (table := finished.narrative.evidence_map) is not None:
        grid = list(table.index)
    if changed := differences(fingerprint(finished.posterior, finished._outcome.options, grid), wanted):
        cause = f"{finished.path} holds a finished run, and these have changed since: {changed}"
        raise RunError(cause, "Choose another folder, or start again with --overwrite alone.")
    notify(f"the run in {finished.path} is already finished")
    return finished


def _announced(best: Fit) -> Fit:
    others = [fit for fit in best._neighbours.values() if fit is not best]
    for doubt in best.doubts:
        notify(doubt)
    for fit in others:
        for doubt in (doubt for doubt in fit.doubts if doubt not in best.doubts):
            notify(f"At weight {fit.posterior.weight:g}: {doubt}")
    return best


def _on_grid(posterior: Posterior, weights: Any, identification_weights: Any) -> list[Posterior]:
    if posterior._setup.narrative:
        from ..narrative.estimation import on_grid

        return on_grid(posterior, weights, identification_weights)
    if identification_weights is not None:
        raise OptionError(
            f"the method {posterior.method} has no identification weight", "Use the method narrative-var."
        )
    if weights is None:
        return [posterior]
    grid = sorted({real_number("a weight", x, infinite=True) for x in np.ravel(np.array(weights, dtype=object))})
    if not grid or not posterior.lags:
        raise OptionError("a grid needs at least one weight, and a DSGE-VAR", "Use the method var or policy-var.")
    return list(map(posterior._with_weight, grid))
