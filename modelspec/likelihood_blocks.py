"""Blocks whose formulas follow the estimated parameters: trends, sizes by date, the first state, prior factors."""

import re
from collections.abc import Iterable
from dataclasses import replace

from .model_block import resolve
from .options import Options
from .spec import Regime
from .tree import Assignment, Call, Chain, Expression, Kind, Name, Number, Row, Statement, Symbol
from .workspace import Workspace

_PERIOD = r"\d+(?:[QMYqmy]\d*)?"
_REGIME_FORM = "Write 'var NAME; periods 5:8 12; values A B;', with scales in place of values if you like."


def read_observation_trends(space: Workspace, head: Statement, rows: Iterable[Assignment]) -> None:
    for row in rows:
        space.require(Name(row.at, row.name), Kind.VARIABLE)
        space.spec.observation_trends[row.name] = _formula(space, row.value)


def read_initial_state(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """Rows are `k(0) = value;`, or `k(-1) = value;` for a variable that has a longer lag."""
    for row in rows:
        (name,), (date, value) = row.names, row.values
        space.require(name, Kind.VARIABLE)
        if not (isinstance(date, Number) and date.value.is_integer() and date.value <= 0 and value):
            raise space.source.error(row.at, "this date is not before the first period", f"Write {name.name}(0).")
        space.spec.initial_state[Symbol(row.at, Kind.VARIABLE, name.name, int(date.value))] = _formula(space, value)


def read_prior_factors(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """Rows are `x, normal_pdf, mean, sd;` for a normal kernel in x, or just the factor's logarithm."""
    for row in rows:
        match row.values:
            case [Name() | Number() | Call() | Chain() as logarithm]:
                space.spec.prior_factors.append(_formula(space, logarithm))
            case [x, Name(name=shape), mean, sd] if shape.lower() == "normal_pdf" and x and mean and sd:
                if not space.evaluate_finite(sd) > 0:
                    raise space.source.error(sd.at, "a standard deviation must be positive", "Correct it.")
                gap = Chain(x.at, _formula(space, x), (("-", Number(x.at, space.evaluate_finite(mean))),))
                square = Chain(x.at, gap, (("^", Number(x.at, 2.0)),))
                space.spec.prior_factors.append(
                    Chain(x.at, square, (("/", Number(x.at, -2 * space.evaluate(sd) ** 2)),))
                )
            case _:
                cure = "Write 'FORMULA, normal_pdf, MEAN, SD;', or the logarithm of any other factor as 'FORMULA;'."
                raise space.source.error(row.at, "cannot read this factor", cure)


def read_regimes(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """heteroskedastic_shocks"""
    if any(option.name == "overwrite" for option in head.options):
        space.spec.regimes.clear()
    remaining = iter(rows)
    for shock in remaining:
        dates, sizes = next(remaining, shock), next(remaining, shock)
        if (shock.keyword, dates.keyword) != ("var", "periods") or sizes.keyword not in ("values", "scales"):
            raise space.source.error(shock.at, "cannot read this shock's sizes", _REGIME_FORM)
        if len(dates.names) != len(sizes.values):
            cause = f"there are {len(dates.names)} spans of periods, and {len(sizes.values)} {sizes.keyword}"
            raise space.source.error(sizes.at, cause, _REGIME_FORM)
        space.require(shock.names[0], Kind.SHOCK)
        for span, size in zip(dates.names, sizes.values, strict=True):
            first, *_, last = re.findall(_PERIOD, span.name) * 2
            formula = _formula(space, size or Number(sizes.at, 0.0))
            space.spec.regimes.append(
                Regime(span.at, shock.names[0].name, first, last, sizes.keyword == "scales", formula)
            )


def read_reference_var(space: Workspace, head: Statement) -> None:
    Options(head, space.source)
    if len(head.names) != 1:
        raise space.source.error(head.at, "this names no single target", "Write 'reference_var NAME;'.")
    space.require(head.names[0], Kind.VARIABLE)
    space.spec.reference_var = head


def _formula(space: Workspace, node: Expression) -> Expression:
    """Here a variable stands for its steady state, and a MATLAB variable for its value now."""

    def with_numbers(part: Expression) -> Expression:
        match part:
            case Name() if not space.kind(part.name):
                return Number(part.at, space.evaluate_finite(part))
            case Call():
                return replace(part, arguments=tuple(map(with_numbers, part.arguments)))
            case Chain():
                return Chain(part.at, with_numbers(part.first), tuple((s, with_numbers(x)) for s, x in part.rest))
        return part

    resolved = resolve(with_numbers(node), space)
    holds_variable = any(symbol.kind in (Kind.VARIABLE, Kind.SHOCK) for symbol in space.spec.symbols(resolved))
    return Call(node.at, "steady_state", (resolved,)) if holds_variable else resolved
