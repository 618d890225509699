"""An estimate: a density, with draws from it and what was found on the way."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..base.arrays import Floats, Vector, floats
from ..base.parallel import Stream, generator
from ..methods.density import Density
from ..methods.draws import PosteriorDraws
from ..methods.method import Method
from ..methods.problem import Problem
from ..samplers.convergence import effective_sizes, r_hats
from ..samplers.registry import Smc
from ..samplers.sample import NO_STANDARD_ERRORS, SAMPLED_INSTEAD
from .labelling import stored_name
from .sampling import recorded_sampler

EVIDENCE_MAP = "evidence_map"


@dataclass
class Outcome:
    """What an estimation found, apart from the draws. A stored run has an entry for each field."""

    options: dict[str, Any]  # the sampler's, with its name and the seed
    log_evidence: float
    log_evidence_se: float
    mode: dict[str, float] | None
    details: dict[str, float]
    evaluations: dict[str, int]
    doubts: list[str]
    # For a method with one axis: at each point of the grid, the value on that axis, `log_evidence` and `se`.
    evidence_curve: list[dict[str, float]] = field(default_factory=list)


@dataclass(eq=False)
class Estimate:
    density: Density
    draws: xr.DataTree
    outcome: Outcome
    neighbours: dict[float, "Estimate"] = field(default_factory=dict)  # those on its curve that are in memory
    path: Path | None = None  # where it is stored, as the user named the place
    folder: Path | None = None  # the same, wherever the working folder is

    @property
    def problem(self) -> Problem:
        return self.density.problem

    @property
    def method(self) -> Method:
        return self.density.method

    @property
    def sampler(self) -> str:
        return self.outcome.options["sampler"]

    @property
    def seed(self) -> int:
        return self.outcome.options["seed"]

    @property
    def evidence_route(self) -> str:
        if self.density.is_constant:
            return "exact"
        if SAMPLED_INSTEAD in self.outcome.details:
            return Smc().evidence_route
        sampler = recorded_sampler(self.method, self.outcome.options)
        return sampler.evidence_route if sampler else f"by {self.sampler}"

    @property
    def kind(self) -> str:
        """What its draws describe, as a heading."""
        if all(marginal.shape == "flat" for marginal in self.problem.prior.marginals):
            return "Maximum likelihood estimates"
        if not self.problem.prior.proper:
            return "Penalised maximum likelihood estimates"
        if self.outcome.mode and SAMPLED_INSTEAD not in self.outcome.details:
            return "Mode and normal approximation"
        return "Posterior"

    def stack(self, names: list[str]) -> Floats:
        """Shaped (chain, draw, parameter)."""
        return np.stack([np.asarray(self.draws["posterior"][stored_name(name)]) for name in names], axis=2)

    def all_draws(self) -> PosteriorDraws:
        groups = {name: node.to_dataset() for name, node in self.draws.children.items()}
        return PosteriorDraws.of(self.stack(list(self.problem.names)), groups)

    def thinned(self, count: int) -> PosteriorDraws:
        return self.all_draws().thinned(count)

    @property
    def best_theta(self) -> Vector:
        """The draw with the highest density."""
        return self.all_draws().theta[np.asarray(self.draws["sample_stats"]["lp"]).argmax()]

    @property
    def highest_point(self) -> Vector:
        """The mode if it was searched for, or else the best draw."""
        mode = self.outcome.mode
        return floats([mode[name] for name in self.problem.names]) if mode else self.best_theta

    def rng(self) -> np.random.Generator:
        """For the random paths of an analysis, so that it gives the same each time."""
        return generator(self.seed, Stream.PATHS)

    @property
    def place(self) -> tuple[float, ...]:
        return place_of(self.method)

    @property
    def grid(self) -> list[tuple[float, ...]]:
        """The places of the grid that it belongs to, or its own."""
        axes = [axis.argument for axis in self.method.axes]
        table = self.evidence_curve if len(axes) == 1 else self.evidence_map
        if table is None:
            return [self.place]
        return list(table.reset_index()[axes].itertuples(index=False, name=None))

    @property
    def evidence_curve(self) -> pd.DataFrame | None:
        rows = self.outcome.evidence_curve
        return with_odds(pd.DataFrame(rows).set_index(self.method.axes[0].argument)) if rows else None

    @property
    def evidence_map(self) -> pd.DataFrame | None:
        """What a method with several axes has in place of the curve."""
        if EVIDENCE_MAP not in self.draws:
            return None
        table = pd.DataFrame(self.draws[EVIDENCE_MAP].to_dataset().to_pandas())
        return with_odds(table.set_index([axis.argument for axis in self.method.axes]))

    def summary(self) -> pd.DataFrame:
        names = [*self.problem.names, *self.problem.compiled.derived]
        draws = self.stack(names)
        lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95], axis=(0, 1))
        columns = {
            "mean": draws.mean(axis=(0, 1)),
            "sd": draws.std(axis=(0, 1), ddof=1),
            "median": median,
            "q05": lower,
            "q95": upper,
            "ess": effective_sizes(draws),
            "r_hat": r_hats(draws),
        }
        table = pd.DataFrame(columns, pd.Index(names, name="parameter"))
        if NO_STANDARD_ERRORS in self.outcome.details:
            table[["mean", "sd", "median", "q05", "q95"]] = math.nan
        if mode := self.outcome.mode:
            table.insert(0, "mode", [mode.get(name, math.nan) for name in names])
        return table.join(self._prior_table()).fillna({"prior": "derived"})

    def _prior_table(self) -> pd.DataFrame:
        rows = []
        for label, marginal in zip(self.problem.prior_labels, self.problem.prior.marginals, strict=True):
            interval = (math.nan, math.nan) if marginal.shape == "flat" else marginal.quantile(np.array([0.05, 0.95]))
            rows.append((label, *interval))
        return pd.DataFrame(rows, list(self.problem.names), ["prior", "prior_q05", "prior_q95"])


def place_of(method: Method) -> tuple[float, ...]:
    """Its value on each of its axes."""
    record = method.record()
    return tuple(record[axis.field] for axis in method.axes)


def with_odds(table: pd.DataFrame) -> pd.DataFrame:
    """Add the log posterior odds against the best row, and each row's probability, under equal prior odds."""
    log_odds = table["log_evidence"] - table["log_evidence"].max()
    return table.assign(log_odds=log_odds, probability=np.exp(log_odds) / np.exp(log_odds).sum(min_count=1))
