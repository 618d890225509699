"""Every rule in every model, each model's own best rule, and the rules that are best across them.

Losses differ between models by orders of magnitude, so each is taken relative to the lowest that any rule here gives
in that model. A rule that fails somewhere has an infinite loss there. So rules are ranked first by the weight of the
models in which they fail, and then by their relative losses in the others.
"""

import json
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...base import causes
from ...base.arrays import Floats, Matrix, Vector, floats
from ...base.errors import listing
from ...base.parallel import Workers
from ..benchmarks import REGIMES
from .common import TERM_NAMES, TERMS, Form
from .exact import SHOCKS
from .subject import NOT_AVAILABLE, Figures, Subject, no_figures
from .tuning import tune_alone, tune_together

ON_AVERAGE, IN_WORST_CASE = "on average", "in the worst case"
_NO_LOSS = 1e-20  # is rounding error


@dataclass(frozen=True)
class Entrant:
    """A model as it has been read."""

    name: str
    subject: Subject | None
    reason: str = ""  # why it cannot be used, or else why it has no say in the ranking
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # of less weight
    weight: float = 1.0
    has_benchmarks: bool = False


@dataclass(frozen=True)
class Contest:
    rules: dict[str, Vector]
    forms: dict[str, Form]
    weights: dict[str, float]  # of each target in the loss; those that are only reported have zero
    horizon: int
    discount: float  # of the planner in the benchmarks


@dataclass(frozen=True)
class _Tuned:
    """A form with values for its free coefficients."""

    form: str
    values: Vector
    rule: Vector


def compare(entrants: Sequence[Entrant], contest: Contest, workers: Workers) -> xr.Dataset:
    """`dsgevar.compare_rules` describes the result."""
    subjects = [entrant.subject for entrant in entrants]
    figures, own, alone = zip(*workers.map(partial(_alone, contest), subjects, "trying the rules"), strict=True)
    own_losses = _lowest(np.hstack([_losses(figures, subjects, list(contest.rules.values())), alone]))
    entrants = list(map(partial(_checked, contest), entrants, own_losses, figures))
    shares = floats([0.0 if entrant.reason else entrant.weight for entrant in entrants])
    shares /= shares.sum() or 1.0

    joint = _tune_jointly(subjects, own, own_losses, shares, contest, workers)
    rules = contest.rules | {name: tuned.rule for name, tuned in joint.items()}
    # Each model's best of the rules that were tuned for it is tried in all the others.
    rivals = {}
    for entrant, found, losses in zip(entrants, own, alone, strict=True):
        if np.isfinite(losses).any():
            tuned = found[list(contest.forms)[np.nanargmin(losses)]]
            rivals[f"{tuned.form} for {entrant.name}"] = tuned.rule
    others: Sequence[list[Figures]] = [[] for _ in subjects]
    if joint or rivals:
        try_out = partial(_further, contest, [tuned.rule for tuned in joint.values()], list(rivals.values()))
        more, others = zip(*workers.map(try_out, subjects, "trying the tuned rules"), strict=True)
        figures = tuple(first + second for first, second in zip(figures, more, strict=True))

    result = _labelled(entrants, figures, rules, contest).assign(weight=("model", shares))
    result["incomplete"] = (("model", "rule"), _incomplete(subjects, list(rules.values())))
    losses = np.hstack(
        [_losses(figures, subjects, list(rules.values())), _losses(others, subjects, [*rivals.values()])]
    )
    result = result.assign(_own_best(losses, [*rules, *rivals], len(rules)))
    if contest.forms:
        result = result.assign(_free_coefficients(contest, own, joint, list(rules)))
    best = [(rules | rivals).get(name) for name in result["own_rule"].values]
    result["benchmark_loss"], missing = _benchmarks(entrants, best, contest, workers)
    cautions = [f"{x.name}: {text}" for x, more in zip(entrants, missing, strict=True) for text in x.cautions + more]
    attributes = {
        "weights": json.dumps(contest.weights),
        "cautions": json.dumps(cautions),
        "discount": contest.discount,
    }
    return _ranked(result).assign_attrs(attributes)


def _alone(contest: Contest, subject: Subject | None) -> tuple[list[Figures], dict[str, _Tuned], list[float]]:
    """The figures of the fixed rules; each form as it is best for this model; and the loss of each form then."""
    figures = _figures(contest, subject, list(contest.rules.values()))
    tuned, losses = {}, []
    for name, form in contest.forms.items():
        if subject and (values := tune_alone(subject, form, contest.weights)) is not None:
            tuned[name] = _Tuned(name, values, form.rule_at(values))
            losses.append(subject.figures(tuned[name].rule, contest.weights, 0).loss)
        else:
            losses.append(np.nan)
    return figures, tuned, losses


def _further(
    contest: Contest, rules: list[Vector], rivals: list[Vector], subject: Subject | None
) -> tuple[list[Figures], list[Figures]]:
    """The rivals need no paths."""
    return _figures(contest, subject, rules), _figures(replace(contest, horizon=0), subject, rivals)


def _figures(contest: Contest, subject: Subject | None, rules: list[Vector]) -> list[Figures]:
    if subject is None:
        return [no_figures(len(contest.weights), contest.horizon) for _ in rules]
    return [subject.figures(rule, contest.weights, contest.horizon) for rule in rules]


def _incomplete(subjects: Sequence[Subject | None], rules: list[Vector]) -> np.ndarray:
    """Shaped (model, rule): whether the model's file ignores a part of the rule."""
    table = [[subject is not None and subject.ignores(rule) for rule in rules] for subject in subjects]
    return np.array(table, bool).reshape(len(subjects), len(rules))


def _losses(figures: Sequence[list[Figures]], subjects: Sequence[Subject | None], rules: list[Vector]) -> Matrix:
    """Shaped (model, rule), without those that are not truly the rule's."""
    losses = floats([[each.loss for each in row] for row in figures]).reshape(len(subjects), len(rules))
    return np.where(_incomplete(subjects, rules), np.nan, losses)


def _lowest(losses: Matrix) -> Vector:
    return np.fmin.reduce(losses, axis=1, initial=np.nan)


def _checked(contest: Contest, entrant: Entrant, own_loss: float, figures: list[Figures]) -> Entrant:
    """With a reason if its losses cannot rank rules."""
    if entrant.reason or own_loss > _NO_LOSS:
        return entrant
    if own_loss <= _NO_LOSS:
        return replace(entrant, reason="a rule leaves it no loss at all, so no loss can be taken relative to the best")
    for each in figures:
        is_drifting = np.isnan(each.variance) & (floats(list(contest.weights.values())) != 0)
        if each.outcome == causes.NAMES[causes.NOT_STATIONARY] and is_drifting.any():
            names = listing(np.array(list(contest.weights))[is_drifting])
            return replace(entrant, reason=f"it has a unit root in {names}, so no rule gives it a finite loss")
    outcomes = listing(dict.fromkeys(each.outcome for each in figures))
    return replace(entrant, reason="no rule gives it a finite loss" + (f" ({outcomes})" if outcomes else ""))


def _tune_jointly(
    subjects: Sequence[Subject | None],
    own: Sequence[Mapping[str, _Tuned]],
    own_losses: Vector,
    shares: Vector,
    contest: Contest,
    workers: Workers,
) -> dict[str, _Tuned]:
    """Each form at its best on average and in the worst case. With one model these are its own."""
    tuned, searches = {}, {}
    for name, form in contest.forms.items():
        voters = [m for m, subject in enumerate(subjects) if shares[m] and subject and subject.follows(form.used)]
        found = [own[m][name] for m in voters if name in own[m]]
        if len(voters) == 1 and found:
            tuned[name] = found[0]
        elif found:
            points = floats([each.values for each in found])
            starts = np.vstack([np.median(points, axis=0), points[:: -(-len(points) // 8)], form.starts[:12]])
            chosen = [subject for m in voters if (subject := subjects[m])]
            search = partial(tune_together, chosen, own_losses[voters], form, contest.weights, starts)
            searches[name, ON_AVERAGE] = partial(search, shares[voters])
            searches[name, IN_WORST_CASE] = partial(search, None)
    found_values = workers.map(operator.call, searches.values(), "tuning across the models")
    for (name, criterion), values in zip(searches, found_values, strict=True):
        if values is not None:
            tuned[f"{name} {criterion}"] = _Tuned(name, values, contest.forms[name].rule_at(values))
    return tuned


def _benchmarks(
    entrants: Sequence[Entrant], best: Sequence[Vector | None], contest: Contest, workers: Workers
) -> tuple[xr.DataArray, list[list[str]]]:
    """The losses under optimal policy and under each model's `best` rule, and for each model why any is missing."""
    tasks = {
        m: partial(entrant.subject.benchmarks, rule, contest.weights, contest.discount)
        for m, (entrant, rule) in enumerate(zip(entrants, best, strict=True))
        if entrant.has_benchmarks and entrant.subject and rule is not None
    }
    losses = np.full((len(entrants), len(REGIMES) + 1), np.nan)
    missing: list[list[str]] = [[] for _ in entrants]
    for m, found in zip(tasks, workers.map(operator.call, tasks.values(), "optimal policy"), strict=True):
        losses[m], missing[m] = found
    return xr.DataArray(losses, {"benchmark": [*REGIMES, "own rule"]}, ("model", "benchmark")), missing


def _labelled(
    entrants: Sequence[Entrant], figures: Sequence[list[Figures]], rules: dict[str, Vector], contest: Contest
) -> xr.Dataset:
    blank = no_figures(len(contest.weights), contest.horizon)
    further_dims = {
        "variance": ("variable",),
        "autocorrelation": ("variable", "lag"),
        "response": ("shock", "variable", "horizon"),
    }
    arrays: dict[str, Any] = {}
    for name in Figures._fields:
        shape = (len(entrants), len(rules), *np.shape(getattr(blank, name)))
        values = np.reshape([[getattr(each, name) for each in row] for row in figures], shape)
        arrays[name] = (("model", "rule", *further_dims.get(name, ())), values)
    arrays["coefficient"] = (("rule", "term"), np.reshape(list(rules.values()), (len(rules), len(TERMS))))
    arrays["reason"] = ("model", [entrant.reason for entrant in entrants])
    arrays["notes"] = ("model", ["\n".join(entrant.notes) for entrant in entrants])
    arrays["has_draws"] = ("model", [bool(entrant.subject and entrant.subject.has_draws) for entrant in entrants])
    coords = {
        "model": [entrant.name for entrant in entrants],
        "rule": np.array(list(rules), str),
        "variable": list(contest.weights),
        "lag": 1 + np.arange(contest.horizon),
        "horizon": np.arange(contest.horizon),
        "shock": list(SHOCKS),
        "term": list(TERM_NAMES),
    }
    return xr.Dataset(arrays, coords)


def _own_best(losses: Matrix, names: list[str], count: int) -> dict[str, Any]:
    """`losses` has a column for each of the `count` rules of the result, and then for each rule of one model's own."""
    lowest = _lowest(losses)
    relative = losses / np.where(lowest > _NO_LOSS, lowest, np.nan)[:, None]
    best = [int(np.nanargmin(row)) if np.isfinite(row).any() else None for row in losses]
    costs = [np.full(len(losses), np.nan) if column is None else relative[:, column] for column in best]
    return {
        "relative_loss": (("model", "rule"), relative[:, :count]),
        "own_rule": ("model", ["" if column is None else names[column] for column in best]),
        "own_loss": ("model", lowest),
        "cost": (("model", "best_for"), np.transpose(costs)),
    }


def _free_coefficients(
    contest: Contest, own: Sequence[Mapping[str, _Tuned]], joint: Mapping[str, _Tuned], rules: list[str]
) -> dict[str, Any]:
    places = [(name, free) for name, form in contest.forms.items() for free in form.free]

    def row(found: Sequence[_Tuned]) -> Floats:
        values = {tuned.form: tuned.values for tuned in found}
        return np.hstack([values.get(name, np.full(len(form.free), np.nan)) for name, form in contest.forms.items()])

    return {
        "free": ("free", [free if len(contest.forms) == 1 else f"{name}: {free}" for name, free in places]),
        "limits": (("free", "end"), np.vstack([form.limits for form in contest.forms.values()])),
        "own_values": (("model", "free"), [row(list(found.values())) for found in own]),
        "tuned_values": (
            ("rule", "free"),
            np.reshape([row([joint[rule]] if rule in joint else []) for rule in rules], (len(rules), len(places))),
        ),
    }


def _ranked(result: xr.Dataset) -> xr.Dataset:
    """With each rule's record across the models, and the best two."""
    shares, relative = result["weight"].values[:, None], result["relative_loss"].values
    is_untried = (result["outcome"].values == NOT_AVAILABLE) | result["incomplete"].values
    works = np.isfinite(relative) & (shares > 0)
    total = np.where(works.any(axis=0), (shares * works).sum(axis=0), np.nan)
    record = {
        "failures": (shares * (~works & ~is_untried)).sum(axis=0),
        "untried": (shares * is_untried).sum(axis=0),
        "mean_relative": (shares * np.where(works, relative, 0)).sum(axis=0) / total,
        "worst_relative": np.fmax.reduce(np.where(works, relative, np.nan), axis=0),
    }
    best = {}
    for attribute, name in (("best_on_average", "mean_relative"), ("best_in_worst_case", "worst_relative")):
        order = [r for r in np.lexsort((record[name], record["failures"].round(12))) if np.isfinite(record[name][r])]
        best[attribute] = str(result["rule"].values[order[0]]) if order else ""
    labelled = result.assign({name: ("rule", values) for name, values in record.items()})
    return labelled.assign_coords(best_for=result["model"].values).assign_attrs(best)
