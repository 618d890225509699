"""Printing results: as they come for people, or gathered into one JSON object."""

import json
from typing import TYPE_CHECKING, Any

from ..runtime.base.plain_json import plain_json
from ..tables import as_text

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
        self.text(f"\n{title}\n{as_text(frame, digits)}")

    def finish(self) -> None:
        if self.as_json:
            print(json.dumps(plain_json(self.values), indent=2, allow_nan=False))
