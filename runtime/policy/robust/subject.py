"""One row of a comparison: a model at its file's values, or over a run's draws under one analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base import causes
from ...base.arrays import Floats, Integers, Matrix, Vector, floats, indices
from ...methods.draws import evenly_spaced
from ...solving.compiled import Block
from ...solving.native_model import NativeModel
from ..benchmarks import REGIMES, USUAL_DRAWS, Planner
from ..rules import Rules
from ..targets import Combination
from ..trial import FittedVar, Trial
from .common import TERMS, in_own_terms
from .exact import Moments, exact_moments, no_moments
from .system import Reduced, RuleSystem, as_inputs, reduced

NOT_AVAILABLE = "not available"
_UNSTABLE = (causes.EXPLOSIVE, causes.RANK_FAILURE)
_DRAWS_FOR_PATHS = 25
_DAMPING = 2e-6  # enough to take a root of 1 out of the range that counts as a unit root


class VarView(NamedTuple):
    """How an analysis of a misspecified model sees the economy."""

    analysis: str
    fitted: FittedVar
    arrays: list[Floats]  # for its kernel, with a row for each draw
    meanings: dict[str, Combination]  # of the common variables that are made of observables


class Figures(NamedTuple):
    """What one rule gives in one model. NaN stands where there is nothing to give."""

    outcome: str
    loss: float
    loss_se: float
    indeterminate: float  # the share of draws
    explosive: float
    variance: Vector  # (target)
    autocorrelation: Matrix  # (target, lag)
    response: Floats  # (shock, target, horizon)


def no_figures(targets: int, horizon: int) -> Figures:
    return Figures(NOT_AVAILABLE, np.nan, np.nan, np.nan, np.nan, *no_moments(targets, horizon))


@dataclass(frozen=True)
class Subject:
    system: RuleSystem
    can_hold: NDArray[np.bool_]  # each term of a rule
    bound: float = np.inf  # on the loss of a draw
    var: VarView | None = None

    @property
    def meanings(self) -> dict[str, Combination]:
        return self.var.meanings if self.var else self.system.meanings

    @property
    def has_draws(self) -> bool:
        return len(self.system.values) > 1 or self.var is not None

    def accepts(self, rule: Vector) -> bool:
        return not rule[~self.can_hold].any()

    def ignores(self, rule: Vector) -> bool:
        """Whether the model's file takes the rule but lacks one of its terms, as some of the base's files do."""
        return self.accepts(rule) and bool(rule[~self.system.slopes.any(axis=1)].any())

    def follows(self, rule: Vector) -> bool:
        return self.accepts(rule) and not self.ignores(rule)

    def figures(self, rule: Vector, weights: Mapping[str, float], horizon: int) -> Figures:
        """`weights` names every target, perhaps with a weight of zero. The model's own paths have `horizon` periods."""
        count = len(weights)
        blank = no_figures(count, horizon)
        if not self.accepts(rule):
            return blank
        system = self.system.linearised_for(rule)
        if system is None:
            return blank._replace(outcome=causes.NAMES[causes.NO_STEADY_STATE])

        targets = {i: target for i, name in enumerate(weights) if (target := in_own_terms(name, self.meanings))}
        known, small = list(targets), reduced(system, rule, self.var is not None)

        def exact(draw: int, horizon: int) -> tuple[int, Moments]:
            return exact_moments(
                small.model, small.coefficients(rule, draw), [*targets.values()], system.impulses, horizon
            )

        variances = np.full((len(system.values), count), np.nan)
        if self.has_draws:
            variances[:, known], outcomes = self._kernel(small, [*targets.values()])(rule, False)
            paths = []
            if self.var is None:
                for draw in np.flatnonzero(outcomes == causes.NOT_STATIONARY).tolist():  # it may miss the targets
                    outcomes[draw], (variances[draw, known], _, _) = exact(draw, 0)
                if horizon and len(solved := np.flatnonzero(outcomes == causes.OK)):
                    paths = [exact(draw, horizon)[1] for draw in solved[evenly_spaced(_DRAWS_FOR_PATHS, len(solved))]]
        else:
            cause, moments = exact(0, horizon)
            variances[0, known], outcomes, paths = moments.variance, np.array([cause]), [moments]
        if paths:
            blank.autocorrelation[known] = np.median([each.autocorrelation for each in paths], axis=0)
            blank.response[:, known] = np.median([each.response for each in paths], axis=0)
        summary = self._summary(variances, outcomes, floats(list(weights.values())))
        return Figures(*summary, blank.autocorrelation, blank.response)

    def benchmarks(self, best: Vector, weights: Mapping[str, float], discount: float) -> tuple[Vector, list[str]]:
        """The loss under each of REGIMES and under the best rule, all on the same draws; and why any is missing."""
        if len(self.system.rule_rows) != 1:
            return np.full(len(REGIMES) + 1, np.nan), ["there are no benchmarks, because its rule is not one equation"]
        weights = {name: weight for name, weight in weights.items() if weight}
        system = self.system.linearised_for(best) or self.system
        system = replace(system, values=system.values[evenly_spaced(USUAL_DRAWS, len(system.values))])
        small = reduced(system, np.zeros(len(TERMS)))
        targets = [in_own_terms(name, self.meanings) or {} for name in weights]
        row = small.rows.tolist().index(system.rule_rows[0])
        planner = Planner(small.model, row, targets, floats(list(weights.values())), discount)
        losses, reasons = [], []
        for regime in REGIMES:
            variances, reason = planner.variances(small.values, regime)
            each = planner.losses(variances)
            losses.append(np.nan if np.isnan(each).all() else np.fmin(each, self.bound).mean())
            if reason:
                reasons.append(reason if np.isnan(each).all() else f"in some draws, which get the bound, {reason}")
        return floats([*losses, replace(self, system=system).figures(best, weights, 0).loss]), reasons

    def quick_loss(self, used: Vector, weights: Mapping[str, float]) -> Callable[[Vector], float]:
        """The loss as a compiled function of the rules that hold only the `used` terms. It is infinite where they fail.

        A model with a unit root has all its roots drawn in a little, so its loss is right only to about 0.1%.
        """
        weights = {name: weight for name, weight in weights.items() if weight}
        targets = [in_own_terms(name, self.meanings) or {} for name in weights]
        kernel = self._kernel(reduced(self.system, used, self.var is not None), targets)
        sizes, is_damped = floats(list(weights.values())), False

        def loss(rule: Vector) -> float:
            nonlocal is_damped
            variances, outcomes = kernel(rule, is_damped)
            if self.var is None and not is_damped and (outcomes == causes.NOT_STATIONARY).any():
                is_damped = True
                return loss(rule)
            return float(np.fmin(variances @ sizes, self.bound).mean()) if (outcomes == causes.OK).any() else np.inf

        return loss

    def _kernel(
        self, small: Reduced, targets: Sequence[Combination]
    ) -> Callable[[Vector, bool], tuple[Matrix, Integers]]:
        """From a rule, and whether to damp the roots, to the variances and the cause in each draw."""
        model, slots = NativeModel(small.model), np.flatnonzero(small.slopes.any(axis=0))
        rules = Rules(model.arrays, indices(1 + slots), np.zeros((1, len(slots))))
        if self.var:
            trial, arrays = Trial(self.var.analysis, model, rules, targets, self.var.fitted), self.var.arrays
        else:
            trial, arrays = Trial("forward", model, rules, targets, None), []
        blocks = indices([entry.block for entry in small.model.entries])
        damping = np.select([blocks == Block.LAG, blocks == Block.LEAD], [1 - _DAMPING, 1 / (1 - _DAMPING)], 1.0)
        scales = {False: np.ones(len(blocks)), True: damping}
        inputs = {is_damped: as_inputs(small.values * scale) for is_damped, scale in scales.items()}
        values, slopes = small.values[0, slots], small.slopes[:, slots]

        def run(rule: Vector, is_damped: bool) -> tuple[Matrix, Integers]:
            rules.settings[0] = (values + rule @ slopes) * scales[is_damped][slots]
            variances, outcomes = trial.run(inputs[is_damped], *arrays)
            return variances[:, 0], outcomes[:, 0]

        return run

    def _summary(
        self, variances: Matrix, outcomes: Integers, weights: Vector
    ) -> tuple[str, float, float, float, float, Vector]:
        """The first six of the figures. As in `policy`, the variances are means over the draws below the bound."""
        losses = variances[:, weights != 0] @ weights[weights != 0]
        shares = float((outcomes == causes.INDETERMINATE).mean()), float(np.isin(outcomes, _UNSTABLE).mean())
        is_below = losses < self.bound if self.has_draws else outcomes == causes.OK
        means = variances[is_below].mean(axis=0) if is_below.any() else np.full(len(weights), np.nan)
        if np.isnan(losses).all():
            cause = np.bincount(np.where(outcomes == causes.OK, causes.NOT_STATIONARY, outcomes)).argmax()
            return causes.NAMES[cause], np.nan, np.nan, *shares, means
        bounded = np.fmin(losses, self.bound)
        return (
            causes.NAMES[causes.OK],
            float(bounded.mean()),
            float(bounded.std() / len(bounded) ** 0.5),
            *shares,
            means,
        )
