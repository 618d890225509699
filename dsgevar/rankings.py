"""The results of `Fit.policy` and `compare_rules`, which a notebook shows as their verdicts."""

from typing import Any

import xarray as xr

from . import display

_RULES_SHOWN = 8


class _Ranked(xr.Dataset):
    """xarray gives this class to whatever is computed from it. The verdict is not theirs, so they show as usual."""

    __slots__ = ("_is_whole",)

    def __init__(self, *arguments: Any, is_whole: bool = False, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._is_whole = is_whole

    @classmethod
    def of(cls, result: xr.Dataset) -> xr.Dataset:
        return cls(result.data_vars, result.coords, result.attrs, is_whole=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return xr.Dataset, (dict(self.data_vars), dict(self.coords), self.attrs)

    def _repr_html_(self) -> str:
        arrays = super()._repr_html_()
        return self._verdict(display.folded("The arrays", arrays)) if getattr(self, "_is_whole", False) else arrays

    def _verdict(self, arrays: str) -> str:
        raise NotImplementedError


class Losses(_Ranked):
    __slots__ = ()

    def _verdict(self, arrays: str) -> str:
        from .runtime.policy.ranking import rank
        from .runtime.policy.wording import policy_cautions, verdict_sentences

        ranking = rank(self)
        assert ranking.regrets is not None
        caption = (
            f"The best of {len(ranking.regrets)} rules, with their regrets under each analysis. The loss is "
            f"{ranking.describe_loss()}. The baseline is {ranking.describe_baseline()}."
        )
        table = display.table(ranking.regrets.head(_RULES_SHOWN), caption)
        cautions = display.cautions(policy_cautions(ranking))
        return display.page("Ranking of policy rules", verdict_sentences(ranking), table, cautions, arrays)


class RulesAcrossModels(_Ranked):
    __slots__ = ()

    def _verdict(self, arrays: str) -> str:
        from .runtime.policy.robust import wording

        caption = f"Each rule's loss over the lowest in the same model. The loss is {wording.describe_loss(self)}."
        table = display.table(wording.rule_table(self), caption) if self.attrs["best_on_average"] else ""
        reasons = wording.left_out_by_reason(self)
        left_out = [f"The ranking leaves out {names}: {reason}" for reason, names in reasons.items()]
        cautions = display.cautions([*left_out, *wording.cautions(self)])
        return display.page("Rules across models", wording.findings(self), table, cautions, arrays)
