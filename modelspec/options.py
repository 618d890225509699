"""A statement's options: which are in force, and their values, checked."""

import math
from dataclasses import replace

from ..runtime.base.errors import suggest
from .fates.of_options import IMPLIED, OPTIONS, RIVALS, SHARING, heeded_by
from .fates.rows import Fate
from .macro_values import MacroFault, span
from .source import Source
from .spec import ANALYSING
from .tree import Option, OptionValue, Statement

LASTING = frozenset().union(*map(heeded_by, SHARING))
"""The options that matter to a later command."""

ROWS_CARRY_OVER = "rows carry over"
"""It is among the options in force while Dynare's nobs would hold the length of the last sample."""


def inherit(statement: Statement, in_force: dict[str, Option]) -> Statement:
    """The command with the options that earlier ones have left to it, as in Dynare. Its own join `in_force`."""
    keyword = statement.keyword
    if keyword not in SHARING:
        return statement
    implied = [Option(statement.at, name, value) for name, value in IMPLIED.get(keyword, {}).items()]
    for option in (*implied, *statement.options):
        if option.name not in SHARING[keyword]:
            put_in_force(option, in_force)
    cancelled = {name for group in RIVALS for name in group if name in LASTING and name not in in_force}
    own = [option for option in statement.options if option.name not in cancelled]
    wanted = heeded_by(keyword) - {option.name for option in own} - set(SHARING[keyword])
    inherited = [replace(option, is_inherited=True) for name, option in in_force.items() if name in wanted]
    return replace(statement, options=(*inherited, *own))


def put_in_force(option: Option, in_force: dict[str, Option]) -> None:
    for group in RIVALS:
        if option.name in group:
            for rival in group:
                in_force.pop(rival, None)
    if option.name == "nobs":
        in_force.pop(ROWS_CARRY_OVER, None)
    if option.name in LASTING:
        in_force[option.name] = option


def without_refused(statement: Statement) -> Statement:
    """A stored run must open, though it may have been made while one of its options was still passed over."""
    rules = OPTIONS.get(statement.keyword, {})
    refused = {name for name, rule in rules.items() if rule.fate is Fate.REFUSED}
    return replace(statement, options=tuple(option for option in statement.options if option.name not in refused))


class Options:
    """A statement's options. Making one refuses an unknown option, and one that would change the result.

    Reading an option's value marks it as consumed on the statement, so `unconsumed` finds any that was forgotten.
    """

    def __init__(self, statement: Statement | None, source: Source) -> None:
        self._source = source
        self._statement = statement or Statement(0, "", (), ())
        self._given = {option.name: option for option in self._statement.options}
        self._fates = {name: self._fate_of(name) for name in self._given}
        self.replaced = self._with_fate(Fate.REPLACED)
        self.omitted = [name for name in self._with_fate(Fate.OMITTED) if self.is_on(name)]

    def _fate_of(self, name: str) -> Fate:
        keyword = self._statement.keyword
        if keyword == "estimation_options":
            return Fate.OBEYED  # each method declares its own, and they are checked against those
        rules = OPTIONS.get(keyword, {})
        if name not in rules:
            if keyword in ANALYSING:
                return Fate.OMITTED
            cure = suggest(name, rules, "Remove it.")
            raise self._source.error(self._given[name].at, f"{keyword} has no option '{name}'", cure)
        rule = rules[name]
        if rule.fate is Fate.REFUSED and self.is_on(name):
            raise self.refusal(name, f"{rule.reason} ({name})", rule.cure or "It would change the result. Remove it.")
        return rule.fate

    def _with_fate(self, fate: Fate) -> list[str]:
        return [name for name, its_fate in self._fates.items() if its_fate is fate]

    @property
    def unconsumed(self) -> list[str]:
        """The obeyed options whose values nothing has read yet."""
        return [name for name in self._with_fate(Fate.OBEYED) if name not in self._statement.consumed]

    def excuse(self, *names: str) -> None:
        """Count these options as consumed, because something else has dealt with them or overruled them."""
        self._statement.consumed.update(names)

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def is_inherited(self, name: str) -> bool:
        """Whether the option is in force from elsewhere, and was not written in this statement."""
        return name in self and self._given[name].is_inherited

    def value(self, name: str, default: OptionValue = None) -> OptionValue:
        self._statement.consumed.add(name)
        return self._given[name].value if name in self else default

    def is_on(self, name: str) -> bool:
        """For an option that is a bare word, or that options_ has set to 0 or 1."""
        return self.value(name, 0.0) != 0

    def refusal(self, name: str, what: str, cure: str) -> Exception:
        return self._source.unsupported(self._given[name].at, what, cure)

    def error(self, name: str, cause: str, cure: str) -> Exception:
        return self._source.error(self._given[name].at, cause, cure)

    def count(self, name: str, default: int, least: int = 0) -> int:
        value = self.value(name, float(default))
        if isinstance(value, tuple) or (isinstance(value, str) and ":" in value):
            raise self.refusal(name, f"a list of values for {name}", "Give one whole number.")
        if not (isinstance(value, float) and value.is_integer() and value >= least):
            raise self._wrong(self._given[name], f"a whole number, at least {least}")
        return int(value)

    def number(self, name: str) -> float | None:
        """None if the option is absent or has no value."""
        value = self.value(name)
        if isinstance(value, str) and value.lower() == "inf":
            return math.inf
        if not (value is None or isinstance(value, float)):
            raise self._wrong(self._given[name], "a number")
        return value

    def share(self, name: str) -> float | None:
        """A probability, such as that of a band."""
        value = self.number(name)
        if value is not None and not 0 < value < 1:
            raise self._wrong(self._given[name], "between 0 and 1")
        return value

    def text(self, name: str) -> str | None:
        value = self.value(name)
        if name in self and not isinstance(value, str):
            raise self._wrong(self._given[name], "a name or quoted text")
        return value if isinstance(value, str) else None

    def names(self, name: str) -> list[str]:
        value = self.value(name, ())
        return [str(item) for item in (value if isinstance(value, tuple) else (value,))]

    def numbers(self, name: str) -> list[float]:
        """From a number, a range, or a list of either."""
        try:
            parts = [list(map(float, item.split(":"))) for item in self.names(name) if item != "None"]
            return [x for limits in parts for x in (span(*limits) if len(limits) > 1 else limits)]
        except (ValueError, MacroFault):
            raise self._wrong(self._given[name], "a list of numbers, such as [1 4 8] or [1:8]") from None

    def _wrong(self, option: Option, needed: str) -> Exception:
        return self._source.error(option.at, f"{option.name} must be {needed}", f"Write {option.name}=VALUE.")
