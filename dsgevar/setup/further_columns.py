"""Reading series together with their instruments."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..runtime.base.errors import DataError
from ..runtime.data.dataset import Dataset
from ..runtime.data.sample import Window


def read_with_further_columns(
    read: Callable[[Sequence[str]], Dataset], names: Sequence[str], columns: Sequence[str]
) -> tuple[Dataset, Dataset]:
    """The series alone, and followed by the further columns."""
    try:
        table = read([*names, *columns])
    except DataError as fault:
        if not any(f"the observable '{column}'" in fault.cause for column in columns):
            raise
        cure = fault.cure.replace("Each name in varobs", "Each instrument")
        raise DataError(fault.cause.replace("the observable", "the instrument"), cure) from None
    return replace(table, names=table.names[: len(names)], values=table.values[:, : len(names)]), table


def in_window(table: Dataset, window: Window) -> Dataset:
    first = window.data.first_row - table.first_row
    return table.rows(first, first + len(window.data.values))
