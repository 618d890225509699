"""The responses to a shock to the inflation target: the reference VAR's beside the model's."""

from collections.abc import Mapping

import xarray as xr

from .document import Exhibit, Section
from .response_figures import bands, response_table, responses
from .style import house_style

_REFERENCE = "reference VAR"


def target_shock_section(paths: xr.Dataset, titles: Mapping[str, str]) -> Section:
    """`paths` is a result of `Fit.target_responses`."""
    target = paths.attrs["target"]
    labels = {"reference": _REFERENCE, "dsge": "DSGE", "var": paths.attrs["label"]}
    series = {
        label: bands(paths[key].expand_dims(shock=[paths.attrs["shock"]]))
        for key, label in labels.items()
        if key in paths
    }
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
