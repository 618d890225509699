"""Running one policy analysis on a set of rules."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .arguments import one_of
from .modelspec.spec import pair_names, stderr_name
from .policy_setup import PolicySetup
from .runtime.arrays import Floats, Integers, floats, indices
from .runtime.errors import OptionError
from .runtime.native.pointers import Packed
from .runtime.parallel import Workers, blocks
from .runtime.policy.forward import ForwardProblem, forward_variances
from .runtime.policy.problem import Rules

if TYPE_CHECKING:
    from .fit import Fit

ANALYSES = ("forward",)


class Analyst:
    """Holds the draws that every rule is judged on."""

    def __init__(self, fit: "Fit", setup: PolicySetup) -> None:
        self._setup = setup
        self._posterior = fit.posterior
        theta = fit._theta.reshape(-1, len(fit.posterior.names))
        count = min(setup.draws, len(theta))
        self.rows = np.arange(count) * len(theta) // count
        self._values = fit.posterior._values_at(theta[self.rows])

    def evaluate_baseline(self, analysis: str, workers: Workers) -> tuple[Floats, Integers]:
        return self.evaluate(analysis, [{}], workers)

    def evaluate(
        self, analysis: str, rules: Sequence[Mapping[str, float]], workers: Workers
    ) -> tuple[Floats, Integers]:
        """Variances shaped (draw, rule, variable), NaN where there are none, and the cause for each draw and rule."""
        setup, native, spec = self._setup, self._posterior._native, self._posterior.model._spec
        silence = [stderr_name(name) for name in setup.silenced]
        silence += [pair_names(pair)[0] for pair in spec.pairs if set(pair) & set(setup.silenced)]
        settings = [setup.baseline | dict(rule) | dict.fromkeys(silence, 0.0) for rule in rules]
        names = list(dict.fromkeys(name for setting in settings for name in setting))
        table = floats([[setting.get(name, math.nan) for name in names] for setting in settings])
        chosen = Rules(native.arrays, indices(list(map(native.model.inputs.index, names))), table)
        problem = Packed(ForwardProblem(chosen, indices(list(map(native.model.variables.index, setup.weights)))))

        variances = np.full((len(self.rows), len(rules), len(setup.weights)), np.nan)
        outcomes = np.zeros(variances.shape[:2], dtype=np.int64)
        workers.map(
            lambda rows: forward_variances(problem.address, self._values[rows], variances[rows], outcomes[rows]),
            blocks(len(self.rows), max(1, min(100, 1000 // len(rules)))),
            f"{analysis} analysis",
        )
        return variances, outcomes


def choose_analyses(analyst: Analyst, asked: Any) -> list[str]:
    names = ANALYSES if asked is None else [asked] if isinstance(asked, str) else asked
    if not names:
        raise OptionError("no analysis is named", f"Choose from {', '.join(ANALYSES)}.")
    return list(dict.fromkeys(one_of("analysis", name, ANALYSES) for name in names))
