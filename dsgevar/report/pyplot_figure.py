"""Figures for the plot functions. Unlike a report's, they belong to pyplot and may hold formulas."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
from matplotlib.mathtext import MathTextParser

from .style import InlineFigure, house_style


class _PyplotFigure(InlineFigure):
    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """A notebook would show it twice: as the cell's value, and as a figure that pyplot has open."""
        if "inline" in matplotlib.get_backend():
            plt.close(self)
        return {}


@contextmanager
def drawing_on(ax: Any) -> Iterator[Any]:
    """Gives the user's figure or axes, which keep the user's style, or else a new figure."""
    if ax is not None and not isinstance(ax, InlineFigure):
        yield ax
        return
    # A notebook's backend sets its own style when it starts, and that must outlast ours.
    figure = plt.figure(FigureClass=_PyplotFigure, layout="constrained", dpi=120) if ax is None else ax
    try:
        with house_style(), matplotlib.rc_context({"text.parse_math": True}):
            yield figure
    except Exception:
        if ax is None:
            plt.close(figure)
        raise


def titles_of(names: Iterable[str], tex_names: Mapping[str, str], long_names: Mapping[str, str]) -> dict[str, str]:
    """For each name its TeX name if matplotlib can set that, or else its long name, or else itself."""
    titles = {}
    for name in names:
        kind, _, owner = name.partition(" ")
        tex = rf"\sigma({tex_names[owner]})" if kind == "stderr" and owner in tex_names else tex_names.get(name)
        titles[name] = f"${tex}$" if tex and _can_be_set(tex) else long_names.get(name, name).replace("$", r"\$")
    return titles


def _can_be_set(tex: str) -> bool:
    try:
        MathTextParser("path").parse(f"${tex}$")
    except (ValueError, RecursionError):
        return False
    return True
