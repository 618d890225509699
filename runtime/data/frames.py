"""Data frames of any library as grids of cells."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

from ..base.errors import DataError
from .table import Grid, Medium, Row, as_cell


def is_pandas(data: Any, *kinds: str) -> bool:
    """Whether the data are of one of these classes of pandas, which is not imported just to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, tuple(getattr(pandas, kind) for kind in kinds))


def is_frame(data: Any) -> bool:
    """Whether the data name their columns, so that to read them by position would be wrong."""
    return any(hasattr(type(data), name) for name in ("columns", "column_names", "schema", "__dataframe__"))


def frame_grid(frame: Any, origin: str = "the DataFrame") -> Grid:
    """The names, and below them the rows. The levels of a pandas index come first, as columns."""
    if not is_pandas(frame, "DataFrame"):
        frame = _native(frame)
    if isinstance(frame, Mapping):
        return columns_grid(origin, frame)
    index = frame.index
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    columns = [_cells(each) for each in (*levels, *(frame.iloc[:, j] for j in range(frame.shape[1])))]
    titles = ["" if name is None or name in frame.columns else as_cell(name) for name in index.names]
    headers: list[Row] = [[*titles, *_cells(frame.columns.get_level_values(k))] for k in range(frame.columns.nlevels)]
    # Of several rows of headings, any may hold the names or the dates.
    medium: Medium = "frame" if len(headers) == 1 else "sheet"
    places = [*["the header"] * len(headers), *(f"row {i + 1}" for i in range(len(frame)))]
    return Grid(origin, [*headers, *map(list, zip(*columns, strict=True))], places, medium)


def columns_grid(origin: str, columns: Mapping[Any, Sequence[Any]]) -> Grid:
    """From columns of one length."""
    rows: list[Row] = [list(map(as_cell, row)) for row in zip(*columns.values(), strict=True)]
    places = ["the header", *(f"row {i + 1}" for i in range(len(rows)))]
    return Grid(origin, [list(map(as_cell, columns)), *rows], places, "frame")


def _cells(column: Any) -> Row:
    return ["" if is_gap else as_cell(value) for value, is_gap in zip(column.tolist(), column.isna(), strict=True)]


def _native(frame: Any) -> Any:
    """Another library's frame as a pandas one if it has an index, or else as a mapping of lists."""
    import narwhals

    if type(frame).__module__.startswith("pyarrow") and hasattr(frame, "to_pandas"):
        return frame.to_pandas()  # which restores the index and the periods that pandas put in it
    try:
        wrapped: Any = narwhals.from_native(frame)
    except TypeError:
        cause = f"the data are a {type(frame).__name__}, which dsgevar cannot read"
        raise DataError(cause, "Convert them to a DataFrame of pandas or polars.") from None
    if isinstance(wrapped, narwhals.LazyFrame):
        wrapped = wrapped.collect()
    if wrapped.implementation.is_pandas_like():
        return wrapped.to_pandas()
    return wrapped.to_dict(as_series=False)
