"""A compiled model, with all else that estimation and analysis need to know of its file."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..base.arguments import named, real_number
from ..base.errors import OptionError, Place, listing, notify, suggest
from ..base.names import WEIGHT, pair_names, stderr_name
from .compiled import Block, CompiledModel, shifted


class PolicyRule(NamedTuple):
    """The equation that is tagged `policy_rule`."""

    place: Place
    shocks: tuple[str, ...]  # those that reach the economy only through it


class Regime(NamedTuple):
    """The rows or dates in which a shock has another size."""

    place: Place
    shock: str
    first: str
    last: str


class Instrument(NamedTuple):
    """A column of the data that measures shocks with noise."""

    place: Place
    column: str
    shocks: tuple[str, ...]  # its own, and then any others that it loads on
    variable: str  # the observable that its own shock sets
    raw: bool  # the column is not standardised
    loadings: tuple[str, ...]  # the names of its parameters: one for each shock, and one for its noise
    noise: str


@dataclass(frozen=True, eq=False)
class Program:
    name: str
    file: str
    text: str  # after macro expansion
    files: Mapping[str, bytes]  # those that the text reads
    compiled: CompiledModel
    in_logs: bool  # each variable stands for its logarithm
    parameters: tuple[str, ...]
    long_names: Mapping[str, str]
    pairs: tuple[tuple[str, str], ...]  # that are correlated anywhere in the file
    rule: PolicyRule | None
    trending: frozenset[str]  # the observables that have a trend
    has_initial_state: bool
    has_prior_factors: bool
    regimes: tuple[Regime, ...]
    instruments: tuple[Instrument, ...]
    with_instruments: CompiledModel | None  # it has the same inputs, and the instruments as further observables
    variates: tuple[str, ...]  # the parameters that `widen_shocks` adds, which mean little by themselves

    @property
    def variables(self) -> list[str]:
        """The declared ones."""
        return list(self.compiled.variables[: self.compiled.n_declared])

    @property
    def shocks(self) -> list[str]:
        return list(self.compiled.shocks)

    @property
    def observables(self) -> list[str]:
        return list(self.compiled.observables)

    @property
    def states(self) -> list[str]:
        """As they appear in the decision rules, such as `k(-1)`."""
        return [shifted(self.compiled.variables[i], -1) for i in self.compiled.states]

    @property
    def instrument_parameters(self) -> list[str]:
        return [name for instrument in self.instruments for name in (*instrument.loadings, instrument.noise)]

    def input_name(self, name: str) -> str:
        """A parameter, `stderr e` (also `stderr_e`, `SE_e` or `e`), `corr e, u` or `cov e, u`."""
        if name in self.parameters or name == WEIGHT:
            return name
        spellings: dict[str, str] = {}
        for shock in (*self.shocks, *self.observables):
            spellings |= dict.fromkeys((f"stderr_{shock}", f"SE_{shock}"), stderr_name(shock))
        spellings |= {shock: stderr_name(shock) for shock in self.shocks}
        for a, b in self.pairs:
            for kind, full in zip(("cov", "corr"), pair_names((a, b)), strict=True):
                spellings |= dict.fromkeys((f"{kind}_{a}_{b}", f"{kind}_{b}_{a}"), full)
        if found := spellings.get(re.sub(r"[\s,]+", "_", name.strip())):
            return found
        known = [*self.parameters, *dict.fromkeys(spellings.values())]
        cure = suggest(name, known, f"It has {listing(known, 30)}.")
        raise OptionError(f"the model has no parameter '{name}'", cure)

    def read_changes(self, changes: Any) -> dict[str, float]:
        """A user's mapping of values, checked and under the inputs' own names."""
        return {
            self.input_name(name): real_number(name, value, infinite=name == WEIGHT)
            for name, value in named("the parameter values", changes).items()
        }

    def flag_stale_values(self, made_from: Mapping[str, frozenset[str]], changed: Collection[str]) -> None:
        """As in Dynare, an assignment is evaluated once. That surprises people, so say where it matters."""
        compiled = self.compiled
        stated = (compiled.inputs[i] for i in compiled.select(Block.PARAMETER)[1])
        if overruled := [name for name in stated if name in changed and name not in compiled.used_inputs]:
            notify(f"{compiled.stated_by} sets {listing(overruled)}, so another value for it changes nothing")
        stale = [
            f"{name} (from {listing(sorted(origins.intersection(changed)))})"
            for name, origins in made_from.items()
            if name in compiled.used_inputs and name not in changed and origins.intersection(changed)
        ]
        if stale:
            notify(
                f"as in Dynare, these values were computed once and do not follow the parameters that change here: "
                f"{listing(stale)}. To make one follow, define it as a # variable in the model block."
            )
