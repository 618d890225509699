"""Calling MODEL_steadystate.m as Dynare does, with numbers or with unknowns in their place.

Since Dynare 4.6 the call is  [ys, params, check] = f(ys, exo, M_, options_).  Before, it was  [ys, check] = f(ys, exo),
and the function read and changed a global M_. A `check` that is not zero says that there is no steady state.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...runtime.base import tape
from ...runtime.base.errors import Place
from ...runtime.base.tape import Fault, Tape
from . import traced, values
from .blocks import Function, Statement
from .budget import Budget
from .calls import Frame
from .script import Script
from .tokens import MatlabFault
from .values import Handle, NeedsUnknown, Unknown
from .ways import Calls, PathEnded

# What functions ask of options_ to learn whether they serve optimal policy, and how closely to solve.
_OPTIONS = {"instruments": values.text_rows([]), "ramsey_policy": 0.0, "discretionary_policy": 0.0, "debug": 0.0}
_OPTIONS |= {"noprint": 0.0, "bytecode": 0.0, "block": 0.0, "solve_tolf": 2.0 ** (-52 / 3), "solve_algo": 4.0}
_RESULTS = "ys", "params"


@dataclass(frozen=True)
class Signature:
    """The model's names, in Dynare's order."""

    parameters: Sequence[str]
    variables: Sequence[str]
    shocks: Sequence[str]
    deterministic: Sequence[str]


class SteadyCall:
    """One call. It raises NeedsUnknown if no way through the function can be followed to a steady state."""

    def __init__(self, script: Script, file: str, names: Signature, option_matters: Callable[[str], bool]) -> None:
        self._script = script
        self._name = file.removesuffix(".m")
        self._names = names
        self._option_matters = option_matters
        self.calls = Calls(script, Budget(), first_globals=script.shared_globals())
        self.calls.declared = frozenset((*names.parameters, *names.variables))
        self.calls.provided = _auxiliary_functions(self._name.removesuffix("_steadystate")) if file else {}
        self.calls.consults_base = bool(self.calls.first_globals)

    def trace(self, input_name: Callable[[str], str], logged: dict[str, str]) -> Tape:
        """`logged` names the logarithms of some variables, which become outputs too."""
        names, inputs = self._names, self._inputs(input_name)
        recorder = self.calls.recorder
        levels, parameters = self._call(
            lambda some: traced.from_nodes(recorder, np.reshape([inputs[name] for name in some], (-1, 1)))
        )
        nodes = np.concatenate([traced.nodes_of(recorder, part).ravel() for part in (levels, parameters)]).tolist()
        return self._assemble(dict(zip((*names.variables, *names.parameters), nodes, strict=True)), inputs, logged)

    def trace_block(self, rows: list[Statement], input_name: Callable[[str], str], logged: dict[str, str]) -> Tape:
        """The same for the rows of a steady_state_model block, which may leave variables out."""
        names, inputs = self._names, self._inputs(input_name)
        recorder = self.calls.recorder
        frame = Frame(self.calls, {}, rows[0].place)
        given = (*names.parameters, *names.shocks, *names.deterministic)
        frame.variables = {name: traced.from_nodes(recorder, inputs[name]) for name in given}
        column = traced.from_nodes(recorder, np.reshape([inputs[name] for name in names.parameters], (-1, 1)))
        self.calls.first_globals |= {"M_": self._model(column), "options_": self._options()}

        def follow() -> dict[str, int]:
            frame.follow(rows)
            found = {name: frame.variables.get(name) for name in (*names.variables, *names.parameters)}
            return {name: traced.nodes_of(recorder, x).item() for name, x in found.items() if x is not None}

        return self._assemble(self._or_fault(frame, follow), inputs, logged)

    def _inputs(self, input_name: Callable[[str], str]) -> dict[str, int]:
        names = self._names
        self.calls.is_tracing = True
        everyone = (*names.parameters, *names.variables, *names.shocks, *names.deterministic)
        return {name: self.calls.recorder.input(input_name(name)) for name in everyone}

    def _assemble(self, found: dict[str, int], inputs: dict[str, int], logged: dict[str, str]) -> Tape:
        recorder, variables = self.calls.recorder, set(self._names.variables)
        outputs = {name: node for name, node in found.items() if name in variables or node != inputs[name]}
        outputs |= {name: recorder.formula(tape.LOG, found[x]) for x, name in logged.items() if x in found}
        return recorder.assemble(outputs)

    def evaluate(self, value_of: Callable[[str], float]) -> dict[str, float]:
        """The variables' steady state and the parameters, given numbers."""
        found = self._call(lambda some: np.reshape([value_of(name) for name in some], (-1, 1)).astype(float))
        numbers = np.concatenate([np.ravel(values.numbers(part)) for part in found])
        real = np.where(numbers.imag == 0, numbers.real, np.nan).tolist()
        return dict(zip((*self._names.variables, *self._names.parameters), real, strict=True))

    def _call(self, column: Callable[[Sequence[str]], Any]) -> list[Any]:
        calls, names = self.calls, self._names
        levels, exogenous = column(names.variables), column((*names.shocks, *names.deterministic))
        model, options = self._model(column(names.parameters)), self._options()
        results = {"steady_state": levels, "exo_steady_state": column(names.shocks)}
        calls.first_globals |= {"M_": model, "options_": options, "oo_": results}
        frame = Frame(calls, {}, Place(f"{self._name}.m", 1, 1, ""))

        def follow() -> list[Any]:
            frame.library = frame.library_in(self._name)
            function = next(iter(frame.library.values()))
            frame.place = function.definition.place
            calls.recorder.faults[0] = Fault(frame.place, "its loops do not end")
            count = 4 if "varargin" in function.inputs else len(function.inputs)
            ends = []
            for path in frame.enter(function, [levels, exogenous, model, options][:count], len(function.outputs)):
                frame.resume(path)
                frame.place = path.place or function.definition.place
                ends += frame.survivors(partial(frame.insist, partial(self._finish, frame, function)))
            frame.meet(ends, set(_RESULTS))
            return [frame.variables[name] for name in _RESULTS]

        return list(self._or_fault(frame, follow))

    def _or_fault(self, frame: Frame, follow: Callable[[], Any]) -> Any:
        try:
            found = values.known(frame.attempt(follow))
            values.known(frame.attempt(lambda: self.calls.budget.spend(0)))
        except PathEnded:
            faults = self.calls.recorder.faults[1:]
            fault = next((fault for fault in faults if fault.is_ours), faults[-1])
            raise NeedsUnknown(Unknown(fault.place, fault.cause)) from None
        return found

    def _model(self, parameters: Any) -> dict[str, Any]:
        names = self._names
        lists = {
            "param": names.parameters,
            "endo": names.variables,
            "exo": names.shocks,
            "exo_det": names.deterministic,
        }
        return {
            **{f"{kind}_names": values.text_rows(members) for kind, members in lists.items()},
            **{f"{kind}_nbr": float(len(members)) for kind, members in lists.items()},
            "orig_endo_nbr": float(len(names.variables)),
            "aux_vars": values.EMPTY,
            "fname": self._name.removesuffix("_steadystate"),
            "params": parameters,
        }

    def _options(self) -> dict[str, Any]:
        def consult(name: str) -> Any:
            self.calls.consults_base = True
            return in_force[name]

        in_force = self._script.read("options_") or {}
        return _OPTIONS | {name: partial(consult, name) for name in in_force}

    def _finish(self, frame: Frame, function: Function) -> None:
        """Take the results of one way through the function, or end that way if it reports a failure."""
        outputs = function.outputs
        is_new = len(outputs) > 2 and not outputs[1].startswith(("check", "info"))
        if len(outputs) < 2:
            raise MatlabFault("the function has fewer results than Dynare asks for")
        check = _result(frame, outputs[2 if is_new else 1])
        frame.require(frame.combine("==", frame.call("any", [check]), 0.0), "it reports that there is none")
        self._refuse_other_changes()
        model = self.calls.globals.get("M_", self.calls.first_globals["M_"])
        parameters = _result(frame, outputs[1]) if is_new else values.known(values.field_of(model, "params"))
        frame.variables = {
            "ys": _first(_result(frame, outputs[0]), len(self._names.variables), "variables"),
            "params": _first(parameters, len(self._names.parameters), "parameters"),
        }

    def _refuse_other_changes(self) -> None:
        """A new field in capitals or of the author's own invention is one that Dynare never reads."""
        for name, matters in (("M_", _DYNARES_OWN.__contains__), ("options_", self._option_matters)):
            before = self.calls.first_globals[name]
            for key, value in values.known(self.calls.globals.get(name, before)).items():
                if value is not before.get(key) and matters(key):
                    raise MatlabFault(f"the function sets {name}.{key}")
        for name in ("estim_params_", "bayestopt_", "dataset_"):
            if self.calls.globals.get(name, self.calls.first_globals.get(name)) is not self.calls.first_globals.get(
                name
            ):
                raise MatlabFault(f"the function sets {name}")


_DYNARES_OWN = frozenset("Sigma_e H Correlation_matrix Correlation_matrix_ME endo_histval det_shocks".split())


def _auxiliary_functions(model: str) -> dict[str, Any]:
    """They append Dynare's auxiliary variables to a steady state. To the function, our model has none."""
    keep = Handle("", None, ("ys", *"~" * 6), ("name", "ys"))
    names = (f"{model}_set_auxiliary_variables", f"{model}.set_auxiliary_variables")
    return {
        **dict.fromkeys((*names, "add_auxiliary_variables_to_steadystate"), keep),
        model: {"set_auxiliary_variables": keep},
    }


def _result(frame: Frame, name: str) -> Any:
    found = frame.read(name)
    if found is None:
        raise MatlabFault(f"the function ends without setting {name}")
    return values.known(found)


def _first(vector: Any, count: int, what: str) -> Any:
    """As a column. Dynare's auxiliary variables may follow the declared ones."""
    if np.size(vector) < count:
        raise MatlabFault(f"the function gives {np.size(vector)} values for {count} {what}")
    return traced.rearranged(lambda whole: values.numbers(whole).ravel("F")[:count, None], vector)
