"""How models, solutions and fits show in a notebook. The notebook's own style sheet dresses the tables."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from .runtime.base.errors import listing
from .tables import cells

if TYPE_CHECKING:
    import pandas as pd

    from .runtime.methods.density import Density
    from .runtime.methods.problem import Problem

_MOST_ROWS = 60
_MOST_COLUMNS = 20


def page(title: str, sentences: Iterable[str], *parts: str) -> str:
    """`parts` come from the functions below. Users' text is escaped, and is kept from the notebook's MathJax."""
    text = escape(" ".join(sentences))
    head = f"<p><strong>{escape(title)}</strong><br>{text}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{head}{"".join(parts)}</div>'


def table(frame: "pd.DataFrame", caption: str = "", digits: int = 3) -> str:
    columns = cells(frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS], digits)
    sides = ["left" if column.is_text else "right" for column in columns]

    def row(number: int, tag: str) -> str:
        texts = (escape(column.cells[number]) for column in columns)
        inner = (f'<{tag} style="text-align:{side}">{text}</{tag}>' for side, text in zip(sides, texts, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    if len(frame) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(frame)} rows."
    if frame.shape[1] > _MOST_COLUMNS:
        caption += f" These are the first {_MOST_COLUMNS} of {frame.shape[1]} columns."
    body = "".join(row(number, "td") for number in range(1, len(columns[0].cells)))
    above = f"<p>{escape(caption.strip())}</p>" if caption else ""
    return f'{above}<table class="dataframe"><thead>{row(0, "th")}</thead><tbody>{body}</tbody></table>'


def folded(summary: str, part: str) -> str:
    return f"<details><summary>{escape(summary)}</summary>{part}</details>"


def cautions(sentences: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(text[:1].upper() + text[1:])}</li>" for text in sentences)
    return f"<p><strong>What to distrust</strong></p><ul>{items}</ul>" if items else ""


def on_method(density: "Density") -> str:
    sample = f"The sample is {density.problem.sample}, with {density.problem.observations} periods."
    return f"The method is {density.method.describe()}. {sample}"


def on_revisions(problem: "Problem") -> list[str]:
    """Sentences on how the posterior departs from the model file's."""
    sentences = []
    if problem.fixed:
        values = listing((f"{name} = {value:g}" for name, value in problem.fixed.items()), _MOST_ROWS)
        sentences.append(f"These are fixed, whatever the model file says: {values}.")
    if own := [name for name in problem.own_priors if name in problem.names]:
        sentences.append(f"These have priors that are not the model file's: {listing(own, _MOST_ROWS)}.")
    return sentences
