"""Running one policy analysis on a set of rules."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..compiler.build import compile_model
from ..modelspec.spec import pair_names, stderr_name
from ..responses.shocks import active_shocks, rule_shock_refusal, rule_shocks, square_refusal
from ..runtime.base.arguments import one_of
from ..runtime.base.arrays import Floats, Integers, floats, indices
from ..runtime.base.errors import OptionError, UnsupportedError, listing, notify
from ..runtime.base.parallel import Stream, Workers, blocks, generator
from ..runtime.methods.dsge_var.structural import policy_impact
from ..runtime.methods.dsge_var.var_draws import no_noise, var_noise
from ..runtime.native.pointers import Packed
from ..runtime.policy.acknowledge import acknowledge_variances
from ..runtime.policy.backward import backward_variances
from ..runtime.policy.forward import ForwardProblem, forward_variances
from ..runtime.policy.invariant import invariant_variances
from ..runtime.policy.rules import Rules
from ..runtime.policy.var_problem import VarPolicy
from ..runtime.solving.compiled import Block
from ..runtime.solving.native_model import NativeModel
from ..runtime.solving.reference import solve_model
from ..runtime.solving.steady import settle, settled_coefficients
from .setup import PolicySetup

if TYPE_CHECKING:
    from ..fit import Fit

ANALYSES: dict[str, Callable[..., None]] = {
    "forward": forward_variances,
    "backward": backward_variances,
    "acknowledge": acknowledge_variances,
    "invariant": invariant_variances,
}


def _variances(
    analysis: str, problem: Packed, shape: tuple[int, int], per_draw: list[Floats]
) -> tuple[Floats, Integers]:
    variances, outcomes = np.full((len(per_draw[0]), *shape), np.nan), np.zeros((len(per_draw[0]), shape[0]), np.int64)
    ANALYSES[analysis](problem.address, *per_draw, variances, outcomes)
    return variances, outcomes


class Analyst:
    """Holds the draws and the random numbers that every rule is judged on."""

    def __init__(self, fit: "Fit", setup: PolicySetup) -> None:
        self.setup = setup
        self._fit, self._posterior = fit, fit.posterior
        self.rows, self._fitted = fit._thinned(setup.draws)
        compiled = fit.posterior.model._compiled
        self._old = NativeModel(compiled, fit.posterior._parameters.values)
        if fit.posterior._has_unit_roots and solve_model(compiled, self._fitted[0]).has_unit_root:
            cure = "Write the variables that drift as growth rates or as ratios."
            raise UnsupportedError("policy analysis needs a stationary model, and this one has a unit root", cure)
        self._new = self._with_new_rule() if setup.rule else self._old

    def _with_new_rule(self) -> NativeModel:
        compiled = compile_model(self.setup.spec)
        values = dict(zip(self._old.model.inputs, self._fitted[0], strict=False))
        values |= self.setup.baseline | {name: axis[0] for name, axis in self.setup.grid.items()}
        return NativeModel(compiled, settle(compiled, floats([values.get(name, 0.0) for name in compiled.inputs])))

    def choose(self) -> list[str]:
        """The analyses that were asked for, or else all that the fit supports."""
        asked: Any = self.setup.analyses
        if asked is None:
            refusals = {name: self._refusal(name) for name in ANALYSES}
            for name, refusal in refusals.items():
                if refusal and self._posterior.method == "policy-var":
                    notify(f"the {name} analysis is left out: {refusal}")
            return [name for name, refusal in refusals.items() if not refusal]
        names = [one_of("analysis", name, ANALYSES) for name in ([asked] if isinstance(asked, str) else asked)]
        if not names:
            raise OptionError("no analysis is named", f"Choose from {', '.join(ANALYSES)}.")
        for name in names:
            if refusal := self._refusal(name):
                raise UnsupportedError(
                    f"this fit cannot support the {name} analysis: {refusal}",
                    "The forward analysis works for every fit.",
                )
        return list(dict.fromkeys(names))

    def _refusal(self, analysis: str) -> str:
        posterior, new = self._posterior, self._new.model
        if analysis == "forward":
            return ""
        if posterior.method != "policy-var":
            return f"it needs a VAR in which the rule holds exactly (the method policy-var), not {posterior.method}"
        if analysis == "acknowledge" and posterior._setup.minnesota:
            return "it draws from a prior that is centred on the model alone, and this one has a Minnesota part"
        if hidden := [name for name in self.setup.weights if name not in new.observables]:
            return f"the loss puts weight on {listing(hidden)}, which the VAR does not hold"
        if new.rule_refusal or new.rule_lags > posterior.lags:
            reason = new.rule_refusal or f"it has {new.rule_lags} lags, and the VAR has {posterior.lags}"
            return f"the new rule cannot be written in observables: {reason}"
        in_rule = {i for entry in new.entries if entry.block == Block.RULE for i in entry.inputs}
        if analysis == "backward" and (
            unseen := [name for name in self.setup.grid if new.inputs.index(name) not in in_rule]
        ):
            return f"{listing(unseen)} is not among the rule's coefficients, which are all that it changes"
        return square_refusal(posterior) or rule_shock_refusal(posterior) if analysis == "invariant" else ""

    def evaluate(
        self, analysis: str, rules: Sequence[Mapping[str, float]] | None, workers: Workers, label: str = ""
    ) -> tuple[Floats, Integers]:
        """Variances shaped (draw, rule, variable), NaN where there are none, and the cause for each draw and rule.

        `rules` are changes to the baseline. None stands for the baseline itself, in the estimated form.
        """
        setup, model = self.setup, self._old if rules is None else self._new
        inputs, old_inputs = model.model.inputs, self._old.model.inputs
        silence = self._silence() if analysis == "forward" else {}
        settings = [setup.baseline | dict(rule) | silence for rule in rules or [{}]]
        names = [name for name in inputs if any(name in setting for setting in settings)]
        table = floats([[setting.get(name, math.nan) for name in names] for setting in settings])
        chosen = Rules(model.arrays, indices(list(map(inputs.index, names))), table)
        # A new parameter's column is a placeholder: every rule sets it.
        per_draw = [floats(self._fitted[:, [old_inputs.index(name) if name in old_inputs else 0 for name in inputs]])]
        if analysis == "forward":
            problem = Packed(ForwardProblem(chosen, indices(list(map(model.model.variables.index, setup.weights)))))
        else:
            problem = Packed(self._var_policy(chosen))
            per_draw += [self._fitted, self._prior_noise if analysis == "acknowledge" else self._posterior_vars]

        tasks = [
            [array[rows] for array in per_draw]
            for rows in blocks(len(self.rows), max(1, min(100, 1000 // len(settings))))
        ]
        parts = workers.map(partial(_variances, analysis, problem, (len(settings), len(setup.weights))), tasks, label)
        return np.concatenate([variances for variances, _ in parts]), np.concatenate(
            [outcomes for _, outcomes in parts]
        )

    def _silence(self) -> dict[str, float]:
        shocks = set(self.setup.silenced)
        covariances = [pair_names(pair)[0] for pair in self.setup.spec.pairs if shocks.intersection(pair)]
        return dict.fromkeys((*map(stderr_name, shocks), *covariances), 0.0)

    def _var_policy(self, rules: Rules) -> VarPolicy:
        posterior, compiled = self._posterior, self._old.model
        return VarPolicy(
            rules=rules,
            fitted=self._old.arrays,
            instrument=compiled.observables.index(compiled.instrument),
            lags=posterior.lags,
            periods=posterior.observations,
            first_shock=0 if self.setup.policy_shock else 1,
            targets=indices(list(map(compiled.observables.index, self.setup.weights))),
            no_noise=no_noise(len(compiled.observables), posterior.lags),
            private_shocks=self._private_shocks,
        )

    @cached_property
    def _private_shocks(self) -> Integers:
        own, shocks = rule_shocks(self._posterior), self._old.model.shocks
        return indices([shocks.index(name) for name in active_shocks(self._posterior) if name not in own])

    @cached_property
    def _posterior_vars(self) -> Floats:
        """For each draw: a row for the constant, which no variance needs, the slopes, and the impact matrix."""
        compiled, (slopes, covariance) = self._old.model, self._fit._var_draws(self.rows)
        b2 = compiled.matrix(Block.RULE, np.array([settled_coefficients(compiled, row) for row in self._fitted]))[:, 0]
        impact = policy_impact(covariance, b2, compiled.observables.index(compiled.instrument))
        return floats(np.concatenate([np.zeros_like(slopes[:, :1]), slopes, impact], axis=1))

    @cached_property
    def _prior_noise(self) -> Floats:
        n, lags = len(self._old.model.observables), self._posterior.lags
        dof = self._fitted[:, -1] * self._posterior.observations - (n * lags + 1)
        return var_noise(generator(self._fit.seed, Stream.POLICY), dof, n, lags)
