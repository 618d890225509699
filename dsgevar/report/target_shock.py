"""The responses to a shock to the inflation target: the reference VAR's beside the model's."""

from collections.abc import Mapping

import xarray as xr

from ..runtime.arrays import Floats
from .document import Exhibit, Section
from .response_figures import bands, response_table, responses
from .style import house_style

_REFERENCE = "reference VAR"


def target_shock_section(
    reference: Floats, others: Mapping[str, xr.DataArray], shock: str, target: str, titles: Mapping[str, str]
) -> Section:
    """`others` maps labels to draws as in `Fit.irf`, over draw, horizon, variable and shock.

    `reference` is shaped (draw, horizon, variable), with their horizons and their order of variables.
    `target` is the observable that follows a random walk, and `shock` the model's shock to it.
    """
    chosen = {label: paths.sel(shock=[shock]) for label, paths in others.items()}
    like = next(iter(chosen.values()))
    coords = {name: like[name].values for name in ("horizon", "variable", "shock")}
    own = xr.DataArray(reference[..., None], coords, ("draw", *coords))
    series = {label: bands(paths) for label, paths in {_REFERENCE: own, **chosen}.items()}
    with house_style():
        figure = responses(series, titles, banded=len(series))
    caption = "Responses to a target shock of one standard deviation, as each estimates it: medians and 90% bands."
    return Section(
        "A shock to the target",
        f"The {_REFERENCE} takes from the model only that {target} is a random walk, moved by a shock of its own. "
        f"Whatever moves with {target} within a period counts as a response to that shock.",
        [
            Exhibit("target_responses", caption, figure),
            Exhibit("target_response_bands", "These responses in numbers", response_table(series), folded=True),
        ],
    )
