"""Which shocks a posterior has, and whether a VAR's can be matched to them."""

from typing import TYPE_CHECKING

from ..modelspec.policy_shocks import policy_shocks
from ..modelspec.spec import pair_names, stderr_name
from ..runtime.base.errors import listing

if TYPE_CHECKING:
    from ..posterior import Posterior


def _is_active(posterior: "Posterior", name: str) -> bool:
    return name in posterior.names or bool(posterior._parameters.values[posterior.model._compiled.inputs.index(name)])


def active_shocks(posterior: "Posterior") -> list[str]:
    return [name for name in posterior.model.shocks if _is_active(posterior, stderr_name(name))]


def noisy_observables(posterior: "Posterior") -> list[str]:
    return [name for name in posterior.model.observables if _is_active(posterior, stderr_name(name))]


def rule_shocks(posterior: "Posterior") -> list[str]:
    spec = posterior.model._spec
    return [name for name in policy_shocks(spec, spec.rule[0]) if name in active_shocks(posterior)] if spec.rule else []


def square_refusal(posterior: "Posterior") -> str:
    """Why the model's shocks are not as many as the VAR's, or ""."""
    shocks, observables = active_shocks(posterior), posterior.model.observables
    if noisy := noisy_observables(posterior):
        return f"it needs as many shocks as observables, and {listing(noisy)} has a measurement error besides"
    if len(shocks) != len(observables):
        return f"it needs as many shocks as observables, and the model has {len(shocks)} for {len(observables)}"
    return ""


def rule_shock_refusal(posterior: "Posterior") -> str:
    """Why the rule's residual is not one of the model's shocks, independent of the rest, or ""."""
    own, spec = rule_shocks(posterior), posterior.model._spec
    if len(own) != 1:
        return f"the rule needs exactly one shock that is in no other equation, and has {listing(own) or 'none'}"
    if any(_is_active(posterior, name) for pair in spec.pairs if own[0] in pair for name in pair_names(pair)):
        return f"the policy shock {own[0]} is correlated with another"
    return ""


def identification_refusal(posterior: "Posterior") -> str:
    return square_refusal(posterior) or (rule_shock_refusal(posterior) if posterior.method == "policy-var" else "")
