"""A caller's changes to `estimated_params`: parameters that are fixed, and other priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..modelspec.estimated_block import PRIOR_SHAPES
from ..modelspec.spec import Estimated, ModelSpec
from ..runtime.base.arguments import named
from ..runtime.base.errors import ModelError, OptionError, listing, notify, suggest
from ..runtime.base.names import pair_names
from ..runtime.priors.shapes import Marginal
from ..runtime.solving.program import Program
from .priors import row_prior

_FORM = 'Write "[START, [LOWER, UPPER,]] SHAPE, MEAN, SD [, THIRD [, FOURTH]]", as in "beta_pdf, 0.7, 0.1".'
_MOST_CUT = 0.01  # the share of a new prior that the file's bounds may cut off without a notice


@dataclass(frozen=True)
class Revisions:
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, str] = field(default_factory=dict)  # what follows the name in a row of estimated_params

    def applied(self, spec: ModelSpec, rows: tuple[Estimated, ...]) -> tuple[Estimated, ...]:
        """A parameter that the file does not estimate comes after those that it does."""
        revised = {row.name: row for row in rows if row.name not in self.fixed}
        for name, text in self.priors.items():
            revised[name] = _revised_row(spec, _read_row(name, text), revised.get(name))
        for covariance, correlation in map(pair_names, spec.pairs):
            if covariance in self.fixed and correlation in revised:
                cause = f"{covariance} cannot be fixed while {correlation} is estimated"
                raise OptionError(cause, f"Fix {correlation} instead.")
        return tuple(revised.values())


def read_revisions(program: Program, fixed: Any, priors: Any, changes: Mapping[str, float]) -> Revisions:
    """`changes` are the caller's other values."""
    values = program.read_changes(fixed)
    texts = {program.input_name(name): _as_text(name, prior) for name, prior in named("priors", priors).items()}
    if both := [name for name in values if name in texts]:
        raise OptionError(f"{listing(both)} is both fixed and given a prior", "Leave it out of one or the other.")
    if twice := [name for name, value in values.items() if changes.get(name, value) != value]:
        raise OptionError(f"fixed and values give {listing(twice)} two different values", "Leave it out of values.")
    for covariance, correlation in map(pair_names, program.pairs):
        if covariance in texts:
            raise OptionError(f"{covariance} cannot have a prior", f"As in Dynare, give one to {correlation}.")
    return Revisions(values, texts)


def _as_text(name: str, prior: Any) -> str:
    if isinstance(prior, tuple | list):
        prior = ", ".join("" if item is None else str(item) for item in prior)
    if not isinstance(prior, str):
        raise OptionError(f"the prior of {name} cannot be {prior!r}", _FORM)
    return prior.strip().removesuffix(";")


def _read_row(name: str, text: str) -> Estimated:
    fields = [item.strip() for item in text.split(",")]
    split = next((i for i, item in enumerate(fields) if _number(item) is None), len(fields))
    before, after = ([_number(item) for item in part] for part in (fields[:split], fields[split + 1 :]))
    if len(before) not in (0, 1, 3) or not 2 <= len(after) <= 5 or None in after:
        raise OptionError(f"cannot read the prior of {name}, '{text}'", f"{_FORM} All but the shape are plain numbers.")
    shape = fields[split].lower().removesuffix("_pdf") + "_pdf"
    if shape not in PRIOR_SHAPES:
        cure = suggest(fields[split].lower(), PRIOR_SHAPES, f"The shapes are {', '.join(PRIOR_SHAPES)}.")
        raise OptionError(f"there is no prior shape '{fields[split]}', which is given to {name}", cure)
    start, lower, upper = _padded(before, 3)
    return Estimated(name, 0, start, lower, upper, PRIOR_SHAPES[shape], _padded(after, 4))


def _number(text: str) -> float | None:
    try:
        return float(text or "nan")
    except ValueError:
        return None


def _padded(numbers: list[float | None], count: int) -> tuple[float, ...]:
    given = tuple(math.nan if x is None else x for x in numbers[:count])
    return given + (math.nan,) * (count - len(given))


def _revised_row(spec: ModelSpec, new: Estimated, old: Estimated | None) -> Estimated:
    """The file's start and bounds stay, unless the caller gives others or the start lies outside the new prior."""
    prior = _checked_prior(spec, new)
    if old is None:
        return new
    if math.isnan(new.lower) and math.isnan(new.upper):
        new = replace(new, lower=old.lower, upper=old.upper)
        whole, prior = prior.mass, _checked_prior(spec, new)
        if (cut := 1 - prior.mass / whole) > _MOST_CUT:
            notify(
                f"the file's bounds on {new.name}, {old.lower:g} and {old.upper:g}, cut off {cut:.0%} of its new "
                'prior. To give others, write the prior as "START, LOWER, UPPER, SHAPE, MEAN, SD"'
            )
    if math.isnan(new.start) and prior.support[0] < old.start < prior.support[1]:
        return replace(new, start=old.start)
    return new


def _checked_prior(spec: ModelSpec, row: Estimated) -> Marginal:
    """The fault is the caller's, and has no place in the file."""
    try:
        return row_prior(spec, row)
    except ModelError as fault:
        raise OptionError(f"in priors, {fault.cause}", fault.cure) from None
