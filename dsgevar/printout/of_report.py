"""The tables of a report's sections."""

from dataclasses import replace

import pandas as pd

from ..report.document import Report, Section, sections_of
from .printout import Printout
from .prose import wrapped
from .table import Rank, Table

_MOST_ROWS, _LAST_ROWS = 25, 8
_ACROSS = ("shock", "model", "variable")  # the first of these that a table has makes the columns of its digest


def show_section(out: Printout, section: Section, rank: Rank = Rank.MAIN) -> None:
    for exhibit in section.exhibits:
        if isinstance(exhibit.content, pd.DataFrame):
            out.json_table(exhibit.name, exhibit.content)
            table = Table(exhibit.name, exhibit.caption, exhibit.content, rank=rank)
            out.show(replace(table, digest=_digest(table)))
    if section.text:
        out.value("remark", section.text, f"\n{wrapped(section.text)}")


def _digest(table: Table) -> Table | None:
    """A long table's first column alone, laid out in two dimensions, and perhaps for its last periods only."""
    frame = table.frame
    across = [name for name in _ACROSS if name in frame.index.names]
    if len(frame) <= _MOST_ROWS or frame.index.nlevels == 1 or not across:
        return None
    wide = frame.iloc[:, 0].unstack(across[0], sort=False)
    title = f"{table.name.replace('_', ' ').capitalize()}: {frame.columns[0]} by {across[0]}"
    if "period" in wide.index.names and len(wide) > _MOST_ROWS and not table.name.startswith("forecast"):
        periods = wide.index.unique("period")
        last = periods[-max(_LAST_ROWS * len(periods) // len(wide), 1) :]
        wide = wide[wide.index.get_level_values("period").isin(last)]
        title += ", at the end of the sample"
    return replace(table, title=title, frame=wide)


def show_briefly(out: Printout, page: Report) -> None:
    """People see the findings and the tables that are not folded. JSON holds every table."""
    for section in sections_of(page):
        for exhibit in section.exhibits:
            if isinstance(table := exhibit.content, pd.DataFrame):
                out.json_table(exhibit.name, table)
                if exhibit.folded:
                    out.show(Table(exhibit.name, exhibit.caption, table, rank=Rank.DETAIL))
                else:
                    out.show(Table(exhibit.name, exhibit.caption, table.round(8), _digits(table)))
    out.value("findings", page.findings)
    out.value("cautions", page.cautions)
    out.remark(page.findings, page.cautions)


def _digits(table: pd.DataFrame) -> int:
    """Two decimals suit percentages, but would hide the movements of a model in levels."""
    return 2 if (table.max(axis=1) - table.min(axis=1)).max() > 0.5 else 4
