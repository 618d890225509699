"""Whether a model's policy rule can be one equation of a VAR."""

from ...base.errors import ModelError
from ...solving.compiled import Block
from ..problem import Problem


def check_rule(problem: Problem, lags: int) -> None:
    program, compiled = problem.program, problem.compiled
    if program.rule is None:
        raise ModelError(
            f"policy-var needs a policy rule, and {program.file} tags none",
            "Put [policy_rule='NAME'] before the rule, where NAME is the observable that it sets.",
        )
    _, rule_lags, columns = compiled.select(Block.RULE)
    in_rule = {compiled.instrument, *(compiled.observables[j] for j in columns)}
    if compiled.rule_refusal:
        reason = compiled.rule_refusal
        cure = "Rewrite the rule in terms of observed series, or use --method var."
    elif compiled.rule_lags > lags:
        term = f"{compiled.observables[columns[rule_lags.argmax()]]}(-{compiled.rule_lags})"
        reason = f"it holds {term}, but the VAR has {lags} lags"
        cure = "Raise --lags."
    elif noisy := [name for name in problem.noisy_observables if name in in_rule]:
        reason = f"{noisy[0]} is observed with error"
        cure = "Remove that measurement error, or use --method var."
    else:
        return
    raise ModelError(f"policy-var cannot write the rule in observables: {reason}", cure, program.rule.place)
