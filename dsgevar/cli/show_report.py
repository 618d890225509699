"""Writing reports, and printing their tables."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from . import flags
from .output import Output

if TYPE_CHECKING:
    from ..report.document import Report, Section

_MOST_ROWS = 400


def show_report(out: Output, report: "Report", path: Path) -> None:
    out.value("report", str(path), f"\nReport: {report.write(path)}")


def show_export(out: Output, report: "Report", folder: Path | None, formats: str) -> None:
    if folder:
        files = report.export(folder, flags.read_names(formats))
        out.value("files", list(map(str, files)), f"Wrote {len(files)} file{'s' * (len(files) != 1)} in {folder}")


def show_section(out: Output, section: "Section") -> None:
    """Of a long table over time, people see the last period; JSON holds all of it."""
    for exhibit in section.exhibits:
        if isinstance(table := exhibit.content, pd.DataFrame):
            if len(table) > _MOST_ROWS and "period" in table.index.names and not out.as_json:
                last = table.index.get_level_values("period")[-1]
                caption = f"{exhibit.caption}, in {last}; the report and --json have every period"
                out.table(exhibit.name, caption, table.xs(last, level="period"))
            else:
                out.table(exhibit.name, exhibit.caption, table)
    if section.text:
        out.value("remark", section.text, f"\n{section.text}")
