r"""The steady state of a nonlinear model, in plain NumPy. It tries much harder than the compiled search does.

The steady state y solves F(y) = 0, where F is the model with every lead and lag set to y. Its Jacobian J is
LEAD + CURRENT + LAG + ON_STEADY. Variables are measured in units u_j = max(|y_j|, 0.01), and equation i in units of its
terms, s_i = sum_j |J_ij| u_j. Newton's step is then the shortest d that minimises

    | diag(1/s) (F + J diag(u) d) |,

which also serves where a unit root makes J singular, or formulas have left fewer unknowns than equations. The step is
halved until |F/s| falls. Where that fails come a trust-region method (Branch, Coleman and Li 1999), a path of small
steps from other parameter values, and other starts. These share a fixed amount of work, which is counted and not timed.
"""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
import scipy.linalg
from threadpoolctl import threadpool_limits

from ..base.arrays import Matrix, Vector, floats
from ..base.errors import listing, notify
from .compiled import Block, CompiledModel

# A residual may be as large as Dynare allows. One that we found must also be small beside the equation's terms,
# which it is not where they all fade away.
LARGEST_RESIDUAL, LARGEST_SHARE, ROUNDING = 6.06e-6, 1e-4, 1e-10
SMALLEST_LEVEL = 0.01  # that counts towards the size of an equation's terms

_MOST_WORK = 8_000_000  # about a microsecond each
_ROUNDING = 1e-13  # scaled residuals below it are noise, through which Newton would only crawl
_RESTARTS = 12
_MOST_UNKNOWNS_FOR_RESTARTS = 150


def settled_coefficients(model: CompiledModel, values: Vector) -> Vector:
    """The coefficients at the steady state, or as near to one as can be found."""
    return model.at_guess(settle(model, values))


def settle(model: CompiledModel, values: Vector, anchors: Sequence[Vector] = ()) -> Vector:
    """`values` with the steady state in place of the guesses, or else with the best point that was found.

    `anchors` are other inputs whose steady state is easier to find. It is followed from there in small steps.
    """
    if not anchors and values.tobytes() in model.dead_ends:
        return values
    if model.is_linear or not model.unknowns:
        return values
    with np.errstate(all="ignore"), _on_one_thread(model):
        return _Search(model).settle(values, anchors)


def settle_nearby(model: CompiledModel, values: Vector) -> Vector | None:
    """The steady state to which Newton's method leads from the guesses, if it does."""
    with np.errstate(all="ignore"), _on_one_thread(model):
        search = _Search(model)
        found = search.newton(values)
        return found if search.is_solved(found) else None


def _on_one_thread(model: CompiledModel) -> AbstractContextManager[object]:
    """On a busy machine, BLAS's threads make a factorisation many times slower. Small ones never use them."""
    return threadpool_limits(1) if len(model.unknowns) > 40 else nullcontext()


def unsolved_equations(model: CompiledModel, coefficients: Vector) -> list[int]:
    """Worst first."""
    with np.errstate(all="ignore"):
        residuals, _, sizes = _static_system(model, coefficients)
        allowed = LARGEST_RESIDUAL if model.is_stated else np.fmin(LARGEST_RESIDUAL, LARGEST_SHARE * sizes)
        excess = np.nan_to_num(abs(residuals) / np.fmax(allowed, ROUNDING * sizes), nan=np.inf)
    return [i for i in np.argsort(-excess, kind="stable").tolist() if excess[i] > 1]


def _static_system(model: CompiledModel, coefficients: Vector) -> tuple[Vector, Matrix, Vector]:
    """F, the columns of J for the unknowns, and s."""
    n = model.n_declared
    kept = model.static_columns >= 0
    slopes, rows, columns = coefficients[kept], model.rows[kept], model.static_columns[kept]
    jacobian = floats(np.bincount(rows * n + columns, slopes, n * n)).reshape(n, n)
    terms = abs(slopes) * np.maximum(abs(model.levels(coefficients)[columns]), SMALLEST_LEVEL)
    sizes = np.bincount(rows, np.where(np.isfinite(terms), terms, 0), n)
    residuals = model.matrix(Block.RESIDUAL, coefficients)[:, 0]
    return residuals, jacobian[:, list(model.unknowns)], np.where(sizes > 0, sizes, 1.0)


class _Search:
    """Every point here is a whole vector of inputs, of which only the guesses move."""

    def __init__(self, model: CompiledModel) -> None:
        self._model = model
        self._work = 0.0
        self._factoring = 200 + model.n_declared * len(model.unknowns) ** 2 / 2000  # the work of one Newton step

    def settle(self, values: Vector, anchors: Sequence[Vector] = ()) -> Vector:
        model = self._model
        if model.is_stated and not model.is_checked:
            return values
        needed = {i for entry in model.entries if entry.block == Block.RESIDUAL for i in entry.inputs}
        if np.isnan(values[[i for i in needed if i < model.guesses.start]]).any():
            return values
        if model.tape and not model.is_stated and (given := self._from_function(values)) is not None:
            return given
        tried = []
        for found, is_own in self._attempts(values, anchors):
            if self.is_solved(found) and not self._has_faded(found):
                if not is_own:
                    notify("no steady state was found from initval. One was found from other guesses; check it")
                return found
            tried.append(found)
            if self._work > _MOST_WORK and len(tried) > len(anchors) + 1:
                break
        best = min(tried, key=self._distance)
        model.dead_ends.append(best.tobytes())  # whoever is handed this point will ask again
        return best

    def is_solved(self, values: Vector) -> bool:
        return not unsolved_equations(self._model, self._coefficients(values))

    def _from_function(self, values: Vector) -> Vector | None:
        """None if the search must go on without the function. Where it says that there is none, the guesses are NaN."""
        model = self._model
        levels, fault = model.play(values)
        start = floats(values)
        start[model.tape_outputs] = np.log(levels) if model.in_logs else levels
        if fault and fault.rejects:
            return start
        unsolved = unsolved_equations(model, self._coefficients(start))
        if not unsolved:
            return start
        if len(model.tape_outputs) == len(model.unknowns) and self._distance(start) > LARGEST_RESIDUAL:
            labels = listing((model.equations[i] for i in unsolved), 5)
            notify(f"{model.stated_by} does not solve {labels}. Dynare would stop; we search for the steady state")
        found = self.newton(start)
        return found if self.is_solved(found) else None

    def _attempts(self, values: Vector, anchors: Sequence[Vector]) -> Iterator[tuple[Vector, bool]]:
        """Candidates, each with whether it comes from the file's own guesses."""
        yield self.newton(values), True
        yield self._trust_region(values), True
        for anchor in anchors:
            yield self._follow(self.settle(anchor), values), True
        guess = values[self._model.guesses]
        is_blank = (guess == 0) | ~np.isfinite(guess)
        starts = [(np.where(is_blank, fill, guess), True) for fill in (1.0, 0.5, 0.1) if is_blank.any()]
        if len(guess) <= _MOST_UNKNOWNS_FOR_RESTARTS and not self._model.is_stated:
            noise = np.random.default_rng(0).standard_normal((_RESTARTS, len(guess)))
            starts += [(start, False) for start in np.where(is_blank, 0.5, guess) * np.exp(0.5 * noise)]
        for start, is_own in starts:
            moved = self._with_guess(values, start)
            yield self.newton(moved), is_own
            yield self._trust_region(moved), is_own

    def newton(self, values: Vector) -> Vector:
        crawling = 0  # steps in a row that have gained next to nothing
        for _ in range(100):
            residuals, jacobian, sizes = _static_system(self._model, self._coefficients(values))
            guess, merit = values[self._model.guesses], np.linalg.norm(residuals / sizes)
            if not (merit > _ROUNDING and np.isfinite(merit) and np.isfinite(jacobian).all()) or crawling >= 10:
                break
            self._work += self._factoring
            units = np.maximum(abs(guess), SMALLEST_LEVEL)
            system = jacobian * units / sizes[:, None]
            step = scipy.linalg.lstsq(system, -residuals / sizes, cond=1e-12, lapack_driver="gelsy")[0]
            for share in 0.5 ** np.arange(30):
                trial = self._with_guess(values, guess + share * step * units)
                left = np.linalg.norm(self._residuals(trial) / sizes)
                if left < (1 - 1e-4 * share) * merit:
                    break
            else:
                break
            crawling = crawling + 1 if left > 0.999 * merit else 0
            values = trial
        return values

    def _trust_region(self, values: Vector) -> Vector:
        from scipy.optimize import least_squares

        def jacobian(guess: Vector) -> Matrix:
            self._work += 3 * self._factoring
            found = _static_system(self._model, self._coefficients(self._with_guess(values, guess)))[1]
            return np.nan_to_num(found, posinf=0, neginf=0)

        affordable = (_MOST_WORK - self._work) / (3 * self._factoring)
        try:
            found = least_squares(
                lambda guess: self._residuals(self._with_guess(values, guess)),
                values[self._model.guesses],
                jacobian,
                max_nfev=int(np.clip(affordable, 10, 300)),
                gtol=1e-15,
            )
        except (ValueError, np.linalg.LinAlgError):  # the equations are undefined at the start
            return values
        return self.newton(self._with_guess(values, found.x))

    def _follow(self, origin: Vector, values: Vector) -> Vector:
        """Move the parameters from the origin's to those in `values`, in strides that Newton's method can take."""
        n, guesses = len(self._model.inputs), self._model.guesses
        point, done, stride = origin, 0.0, 0.5
        while done < 1 and stride > 1e-3 and self._work < 3 * _MOST_WORK:
            share = min(1.0, done + stride)
            between = values if share == 1 else origin[:n] + share * (values[:n] - origin[:n])
            trial = self.newton(self._with_guess(between, point[guesses]))
            if self.is_solved(trial):
                point, done, stride = trial, share, 1.5 * stride
            else:
                stride /= 2
        return self._with_guess(values, point[guesses])

    def _has_faded(self, values: Vector) -> bool:
        """Many equations are all but solved as the economy shrinks to nothing, where they are undefined."""
        guess = values[self._model.guesses]
        at_zero = self._coefficients(self._with_guess(values, np.where(abs(guess) < 1e-9, 0.0, guess)))
        return bool((np.isfinite(self._coefficients(values)) & ~np.isfinite(at_zero)).any())

    def _with_guess(self, values: Vector, guess: Vector) -> Vector:
        moved = floats(values)
        moved[self._model.guesses] = guess
        return moved

    def _coefficients(self, values: Vector) -> Vector:
        self._work += 60 + len(self._model.entries) / 2
        return self._model.at_guess(values)

    def _residuals(self, values: Vector) -> Vector:
        return self._model.matrix(Block.RESIDUAL, self._coefficients(values))[:, 0]

    def _distance(self, values: Vector) -> float:
        return float(np.nan_to_num(abs(self._residuals(values)).max(), nan=np.inf))
