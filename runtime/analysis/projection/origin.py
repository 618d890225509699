"""The past that a projection goes on from, and the model that takes it over."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Indices, Matrix, Vector, floats
from ...base.errors import ModelError, OptionError, SolutionError, listing, notify
from ...methods.kalman.filtered import Filtered
from ...methods.kalman.smoother import Past
from ...methods.rejections import explain_rejection
from ...solving.compiled import CompiledModel
from ...solving.native_model import NativeModel
from ...solving.solutions import Solutions, solve_draws
from .question import OtherRule

Baseline = Callable[[Solutions, list[str], int], Floats]
"""For some variables and so many periods, what deviations are measured from, shaped (draw, period, variable)."""


@dataclass(frozen=True)
class Origin:
    """Some draws of a model, each with a past for each case."""

    numbers: Indices  # of the draws
    values: Matrix  # the model's inputs
    solutions: Solutions
    first: Floats  # (draw, state, case)
    shocks: Floats  # (draw, period, shock, case), since then
    baseline: Baseline

    def select(self, rows: Indices | slice) -> "Origin":
        own = self.solutions
        arrays = {name: getattr(own, name)[rows] for name in ("on_states", "on_shocks", "levels", "coefficients")}
        past = (self.first[rows], self.shocks[rows])
        return Origin(self.numbers[rows], self.values[rows], replace(own, **arrays), *past, self.baseline)

    def last(self, names: list[str]) -> Floats:
        """The deviations (draw, name, case) in the last period, of variables, shocks and their lags, such as y(-2)."""
        model, periods = self.solutions.model, self.shocks.shape[1]
        sources = [_source(name, model) for name in names]
        variables = list(dict.fromkeys(name for name, _ in sources if name in model.variables))
        if too_early := [name for name, (_, lag) in zip(names, sources, strict=True) if lag >= periods]:
            raise OptionError(f"the data before the start do not reach back to {too_early[0]}", "Start later.")
        positions = np.array([model.variables.index(name) for name in variables], dtype=np.int64)
        history = np.concatenate([self.solutions.paths(self.first, self.shocks, positions), self.shocks], axis=2)
        columns = [[*variables, *model.shocks].index(name) for name, _ in sources]
        return history[:, [periods - 1 - lag for _, lag in sources], columns]


def _source(name: str, model: CompiledModel) -> tuple[str, int]:
    """The variable or shock whose past holds this one, and how many periods earlier."""
    if name in model.variables or name in model.shocks:
        return name, 0
    base, _, shift = name.rstrip(")").partition("(")
    if base in (*model.variables, *model.shocks) and shift.startswith("-") and shift[1:].isdigit():
        return base, int(shift[1:])
    cause = f"the other rule holds the past expectation {name}, of which the model's history has no record"
    raise ModelError(cause, "Define it as a variable in the model block.")


def steady_origin(model: CompiledModel, values: Vector, copies: int, periods: int) -> Origin:
    """After so many periods in the steady state, with two cases."""
    kept, solutions = solve_draws(NativeModel(model, values, has_unit_roots=True), values[None])
    if not len(kept):
        raise explain_rejection(model, values, causes.NO_STEADY_STATE)
    first, shocks = np.zeros((1, len(solutions.states), 2)), np.zeros((1, periods, len(model.shocks), 2))
    origin = Origin(kept, values[None], solutions, first, shocks, _steady_levels)
    return replace(origin.select(np.zeros(copies, np.int64)), numbers=np.arange(copies))


def _steady_levels(solutions: Solutions, names: list[str], periods: int) -> Floats:
    positions = [solutions.model.variables.index(name) for name in names]
    return np.repeat(solutions.levels[:, None, positions], periods, axis=1)


def data_origin(run: Filtered, values: Matrix, past: Past, row: int) -> Origin:
    """Just before a row of the data, or the one after the last."""

    def baseline(solutions: Solutions, names: list[str], periods: int) -> Floats:
        return replace(run, solutions=solutions).baseline(names, range(row, row + periods))

    return Origin(run.numbers, values, run.solutions, past.first, past.shocks[:, : row - run.first_row], baseline)


def past_before(run: Filtered, row: int, rng: np.random.Generator) -> Past:
    """Given only the data before a row: the expected past as the first case, and a random one as the second."""
    periods = row - run.first_row
    smoother = replace(run.smoother, covariances=run.smoother.covariances[:periods])
    drawn, observed = smoother.simulate(rng)
    expected = smoother.expect(np.concatenate([run.data[:, :periods, :, None], observed], axis=3))
    for own, both in zip(drawn, expected, strict=True):
        both[..., 1] = own[..., 0] + both[..., 0] - both[..., 1]
    return expected


@dataclass(frozen=True)
class Takeover:
    """The model that is in force from the origin on, for the draws in which it has a unique stable solution."""

    kept: Indices  # their positions
    origin: Origin  # its solutions are that model's
    state: Floats  # (draw, state, case)
    last_rate: Floats  # (draw, case)


def take_over(origin: Origin, other: OtherRule | None, rate: str) -> Takeover:
    kept, solutions = np.arange(len(origin.numbers)), origin.solutions
    if other:
        kept, solutions = _solve_under(origin, other)
        origin = origin.select(kept)
    names = [*(solutions.model.variables[i] for i in solutions.states), rate]
    last = origin.last(names)
    if other:
        last = last + _shift_of_steady_state(origin.solutions, solutions, names)[..., None]
    return Takeover(kept, replace(origin, solutions=solutions), floats(last[:, :-1]), last[:, -1])


def _solve_under(origin: Origin, other: OtherRule) -> tuple[Indices, Solutions]:
    old, new = origin.solutions.model, other.program.compiled
    values = np.empty((len(origin.values), len(new.inputs)))
    for slot, name in enumerate(new.inputs):
        values[:, slot] = other.changes[name] if name in other.changes else origin.values[:, old.inputs.index(name)]
    kept, solutions = solve_draws(NativeModel(new, values[0], has_unit_roots=True), values)
    if not len(kept):
        failure = explain_rejection(new, values[0], causes.NO_STEADY_STATE)
        raise SolutionError(f"under the other rule, {failure.cause}", failure.cure)
    return kept, solutions


def _shift_of_steady_state(old: Solutions, new: Solutions, names: list[str]) -> Matrix:
    """What deviations gain (draw, name) when they are measured from the new steady state."""
    declared = new.model.n_declared
    shifts = old.levels[:, :declared] - new.levels[:, :declared]
    moves = ~np.isclose(old.levels[:, :declared], new.levels[:, :declared], rtol=1e-7, atol=1e-9).all(axis=0)
    if moves.any():
        notify(
            f"the other rule moves the steady state of {listing(np.array(new.model.variables[:declared])[moves])}. "
            "A variable that the file writes as a deviation from it keeps its last value, and so jumps with it"
        )
    with_shocks = np.column_stack([shifts, np.zeros(len(shifts))])  # a past shock stands for the last column
    return with_shocks[:, [new.model.stands_for[new.model.variables.index(name)] for name in names]]
