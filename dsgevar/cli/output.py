"""Printing results: as they come for people, or gathered into one JSON object."""

import json
import math
from typing import TYPE_CHECKING, Any

from ..runtime.plain_json import plain_json

if TYPE_CHECKING:
    import pandas as pd


class Output:
    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.values: dict[str, Any] = {}

    def text(self, text: str = "") -> None:
        if not self.as_json:
            print("".join(c if c.isprintable() or c == "\n" else " " for c in text), flush=True)

    def value(self, key: str, value: Any, text: str | None = None) -> None:
        self.values[key] = value
        if text is not None:
            self.text(text)

    def table(self, key: str, title: str, frame: "pd.DataFrame", digits: int = 4) -> None:
        """In JSON a table maps each row's name to its cells, or lists its rows if they have several names."""
        named = frame.index.nlevels == 1
        self.values[key] = frame.to_dict("index") if named else frame.reset_index().to_dict("records")
        self.text(f"\n{title}\n{format_table(frame, digits)}")

    def finish(self) -> None:
        if self.as_json:
            print(json.dumps(plain_json(self.values), indent=2, allow_nan=False))


def format_table(frame: "pd.DataFrame", digits: int = 4) -> str:
    """Aligned text that is never cut or wrapped, so that it can be piped."""
    labels = [
        [name or "", *(f"{x:g}" if isinstance(x, float) else str(x) for x in frame.index.get_level_values(i))]
        for i, name in enumerate(frame.index.names)
    ]
    columns = [(cells, str.ljust) for cells in labels]
    for name, column in frame.items():
        align = str.rjust if column.dtype.kind in "fiu" else str.ljust
        columns.append(
            (
                [f"{name:g}" if isinstance(name, float) else str(name), *(_cell(x, digits) for x in column)],
                align,
            )
        )
    padded = [[align(cell, max(map(len, cells))) for cell in cells] for cells, align in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    if abs(value) >= 1e7 or 1e-10 < abs(value) < 0.5 * 10**-digits:
        return f"{value:.1e}"
    return f"{round(value, digits) + 0.0:.{digits}f}"
