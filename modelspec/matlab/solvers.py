"""MATLAB's fzero and fsolve, Sims's csolve, and the minimisers where they only solve equations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn, Protocol

import numpy as np

from ...runtime.base import roots
from ...runtime.base.errors import Place
from ...runtime.base.tape import Fault
from . import values
from .budget import CALL, Budget
from .recorder import Recorder
from .tokens import MatlabFault
from .traced import Traced, from_nodes, nodes_of
from .values import EMPTY, Handle, Unknown

# For each solver, how many arguments come before those that it passes on to the function.
SOLVERS = {"fzero": 3, "fsolve": 3, "csolve": 5, "fcsolve": 3, "lsqnonlin": 5, "fmincon": 10}
_OF_SIMS = ("csolve", "fcsolve")  # the second is a copy that is passed around


class Caller(Protocol):
    """The workspace from which a solver is called."""

    place: Place
    budget: Budget

    @property
    def recorder(self) -> Recorder | None: ...
    def as_function(self, value: Any) -> Handle: ...
    def apply(self, function: Handle, arguments: list[Any], count: int) -> list[Any]: ...
    def attempt(self, compute: Callable[[], Any]) -> Any: ...
    def call(self, name: str, arguments: list[Any]) -> Any: ...
    def combine(self, sign: str, left: Any, right: Any) -> Any: ...
    def require(self, condition: Any, cause: str) -> None: ...
    def give_up(self, unknown: Unknown) -> NoReturn: ...


@dataclass(frozen=True)
class Root:
    point: Any
    residuals: Any
    is_found: Any


def call_solver(caller: Caller, solver: str, arguments: list[Any]) -> list[Any]:
    """The solver's results, in its own order."""
    own = (arguments + [EMPTY] * SOLVERS[solver])[: SOLVERS[solver]]
    start, place = values.known(own[1]), caller.place

    def called(function: Any, point: Any, count: int = 1, chosen: int = 0) -> Any:
        caller.budget.spend(CALL * (1 + np.size(point)) ** 2 / 2)
        handle = caller.as_function(values.known(function))
        return values.known(caller.apply(handle, [point, *arguments[SOLVERS[solver] :]], count)[chosen])

    if solver == "fmincon":
        _check_that_it_only_solves(caller, lambda point: called(own[0], point), start, own[2:6])
        root = _root(caller, solver, lambda point: called(own[8], point, 2, 1), start)
        limits = [(own[6], root.point), (root.point, own[7]), (called(own[8], root.point, 2), 0.0)]
    else:
        root = _root(caller, solver, lambda point: called(own[0], point), start)
        limits = [(own[2], root.point), (root.point, own[3])] if solver == "lsqnonlin" else []
    for pair in limits:
        if all(np.size(values.known(side)) for side in pair):
            lower, upper = (caller.call("reshape", [side, EMPTY, 1.0]) for side in pair)
            caller.require(caller.call("all", [caller.combine("<=", lower, upper)]), f"{solver} finds no feasible root")

    point = Unknown(place, f"{solver} finds no root") if root.is_found == 0.0 else root.point
    if solver in _OF_SIMS:
        return [point, caller.combine("*", 4.0, caller.combine("-", 1.0, root.is_found))]
    flag = caller.combine("-", caller.combine("*", 3.0, root.is_found), 2.0)
    if solver == "lsqnonlin":
        return [point, caller.combine("^", caller.call("norm", [root.residuals]), 2.0), root.residuals, flag, {}]
    return [point, called(own[0], root.point) if solver == "fmincon" else root.residuals, flag, {}]


def _check_that_it_only_solves(caller: Caller, objective: Callable[[Any], Any], start: Any, linear: list[Any]) -> None:
    recorder = caller.recorder
    if recorder and not any(map(np.size, linear)):
        anywhere = np.reshape([recorder.register(recorder.block) for _ in range(np.size(start))], np.shape(start))
        if not isinstance(objective(from_nodes(recorder, anywhere)), Traced):
            return
    raise MatlabFault("dsgevar has fmincon only for solving equations, with an objective that is constant")


def _root(caller: Caller, solver: str, function: Callable[[Any], Any], start: Any) -> Root:
    method, recorder = _method(solver, start), caller.recorder
    if recorder:
        fault = Fault(caller.place, f"{solver} finds no root", is_search=True)
        root = caller.attempt(lambda: trace_root(recorder, method, function, start, fault))
        if isinstance(root, Unknown):
            caller.give_up(root)
    else:
        root = find_root(method, function, start)
    if method == roots.FROM_INTERVAL:
        caller.require(root.is_found, "fzero finds no root between the ends of its interval")
    return root


def _method(solver: str, start: Any) -> int:
    if solver != "fzero":
        return roots.NEWTON if solver in _OF_SIMS else roots.DOGLEG
    if np.size(start) not in (1, 2):
        raise MatlabFault("fzero starts from a number or an interval")
    return roots.FROM_POINT if np.size(start) == 1 else roots.FROM_INTERVAL


def find_root(method: int, function: Callable[[Any], Any], start: Any) -> Root:
    """Among numbers that are known. The function is called at each point that the search tries."""
    first = values.numbers(start).astype(float, casting="safe").ravel("F")
    shape = _shape_of_unknowns(method, start)
    n = math.prod(shape)
    residuals = _real(function(first[:n].reshape(shape, order="F")))
    m = _count_equations(method, n, residuals.size)
    memory = np.zeros(values.bounded(roots.memory_needed(n, m)))
    point = slice(roots.POINT, roots.POINT + n)
    memory[point.start : point.start + len(first)] = first
    roots.begin(memory, 0, method, n, m)
    while True:
        memory[point.stop : point.stop + m] = residuals.ravel("F")
        if not roots.advance(memory, 0):
            return Root(memory[point].reshape(shape, order="F"), residuals, float(memory[roots.FOUND]))
        residuals = _real(function(memory[point].reshape(shape, order="F").copy()))


def trace_root(recorder: Recorder, method: int, function: Callable[[Any], Any], start: Any, fault: Fault) -> Root:
    """The function is called once, on unknowns. Where the search fails, the point is NaN."""
    shape = _shape_of_unknowns(method, start)
    search = recorder.open_search(method, nodes_of(recorder, start).ravel("F").tolist())
    try:
        residuals = nodes_of(recorder, function(from_nodes(recorder, np.reshape(search.unknowns, shape, order="F"))))
        _count_equations(method, len(search.unknowns), residuals.size)
    except Exception:
        recorder.abandon_search(search)
        raise
    point, left, is_found = recorder.close_search(search, residuals.ravel("F").tolist(), fault)
    return Root(
        from_nodes(recorder, np.reshape([recorder.nan_unless(is_found, x) for x in point], shape, order="F")),
        from_nodes(recorder, np.reshape(left, residuals.shape, order="F")),
        from_nodes(recorder, is_found),
    )


def _shape_of_unknowns(method: int, start: Any) -> tuple[int, ...]:
    if not 0 < np.size(start) <= 200:
        raise MatlabFault("it searches for no unknowns, or for more than 200")
    return (1, 1) if method >= roots.FROM_POINT else (1, 1, *np.shape(start))[-2:]


def _count_equations(method: int, unknowns: int, equations: int) -> int:
    if equations < unknowns:
        raise MatlabFault("it has fewer equations than unknowns, so its result depends on how MATLAB searches")
    if method >= roots.FROM_POINT and equations > 1:
        raise MatlabFault("fzero solves one equation only")
    return equations


def _real(value: Any) -> Any:
    array = values.numbers(value)
    return np.where(array.imag == 0, array.real, math.nan)
