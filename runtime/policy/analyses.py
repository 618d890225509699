"""Which of the four policy analyses an estimate supports, and judging the rules of a question by them."""

from collections.abc import Mapping, Sequence

from ..base.arguments import one_of
from ..base.arrays import Floats, Integers, Matrix, floats
from ..base.errors import OptionError, UnsupportedError, listing, notify
from ..base.names import pair_names, stderr_name
from ..base.parallel import Workers
from ..estimation.estimate import Estimate
from ..methods.dsge_var.method import PolicyVar
from ..solving.compiled import Block
from ..solving.native_model import NativeModel
from ..solving.reference import solve_model
from ..solving.steady import settle
from .batches import Batch, Batches
from .change_names import variable_of
from .question import PolicyQuestion
from .rules import as_rules
from .targets import combination_of
from .trial import ANALYSES, FittedVar, Trial


def why_unsupported(estimate: Estimate, analysis: str) -> str:
    """Why the estimate cannot support the analysis, whatever the rule and the loss; or nothing."""
    method = estimate.method
    if analysis == "forward":
        return ""
    if not isinstance(method, PolicyVar):
        return f"it needs a VAR in which the rule holds exactly (the method policy-var), not {method.name}"
    if analysis == "acknowledge" and method.minnesota:
        return "it draws from a prior that is centred on the model alone, and this one has a Minnesota part"
    if analysis == "invariant":
        return estimate.problem.why_not_square or estimate.problem.why_no_policy_shock
    return ""


class Analyst:
    """Judges the rules of one question, all on the same draws and random numbers."""

    def __init__(self, estimate: Estimate, question: PolicyQuestion) -> None:
        self.question = question
        self.seed = estimate.seed if question.seed is None else question.seed
        self.batches = Batches(estimate, question.draws, self.seed)
        self.draws = self.batches.draws
        self._estimate = estimate
        self._problem = problem = estimate.problem
        self._typical = problem.values_at(self.draws.theta[0])
        self._old = problem.native()
        if estimate.density.allows_unit_roots and solve_model(problem.compiled, self._typical).has_unit_root:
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
        self,
        analysis: str,
        rules: Sequence[Mapping[str, float]] | None,
        workers: Workers,
        label: str = "",
        batch: Batch | None = None,
    ) -> tuple[Floats, Integers]:
        """As `Trial.run`, by default on the first batch of draws.

        `rules` are changes to the baseline. None stands for the baseline itself, in the estimated form.
        """
        question, batch = self.question, batch or self.batches.first(analysis)
        model = self._old if rules is None else self._new
        silence = self._silence() if analysis == "forward" else {}
        changes = [question.baseline | dict(rule) | silence for rule in rules or [{}]]
        targets = [combination_of(name) for name in question.weights]
        var = None if analysis == "forward" else FittedVar.of(self._estimate, question.policy_shock)
        trial = Trial(analysis, model, as_rules(model, changes), targets, var)
        return trial.spread(self._inputs_of(model, batch), batch, workers, label)

    def baseline_inputs(self, batch: Batch) -> Matrix:
        """The estimated model's inputs at each draw, under the baseline and with the policy shock switched off."""
        inputs, names = self._inputs_of(self._old, batch), self._old.model.inputs
        for name, value in (self.question.baseline | self._silence()).items():
            if name in names:
                inputs[:, names.index(name)] = value
        return inputs

    def _with_new_rule(self) -> NativeModel:
        compiled = self.question.program.compiled
        values = dict(zip(self._problem.compiled.inputs, self._typical, strict=False))
        values |= self.question.baseline
        values |= {name: axis[0] for name, axis in self.question.grid.items()}
        return NativeModel(compiled, settle(compiled, floats([values.get(name, 0.0) for name in compiled.inputs])))

    def _refusal(self, analysis: str) -> str:
        """Why the estimate cannot support the analysis of this question, or nothing if it can."""
        new = self._new.model
        if (reason := why_unsupported(self._estimate, analysis)) or analysis == "forward":
            return reason
        if hidden := [name for name in self.question.weights if variable_of(name) not in new.observables]:
            return f"the loss puts weight on {listing(hidden)}, which the VAR does not hold"
        lags = self.batches.method.lags
        if new.rule_refusal or new.rule_lags > lags:
            reason = new.rule_refusal or f"it has {new.rule_lags} lags, and the VAR has {lags}"
            return f"the new rule cannot be written in observables: {reason}"
        if analysis == "backward":
            in_rule = {new.inputs[i] for entry in new.entries if entry.block == Block.RULE for i in entry.inputs}
            if unseen := [name for name in self.question.grid if name not in in_rule]:
                return f"{listing(unseen)} is not among the rule's coefficients, which are all that it changes"
        return ""

    def _inputs_of(self, model: NativeModel, batch: Batch) -> Matrix:
        """Each draw as the inputs of this form of the model. A new parameter gets a placeholder: every rule sets it."""
        old, fitted = self._problem.compiled.inputs, self._problem.values_at(batch.draws.theta)
        return floats(fitted[:, [old.index(name) if name in old else 0 for name in model.model.inputs]])

    def _silence(self) -> dict[str, float]:
        shocks = set(self.question.silenced)
        covariances = [pair_names(pair)[0] for pair in self.question.program.pairs if shocks.intersection(pair)]
        return dict.fromkeys((*map(stderr_name, shocks), *covariances), 0.0)
