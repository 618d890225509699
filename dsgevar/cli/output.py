"""Printing results: as they come for people, or gathered into one JSON object."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..printout.printout import Printout
from . import flags

if TYPE_CHECKING:
    from ..report import Report


class Output(Printout):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json
        self._printed = 0

    def flush(self) -> None:
        """Show people what there is so far, before something slow."""
        if not self._as_json:
            lines = self.lines(self._printed)
            self._printed += len(lines)
            for line in lines:
                print(line, flush=True)

    def update(self, values: dict[str, Any]) -> None:
        for key, value in values.items():
            self.value(key, value)

    def write_report(self, report: "Report", path: Path) -> None:
        self.flush()
        self.value("report", str(path), f"\nReport: {report.write(path)}")

    def export(self, report: "Report", folder: Path | None, formats: str) -> None:
        if folder:
            files = [str(path) for path in report.export(folder, flags.read_names(formats))]
            count = "1 file" if len(files) == 1 else f"{len(files)} files"
            self.value("files", files, f"Wrote {count} in {folder}")

    def finish(self) -> None:
        self.flush()
        if self._as_json:
            print(json.dumps(self.as_json(), indent=2, allow_nan=False))
