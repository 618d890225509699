"""The steady state of a nonlinear model, in plain NumPy. It tries much harder than the compiled search does."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.linalg

from ..base.arrays import Matrix, Vector, floats
from ..base.errors import listing, notify
from .compiled import Block, CompiledModel

# A residual may be as large as Dynare allows. One that we found must also be small beside the equation's terms,
# which it is not where they all fade away.
LARGEST_RESIDUAL, LARGEST_SHARE, ROUNDING = 6.06e-6, 1e-4, 1e-10
SMALLEST_LEVEL = 0.01  # that counts towards the size of an equation's terms
_RESTARTS = 12
_MOST_UNKNOWNS_FOR_RESTARTS = 150


def settled_coefficients(model: CompiledModel, values: Vector) -> Vector:
    """The coefficients at the steady state, or as near to one as can be found."""
    return model.at_guess(settle(model, values))


def settle(model: CompiledModel, values: Vector, anchors: Sequence[Vector] = ()) -> Vector:
    """`values` with the steady state in place of the guesses, or else with the best point that was found.

    `anchors` are other inputs whose steady state is easier to find. It is followed from there in small steps.
    """
    if model.is_linear or not model.unknowns or (model.is_stated and not model.is_checked):
        return values
    needed = {i for entry in model.entries if entry.block == Block.RESIDUAL for i in entry.inputs}
    if np.isnan(values[[i for i in needed if i < model.guesses.start]]).any():
        return values
    with np.errstate(all="ignore"):
        if model.tape and not model.is_stated and (given := _from_function(model, values)) is not None:
            return given
        tried = []
        for found, is_own in _attempts(model, values, anchors):
            if not unsolved_equations(model, model.at_guess(found)) and not _has_faded(model, found):
                if not is_own:
                    notify("no steady state was found from initval. One was found from other guesses; check it")
                return found
            tried.append(found)
        return min(tried, key=lambda point: _distance(model, point))


def settle_nearby(model: CompiledModel, values: Vector) -> Vector | None:
    """The steady state to which Newton's method leads from the guesses, if it does."""
    with np.errstate(all="ignore"):
        found = _newton(model, values)
        return None if unsolved_equations(model, model.at_guess(found)) else found


def _from_function(model: CompiledModel, values: Vector) -> Vector | None:
    """None if the search must go on without the function. Where it says that there is none, the guesses are NaN."""
    levels, fault = model.play(values)
    start = floats(values)
    start[model.tape_outputs] = np.log(levels) if model.in_logs else levels
    if fault and not fault.is_ours and np.isnan(levels).all():
        return start
    unsolved = unsolved_equations(model, model.at_guess(start))
    if unsolved and len(model.tape_outputs) == len(model.unknowns):
        labels = listing((model.equations[i] for i in unsolved), 5)
        notify(f"{model.stated_by} does not solve {labels}. Dynare would stop; the steady state is found numerically")
    return settle_nearby(model, start)


def unsolved_equations(model: CompiledModel, coefficients: Vector) -> list[int]:
    """Worst first."""
    with np.errstate(all="ignore"):
        residuals, _, sizes = _static_system(model, coefficients)
        allowed = LARGEST_RESIDUAL if model.is_stated else np.fmin(LARGEST_RESIDUAL, LARGEST_SHARE * sizes)
        excess = np.nan_to_num(abs(residuals) / np.fmax(allowed, ROUNDING * sizes), nan=np.inf)
    return [i for i in np.argsort(-excess, kind="stable").tolist() if excess[i] > 1]


def _has_faded(model: CompiledModel, values: Vector) -> bool:
    """Many equations are all but solved as the economy shrinks to nothing, where they are undefined."""
    guess = values[model.guesses]
    at_zero = model.at_guess(_with_guess(model, values, np.where(abs(guess) < 1e-9, 0.0, guess)))
    return bool((np.isfinite(model.at_guess(values)) & ~np.isfinite(at_zero)).any())


def _attempts(model: CompiledModel, values: Vector, anchors: Sequence[Vector]) -> Iterator[tuple[Vector, bool]]:
    """Candidates, each with whether it comes from the file's own guesses."""
    yield _newton(model, values), True
    yield _trust_region(model, values), True
    for anchor in anchors:
        yield _follow(model, settle(model, anchor), values), True
    guess, rng = values[model.guesses], np.random.default_rng(0)
    is_blank = (guess == 0) | ~np.isfinite(guess)
    restarts = _RESTARTS if len(guess) <= _MOST_UNKNOWNS_FOR_RESTARTS and not model.is_stated else 0
    starts = [np.where(is_blank, fill, guess) for fill in (1.0, 0.5, 0.1) if is_blank.any()]
    starts += [np.where(is_blank, 0.5, guess) * np.exp(0.5 * rng.standard_normal(len(guess))) for _ in range(restarts)]
    for number, start in enumerate(starts):
        moved, is_own = _with_guess(model, values, start), bool(number < 3 and is_blank.any())
        yield _newton(model, moved), is_own
        yield _trust_region(model, moved), is_own


def _static_system(model: CompiledModel, coefficients: Vector) -> tuple[Vector, Matrix, Vector]:
    """The residuals, their derivatives by the unknowns, and the size of each equation's terms."""
    n = model.n_declared
    kept = model.static_columns >= 0
    slopes, rows, columns = coefficients[kept], model.select(*Block)[1][kept], model.static_columns[kept]
    jacobian = floats(np.bincount(rows * n + columns, slopes, n * n)).reshape(n, n)
    terms = abs(slopes) * np.maximum(abs(model.levels(coefficients)[columns]), SMALLEST_LEVEL)
    sizes = np.bincount(rows, np.where(np.isfinite(terms), terms, 0), n)
    residuals = model.matrix(Block.RESIDUAL, coefficients)[:, 0]
    return residuals, jacobian[:, list(model.unknowns)], np.where(sizes > 0, sizes, 1.0)


def _with_guess(model: CompiledModel, values: Vector, guess: Vector) -> Vector:
    moved = floats(values)
    moved[model.guesses] = guess
    return moved


def _residuals(model: CompiledModel, values: Vector) -> Vector:
    return model.matrix(Block.RESIDUAL, model.at_guess(values))[:, 0]


def _distance(model: CompiledModel, values: Vector) -> float:
    return float(np.nan_to_num(abs(_residuals(model, values)).max(), nan=np.inf))


def _newton(model: CompiledModel, values: Vector) -> Vector:
    """Damped, and with the shortest step where a unit root leaves a choice."""
    for _ in range(100):
        residuals, jacobian, sizes = _static_system(model, model.at_guess(values))
        guess, merit = values[model.guesses], np.linalg.norm(residuals / sizes)
        if not (merit > 1e-15 and np.isfinite(merit) and np.isfinite(jacobian).all()):
            break
        scale = np.maximum(abs(guess), SMALLEST_LEVEL)
        system = jacobian * scale / sizes[:, None]
        step = scipy.linalg.lstsq(system, -residuals / sizes, cond=1e-12, lapack_driver="gelsy")[0]
        for share in 0.5 ** np.arange(30):
            trial = _with_guess(model, values, guess + share * step * scale)
            if np.linalg.norm(_residuals(model, trial) / sizes) < (1 - 1e-4 * share) * merit:
                break
        else:
            break
        values = trial
    return values


def _trust_region(model: CompiledModel, values: Vector) -> Vector:
    from scipy.optimize import least_squares

    def jacobian(guess: Vector) -> Matrix:
        found = _static_system(model, model.at_guess(_with_guess(model, values, guess)))[1]
        return np.nan_to_num(found, posinf=0, neginf=0)

    try:
        found = least_squares(
            lambda guess: _residuals(model, _with_guess(model, values, guess)),
            values[model.guesses],
            jacobian,
            max_nfev=300,
            gtol=1e-15,
        )
    except (ValueError, np.linalg.LinAlgError):  # the equations are undefined at the start
        return values
    return _newton(model, _with_guess(model, values, found.x))


def _follow(model: CompiledModel, origin: Vector, values: Vector) -> Vector:
    done, stride, point, n = 0.0, 0.5, origin, len(model.inputs)
    while done < 1 and stride > 1e-3:
        share = min(1.0, done + stride)
        between = values if share == 1 else origin[:n] + share * (values[:n] - origin[:n])
        trial = _newton(model, _with_guess(model, between, point[model.guesses]))
        if unsolved_equations(model, model.at_guess(trial)):
            stride /= 2
        else:
            done, stride, point = share, 1.5 * stride, trial
    return _with_guess(model, values, point[model.guesses])
