"""The four policy analyses of Del Negro and Schorfheide (2008), and running one of them on a set of rules."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from ..base.arguments import one_of
from ..base.arrays import Floats, Integers, floats, indices
from ..base.errors import OptionError, UnsupportedError, listing, notify
from ..base.names import pair_names, stderr_name
from ..base.parallel import Stream, Workers, blocks, generator
from ..estimation.estimate import Estimate
from ..methods.dsge_var.completion import VAR_GROUP
from ..methods.dsge_var.method import PolicyVar
from ..methods.dsge_var.structural import policy_impact
from ..methods.dsge_var.var_draws import no_noise, var_noise
from ..methods.problem import filled
from ..native.pointers import Packed
from ..solving.compiled import Block
from ..solving.native_model import NativeModel
from ..solving.reference import solve_model
from ..solving.steady import settle, settled_coefficients
from .acknowledge import acknowledge_variances
from .backward import backward_variances
from .forward import ForwardProblem, forward_variances
from .invariant import invariant_variances
from .question import PolicyQuestion
from .rules import Rules
from .var_problem import VarPolicy

ANALYSES: dict[str, Callable[..., None]] = {
    "forward": forward_variances,
    "backward": backward_variances,
    "acknowledge": acknowledge_variances,
    "invariant": invariant_variances,
}


class Analyst:
    """Holds the draws and the random numbers that every rule is judged on."""

    def __init__(self, estimate: Estimate, question: PolicyQuestion) -> None:
        self.question = question
        self.draws = estimate.thinned(question.draws)
        self._estimate = estimate
        self._problem = problem = estimate.problem
        self._fitted = problem.values_at(self.draws.theta)
        self._old = problem.native()
        if estimate.density.allows_unit_roots and solve_model(problem.compiled, self._fitted[0]).has_unit_root:
            cure = "Write the variables that drift as growth rates or as ratios."
            raise UnsupportedError("policy analysis needs a stationary model, and this one has a unit root", cure)
        self._new = self._with_new_rule() if question.rule else self._old

    def choose(self) -> list[str]:
        """The analyses that were asked for, or else all that the estimate supports."""
        if self.question.analyses is None:
            refusals = {name: self._refusal(name) for name in ANALYSES}
            for name, refusal in refusals.items():
                if refusal and isinstance(self._estimate.method, PolicyVar):
                    notify(f"the {name} analysis is left out: {refusal}")
            return [name for name, refusal in refusals.items() if not refusal]
        names = [one_of("analysis", name, ANALYSES) for name in self.question.analyses]
        if not names:
            raise OptionError("no analysis is named", f"Choose from {', '.join(ANALYSES)}.")
        for name in names:
            if refusal := self._refusal(name):
                cause = f"this fit cannot support the {name} analysis: {refusal}"
                raise UnsupportedError(cause, "The forward analysis works for every fit.")
        return list(dict.fromkeys(names))

    def evaluate(
        self, analysis: str, rules: Sequence[Mapping[str, float]] | None, workers: Workers, label: str = ""
    ) -> tuple[Floats, Integers]:
        """Variances shaped (draw, rule, variable), NaN where there are none, and the cause for each draw and rule.

        `rules` are changes to the baseline. None stands for the baseline itself, in the estimated form.
        """
        model = self._old if rules is None else self._new
        changes = [self.question.baseline | dict(rule) for rule in rules or [{}]]
        per_draw = [self._inputs_of(model)]
        if analysis == "forward":
            chosen = _as_rules(model, [each | self._silence() for each in changes])
            weighted = indices([model.model.variables.index(name) for name in self.question.weights])
            problem = Packed(ForwardProblem(chosen, weighted))
        else:
            problem = Packed(self._var_policy(_as_rules(model, changes)))
            per_draw += [self._with_weight, self.prior_noise if analysis == "acknowledge" else self._posterior_vars]

        size = max(1, min(100, 1000 // len(changes)))
        tasks = [[array[rows] for array in per_draw] for rows in blocks(len(self._fitted), size)]
        run = partial(_variances, analysis, problem, (len(changes), len(self.question.weights)))
        variances, outcomes = zip(*workers.map(run, tasks, label), strict=True)
        return np.concatenate(variances), np.concatenate(outcomes)

    @cached_property
    def prior_noise(self) -> Floats:
        """The random numbers from which `acknowledge` draws a misspecification for each draw."""
        n, lags = len(self._problem.compiled.observables), self._method.lags
        dof = self._with_weight[:, -1] * self._problem.observations - (n * lags + 1)
        return var_noise(generator(self._estimate.seed, Stream.POLICY), dof, n, lags)

    def _with_new_rule(self) -> NativeModel:
        compiled = self.question.program.compiled
        values = dict(zip(self._problem.compiled.inputs, self._fitted[0], strict=False))
        values |= self.question.baseline
        values |= {name: axis[0] for name, axis in self.question.grid.items()}
        return NativeModel(compiled, settle(compiled, floats([values.get(name, 0.0) for name in compiled.inputs])))

    def _refusal(self, analysis: str) -> str:
        """Why the estimate cannot support the analysis, or nothing if it can."""
        method, new = self._estimate.method, self._new.model
        if analysis == "forward":
            return ""
        if not isinstance(method, PolicyVar):
            return f"it needs a VAR in which the rule holds exactly (the method policy-var), not {method.name}"
        if analysis == "acknowledge" and method.minnesota:
            return "it draws from a prior that is centred on the model alone, and this one has a Minnesota part"
        if hidden := [name for name in self.question.weights if name not in new.observables]:
            return f"the loss puts weight on {listing(hidden)}, which the VAR does not hold"
        if new.rule_refusal or new.rule_lags > method.lags:
            reason = new.rule_refusal or f"it has {new.rule_lags} lags, and the VAR has {method.lags}"
            return f"the new rule cannot be written in observables: {reason}"
        if analysis == "backward":
            in_rule = {new.inputs[i] for entry in new.entries if entry.block == Block.RULE for i in entry.inputs}
            if unseen := [name for name in self.question.grid if name not in in_rule]:
                return f"{listing(unseen)} is not among the rule's coefficients, which are all that it changes"
        if analysis == "invariant":
            return self._problem.why_not_square or self._problem.why_no_policy_shock
        return ""

    def _inputs_of(self, model: NativeModel) -> Floats:
        """Each draw as the inputs of this form of the model. A new parameter gets a placeholder: every rule sets it."""
        old = self._problem.compiled.inputs
        return floats(self._fitted[:, [old.index(name) if name in old else 0 for name in model.model.inputs]])

    def _silence(self) -> dict[str, float]:
        shocks = set(self.question.silenced)
        covariances = [pair_names(pair)[0] for pair in self.question.program.pairs if shocks.intersection(pair)]
        return dict.fromkeys((*map(stderr_name, shocks), *covariances), 0.0)

    @property
    def _method(self) -> PolicyVar:
        assert isinstance(self._estimate.method, PolicyVar)
        return self._estimate.method

    @cached_property
    def _with_weight(self) -> Floats:
        return filled(self._method.parameters(self._problem), self.draws.theta)

    def _var_policy(self, rules: Rules) -> VarPolicy:
        problem, compiled, lags = self._problem, self._problem.compiled, self._method.lags
        private = [name for name in problem.active_shocks if name not in problem.rule_shocks]
        return VarPolicy(
            rules=rules,
            fitted=self._old.arrays,
            instrument=self._method.instrument(problem),
            lags=lags,
            periods=problem.observations,
            first_shock=0 if self.question.policy_shock else 1,
            targets=indices([compiled.observables.index(name) for name in self.question.weights]),
            no_noise=no_noise(len(compiled.observables), lags),
            private_shocks=indices([compiled.shocks.index(name) for name in private]),
        )

    @cached_property
    def _posterior_vars(self) -> Floats:
        """For each draw: a row for the constant, which no variance needs, the slopes, and the impact matrix."""
        compiled = self._problem.compiled
        slopes = self.draws.take(VAR_GROUP, "coefficients")[:, :-1]
        coefficients = np.array([settled_coefficients(compiled, values) for values in self._fitted])
        on_current = compiled.matrix(Block.RULE, coefficients)[:, 0]
        covariance = self.draws.take(VAR_GROUP, "covariance")
        impact = policy_impact(covariance, on_current, self._method.instrument(self._problem))
        return floats(np.concatenate([np.zeros_like(slopes[:, :1]), slopes, impact], axis=1))


def _as_rules(model: NativeModel, changes: Sequence[Mapping[str, float]]) -> Rules:
    inputs = model.model.inputs
    names = [name for name in inputs if any(name in each for each in changes)]
    table = floats([[each.get(name, math.nan) for name in names] for each in changes])
    return Rules(model.arrays, indices([inputs.index(name) for name in names]), table)


def _variances(
    analysis: str, problem: Packed, shape: tuple[int, int], per_draw: list[Floats]
) -> tuple[Floats, Integers]:
    """`shape` counts the rules and the weighted variables."""
    variances = np.full((len(per_draw[0]), *shape), np.nan)
    outcomes = np.zeros(variances.shape[:2], np.int64)
    ANALYSES[analysis](problem.address, *per_draw, variances, outcomes)
    return variances, outcomes
