"""Running one of the four policy analyses of Del Negro and Schorfheide (2008) on a set of rules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Floats, Indices, Integers, Matrix, indices
from ..base.parallel import Workers, blocks
from ..estimation.estimate import Estimate
from ..methods.dsge_var.method import PolicyVar
from ..methods.dsge_var.var_draws import no_noise
from ..native.pointers import Packed
from ..solving.native_model import NativeModel
from .acknowledge import acknowledge_variances
from .backward import backward_variances
from .batches import Batch
from .forward import ForwardProblem, forward_variances
from .invariant import invariant_variances
from .rules import Rules
from .targets import Combination, as_targets
from .var_problem import VarPolicy

ANALYSES: dict[str, Callable[..., None]] = {
    "forward": forward_variances,
    "backward": backward_variances,
    "acknowledge": acknowledge_variances,
    "invariant": invariant_variances,
}


@dataclass(frozen=True)
class FittedVar:
    """What the analyses of a misspecified model need of an estimate, apart from its draws."""

    model: NativeModel
    instrument: int
    lags: int
    periods: int
    private_shocks: Indices
    policy_shock: bool  # whether it is kept. The model itself has its shocks switched off through its inputs.

    @classmethod
    def of(cls, estimate: Estimate, policy_shock: bool) -> "FittedVar":
        problem, method = estimate.problem, estimate.method
        assert isinstance(method, PolicyVar)
        private = [name for name in problem.active_shocks if name not in problem.rule_shocks]
        shocks = indices([problem.compiled.shocks.index(name) for name in private])
        return cls(
            problem.native(), method.instrument(problem), method.lags, problem.observations, shocks, policy_shock
        )


class Trial:
    """Some rules in one form of a model, ready for a kernel. It sees later changes to the rules' settings."""

    def __init__(
        self, analysis: str, model: NativeModel, rules: Rules, targets: Sequence[Combination], var: FittedVar | None
    ) -> None:
        """`var` is None for the forward analysis."""
        self._analysis = analysis
        self._shape = (len(rules.settings), len(targets))
        if var is None:
            names = list(dict.fromkeys(name for target in targets for name, _ in target))
            outputs = indices([model.model.variables.index(name) for name in names])
            self._problem = Packed(ForwardProblem(rules, outputs, as_targets(targets, names)), model)
            return
        observables = var.model.model.observables
        problem = VarPolicy(
            rules=rules,
            fitted=var.model.arrays,
            instrument=var.instrument,
            lags=var.lags,
            periods=var.periods,
            first_shock=0 if var.policy_shock else 1,
            targets=as_targets(targets, observables),
            no_noise=no_noise(len(observables), var.lags),
            private_shocks=var.private_shocks,
        )
        self._problem = Packed(problem, model, var.model)

    def run(self, *per_draw: Floats) -> tuple[Floats, Integers]:
        """Variances shaped (draw, rule, target), NaN where there are none, and the cause for each draw and rule.

        It takes the model's inputs at each draw, and then a batch's `var_arrays`.
        """
        variances = np.full((len(per_draw[-1]), *self._shape), np.nan)
        outcomes = np.zeros(variances.shape[:2], np.int64)
        ANALYSES[self._analysis](self._problem.address, *per_draw, variances, outcomes)
        return variances, outcomes

    def spread(self, inputs: Matrix, batch: Batch, workers: Workers, label: str = "") -> tuple[Floats, Integers]:
        """As `run`, in parts."""
        size = max(1, min(100, 1000 // self._shape[0]))
        tasks = [[inputs[rows], *batch.var_arrays(rows)] for rows in blocks(len(inputs), size)]
        variances, outcomes = zip(*workers.map(partial(_run, self), tasks, label), strict=True)
        return np.concatenate(variances), np.concatenate(outcomes)


def _run(trial: Trial, per_draw: list[Floats]) -> tuple[Floats, Integers]:
    return trial.run(*per_draw)
