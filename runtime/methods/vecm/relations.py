"""Cointegrating relations as text. The help imports this, so it needs no NumPy."""

import re
from typing import Any, NamedTuple

from ...base.arguments import name_list
from ...base.errors import OptionError

_NAME = r"[^\W\d]\w*"
_TERM = re.compile(rf"\s*([+-]?)\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*\*\s*)?({_NAME})\s*")
_FORM = "Write the change in each as a sum of observables, between commas, as in 'dc - dy, wy = dw - 0.25*dy'."


class Relation(NamedTuple):
    weights: dict[str, float]  # of the observables in its change
    variable: str = ""  # the variable of the model, and the column of the data, that is its level

    def __str__(self) -> str:
        terms = []
        for name, weight in self.weights.items():
            size = "" if abs(weight) == 1 else f"{abs(weight):.12g}*"
            terms.append(f"{'-' if weight < 0 else '+'} {size}{name}")
        change = " ".join(terms).removeprefix("+ ")
        return f"{self.variable} = {change}" if self.variable else change

    @property
    def name(self) -> str:
        return self.variable or "_".join(["level", *self.weights])


def read_cointegration(given: Any) -> str:
    """As text: from that, from a list of relations, or from a mapping of variables to their changes."""
    if hasattr(given, "items"):
        given = [f"{variable} = {change}" for variable, change in given.items()]
    return ", ".join(map(str, read_relations(",".join(name_list(given)))))


def read_relations(text: str) -> list[Relation]:
    return [_relation(part) for part in text.split(",")]


def _relation(text: str) -> Relation:
    variable, sign, change = (part.strip() for part in text.rpartition("="))
    weights: dict[str, float] = {}
    position = 0
    while (term := _TERM.match(change, position)) and (term[1] or not position):
        weights[term[3]] = weights.get(term[3], 0.0) + float(term[1] + (term[2] or "1"))
        position = term.end()
    if position < len(change) or not any(weights.values()) or (sign and not re.fullmatch(_NAME, variable)):
        raise OptionError(f"cannot read the cointegrating relation '{text.strip()}'", _FORM)
    return Relation(weights, variable)
