"""What a command has to show."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..runtime.base.plain_json import plain_json
from ..tables import as_text

if TYPE_CHECKING:
    import pandas as pd


class Printout:
    """Tables are formatted only when the text or the JSON is asked for, since either can take long."""

    def __init__(self) -> None:
        self._values: dict[str, Callable[[], Any]] = {}
        self._parts: list[Callable[[], str]] = []

    def text(self, text: str = "") -> None:
        self._parts.append(lambda: text)

    def value(self, key: str, value: Any, text: str | None = None) -> None:
        self._values[key] = lambda: value
        if text is not None:
            self.text(text)

    def text_table(self, title: str, frame: "pd.DataFrame", digits: int = 4) -> None:
        """For people only."""
        self._parts.append(lambda: f"\n{title}\n{as_text(frame, digits)}")

    def json_table(self, key: str, frame: "pd.DataFrame") -> None:
        """It maps each row's name to its cells, or lists its rows if they have several names."""
        if frame.index.nlevels == 1:
            self._values[key] = lambda: frame.to_dict("index")
        else:
            self._values[key] = lambda: frame.reset_index().to_dict("records")

    def table(self, key: str, title: str, frame: "pd.DataFrame", digits: int = 4) -> None:
        self.text_table(title, frame, digits)
        self.json_table(key, frame)

    def extend(self, other: "Printout") -> None:
        self._values |= other._values
        self._parts += other._parts

    def lines(self, first: int = 0) -> list[str]:
        """Users' labels may hold control characters, which are blanked."""
        return ["".join(c if c.isprintable() or c == "\n" else " " for c in part()) for part in self._parts[first:]]

    def as_json(self) -> dict[str, Any]:
        return {key: plain_json(value()) for key, value in self._values.items()}
