"""The form of a row in the table of fates."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum


class Fate(Enum):
    """The three in the middle are harmless: they cannot change a number that dsgevar shows."""

    OBEYED = "obeyed"
    IDLE = "passed over"
    OMITTED = "left out, with a warning"  # it asks for further output
    REPLACED = "replaced, with a warning"  # it tunes a method of Dynare's that dsgevar has no use for
    REFUSED = "refused"


@dataclass(frozen=True)
class Rule:
    """Some names that share a fate. The reason says why they are harmless, or what feature they belong to."""

    fate: Fate
    names: tuple[str, ...]
    reason: str = ""
    cure: str = ""


def obeyed(names: str, meaning: str = "") -> Rule:
    return Rule(Fate.OBEYED, tuple(names.split()), meaning)


def idle(names: str, reason: str) -> Rule:
    return Rule(Fate.IDLE, tuple(names.split()), reason)


def omitted(names: str, reason: str = "It asks for further output") -> Rule:
    return Rule(Fate.OMITTED, tuple(names.split()), reason)


def replaced(names: str, reason: str) -> Rule:
    return Rule(Fate.REPLACED, tuple(names.split()), reason)


def refused(names: str, feature: str, cure: str = "") -> Rule:
    return Rule(Fate.REFUSED, tuple(names.split()), feature, cure)


def by_name(rules: Iterable[Rule]) -> dict[str, Rule]:
    return {name: rule for rule in rules for name in rule.names}
