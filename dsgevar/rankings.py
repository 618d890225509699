"""The result of `Fit.policy`, which a notebook shows as its verdict."""

from typing import Any

import xarray as xr

from . import display
from .runtime.policy.ranking import rank
from .runtime.policy.wording import policy_cautions, verdict_sentences

_RULES_SHOWN = 8


class Losses(xr.Dataset):
    """xarray gives this class to whatever is computed from it. The verdict is not theirs, so they show as usual."""

    __slots__ = ("_is_whole",)

    @classmethod
    def of(cls, losses: xr.Dataset) -> "Losses":
        shown = cls(losses.data_vars, losses.coords, losses.attrs)
        shown._is_whole = True
        return shown

    def __reduce__(self) -> tuple[Any, ...]:
        return xr.Dataset, (dict(self.data_vars), dict(self.coords), self.attrs)

    def _repr_html_(self) -> str:
        if not getattr(self, "_is_whole", False):
            return super()._repr_html_()
        ranking = rank(self)
        assert ranking.regrets is not None
        caption = (
            f"The best of {len(ranking.regrets)} rules, with their regrets under each analysis. The loss is "
            f"{ranking.describe_loss()}. The baseline is {ranking.describe_baseline()}."
        )
        return display.page(
            "Ranking of policy rules",
            verdict_sentences(ranking),
            display.table(ranking.regrets.head(_RULES_SHOWN), caption),
            display.cautions(policy_cautions(ranking)),
            display.folded("The arrays", super()._repr_html_()),
        )
