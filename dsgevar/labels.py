"""The last touch to a result: its periods become dates, and its names carry their titles for a figure."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .modelspec.spec import ModelSpec
from .runtime.data.periods import as_periods

if TYPE_CHECKING:
    import xarray as xr

Result = TypeVar("Result", "xr.Dataset", "xr.DataArray")

_OVER_TIME = ("period", "past", "origin", "forecast_period")
_OVER_NAMES = ("variable", "shock", "source", "observable")


def labelled(result: Result, spec: ModelSpec) -> Result:
    """The names go on the coordinates, whose attributes outlast selections and means."""
    result = dated(result).copy(deep=False)
    stated = stated_names(spec)
    for dim in result.dims:
        names = result[dim].values.tolist() if dim in _OVER_NAMES else [dim]
        for kind, known in stated.items():
            if dim in result.coords and (own := {name: known[name] for name in names if name in known}):
                result[dim].attrs[kind] = json.dumps(own)  # NetCDF holds no mappings
    return result


def dated(result: Result) -> Result:
    import xarray as xr

    for dim in _OVER_TIME:
        if dim in result.dims and (periods := as_periods(result[dim].values.tolist())):
            # The encoding has NetCDF store their labels.
            dates = xr.Variable(dim, np.array(periods, dtype=object), encoding={"dtype": "U7"})
            result = result.assign_coords({dim: dates})
    return result


def stated_names(spec: ModelSpec) -> dict[str, dict[str, str]]:
    """The `tex_names` and the `long_names` that the file gives."""
    declared = spec.variables | spec.shocks | spec.parameters
    return {
        "tex_names": {name: each.tex for name, each in declared.items() if each.tex},
        "long_names": {
            name: str(attribute.value)
            for name, each in declared.items()
            for attribute in reversed(each.attributes)
            if attribute.name == "long_name"
        },
    }


def carried_names(result: "xr.Dataset | xr.DataArray") -> Mapping[str, dict[str, str]]:
    """Those of `stated_names` that `labelled` has put on a result."""
    found: dict[str, dict[str, str]] = {"tex_names": {}, "long_names": {}}
    for coordinate in result.coords.values():
        for kind, names in found.items():
            names |= json.loads(coordinate.attrs.get(kind, "{}"))
    return found
