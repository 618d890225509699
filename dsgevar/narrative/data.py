"""Reading series together with their instruments."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..runtime.base.arrays import Matrix
from ..runtime.base.errors import DataError
from ..runtime.data.dataset import Dataset
from ..runtime.data.sample import Window


def read_with_instruments(
    read: Callable[[Sequence[str]], Dataset], names: Sequence[str], columns: Sequence[str]
) -> tuple[Dataset, Dataset]:
    """The series alone, and followed by the instruments."""
    try:
        table = read([*names, *columns])
    except DataError as fault:
        if not any(f"the observable '{column}'" in fault.cause for column in columns):
            raise
        cure = fault.cure.replace("Each name in varobs", "Each instrument")
        raise DataError(fault.cause.replace("the observable", "the instrument"), cure) from None
    return replace(table, names=table.names[: len(names)], values=table.values[:, : len(names)]), table


def rows_in_window(table: Dataset, window: Window) -> Dataset:
    first = window.data.first_row - table.first_row
    rows = table.rows(first, first + len(window.data.values))
    for name, values in zip(rows.names, rows.values[window.unscored :].T, strict=True):
        if len(np.unique(values[~np.isnan(values)])) < 2:
            cure = "Choose another sample, or drop it. An empty cell is a missing value, and 0 is an observation."
            raise DataError(f"{rows.origin}: {name} has no variation in the sample {window.span}", cure)
    return rows


def standardised(instruments: Matrix) -> Matrix:
    """Each column with mean 0 and variance 1 over the values that it has."""
    return (instruments - np.nanmean(instruments, axis=0)) / np.nanstd(instruments, axis=0)
