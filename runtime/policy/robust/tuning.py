"""Choosing the free coefficients of a rule: for one model, on average over several, or for the worst of them.

With L_m the loss in model m and L*_m that model's own best, the two robust rules minimise

    sum over m of w_m L_m / L*_m,        and        max over m of L_m / L*_m.

The second is written as the least t with t >= log(L_m / L*_m) for all m, which is smooth. Both go to sequential
quadratic programming (Kraft 1988) with differences for derivatives, from several starts. Where a search ends next to
rules that fail, derivatives mislead, and the simplex of Nelder and Mead (1965) goes on from there.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from ...base.arrays import Matrix, Vector, floats
from .common import Form
from .subject import Subject

_OWN_STARTS, _JOINT_STARTS = 3, 2
_FAILURE = 50.0  # stands for the logarithm of an infinite relative loss
_STEP = 1e-6
_NEAR = 1e-2  # a failure so near to the end of a search calls for the simplex
_SMALLEST_LOSS = 1e-300


def tune_alone(subject: Subject, form: Form, weights: Mapping[str, float]) -> Vector | None:
    """The model's own best coefficients. None if the form does not fit it, or fails from every start."""
    if not subject.follows(form.used):
        return None
    loss = subject.quick_loss(form.used, weights)
    return _Search([loss], np.ones(1), np.ones(1), form).best_from(form.starts, _OWN_STARTS)


def tune_together(
    subjects: Sequence[Subject],
    own_losses: Vector,
    form: Form,
    weights: Mapping[str, float],
    starts: Matrix,
    shares: Vector | None,
) -> Vector | None:
    """The best coefficients on average with these shares for the models, or without them in the worst case.

    If no start works in all models, the search is over those in which the most successful start does.
    """
    losses = [subject.quick_loss(form.used, weights) for subject in subjects]
    table = floats([[loss(rule) for loss in losses] for rule in map(form.rule_at, starts)])
    works = np.isfinite(table)
    chosen = works[(works @ (np.ones(len(losses)) if shares is None else shares)).argmax()]
    if not chosen.any():
        return None
    kept = [loss for loss, is_chosen in zip(losses, chosen, strict=True) if is_chosen]
    search = _Search(kept, own_losses[chosen], None if shares is None else shares[chosen], form)
    search.remember(starts, table[:, chosen])
    return search.best_from(starts, _JOINT_STARTS)


class _Search:
    def __init__(
        self, losses: Sequence[Callable[[Vector], float]], scales: Vector, shares: Vector | None, form: Form
    ) -> None:
        self._losses, self._scales, self._shares, self._form = losses, scales, shares, form
        self._seen: dict[tuple[float, ...], Vector] = {}

    def remember(self, points: Matrix, losses: Matrix) -> None:
        for point, row in zip(points, losses, strict=True):
            self._seen[tuple(point)] = np.fmin(np.log(np.maximum(row, _SMALLEST_LOSS) / self._scales), _FAILURE)

    def best_from(self, starts: Matrix, count: int) -> Vector | None:
        from scipy.optimize import minimize

        usable = sorted((start for start in starts if self._works(start)), key=self._value)
        if not usable:
            return None
        for start in usable[:count]:
            self._descend(start)
        best = self._best()
        if any(abs(best - point).max() < _NEAR and not self._works(floats(point)) for point in list(self._seen)):
            options = {"maxfev": 60 * len(best), "xatol": 1e-4, "fatol": 1e-7}
            minimize(self._value, best, method="Nelder-Mead", bounds=self._form.limits, options=options)
        return self._best()

    def _descend(self, start: Vector) -> None:
        from scipy.optimize import minimize

        options = {"ftol": 1e-10, "maxiter": 100}
        if self._shares is not None:
            gradient = partial(self._slopes, self._value)
            minimize(self._value, start, jac=gradient, method="SLSQP", bounds=self._form.limits, options=options)
            return
        ceiling = {
            "type": "ineq",
            "fun": lambda x: x[-1] - self._logs(x[:-1]),
            "jac": lambda x: np.column_stack([-self._slopes(self._logs, x[:-1]), np.ones(len(self._losses))]),
        }
        minimize(
            lambda x: x[-1],
            np.append(start, self._value(start)),
            jac=lambda x: np.eye(len(x))[-1],
            method="SLSQP",
            bounds=[*self._form.limits, (None, None)],
            constraints=ceiling,
            options=options,
        )

    def _logs(self, point: Vector) -> Vector:
        """Of each model's relative loss."""
        if tuple(point) not in self._seen:
            rule, row = self._form.rule_at(point), np.full(len(self._losses), np.inf)
            for m, loss in enumerate(self._losses if np.isfinite(rule).all() else ()):
                row[m] = loss(rule)
                if row[m] == np.inf:
                    break
            self.remember(point[None], row[None])
        return self._seen[tuple(point)]

    def _works(self, point: Vector) -> bool:
        return bool(self._logs(point).max() < _FAILURE)

    def _value(self, point: Vector) -> float:
        logs = self._logs(point)
        if self._shares is None or not self._works(point):
            return float(logs.max())
        return float(np.log(self._shares @ np.exp(logs)))

    def _slopes(self, function: Callable[[Vector], Vector | float], point: Vector) -> Matrix:
        """By a step forwards, or backwards where that fails."""
        columns = []
        for step in _STEP * np.eye(len(point)):
            sign = 1 if self._works(point + step) else -1
            columns.append(sign * (function(point + sign * step) - function(point)) / _STEP)
        return floats(np.array(columns).T)

    def _best(self) -> Vector:
        """Of all points that have been tried within the limits."""
        low, high = self._form.limits.T
        points = [floats(point) for point in self._seen]
        return min((point for point in points if ((low <= point) & (point <= high)).all()), key=self._value)
