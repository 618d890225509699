"""How figures look. They are as wide as a page of text, and their colours stay apart for colour-blind readers."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from ..runtime.base.errors import OptionError

WIDTH = 7.2
BLUE, ORANGE, GREEN, PURPLE, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#707880"
LINES = [(BLUE, "-"), (ORANGE, "--"), (GREEN, ":"), (PURPLE, "-.")]
MANY_LINES = [*LINES, ("#56b4e9", "--"), ("#e69f00", ":"), (GREY, "-."), (GREEN, "-"), (PURPLE, "--")]

_LEGEND_WIDTH, _MARK_WIDTH = 115, 9  # in characters
DATA = "data"  # the label of a black line, which takes none of the colours

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # users' labels may hold dollar signs
    "text.usetex": False,
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.fonttype": "path",
}


class InlineFigure(Figure):
    """Shows itself in a notebook without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        content = io.BytesIO()
        with house_style():
            self.savefig(content, format="png", dpi=120)
        return content.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS):
        yield


def panels(rows: int, columns: int, row_height: float, on: Any = None, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and its two-dimensional array of axes. `on` is a figure or some axes to use instead."""
    on = InlineFigure(layout="constrained") if on is None else on
    if not _is_empty_figure(on):
        given = _given_axes(on, rows * columns)
        return _whole_figure(given[0]), np.array(given, dtype=object).reshape(rows, columns)
    if isinstance(on, InlineFigure):
        on.set_size_inches(WIDTH, rows * row_height + 0.6)
    grid = on.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:  # ticks are made when the figure is drawn, which may be outside the house style
        axes.tick_params(labelsize=_SETTINGS["xtick.labelsize"], length=2, width=0.6)
    return _whole_figure(grid[0, 0]), grid


def wrapped_panels(count: int, columns: int, row_height: float, on: Any = None) -> tuple[Figure, list[Any]]:
    """So many panels, of which the last row may have fewer."""
    is_new = on is None or _is_empty_figure(on)
    figure, grid = panels(-(-count // columns), columns, row_height, on) if is_new else panels(1, count, 0, on)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def _is_empty_figure(on: Any) -> bool:
    return isinstance(on, FigureBase) and not on.axes


def _given_axes(on: Any, count: int) -> list[Axes]:
    given = list(np.ravel(np.array(on.axes if isinstance(on, FigureBase) else on, dtype=object)))
    if not all(isinstance(axes, Axes) for axes in given):
        raise OptionError(
            f"ax cannot be a {type(on).__name__}", "Give matplotlib's Axes, several of them, or a Figure."
        )
    if len(given) != count:
        cure = "Give one for each panel, choose fewer things to plot, or give an empty Figure."
        raise OptionError(f"the plot has {count} panels, and ax holds {len(given)}", cure)
    return given


def _whole_figure(axes: Any) -> Figure:
    return axes.figure.figure  # the first may be a SubFigure


def add_legend(figure: Figure, drawn: Sequence[Axes] = ()) -> None:
    """One entry for each label, under all panels. In a user's own figure it goes in the first that was `drawn` on."""
    entries: dict[str, Artist] = {}
    for axes in drawn or figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if drawn and not isinstance(figure, InlineFigure):
        drawn[0].legend(entries.values(), entries)
        return
    figure.legends.clear()
    fits_one_row = sum(len(label) + _MARK_WIDTH for label in entries) <= _LEGEND_WIDTH
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries) if fits_one_row else 4)


def free_lines(axes: Axes) -> list[tuple[str, str]]:
    """Colours and dashes, starting after those that an earlier plot has used on these axes."""
    used = sum(str(line.get_label()) != DATA and not str(line.get_label()).startswith("_") for line in axes.lines)
    return MANY_LINES[used % len(MANY_LINES) :] + MANY_LINES[: used % len(MANY_LINES)]


def fitted(title: str, width: int, lines: int = 1) -> str:
    """Broken into lines and cut short, unless it is a formula."""
    return title if title.startswith("$") else textwrap.fill(title, width, max_lines=lines)
