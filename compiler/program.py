"""Handing a compiled model to the runtime, which never sees the model's syntax."""

from ..modelspec.policy_shocks import policy_shocks
from ..modelspec.spec import ModelSpec
from ..runtime.solving.program import Instrument, PolicyRule, Program, Regime
from .build import compile_model


def compile_program(spec: ModelSpec, name: str) -> Program:
    place = spec.source.place
    rule = None
    if spec.rule:
        equation = spec.rule[0]
        rule = PolicyRule(place(spec.equations[equation].at), tuple(policy_shocks(spec, equation)))
    return Program(
        name=name,
        file=spec.source.file,
        text=spec.source.text,
        files=spec.files.kept,
        compiled=compile_model(spec),
        in_logs=spec.in_logs,
        parameters=tuple(spec.parameters),
        long_names=_long_names(spec),
        pairs=tuple(spec.pairs),
        rule=rule,
        trending=frozenset(spec.observation_trends),
        has_initial_state=bool(spec.initial_state),
        has_prior_factors=bool(spec.prior_factors),
        regimes=tuple(Regime(place(x.at), x.shock, x.first, x.last) for x in spec.regimes),
        instruments=tuple(
            Instrument(place(x.at), x.column, x.shocks, x.variable, x.raw, x.loadings, x.noise)
            for x in spec.instruments
        ),
        with_instruments=compile_model(spec, observes_instruments=True) if spec.instruments else None,
        variates=tuple(spec.variates),
    )


def _long_names(spec: ModelSpec) -> dict[str, str]:
    found = {}
    for name, declared in (spec.variables | spec.shocks | spec.parameters).items():
        stated = [str(attribute.value) for attribute in declared.attributes if attribute.name == "long_name"]
        found[name] = stated[0] if stated else name
    return found
