"""A report's parts, and writing them out."""

import base64
import html
import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from ..runtime.base.arguments import name_list, one_of
from ..runtime.base.cache import write_atomically
from ..runtime.base.errors import RunError
from ..runtime.base.version import VERSION
from ..tables import as_csv, as_latex, cells
from .style import house_style


@dataclass(frozen=True)
class Exhibit:
    name: str  # also the stem of its files
    caption: str
    content: Figure | pd.DataFrame
    folded: bool = False

    @property
    def is_figure(self) -> bool:
        return isinstance(self.content, Figure)


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    exhibits: list[Exhibit] = field(default_factory=list)


class Report:
    """A page of findings, figures and tables, such as `Fit.report` and `analysis_page` make.

    A notebook shows it inline, as it does each of its figures and tables.

    Attributes
    ----------
    title : str
        The page's heading.
    findings, cautions : list of str
        Sentences on what was found, and on what to distrust.
    figures : dict
        The matplotlib figures by name.
    tables : dict
        The DataFrames by name.

    Examples
    --------
    >>> import dsgevar
    >>> report = dsgevar.analysis_page(dsgevar.load("nk3"), "identify")
    >>> report.tables["identification"]
    """

    def __init__(
        self, title: str, subtitle: str, findings: list[str], cautions: list[str], sections: list[Section]
    ) -> None:
        self.title = title
        self.findings = findings
        self.cautions = cautions
        self._subtitle = subtitle
        self._sections = sections
        exhibits = [exhibit for section in sections for exhibit in section.exhibits]
        self.figures: dict[str, Figure] = {x.name: x.content for x in exhibits if isinstance(x.content, Figure)}
        self.tables: dict[str, pd.DataFrame] = {
            x.name: x.content for x in exhibits if not isinstance(x.content, Figure)
        }

    def html(self) -> str:
        """Give the report as one HTML page, which loads nothing and runs no script.

        Returns
        -------
        str
            The page.

        Examples
        --------
        >>> import dsgevar
        >>> report = dsgevar.analysis_page(dsgevar.load("nk3"), "identify")
        >>> page = report.html()
        """
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
        return template.render(
            report=self,
            subtitle=self._subtitle,
            sections=self._sections,
            images={name: base64.b64encode(_rendered(figure, "svg")).decode() for name, figure in self.figures.items()},
            grids={name: cells(table, 3) for name, table in self.tables.items()},
            version=VERSION,
        )

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write the HTML page to a file.

        Parameters
        ----------
        path : str or path
            The file. One that is already there is replaced.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import dsgevar
        >>> report = dsgevar.analysis_page(dsgevar.load("nk3"), "identify")
        >>> report.write("identification.html")
        """
        file, page = Path(path).expanduser(), self.html()
        with _writing(file.parent):
            write_atomically(file, page)
        return file

    def export(
        self, folder: str | os.PathLike[str], formats: Sequence[str] = ("pdf", "png", "csv", "tex")
    ) -> list[Path]:
        """Write each figure and each table to a file of its own, for use in a paper.

        Parameters
        ----------
        folder : str or path
            Where to write them. Files of the same names are replaced.
        formats : sequence of str
            Any of "pdf", "png" and "svg" for the figures, and of "csv" and "tex" for the tables.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Examples
        --------
        >>> import dsgevar
        >>> report = dsgevar.analysis_page(dsgevar.load("nk3"), "identify")
        >>> report.export("paper", ["pdf", "tex"])
        """
        place = Path(folder).expanduser()
        files: dict[Path, bytes] = {}
        for asked in name_list(formats):
            form = one_of("format", asked, ("pdf", "png", "svg", "csv", "tex"))
            if form in ("csv", "tex"):
                convert = as_csv if form == "csv" else as_latex
                files |= {place / f"{name}.{form}": convert(table).encode() for name, table in self.tables.items()}
            else:
                files |= {place / f"{name}.{form}": _rendered(figure, form) for name, figure in self.figures.items()}
        with _writing(place):
            for path, content in files.items():
                path.write_bytes(content)
        return list(files)

    def _repr_html_(self) -> str:
        return f'<iframe sandbox srcdoc="{html.escape(self.html())}" style="width:100%;height:48em;border:0"></iframe>'


def with_sections(report: Report, more: Sequence[Section]) -> Report:
    """Exhibits whose names are taken get a number."""
    sections = list(report._sections)
    for section in more:
        taken = {exhibit.name for earlier in sections for exhibit in earlier.exhibits}
        if any(exhibit.name in taken for exhibit in section.exhibits):
            numbered = [replace(exhibit, name=f"{exhibit.name}_{len(sections)}") for exhibit in section.exhibits]
            section = replace(section, exhibits=numbered)
        sections.append(section)
    return Report(report.title, report._subtitle, report.findings, report.cautions, sections)


def sections_of(report: Report) -> list[Section]:
    return list(report._sections)


def _rendered(figure: Figure, form: str) -> bytes:
    content = io.BytesIO()
    with house_style():
        figure.savefig(content, format=form)
    return content.getvalue()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as problem:
        raise RunError(f"cannot write in {folder}: {problem.strerror}", "Choose another place with --out.") from None
