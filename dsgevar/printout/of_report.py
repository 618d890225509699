"""The tables of a report's sections."""

import pandas as pd

from ..report.document import Report, Section, sections_of
from .printout import Printout

_MOST_ROWS = 400


def show_section(out: Printout, section: Section) -> None:
    """Of a long table over time, people see the last period; JSON holds all of it."""
    for exhibit in section.exhibits:
        table = exhibit.content
        if not isinstance(table, pd.DataFrame):
            continue
        out.json_table(exhibit.name, table)
        if len(table) > _MOST_ROWS and "period" in table.index.names:
            last = table.index.get_level_values("period")[-1]
            caption = f"{exhibit.caption}, in {last}; the report and --json have every period"
            out.text_table(caption, table.xs(last, level="period"))
        else:
            out.text_table(exhibit.caption, table)
    if section.text:
        out.value("remark", section.text, f"\n{section.text}")


def show_briefly(out: Printout, page: Report) -> None:
    """People see the findings and the tables that are not folded. JSON holds every table, and the cautions."""
    for section in sections_of(page):
        for exhibit in section.exhibits:
            if isinstance(exhibit.content, pd.DataFrame):
                out.json_table(exhibit.name, exhibit.content)
                if not exhibit.folded:
                    out.text_table(exhibit.caption, exhibit.content.round(8), _digits(exhibit.content))
    out.value("findings", page.findings, "\n".join(["", *page.findings]) if page.findings else None)
    out.value("cautions", page.cautions)


def _digits(table: pd.DataFrame) -> int:
    """Two decimals suit percentages, but would hide the movements of a model in levels."""
    return 2 if (table.max(axis=1) - table.min(axis=1)).max() > 0.5 else 4
