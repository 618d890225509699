"""Data that are passed in Python. Whatever has names is matched by name, and whatever has an index is aligned by it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import DataError, listing, notify
from . import headings
from .frames import columns_grid, frame_grid, is_frame, is_pandas
from .joining import join_by_date
from .layouts import arrange
from .table import Grid, Table, as_cell
from .timeline import in_time_order

_ORIGIN = "the data"


def memory_table(data: Any, names: Sequence[str]) -> Table:
    if hasattr(data, "to_dataframe") and hasattr(data, "dims"):
        data = _from_xarray(data, names)
    if is_pandas(data, "Series"):
        data = _from_series(data, names)
    if is_frame(data):
        return arrange(frame_grid(data), names)
    if isinstance(data, Mapping):
        return mapping_table(_ORIGIN, data, names)
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return mapping_table(_ORIGIN, {name: data[name] for name in fields}, names)
    if isinstance(data, list | tuple) and data and (table := _from_list(data, names)):
        return table
    return mapping_table(_ORIGIN, _array_columns(data, names), names)


def _from_series(series: Any, names: Sequence[str]) -> Any:
    if series.index.nlevels > 1 and any(names[0] in level for level in series.index.levels):
        return series.to_frame("value")
    if len(names) > 1:
        return series.to_frame()
    if isinstance(series.name, str) and series.name.lower() != names[0].lower():
        notify(f"the series named '{series.name}' is taken for the observable '{names[0]}'")
    return series.to_frame(names[0])


def _from_xarray(data: Any, names: Sequence[str]) -> Any:
    if hasattr(data, "data_vars"):
        labels = [str(name) for name in data.data_vars]
        if wanted := [labels[i] for name in names for i in headings.matching(labels, name, names)]:
            sizes = set(data[wanted].dims)
            data = data.drop_dims([dimension for dimension in data.dims if dimension not in sizes])
        return data.to_dataframe()
    if data.ndim > 2:
        data = data.squeeze()
    return data.to_pandas() if data.ndim in (1, 2) else data.to_dataframe("value")


def _from_list(items: Sequence[Any], names: Sequence[str]) -> Table | None:
    """Named series, records, or rows under a header. None for plain numbers."""
    if all(isinstance(getattr(item, "name", None), str) and hasattr(item, "to_numpy") for item in items):
        if len({item.name for item in items}) < len(items):
            raise DataError("two of the series have one name", "Rename or remove one.")
        return mapping_table(_ORIGIN, {item.name: item for item in items}, names)
    records = [item._asdict() if hasattr(item, "_asdict") else item for item in items]
    if all(isinstance(record, Mapping) or is_pandas(record, "Series") for record in records):
        keys = dict.fromkeys(key for record in records for key in record.keys())  # noqa: SIM118
        return arrange(columns_grid(_ORIGIN, {key: [record.get(key) for record in records] for key in keys}), names)
    if all(isinstance(item, list | tuple) for item in items) and any(str(cell) in names for cell in items[0]):
        places = [f"row {i + 1}" for i in range(len(items))]
        return arrange(Grid(_ORIGIN, [list(map(as_cell, item)) for item in items], places, "frame"), names)
    return None


def _array_columns(data: Any, names: Sequence[str]) -> dict[str, Any]:
    try:
        array: Any = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError):
        cure = "Give the path of a file, a DataFrame, an array of numbers or a mapping of series."
        raise DataError(f"the data are a {type(data).__name__} that does not hold a table of numbers", cure) from None
    if array.ndim == 1 and len(names) == 1:
        array = array[:, None]
    if array.shape[1:] != (len(names),):
        cure = f"Give it a row for each period, and a column for each of {listing(names)}, in that order."
        raise DataError(f"the array of data has shape {array.shape}", cure)
    return dict(zip(names, array.T, strict=True))


def mapping_table(origin: str, variables: Mapping[Any, Any], names: Sequence[str]) -> Table:
    """Each series is a vector of its own. Others of the same length are kept, since one may hold the dates."""
    variables = {str(key).strip(): value for key, value in variables.items()}
    labels = list(variables)
    wanted = [labels[i] for name in names for i in headings.matching(labels, name, names)]
    indexed = {label: series for label in wanted if (series := _with_index(variables[label])) is not None}
    if len(indexed) == len(wanted) > 0 and not _share_index(indexed):
        return _aligned(origin, indexed)
    if not _share_index(indexed):
        plain = listing(label for label in wanted if label not in indexed)
        raise DataError(f"{origin}: the series' indexes differ, and {plain} has none", "Give every series an index.")
    vectors = {
        label: vector for label in labels if (vector := _vector(indexed.get(label, variables[label]))) is not None
    }
    for label in wanted:
        if label not in vectors:
            raise DataError(f"{origin}: {label} is not a vector", "Give each observable one row or column of numbers.")
    lengths = {label: len(vectors[label]) for label in wanted}
    if len(set(lengths.values())) > 1:
        cause = f"{origin}: the series differ in length: {listing(f'{name} has {n}' for name, n in lengths.items())}"
        raise DataError(cause, "Give them the same periods, with NaN where a value is missing.")
    periods = max(lengths.values(), default=max(map(len, vectors.values()), default=0))
    columns = {label: vector for label, vector in vectors.items() if len(vector) == periods}
    for label, vector in vectors.items():
        if wanted and label not in columns and len(vector) > 1 and headings.keyword(label) in headings.DATES:
            notify(f"{origin}: '{label}' has {len(vector)} values and the series {periods}, so it does not date them")
    if indexed:
        index = next(iter(indexed.values())).index
        levels = {f"index {k}" if name is None or name in columns else name: k for k, name in enumerate(index.names)}
        columns = {title: index.get_level_values(k).tolist() for title, k in levels.items()} | columns
    if not wanted and not any(isinstance(cell, str) for vector in columns.values() for cell in vector):
        raise headings.no_column(origin, names[0], labels, names)
    return arrange(columns_grid(origin, columns), names)


def _with_index(value: Any) -> Any:
    """A pandas Series, if the value has an index."""
    if hasattr(value, "to_series") and hasattr(value, "dims"):
        value = value.to_series()
    elif is_pandas(value, "DataFrame") and value.shape[1] == 1:
        value = value.iloc[:, 0]
    elif isinstance(value, Mapping) and value and not any(np.ndim(each) for each in value.values()):
        import pandas as pd

        value = pd.Series(value)
    return value if is_pandas(value, "Series") else None


def _share_index(series: dict[str, Any]) -> bool:
    indexes = [each.index for each in series.values()]
    return all(index.equals(indexes[0]) for index in indexes)


def _vector(value: Any) -> list[Any] | None:
    if isinstance(value, str | bytes | Mapping):
        return None
    if hasattr(value, "to_pylist"):
        return value.to_pylist()
    if hasattr(value, "to_list"):
        return value.to_list()
    try:
        array: Any = np.ma.asarray(value, dtype=object if isinstance(value, list | tuple | range) else None)
    except ValueError:
        return None
    if not array.ndim or array.size != max(array.shape):
        return None
    if array.dtype.kind == "M":
        array = array.astype("datetime64[D]")
    return array.ravel().tolist()


def _aligned(origin: str, series: dict[str, Any]) -> Table:
    """Dates are compared as periods, so that the first day of a quarter matches its last."""
    import pandas as pd

    parts = []
    for name, values in series.items():
        table = arrange(frame_grid(values.to_frame(name), f"the series {name}"), [name])
        if all(isinstance(label, int) and label < 1000 for label in values.index[:1].tolist()):
            break
        table, calendar = in_time_order(table, [len(table.header) - 1])
        if calendar is None:
            break
        parts.append((table, calendar))
    else:
        return join_by_date(origin, parts)
    kinds = {values.index.inferred_type for values in series.values()}
    if len(kinds) > 1 or not all(values.index.is_unique for values in series.values()):
        raise DataError(f"{origin}: the series' indexes cannot be matched", "Index them alike, with each date once.")
    notify(f"{origin}: the series are aligned by their indexes, which differ")
    frame = pd.concat(series, axis=1, sort=kinds != {"string"})
    return replace(arrange(frame_grid(frame, origin), list(series)), medium="frame")
