"""What can be found wrong with a posterior before any likelihood is computed."""

import math
from typing import TYPE_CHECKING

from ..responses.shocks import noisy_observables
from ..runtime.base.errors import ModelError, OptionError, listing
from ..runtime.methods.dsge_var.likelihood import smallest_weight
from ..runtime.solving.compiled import Block
from ..runtime.solving.diagnosis import check_coefficients
from ..runtime.solving.reference import steady_state
from ..runtime.solving.steady import settled_coefficients

if TYPE_CHECKING:
    from ..posterior import Posterior


def check_posterior(posterior: "Posterior") -> None:
    compiled, values, setup = posterior.model._compiled, posterior._parameters.values, posterior._setup
    if any(math.isnan(values[i]) for i in compiled.needed_inputs if i < compiled.guesses.start):
        check_coefficients(compiled, values, settled_coefficients(compiled, values))
        unset = listing(compiled.inputs[i] for i in compiled.needed_inputs if math.isnan(values[i]))
        raise ModelError(
            f"the likelihood or the prior needs {unset}, which has no value", "Give it one, or estimate it."
        )
    if unobserved := [name for name in setup.settings.demeaned if name not in compiled.observables]:
        raise ModelError(f"demean names {listing(unobserved)}, which is not observed", "List it in varobs.")
    is_conjugate = setup.lags and not setup.narrative
    if is_conjugate and setup.weight is not None and setup.weight < _smallest_weight(posterior) - 1e-12:
        raise weight_error(posterior, setup.weight)
    if setup.lags and posterior.model._spec.observation_trends:
        raise ModelError("a DSGE-VAR cannot have observation_trends", "Detrend the data, or use --method dsge.")
    if setup.method == "policy-var":
        _check_rule(posterior)
    if setup.prefilter:
        means = steady_state(compiled, values)[compiled.observed]
        if off := [name for name, mean in zip(compiled.observables, means, strict=True) if abs(mean) > 1e-9]:
            cause = f"prefilter takes the mean out of the data, but the model gives {listing(off)} a mean"
            raise ModelError(cause, "Remove the option, or the constants in the measurement equations.")


def weight_error(posterior: "Posterior", weight: float) -> OptionError:
    return OptionError(
        f"a weight of {weight:g} is too small: with {len(posterior.model.observables)} observables, {posterior.lags} "
        f"lags and {posterior.observations} observations the minimum is {_smallest_weight(posterior):.4g}",
        "Raise the weight, use fewer lags, or add the Minnesota prior with --minnesota.",
    )


def _smallest_weight(posterior: "Posterior") -> float:
    if posterior._setup.minnesota:
        return 1e-6 * (posterior.method == "policy-var")  # whose rule is the model's
    return smallest_weight(len(posterior.model.observables), posterior.lags, posterior.observations)


def _check_rule(posterior: "Posterior") -> None:
    spec, compiled = posterior.model._spec, posterior.model._compiled
    if spec.rule is None:
        raise ModelError(
            f"policy-var needs a policy rule, and {spec.source.file} tags none",
            "Put [policy_rule='NAME'] before the rule, where NAME is the observable that it sets.",
        )
    _, lags, columns = compiled.select(Block.RULE)
    in_rule = {compiled.instrument, *(compiled.observables[j] for j in columns)}
    if compiled.rule_refusal:
        reason, cure = compiled.rule_refusal, "Rewrite the rule in terms of observed series, or use --method var."
    elif compiled.rule_lags > posterior.lags:
        term = f"{compiled.observables[columns[lags.argmax()]]}(-{compiled.rule_lags})"
        reason, cure = f"it holds {term}, but the VAR has {posterior.lags} lags", "Raise --lags."
    elif noisy := [name for name in noisy_observables(posterior) if name in in_rule]:
        reason, cure = f"{noisy[0]} is observed with error", "Remove that measurement error, or use --method var."
    else:
        return
    cause = f"policy-var cannot write the rule in observables: {reason}"
    raise spec.source.error(spec.equations[spec.rule[0]].at, cause, cure)
