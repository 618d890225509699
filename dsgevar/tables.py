"""Tables as aligned text, CSV and LaTeX."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from .runtime.base.latex import escape

if TYPE_CHECKING:
    import pandas as pd


class Column(NamedTuple):
    cells: list[str]  # the heading first
    is_text: bool


def cells(frame: "pd.DataFrame", digits: int) -> list[Column]:
    index = frame.index
    columns = [
        Column([name or "", *map(_label, index.get_level_values(i))], True) for i, name in enumerate(index.names)
    ]
    for name, values in frame.items():
        columns.append(Column([_label(name), *(_cell(x, digits) for x in values)], values.dtype.kind not in "fiu"))
    return columns


def as_text(frame: "pd.DataFrame", digits: int = 4) -> str:
    """Never cut or wrapped, so that it can be piped."""
    padded = [
        [(str.ljust if is_text else str.rjust)(cell, max(map(len, column))) for cell in column]
        for column, is_text in cells(frame, digits)
    ]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def as_latex(frame: "pd.DataFrame", digits: int = 3) -> str:
    """A tabular that needs no package."""
    columns = cells(frame, digits)
    texts = [
        [escape(c).replace("-", "-" if is_text or not i else "$-$") for i, c in enumerate(column)]
        for column, is_text in columns
    ]
    head, *body = (" & ".join(row) + r" \\" for row in zip(*texts, strict=True))
    alignment = "".join("l" if column.is_text else "r" for column in columns)
    return "\n".join(
        [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", ""]
    )


def as_csv(frame: "pd.DataFrame") -> str:
    """At full precision. Text that a spreadsheet would take for a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell

    return (
        frame.reset_index(allow_duplicates=True)
        .map(inert)
        .rename(columns=inert)
        .to_csv(index=False, lineterminator="\n")
    )


def _label(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    if abs(value) >= 1e7 or 1e-10 < abs(value) < 0.5 * 10**-digits:
        return f"{value:.1e}"
    return f"{round(value, digits) + 0.0:.{digits}f}"
