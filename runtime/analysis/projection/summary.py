"""The spells at the lower bound in a projection, and the reasons to distrust one."""

import numpy as np
import pandas as pd
import xarray as xr

from .scenarios import ANNOUNCED, BASELINE, OTHER_RULE, UNANNOUNCED
from .simulation import NONE_FOUND, OUTLASTS, SEVERAL, UNSOLVED

_AT_BOUND = 1e-6
_PUZZLING = 4  # times the effect of a surprise
_DOUBTS = {
    UNSOLVED: "the rule gives no unique stable solution in {}, which are left out",
    NONE_FOUND: "no path was found that keeps the rate within its limits in {}. These are left out, and are often the "
    "worst, so the risks are understated",
    OUTLASTS: "people expect the rate to break its bound beyond their foresight in {}. Raise --foresight, "
    "unless the steady state itself lies below the bound",
    SEVERAL: "the bound allows more than one path in {}, since a slump can fulfil itself. The one shown is found by "
    "starting from the path that ignores the bound",
}


def with_spells(found: xr.Dataset) -> xr.Dataset:
    """Add `at_bound`, and the length of the first spell there on the random and on the expected path."""
    if "bound" not in found.attrs:
        return found
    rates = found.sel(variable=found.attrs["rate"], drop=True)
    at_bound = {name: rates[name] <= found.attrs["bound"] + _AT_BOUND for name in ("paths", "expected")}
    return found.assign(
        at_bound=at_bound["paths"].where(rates["paths"].notnull()),
        spell=_first_spell(at_bound["paths"]).where(found["outcome"] < NONE_FOUND),
        expected_spell=_first_spell(at_bound["expected"]).where(found["expected_outcome"] < NONE_FOUND),
    )


def _first_spell(at_bound: xr.DataArray) -> xr.DataArray:
    has_begun = at_bound.cumsum("period") > 0
    has_ended = (has_begun & ~at_bound).cumsum("period") > 0
    return (has_begun & ~has_ended).sum("period")


def spell_table(found: xr.Dataset) -> pd.DataFrame:
    """By scenario: the chance of a spell at the bound, its length if there is one, and the share of lost paths."""
    spells = found["spell"].to_pandas().T
    lengths = spells.where(spells > 0)
    columns = {
        "chance": lengths.count() / spells.count(),
        "mean_length": lengths.mean(),
        "median_length": lengths.median(),
        "q95_length": lengths.quantile(0.95),
        "without_shocks": found["expected_spell"].to_pandas().T.median(),
        "no_path": (found["outcome"] == NONE_FOUND).mean("draw").to_pandas(),
    }
    return pd.DataFrame(columns)


def projection_doubts(found: xr.Dataset) -> list[str]:
    doubts = []
    for code, text in _DOUBTS.items():
        counts = ((found["outcome"] == code) | (found["expected_outcome"] == code)).sum("draw").to_series()
        if counts.any():
            each = ", ".join(f"{scenario} {count:,}" for scenario, count in counts[counts > 0].items())
            doubts.append(text.format(f"some of the {found.sizes['draw']:,} draws ({each})"))
    if ANNOUNCED in found["scenario"] and (ratio := _power_of_announcing(found)) > _PUZZLING:
        doubts.append(
            f"announcing the path makes its largest effect {ratio:,.0f} times as large. Such models overstate what "
            "promises do: see the unannounced path, or discount announcements, as with --attention 0.7"
        )
    return doubts


def _power_of_announcing(found: xr.Dataset) -> float:
    """The median over the draws of the ratio of the promise's largest effects, announced and not."""
    without = OTHER_RULE if OTHER_RULE in found["scenario"] else BASELINE
    gaps = abs(found["expected"] - found["expected"].sel(scenario=without, drop=True))
    announced, unannounced = (gaps.sel(scenario=name).values.max(axis=(1, 2)) for name in (ANNOUNCED, UNANNOUNCED))
    has_effect = (unannounced > _AT_BOUND) & ~np.isnan(announced)
    return float(np.median(announced[has_effect] / unannounced[has_effect])) if has_effect.any() else 1.0


def counterfactual_doubts(found: xr.Dataset) -> list[str]:
    counts = {text: int((found["outcome"] == code).sum()) for code, text in _DOUBTS.items()}
    if "var_root" in found:
        text = "the VAR is explosive under this rule in {}, which widens its bands with time"
        counts[text] = int((found["var_root"] > 1).sum())
    return [text.format(f"{count:,} of {found.sizes['draw']:,} draws") for text, count in counts.items() if count]
