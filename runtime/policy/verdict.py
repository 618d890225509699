"""The rule of least worst regret, found by spending draws where they decide the ranking.

With L[a, r] the expected loss of rule r under analysis a,

    regret[a, r] = L[a, r] - min over s of L[a, s],        worst[r] = max over a of regret[a, r].

All rules meet the same draws, and each is measured against the analysis's best on the draws that it has had, so most
of the noise cancels. The errors that are left are simulated: the draws are put in groups, and each group's part of an
error is multiplied by a standard normal. That gives replicas of the whole table. A cell gets further draws while it
decides the outcome in some replicas, as the worst analysis of a rule in contention or as the best rule of such an
analysis. The analysis with the most variance for its cost goes first. This is a race in the sense of Maron and Moore
(1994).

Where the race ends unsettled, the winner is the rule whose worst regret is least on average over the replicas. That
passes over a rule that leads only because several noisy regrets all happen to be low.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Indices, Matrix, Vector
from ..base.parallel import Progress
from .risk import Risk

GROUPS, REPLICAS = 200, 400
SETTLED, BUDGET_SPENT, DRAWS_USED_UP = "settled", "budget spent", "draws used up"
FEWEST_DRAWS = 30  # from which errors can be told
WORTH_A_CHANGE = 0.01  # of the baseline's loss
_NEGLIGIBLE = 0.001  # of the best rule's loss
_DOUBT = 0.025
_CAUTION = 1.2  # widens the errors while draws are handed out: a few draws near the bound make them hard to estimate
_IN_CONTENTION = 0.05  # the share of replicas that a cell must decide

Mask = NDArray[np.bool_]


class Tally:
    """One analysis's losses so far. The candidates are the rules, and last of all the baseline."""

    def __init__(
        self,
        first: tuple[Matrix, Indices],
        further: Callable[[Indices, int], tuple[Matrix, Indices]],
        sizes: Sequence[int],
        cost: float,
        risk: Risk,
    ) -> None:
        """A batch is its losses, shaped (draw, candidate), and each draw's group.

        `further` works out a batch, by its number, for some candidates. `sizes` counts each batch's draws, and `cost`
        is the work of one loss, relative to other analyses'.
        """
        losses, self._groups = first
        self.price = max(1, round(cost))  # how many losses of the budget one of these counts as
        self.sizes, self.cost = sizes, cost
        self.batches = np.ones(losses.shape[1], np.int64)  # how many each candidate has had
        self._losses = list(losses.T)
        self._further = further
        self._risk = risk
        self.means, self.errors = self._estimates()

    @property
    def draws(self) -> Indices:
        return np.cumsum(self.sizes)[self.batches - 1]

    def extend(self, candidates: Indices) -> None:
        """Give their next batch to candidates that have all had the same ones."""
        losses, groups = self._further(candidates, int(self.batches[candidates[0]]))
        if len(self._losses[candidates[0]]) == len(self._groups):
            self._groups = np.concatenate([self._groups, groups])
        for candidate, column in zip(candidates, losses.T, strict=True):
            self._losses[candidate] = np.concatenate([self._losses[candidate], column])
        self.batches[candidates] += 1
        self.means, self.errors = self._estimates()

    def _estimates(self) -> tuple[Vector, Matrix]:
        """Each candidate's criterion, and each group's part of its error, apart from one that all of them share."""
        means, errors = np.empty(len(self.batches)), np.zeros((GROUPS, len(self.batches)))
        anchor = None
        for count in np.unique(self.batches)[::-1]:
            members = np.flatnonzero(self.batches == count)
            scores = self._risk.scores(np.column_stack([self._losses[member] for member in members]))
            if anchor is None:
                anchor = scores[:, scores.mean(axis=0).argmin()]
            gaps = scores - anchor[: len(scores), None]
            means[members] = anchor.mean() + gaps.mean(axis=0)
            parts = np.zeros((GROUPS, len(members)))
            np.add.at(parts, self._groups[: len(gaps)], (gaps - gaps.mean(axis=0)) / len(gaps))
            errors[:, members] = parts
        return means, errors


@dataclass(frozen=True)
class Verdict:
    """The last axis of each array runs over the rules and then the baseline, and a first one over the analyses."""

    expected: Matrix  # or the quantile or tail mean that was asked for
    regret: Matrix
    draws: Indices
    worst_se: Vector
    is_tied: Mask  # the candidate may be as good as the best
    best: int
    gain_se: float  # of the baseline's worst regret less the best rule's
    is_worth_leaving: bool
    status: str
    spent: int


def find_verdict(tallies: Sequence[Tally], budget: int, rng: np.random.Generator, progress: Progress) -> Verdict:
    """`budget` is how many further losses may be worked out. The work is counted and not timed, so a seed fixes it."""
    normals, spent, status = rng.standard_normal((REPLICAS, GROUPS)), 0, SETTLED
    while not (standing := _Standing(tallies, _CAUTION * normals)).is_settled:
        steps = standing.steps()
        affordable = [(tally, candidates, size) for tally, candidates, size in steps if spent + size <= budget]
        if not affordable:
            status = BUDGET_SPENT if steps else DRAWS_USED_UP
            break
        tally, candidates, size = affordable[0]
        tally.extend(candidates)
        spent += size
        progress("settling the verdict", spent / budget)
    if min(tally.sizes[0] for tally in tallies) < FEWEST_DRAWS:
        status = DRAWS_USED_UP
    return _Standing(tallies, normals, is_wary=spent > 0).verdict(status, spent)


class _Standing:
    """The table of regrets as it is now, and its replicas, which have a further first axis."""

    def __init__(self, tallies: Sequence[Tally], normals: Matrix, is_wary: bool = False) -> None:
        """The best rule is the table's own, or if `is_wary` the best on average over the replicas."""
        self._tallies = tallies
        self._expected = np.array([tally.means for tally in tallies])
        self._regret = _regrets(self._expected)
        self._replicas = _regrets(np.stack([tally.means + normals @ tally.errors for tally in tallies], axis=1))
        self._worst = self._replicas.max(axis=1)
        worst = self._worst.mean(axis=0) if is_wary else self._regret.max(axis=0)
        self._best = int(worst[:-1].argmin())
        self._excess = self._worst - self._worst[:, [self._best]]
        self._negligible = _NEGLIGIBLE * self._loss_where_worst(self._best)
        self._is_better = self._excess[:, :-1] < -self._negligible
        self._share_gaining = (self._excess[:, -1] > WORTH_A_CHANGE * self._loss_where_worst(-1)).mean()

    @property
    def is_settled(self) -> bool:
        return bool(self._is_better.any(axis=1).mean() < _DOUBT) and not self._is_baseline_in_doubt

    def steps(self) -> list[tuple[Tally, Indices, int]]:
        """For each analysis that can help, best first: the candidates that get a batch, and its price."""
        share_better = self._is_better.mean(axis=0)
        is_rival = share_better > min(_IN_CONTENTION, share_better.max() / 2)
        contends = np.append(is_rival, self._is_baseline_in_doubt)
        contends[self._best] = True
        steps, gains = [], []
        for a, tally in enumerate(self._tallies):
            regrets = self._replicas[:, a]
            share_worst = contends * (regrets == self._worst).mean(axis=0)
            share_lowest = np.bincount(regrets[:, :-1].argmin(axis=1), minlength=len(contends)) / len(regrets)
            decides = (share_worst >= _IN_CONTENTION) | (share_lowest >= _IN_CONTENTION)
            is_open = decides & (tally.batches < len(tally.sizes))
            variance = share_worst @ regrets.var(axis=0)
            if share_worst.max() >= _IN_CONTENTION and is_open.any() and variance > 0:
                behind = np.flatnonzero(is_open & (tally.batches == tally.batches[is_open].min()))
                steps.append((tally, behind, tally.price * len(behind) * tally.sizes[tally.batches[behind[0]]]))
                gains.append(variance / (tally.cost * tally.draws[is_open].sum()))
        return [steps[i] for i in np.argsort(gains)[::-1]]

    def verdict(self, status: str, spent: int) -> Verdict:
        return Verdict(
            expected=self._expected,
            regret=self._regret,
            draws=np.array([tally.draws for tally in self._tallies]),
            worst_se=self._worst.std(axis=0),
            is_tied=(self._excess <= self._negligible).mean(axis=0) >= _DOUBT,
            best=self._best,
            gain_se=float(self._excess[:, -1].std()),
            is_worth_leaving=bool(self._share_gaining > 1 - _DOUBT),
            status=status,
            spent=spent,
        )

    @property
    def _is_baseline_in_doubt(self) -> bool:
        return bool(_DOUBT <= self._share_gaining <= 1 - _DOUBT)

    def _loss_where_worst(self, candidate: int) -> float:
        """Its loss in the analysis where its regret is greatest; of several such, the lowest loss."""
        regrets = self._regret[:, candidate]
        return float(self._expected[regrets == regrets.max(), candidate].min())


def _regrets(losses: Floats) -> Floats:
    """The baseline sets no standard, so that the recommended rule does not depend on it."""
    return losses - losses[..., :-1].min(axis=-1, keepdims=True)
