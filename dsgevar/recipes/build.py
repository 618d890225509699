"""From raw series to observables, by a recipe."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..bundled import find_recipe
from ..runtime.base.arrays import Matrix
from ..runtime.base.errors import DataError, OptionError, notify
from ..runtime.data.frames import is_frame
from .sources import raw_files
from .text import Recipe, read_recipe
from .values import Values

_PANDAS_FREQUENCIES = {"monthly": "M", "quarterly": "Q", "annual": "Y"}


def build_data(recipe: str | os.PathLike[str], raw: Any = None) -> pd.DataFrame:
    """Build the observables that a recipe describes, from raw series.

    Parameters
    ----------
    recipe : str or path
        The path of a recipe, or the name of a bundled one such as "ds2008".
    raw : path, DataFrame or list, optional
        What to read in place of the recipe's own files: a file, a folder of CSV files, a DataFrame, or a list of such.

    Returns
    -------
    pandas.DataFrame
        The observables by date, ready for `Model.posterior`.

    Examples
    --------
    >>> import dsgevar
    >>> dsgevar.build_data("nk3").tail()
    """
    text = read_recipe(find_recipe(recipe))
    return follow(text, raw_sources(text, raw))


def raw_sources(recipe: Recipe, raw: Any) -> list[Any]:
    """Files and DataFrames, with each folder's CSV files in its place."""
    given = recipe.files if raw is None else raw if isinstance(raw, list | tuple) else [raw]
    if not given:
        raise DataError(
            f"{recipe.path} has no raw data", 'Add a line such as read "GDP.csv", or give files with --raw.'
        )
    sources: list[Any] = []
    for source in given:
        if isinstance(source, pd.Series):
            sources.append(source.to_frame())
        elif is_frame(source):
            sources.append(source)
        elif not isinstance(source, str | os.PathLike):
            raise OptionError(f"raw cannot hold a {type(source).__name__}", "Give paths or DataFrames.")
        elif os.path.isdir(path := Path(source).expanduser()):
            if not (files := sorted(path.glob("[!.]*.[cC][sS][vV]"))):
                raise DataError(f"{path} holds no CSV file", "Put the downloads in it, or name them one by one.")
            sources += files
        elif raw is None and not path.exists():
            cure = "The recipe's comments say where it comes from. Put it there, or give all raw files with --raw."
            raise DataError(f"{recipe.path.name} reads {path}, which does not exist", cure)
        else:
            sources.append(path)
    return sources


def follow(recipe: Recipe, sources: list[Any]) -> pd.DataFrame:
    values = Values(recipe, [file for source in sources for file in raw_files(source, sorted(recipe.names))])
    columns = np.column_stack([values.series(word) for word in recipe.kept])
    rows, label = _rows(recipe, values, columns), values.calendar.label
    for word, missing in zip(recipe.kept, np.isnan(columns[rows]).T, strict=True):
        if missing.all():
            span = f"{label(rows[0])}:{label(rows[-1])}"
            raise DataError(f"{word.text} has no value in {span}", "Change the sample, or do not keep it.", word.at)
        if missing.any():
            first = label(rows[missing.argmax()])
            notify(f"{word.text} is missing in {missing.sum()} of {len(missing)} periods, first in {first}")
    year, month = divmod((values.calendar.first + rows[0]) * values.calendar.step, 12)
    start = pd.Period(year=year, month=month + 1, freq="M").asfreq(_PANDAS_FREQUENCIES[recipe.frequency])
    dates = pd.period_range(start, periods=len(rows), name="date")
    return pd.DataFrame(columns[rows], dates, [word.text for word in recipe.kept])


def _rows(recipe: Recipe, values: Values, columns: Matrix) -> range:
    """An open end of the sample is the first or last period in which every kept series has a value."""
    calendar, sample, known = values.calendar, values.sample, np.isfinite(columns)
    first, last = (None if end is None else end - calendar.first for end in (sample.first, sample.last))
    full = [int(row) for row in np.flatnonzero(known.all(axis=1)) if (first or 0) <= row <= (last or row)]
    if full or (first is not None and last is not None):
        return range(full[0] if first is None else first, (full[-1] if last is None else last) + 1)
    spans = [
        f"{word.text} {calendar.label(rows[0])}:{calendar.label(rows[-1])}" if len(rows) else f"{word.text} nothing"
        for word, rows in zip(recipe.kept, map(np.flatnonzero, known.T), strict=True)
    ]
    raise DataError(
        f"no period of the sample has all the kept series, which cover: {', '.join(spans)}",
        "Give both ends, as in sample 1982Q4:2005Q4, or keep other series.",
        (recipe.sample or recipe.kept[0]).at,
    )
