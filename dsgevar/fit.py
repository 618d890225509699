"""An estimate: its draws and evidence, in memory or from a stored run."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from . import __version__
from .draws import stored_name
from .estimation_setup import Request, resolve_setup
from .model import Model
from .modelspec.source import Source, split_lines
from .posterior import Posterior
from .priors import describe_prior
from .runtime.arrays import Floats
from .runtime.errors import Notice
from .runtime.plain_json import json_float
from .runtime.runs import store
from .runtime.samplers.convergence import effective_sizes, r_hats


@dataclass(frozen=True)
class Outcome:
    """What an estimation found, apart from the draws."""

    options: dict[str, Any]
    log_evidence: float
    log_evidence_se: float
    mode: dict[str, float] | None
    details: dict[str, float]
    evaluations: dict[str, int]
    doubts: list[str]


class Fit:
    """Made by `Posterior.estimate` or `open_run`.

    draws: an xarray DataTree with the groups posterior, sample_stats, observed_data and, for a DSGE-VAR,
        var_posterior.
    log_evidence: as in Dynare, with the prior as written. NaN where the sampler gives none.
    mode: the mode by name, from the sampler "mode"; otherwise None.
    evaluations: how many parameter vectors were tried, by outcome.
    doubts: sentences that give reasons to distrust the result.
    """

    def __init__(self, posterior: Posterior, draws: xr.DataTree, outcome: Outcome) -> None:
        self.posterior = posterior
        self.draws = draws
        self.path: Path | None = None
        self.sampler: str = outcome.options["sampler"]
        self.seed: int = outcome.options["seed"]
        self.log_evidence = outcome.log_evidence
        self.log_evidence_se = outcome.log_evidence_se
        self.mode = outcome.mode
        self.evaluations = outcome.evaluations
        self.doubts = outcome.doubts
        self._outcome = outcome

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.posterior.model.name}: {self.posterior._description}, log evidence {self.log_evidence:.2f}>"
        )

    def summary(self) -> pd.DataFrame:
        """For each parameter: mean, sd, median, the 90% interval, ess, r_hat, and the prior with its own interval."""
        theta, posterior = self._theta, self.posterior
        lower, median, upper = np.quantile(theta, [0.05, 0.5, 0.95], axis=(0, 1))
        marginals = posterior._prior.marginals
        limits = np.array(
            [[math.nan] * 2 if m.shape == "flat" else m.quantile(np.array([0.05, 0.95])) for m in marginals]
        )
        columns = {
            **({"mode": [self.mode[name] for name in posterior.names]} if self.mode else {}),
            "mean": theta.mean(axis=(0, 1)),
            "sd": theta.std(axis=(0, 1), ddof=1),
            "median": median,
            "q05": lower,
            "q95": upper,
            "ess": effective_sizes(theta),
            "r_hat": r_hats(theta),
            "prior": list(map(describe_prior, posterior._setup.settings.estimated, marginals)),
            "prior_q05": limits[:, 0],
            "prior_q95": limits[:, 1],
        }
        return pd.DataFrame(columns, pd.Index(posterior.names, name="parameter"))

    def policy(
        self,
        grid: Mapping[str, Sequence[float]] | None = None,
        baseline: Mapping[str, float] | None = None,
        weights: Mapping[str, float] | None = None,
        analyses: Sequence[str] | None = None,
        draws: int | None = None,
        *,
        bound: float | None = None,
        policy_shock: bool | None = None,
        workers: int | None = None,
        progress: bool = True,
    ) -> xr.Dataset:
        """The loss of each rule on a grid, draw by draw. Arguments default to the file's `policy_analysis`.

        grid: values for each of the rule's parameters; every combination is a rule.
        baseline: the rule to compare with. Its values hold wherever the grid gives none; a parameter that
            neither names keeps the draw's own value.
        weights: the loss is the weighted sum of these variables' variances, but at most `bound` (100).
        policy_shock: keep the rule's own shock, which is otherwise switched off.

        The result holds `loss` and `baseline_loss`, the `variance` of each variable, and the `outcome` that
        says why a draw is at the bound. `policy_table` sums it up.
        """
        from .policy import analyse
        from .policy_setup import PolicyRequest

        request = PolicyRequest(grid, baseline, weights, analyses, draws, bound, policy_shock)
        return analyse(self, request, workers, progress)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Store the run in a folder that needs nothing outside itself."""
        posterior, setup, folder = self.posterior, self.posterior._setup, Path(out).expanduser()
        record = {
            "dsgevar_version": __version__,
            "model": posterior.model.name,
            "parameters": posterior.names,
            "posterior": {
                "estimation": setup.estimation,
                "method": setup.method,
                "weight": setup.weight,
                "lags": setup.lags,
                "unscored_rows": setup.window.unscored,
                "sample": posterior.sample,
                "observations": posterior.observations,
                "values": setup.changes,
            },
            **asdict(self._outcome),
        }
        run = store.StoredRun(record, posterior.model._spec.source.text, setup.window.data.to_csv(), self.draws)
        store.write_run(folder, run, overwrite)
        self.path = folder
        return folder

    @cached_property
    def _theta(self) -> Floats:
        """Shaped (chain, draw, parameter)."""
        return np.stack(
            [np.asarray(self.draws["posterior"][stored_name(name)]) for name in self.posterior.names], axis=2
        )


def open_run(path: str | os.PathLike[str]) -> Fit:
    """Open a folder that `estimate(out=...)` or `Fit.save` wrote."""
    folder = Path(path).expanduser()
    run = store.read_run(folder)
    record = run.record
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)  # they were given when the run was made
            posterior = _stored_posterior(folder, run)
        outcome = Outcome(
            options=dict(record["options"]),
            log_evidence=json_float(record["log_evidence"]),
            log_evidence_se=json_float(record["log_evidence_se"]),
            mode=record["mode"] and {name: float(record["mode"][name]) for name in posterior.names},
            details={name: json_float(value) for name, value in record["details"].items()},
            evaluations={name: int(count) for name, count in record["evaluations"].items()},
            doubts=list(map(str, record["doubts"])),
        )
        fit = Fit(posterior, run.draws, outcome)
        if record["parameters"] != posterior.names or fit._theta.ndim != 3:
            raise store.damaged(folder, "its draws do not belong to its model")
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as problem:
        raise store.damaged(folder, f"run.json does not describe it ({problem!r})") from None
    fit.path = folder
    return fit


def _stored_posterior(folder: Path, run: store.StoredRun) -> Posterior:
    file, options = str(folder / store.MODEL), run.record["posterior"]
    model = Model(Source(split_lines(run.model_text, file), file), str(run.record["model"]), folder)
    request = Request(
        data=folder / store.DATA,
        method=options["method"],
        weight=options["weight"],
        lags=options["lags"] or None,
        sample=":",
        presample=options["unscored_rows"],
        changes={name: float(value) for name, value in options["values"].items()},
        estimation=options["estimation"],
    )
    posterior = Posterior(model, resolve_setup(model._spec, folder, request))
    posterior.sample = str(options["sample"])  # undated rows keep the numbers that they had in the user's file
    return posterior
