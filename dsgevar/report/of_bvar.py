"""The report on a Bayesian VAR that has no model."""

import pandas as pd
import xarray as xr

from .document import Exhibit, Report, Section
from .of_paths import forecast_section
from .response_figures import bands, response_table, responses
from .style import house_style


@house_style()
def report_on_var(
    subtitle: str,
    findings: list[str],
    cautions: list[str],
    summary: pd.DataFrame,
    forecast: xr.Dataset,
    paths: xr.DataArray,
) -> Report:
    titles = {name: name for name in paths["variable"].values.tolist()}
    series = {"Bayesian VAR": bands(paths)}
    caption = "Responses to shocks of one standard deviation, in the order of the variables: medians and 90% bands."
    on_responses = [
        Exhibit("responses", caption, responses(series, titles)),
        Exhibit("response_bands", "The responses in numbers", response_table(series), folded=True),
    ]
    sections = [
        Section("Estimates", exhibits=[Exhibit("parameters", "Posterior moments and 90% intervals", summary)]),
        forecast_section({"Bayesian VAR": (forecast, "var")}, titles),
        Section("Impulse responses", exhibits=on_responses),
    ]
    return Report("Bayesian VAR", subtitle, findings, cautions, sections)
