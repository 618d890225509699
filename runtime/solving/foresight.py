"""Perfect foresight: the path that solves a model's equations when every shock is known from the first period.

With the values before period 1 and after period T given, the equations of all periods are one system F(Y) = 0 in the
stacked variables Y. Newton's method solves J dY = -F with a sparse LU factorisation. J is banded, so the work grows in
line with T (Laffargue 1990; Boucekkine 1995; Juillard 1996).

A bound y >= b that is paired with an equation f asks for min(y - b, f) = 0, to which Newton's method applies piece by
piece. Where that cycles, the smoother a + f - sqrt(a^2 + f^2) = 0, with a = y - b, has the same roots (Fischer 1992).

Where full steps fail, they are shortened until the residuals fall. Then a model without leads is solved one period at
a time. Last comes a homotopy, which grows the shocks and the distance of the start from the terminal values in stages.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import splu

from ..base.arrays import Matrix, Vector, indices
from ..base.errors import SolutionError, listing
from .dynamic import DynamicModel

# Residuals are measured beside the size of their equation's terms. The second serves where rounding bars the first.
_SOLVED, _NEARLY_SOLVED = 1e-12, 1e-9
_SMALLEST_SIZE = 0.01
_LARGEST_GAIN = 1e14  # an unknown that moves more for a unit of residual is decided by rounding
_DAMPING = 1e-12
_MOST_FULL_STEPS, _MOST_SHORT_STEPS, _MOST_STEPS_IN_A_STAGE = 50, 100, 15
_MOST_STAGES, _SHORTEST_STAGE = 100, 1e-4


class Bound(NamedTuple):
    """The equation holds, unless the variable is at this level. `side` is 1 for a floor and -1 for a ceiling.

    At a floor the residual must be positive and at a ceiling negative, unless `is_reversed`.
    """

    equation: int
    variable: int
    level: float
    side: int
    is_reversed: bool = False


@dataclass(frozen=True)
class Foresight:
    """A problem. `path` holds all that is given, and a guess at the rest."""

    model: DynamicModel
    parameters: Vector
    steady: Vector  # the terminal values, which STEADY_STATE reads
    path: Matrix
    bounds: tuple[Bound, ...] = ()
    is_linearised: bool = False  # the equations are replaced by their tangents at `steady`


class Solved(NamedTuple):
    path: Matrix
    residual: float  # the largest, in its equation's own units
    steps: int  # of Newton's method, in all attempts
    stages: int  # of the homotopy, or 0
    undetermined: list[str]  # variables that could take other values in some periods


def solve_foresight(problem: Foresight) -> Solved:
    """Raises SolutionError, with the worst equations and periods, if no path is found."""
    newton = _Newton(problem)
    with np.errstate(all="ignore"):
        for point in newton.attempts():
            if point.is_solved:
                residual = float(abs(point.residuals).max())
                return Solved(point.path, residual, newton.steps, newton.stages, newton.free_variables)
        raise newton.failure()


class _Point(NamedTuple):
    """A path, with the residuals and their sizes (equation, period) and the derivatives (slope, period) there."""

    path: Matrix
    residuals: Matrix
    sizes: Matrix
    slopes: Matrix

    @property
    def misses(self) -> Matrix:
        return np.nan_to_num(abs(self.residuals) / self.sizes, nan=np.inf, posinf=np.inf)

    @property
    def is_solved(self) -> bool:
        return bool(self.misses.max() <= _NEARLY_SOLVED)


class _Way(NamedTuple):
    """How Newton's method is run."""

    most_steps: int
    shortens_steps: bool = False
    smooths_bounds: bool = False
    offset: Matrix | float = 0.0  # the residuals that are aimed at


class _Newton:
    def __init__(self, problem: Foresight) -> None:
        self._problem = problem
        self._model = model = problem.model
        self._n = len(model.equations)
        self._slope_rows, self._slope_terms = indices(model.slopes).reshape(-1, 2).T
        # Each bound adds a slope, by its own variable.
        entries = [(row, *model.terms[term]) for row, term in model.slopes]
        entries += [(bound.equation, bound.variable, 0) for bound in problem.bounds]
        self._rows, self._columns, self._shifts = indices(entries).reshape(-1, 3).T
        self.steps = self.stages = 0
        self.is_free = np.zeros((1, self._n), dtype=bool)  # at the last step, by period and variable
        self._reached = 0.0  # the share of the way that the homotopy has gone

    def attempts(self) -> Iterator[_Point]:
        path = self._problem.path
        yield self._solve(path, _Way(_MOST_FULL_STEPS))
        if not self._model.forwards:
            yield self._period_by_period()
        yield self._solve(path, _Way(_MOST_SHORT_STEPS, shortens_steps=True, smooths_bounds=True))
        yield self._by_homotopy()

    @property
    def free_variables(self) -> list[str]:
        return [self._model.names[i] for i in np.flatnonzero(self.is_free.any(axis=0))]

    def failure(self) -> SolutionError:
        start = self._evaluate(self._problem.path, _Way(0))
        is_undefined = ~np.isfinite(start.residuals)
        if is_undefined.any():
            cause = f"at the starting values these are undefined: {self._places(is_undefined * 1.0)}"
            cure = "Give every variable and parameter a value in initval, endval or histval at which they are defined."
        elif self.is_free.any() and not self._reached:
            cause = f"the equations do not determine {listing(self.free_variables)}, and seem to contradict each other"
            cure = "Look for dependent equations, and for a variable that a max, min or bound leaves free."
        else:
            cause = f"the homotopy got {self._reached:.0%} of the way. At the start, the worst equations are "
            cause += self._places(start.misses)
            cure = "There may be none. Try smaller shocks or more periods, and put `steady` after endval."
        return SolutionError(f"no perfect-foresight path was found: {cause}", cure)

    def _places(self, misses: Matrix) -> str:
        worst = [row for row in np.argsort(-misses.max(axis=1), kind="stable") if misses[row].max() > _NEARLY_SOLVED]
        return listing((f"{self._model.equations[row]} in period {misses[row].argmax() + 1}" for row in worst), 3)

    def _solve(self, path: Matrix, way: _Way) -> _Point:
        point = self._evaluate(path, way)
        for _ in range(way.most_steps):
            miss = point.misses.max()
            if miss <= _SOLVED or not np.isfinite(miss) or (step := self._step(point)) is None:
                break
            moved = self._move(point, step, way)
            if moved is None or (point.is_solved and moved.misses.max() > miss / 2):
                break
            point = moved
        return point

    def _move(self, point: _Point, step: Matrix, way: _Way) -> _Point | None:
        """Even a full step is shortened until the equations are defined."""
        merit = np.linalg.norm(point.residuals / point.sizes)
        for share in 0.5 ** np.arange(20):
            path = point.path.copy()
            self._model.inside(path)[:, : self._n] += share * step
            trial = self._evaluate(path, way)
            left = np.linalg.norm(trial.residuals / point.sizes)
            if left < ((1 - 1e-4 * share) * merit if way.shortens_steps else np.inf):
                return trial
        return None

    def _step(self, point: _Point) -> Matrix | None:
        """Newton's step (period, variable), or None if a derivative is undefined."""
        n, periods = point.residuals.shape
        dates = np.arange(periods)
        reached = dates + self._shifts[:, None]
        kept = (self._columns[:, None] < n) & (reached >= 0) & (reached < periods) & (point.slopes != 0)
        rows, columns = (dates * n + self._rows[:, None])[kept], (reached * n + self._columns[:, None])[kept]
        values = point.slopes[kept]
        if not np.isfinite(values).all():
            return None
        scales = np.zeros(n * periods)
        np.maximum.at(scales, rows, abs(values))
        scales[scales == 0] = 1.0
        jacobian = scipy.sparse.csc_matrix((values / scales[rows], (rows, columns)), (n * periods, n * periods))
        self.steps += 1
        step, is_free = _solve_banded(jacobian, -point.residuals.T.ravel() / scales)
        self.is_free = is_free.reshape(periods, n)
        return step.reshape(periods, n)

    def _evaluate(self, path: Matrix, way: _Way) -> _Point:
        problem = self._problem
        terms = self._model.term_values(path)
        residuals, slopes = self._equations(terms)
        sizes = np.full_like(residuals, _SMALLEST_SIZE)
        np.add.at(sizes, self._slope_rows, np.nan_to_num(abs(slopes * terms[self._slope_terms]), posinf=0))
        by_own_variable = np.empty((len(problem.bounds), terms.shape[1]))
        for i, bound in enumerate(problem.bounds):
            room = bound.side * (self._model.inside(path)[:, bound.variable] - bound.level)
            pairing = _smooth_minimum if way.smooths_bounds else _minimum
            sign = -bound.side if bound.is_reversed else bound.side
            paired, by_room, by_residual = pairing(room, sign * residuals[bound.equation])
            residuals[bound.equation] = sign * paired
            by_own_variable[i] = sign * bound.side * by_room
            slopes[self._slope_rows == bound.equation] *= by_residual
        return _Point(path, residuals - way.offset, sizes, np.vstack([slopes, by_own_variable]))

    def _equations(self, terms: Matrix) -> tuple[Matrix, Matrix]:
        problem, model = self._problem, self._model
        if not problem.is_linearised:
            return model.evaluate(problem.parameters, problem.steady, terms)
        centre = problem.steady[[column for column, _ in model.terms], None]
        residuals, slopes = model.evaluate(problem.parameters, problem.steady, np.broadcast_to(centre, terms.shape))
        np.add.at(residuals, self._slope_rows, slopes * (terms - centre)[self._slope_terms])
        return residuals, slopes

    def _solve_nearby(self, path: Matrix, offset: Matrix | float = 0.0) -> _Point:
        point = self._solve(path, _Way(_MOST_STEPS_IN_A_STAGE, offset=offset))
        if point.is_solved:
            return point
        return self._solve(path, _Way(2 * _MOST_STEPS_IN_A_STAGE, True, True, offset))

    def _period_by_period(self) -> _Point:
        """Each period's search starts from the period before."""
        model, n = self._model, self._n
        path = self._problem.path.copy()
        for now in range(model.lags, len(path) - model.leads):
            path[now, :n] = path[now - 1, :n]
            point = self._solve_nearby(path[now - model.lags : now + model.leads + 1])
            if not point.is_solved:
                break
            path[now] = point.path[model.lags]
        return self._evaluate(path, _Way(0))

    def _by_homotopy(self) -> _Point:
        """It starts from a path that stays at the terminal values. If they are no steady state, the residuals fade."""
        model, n, goal = self._model, self._n, self._problem.path
        flat = np.tile(self._problem.steady, (len(goal), 1))
        point = self._evaluate(flat, _Way(0))
        first_residuals = point.residuals
        stride = 0.5
        while self._reached < 1 and stride > _SHORTEST_STAGE and self.stages < _MOST_STAGES:
            share = min(1.0, self._reached + stride)
            path = share * goal + (1 - share) * flat
            model.inside(path)[:, :n] = model.inside(point.path)[:, :n]
            trial = self._solve_nearby(path, (1 - share) * first_residuals)
            self.stages += 1
            if trial.is_solved:
                point, self._reached, stride = trial, share, 1.5 * stride
            else:
                stride = (share - self._reached) / 2
        return point if self._reached == 1 else self._evaluate(goal, _Way(0))


def _solve_banded(jacobian: Any, right_side: Vector) -> tuple[Vector, NDArray[np.bool_]]:
    """The solution, and the unknowns that the system leaves free. Those move as little as they can.

    The order of the periods keeps the factors within the band, and beats SuperLU's own orderings.
    """
    probe = np.random.default_rng(0).uniform(1, 2, len(right_side))
    try:
        factors = splu(jacobian, permc_spec="NATURAL")
        return factors.solve(right_side), abs(factors.solve(probe)) > _LARGEST_GAIN
    except RuntimeError:  # it is singular, so this is a step of Levenberg and Marquardt's method
        damped = jacobian.T @ jacobian + _DAMPING * scipy.sparse.identity(len(probe))
        factors = splu(damped.tocsc(), permc_spec="NATURAL")
        return factors.solve(jacobian.T @ right_side), abs(factors.solve(probe)) * _DAMPING > 1e-2


def _minimum(room: Vector, residual: Vector) -> tuple[Vector, Vector, Vector]:
    """A function that is zero where both are at least zero and one is zero; and its derivative by each."""
    binds = (room < residual).astype(float)
    return np.minimum(room, residual), binds, 1 - binds


def _smooth_minimum(room: Vector, residual: Vector) -> tuple[Vector, Vector, Vector]:
    length = np.maximum(np.hypot(room, residual), 1e-300)
    return room + residual - length, 1 - room / length, 1 - residual / length
