"""What a command has to show: text and tables, what it has found and what to distrust, and the values of --json."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from ..runtime.base.errors import listing
from ..runtime.base.plain_json import plain_json
from .prose import bullets, printable, wrapped
from .table import Rank, Table

if TYPE_CHECKING:
    import pandas as pd

_SCREEN = 46  # lines, before the conclusion


class _Text(NamedTuple):
    text: str
    is_detail: bool


class Printout:
    """Tables are formatted only when the text or the JSON is asked for, since either can take long."""

    def __init__(self) -> None:
        self.findings: list[str] = []
        self.cautions: list[str] = []
        self.frames: dict[str, pd.DataFrame] = {}  # every table, whole, by the name of its CSV file
        self.is_abridged = False  # whether `lines` has left anything out
        self._values: dict[str, Callable[[], Any]] = {}
        self._parts: list[_Text | Table] = []

    def text(self, text: str = "", *, is_detail: bool = False) -> None:
        """A detail is shown only in full."""
        self._parts.append(_Text(text, is_detail))

    def value(self, key: str, value: Any, text: str | None = None) -> None:
        self._values[key] = lambda: value
        if text is not None:
            self.text(text)

    def show(self, table: Table) -> None:
        """For people only. A table of the same name that has come before keeps the CSV file."""
        self._parts.append(table)
        self.frames.setdefault(table.name, table.frame)

    def json_table(self, key: str, frame: "pd.DataFrame") -> None:
        """It maps each row's name to its cells, or lists its rows if they have several names."""
        self.frames[key] = frame
        if frame.index.nlevels == 1:
            self._values[key] = lambda: frame.to_dict("index")
        else:
            self._values[key] = lambda: frame.reset_index().to_dict("records")

    def table(self, key: str, title: str, frame: "pd.DataFrame", digits: int = 4, rank: Rank = Rank.MAIN) -> None:
        self.json_table(key, frame)
        self.show(Table(key, title, frame, digits, rank))

    def remark(self, findings: Iterable[str] = (), cautions: Iterable[str] = ()) -> None:
        """Add sentences to the conclusion, unless it has them already."""
        self.findings = list(dict.fromkeys([*self.findings, *findings]))
        self.cautions = list(dict.fromkeys([*self.cautions, *cautions]))

    def extend(self, other: "Printout") -> None:
        self._values |= other._values
        self._parts += other._parts
        self.frames |= other.frames
        self.remark(other.findings, other.cautions)

    def lines(self, full: bool = False, first: int = 0) -> list[str]:
        """All before the conclusion, from the part `first` on: in about a screen, or else in full."""
        parts = self._parts[first:]
        if full:
            return [printable(part.whole() if isinstance(part, Table) else part.text) for part in parts]
        return [printable(text) for text in self._screen(parts)]

    def count_parts(self) -> int:
        return len(self._parts)

    def conclusion(self) -> list[str]:
        """What was found, and then what to distrust."""
        lines = []
        if self.findings:
            lines += ["\nFound:", bullets(self.findings)]
        if self.cautions:
            lines += ["\nTo distrust:", bullets(self.cautions)]
        return [printable(text) for text in lines]

    def as_json(self) -> dict[str, Any]:
        return {key: plain_json(value()) for key, value in self._values.items()}

    def _screen(self, parts: list[_Text | Table]) -> list[str]:
        """The text and the main tables, and as many other tables as there is room for, by rank."""
        shown = {at: part.text for at, part in enumerate(parts) if isinstance(part, _Text) and not part.is_detail}
        room = _SCREEN - sum(map(_height, shown.values()))
        tables = [(at, part) for at, part in enumerate(parts) if isinstance(part, Table)]
        passed_over = []
        for at, table in sorted(tables, key=lambda entry: entry[1].rank):
            if table.rank is Rank.DETAIL:
                continue
            text, is_cut = table.excerpt()
            if table.rank is Rank.MAIN or _height(text) <= room:
                shown[at] = text
                room -= _height(text)
                self.is_abridged |= is_cut
            else:
                passed_over.append(table.name)
        self.is_abridged |= len(shown) < len(parts)
        lines = [shown[at] for at in sorted(shown)]
        if passed_over:
            lines.append(
                "\n" + wrapped(f"These tables do not fit on the screen: {listing(dict.fromkeys(passed_over))}.")
            )
        return lines


def _height(text: str) -> int:
    return text.count("\n") + 1
