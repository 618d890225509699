"""What every method and analysis starts from: a model, its data, its prior and its starting values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Matrix, Vector, floats, indices
from ..base.errors import ModelError, collected_notices, listing
from ..base.names import WEIGHT, pair_names, stderr_name
from ..data.dataset import Dataset
from ..data.sample import Window, choose_window
from ..priors.joint import Prior
from ..priors.shapes import Marginal
from ..solving.compiled import CompiledModel
from ..solving.native_model import NativeModel
from ..solving.observables import Parameters
from ..solving.program import Program, Regime


class Hyperparameter(NamedTuple):
    """A parameter that a method adds to theta, with a prior of the method's choosing."""

    name: str
    start: float
    prior: Marginal
    label: str  # the prior, for people


@dataclass(frozen=True, eq=False)
class Problem:
    program: Program

    window: Window  # the observables in the rows that are used, as they were read
    table: Dataset  # the same, followed by any further columns that the method reads
    sample: str  # the first and last period that are scored
    logs_data: bool  # the likelihood sees the data's logarithms
    demeaned: tuple[str, ...]  # the series that lose their mean over the scored rows
    prefilter: bool  # every series loses its mean over all rows
    regimes: tuple[Regime, ...]  # those of the program, if they are in force

    names: tuple[str, ...]  # of the estimated parameters, whose vector is called theta
    prior: Prior
    prior_labels: tuple[str, ...]
    start: Vector

    inputs: Vector  # of the compiled model, at the starting values
    made_from: Mapping[str, frozenset[str]]  # the parameters that the file computed each value from
    changes: Mapping[str, float]  # the user's, from the file's values
    estimation: int  # which of the file's estimation commands this is
    mode_file: str = ""  # the one whose mode `start` is, if any
    has_endogenous_prior: bool = False  # the prior favours the variances that the data have
    hyperparameters: tuple[str, ...] = ()  # those of `names` that the method has added
    fixed: Mapping[str, float] = field(default_factory=dict)  # the user's; `changes` holds them too
    own_priors: Mapping[str, str] = field(default_factory=dict)  # the user's, as in a row of estimated_params

    @property
    def compiled(self) -> CompiledModel:
        return self.program.compiled

    @property
    def observations(self) -> int:
        return self.window.periods

    @cached_property
    def observed(self) -> Matrix:
        """The data in the units of the results: as they were read, or their logarithms."""
        return self._in_units.data.values

    @cached_property
    def data(self) -> Matrix:
        """The data as the likelihood sees them."""
        window = self._in_units.demeaned(self.demeaned, self.window.unscored)
        if self.prefilter:
            window = window.demeaned(window.data.names, 0)
        return window.data.values

    @property
    def means_taken(self) -> Vector:
        return np.nanmean(self.observed - self.data, axis=0)

    def as_seen(self, rows: Sequence[Sequence[float]]) -> Matrix:
        """Other rows of the observables, as they were read, in the form that the likelihood sees."""
        window = Window(replace(self.window.data, values=floats(rows)), 0)
        return (window.in_logs() if self.logs_data else window).data.values - self.means_taken

    def labels(self, rows: range) -> list[str]:
        """The dates or numbers of rows, which may lie past the end of the data."""
        return [self.window.data.label(row) for row in rows]

    @cached_property
    def parameters(self) -> Parameters:
        """Where theta goes among the model's inputs. Any hyperparameters come after them, and the weight last."""
        further = [*self.hyperparameters, WEIGHT]
        starts = dict(zip(self.names, self.start, strict=True))
        places = {name: slot for slot, name in enumerate([*self.compiled.inputs, *further])}
        values = np.append(self.inputs, [starts.get(name, np.nan) for name in further])
        return Parameters(values, indices([places[name] for name in self.names]))

    @property
    def slots(self) -> dict[str, int]:
        """Each estimated parameter's place among those values."""
        return dict(zip(self.names, self.parameters.slots.tolist(), strict=True))

    def values_at(self, theta: Floats) -> Floats:
        """The model's inputs, for one theta or for each row."""
        return filled(self.parameters, theta)

    def native(self, has_unit_roots: bool = False, tau: int = 0) -> NativeModel:
        """The model as kernels take it."""
        key = (has_unit_roots, tau)
        if key not in self._natives:
            self._natives[key] = NativeModel(self.compiled, self.inputs, has_unit_roots, tau)
        return self._natives[key]

    def without(self, name: str) -> "Problem":
        """With a parameter no longer estimated."""
        if name not in self.names:
            return self
        kept = [i for i, other in enumerate(self.names) if other != name]
        return replace(
            self,
            names=tuple(self.names[i] for i in kept),
            prior=Prior([self.prior.marginals[i] for i in kept]),
            prior_labels=tuple(self.prior_labels[i] for i in kept),
            start=floats(self.start[kept]),
            changes={other: value for other, value in self.changes.items() if other != name},
            hyperparameters=tuple(other for other in self.hyperparameters if other != name),
        )

    def with_hyperparameters(self, added: Sequence[Hyperparameter]) -> "Problem":
        """With these in place of any that it has. A user's change overrules a starting value."""
        plain = self
        for name in self.hyperparameters:
            plain = plain.without(name)
        if not added:
            return plain
        names, _, priors, labels = zip(*added, strict=True)
        if taken := [name for name in names if name in self.program.parameters]:
            raise ModelError(f"the method estimates {listing(taken)}, and the model has that name too", "Rename it.")
        return replace(
            plain,
            names=plain.names + names,
            prior=Prior(plain.prior.marginals + priors),
            prior_labels=plain.prior_labels + labels,
            start=np.append(plain.start, [self.changes.get(x.name, x.start) for x in added]),
            changes=self.changes,
            hyperparameters=names,
        )

    def for_lags(self, lags: int, rows: int | None = None) -> "Problem":
        """For a method that conditions on so many lags, and on the first `rows` of the observables only."""
        data = self.window.data if rows is None else self.window.data.rows(0, rows)
        with collected_notices():  # they were given for the whole sample
            window = choose_window(data, ":", max(self.window.unscored, lags), lags)
        first = window.data.first_row - self.table.first_row
        table = self.table.rows(first, first + len(window.data.values))
        return replace(self, window=window, table=table, sample=window.span)

    @property
    def active_shocks(self) -> list[str]:
        """The shocks whose size is estimated or is not zero."""
        return [name for name in self.program.shocks if self._is_active(stderr_name(name))]

    @property
    def noisy_observables(self) -> list[str]:
        return [name for name in self.program.observables if self._is_active(stderr_name(name))]

    @property
    def rule_shocks(self) -> list[str]:
        rule = self.program.rule
        return [name for name in self.active_shocks if rule and name in rule.shocks]

    @property
    def why_not_square(self) -> str:
        """Why the model's sources of noise are not as many as its observables, or nothing if they are."""
        shocks, observables = self.active_shocks, self.program.observables
        if noisy := self.noisy_observables:
            return f"it needs as many shocks as observables, and {listing(noisy)} has a measurement error besides"
        if len(shocks) != len(observables):
            return f"it needs as many shocks as observables, and the model has {len(shocks)} for {len(observables)}"
        return ""

    @property
    def why_no_policy_shock(self) -> str:
        """Why the rule's residual is not one of the model's shocks, independent of the rest; or nothing if it is."""
        own = self.rule_shocks
        if len(own) != 1:
            return f"the rule needs exactly one shock that is in no other equation, and has {listing(own) or 'none'}"
        links = [name for pair in self.program.pairs if own[0] in pair for name in pair_names(pair)]
        if any(self._is_active(name) for name in links):
            return f"the policy shock {own[0]} is correlated with another"
        return ""

    def _is_active(self, name: str) -> bool:
        return name in self.names or bool(self.inputs[self.compiled.inputs.index(name)])

    @property
    def _in_units(self) -> Window:
        return self.window.in_logs() if self.logs_data else self.window

    @cached_property
    def _natives(self) -> dict[tuple[bool, int], NativeModel]:
        return {}


def filled(parameters: Parameters, theta: Floats) -> Floats:
    """The values with theta in its slots, for one theta or for each row."""
    values = np.tile(parameters.values, (*theta.shape[:-1], 1))
    values[..., parameters.slots] = theta
    return values
