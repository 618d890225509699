"""Printing results: as they come for people, or gathered into one JSON object.

For people a command prints about a screen. It ends with what was found, what to distrust and where the rest is.
"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..printout.printout import Printout
from ..printout.prose import printable
from . import flags
from .notices import shown_warnings

if TYPE_CHECKING:
    from ..report import Report

_MOST_FINDINGS, _MOST_CAUTIONS = 5, 7
_CAUTIONS = "cautions.txt"


class Output(Printout):
    def __init__(self, as_json: bool, full: bool = False) -> None:
        super().__init__()
        self.is_json = as_json
        self.is_full = full
        self._printed = 0
        self._places: list[str] = []
        self._folder: Path | None = None
        self._reported: set[str] = set()  # findings that can be read in the report

    def flush(self) -> None:
        """Show people what there is so far, before something slow."""
        if not self.is_json:
            for line in self.lines(self.is_full, self._printed):
                print(line, flush=True)
            self._printed = self.count_parts()

    def update(self, values: dict[str, Any]) -> None:
        for key, value in values.items():
            self.value(key, value)

    def note(self, text: str) -> None:
        """Say at the end where the rest is."""
        self._places.append(text)

    def place(self, key: str, path: Any, text: str) -> None:
        self.value(key, path)
        self.note(text)

    def lead_with(self, findings: list[str], cautions: list[str]) -> None:
        """Begin the conclusion with a report's sentences, in the report's order."""
        self.findings = list(dict.fromkeys([*findings, *self.findings]))
        self.cautions = list(dict.fromkeys([*cautions, *self.cautions]))
        self._reported = set(findings)

    def write_report(self, report: "Report", path: Path) -> None:
        self.flush()
        self.place("report", str(path), f"Report: {report.write(path)}")

    def export(self, report: "Report", folder: Path | None, formats: str) -> None:
        if folder:
            files = [str(path) for path in report.export(folder, flags.read_names(formats))]
            count = "1 file" if len(files) == 1 else f"{len(files)} files"
            self.place("files", files, f"Wrote {count} in {folder}")

    def store_tables(self, run: Path, command: str) -> None:
        from ..printout.files import write_tables

        self.note_tables(write_tables(self, run, command))

    def note_tables(self, folder: Path | None) -> None:
        if folder:
            self._folder = folder
            self.place("csv_folder", str(folder), f"Whole tables, as CSV: {folder}")

    def finish(self) -> None:
        self.flush()
        if self.is_json:
            print(json.dumps(self.as_json(), indent=2, allow_nan=False))
            return
        ending = self.conclusion()
        if self.is_abridged:
            self.note("--full prints every table whole.")
        if self._places:
            ending += ["", *map(printable, self._places)]
        for line in ending:
            print(line)

    def conclude(self) -> None:
        """Finish a command that prints so much that its warnings may have scrolled out of sight."""
        said = " ".join(self.cautions).lower()
        self.remark(cautions=[text for text in shown_warnings() if text.lower().rstrip(".") not in said])
        if self._folder and self.cautions:
            from ..runtime.runs.folder import write_file

            write_file(self._folder / _CAUTIONS, "".join(f"{text}\n" for text in self.cautions).encode())
        if not self.is_full:
            later = set(self.findings[_MOST_FINDINGS:]) & self._reported
            self.findings = [text for text in self.findings if text not in later]
        if len(self.cautions) > _MOST_CAUTIONS + 1 and not self.is_full:
            self._shorten_cautions()
        self.finish()

    def _shorten_cautions(self) -> None:
        """Only what can be read elsewhere is left out."""
        first, rest = self.cautions[:_MOST_CAUTIONS], self.cautions[_MOST_CAUTIONS:]
        if self._folder:
            self.cautions = [*first, f"There are {len(rest)} more. Read them in {self._folder / _CAUTIONS}."]
        elif set(rest) <= set(shown_warnings()):
            self.cautions = [*first, f"There are {len(rest)} more among the warnings above."]
