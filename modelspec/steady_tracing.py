"""Working out the MODEL_steadystate.m beside a model file, while that file is read. The function is never run."""

import math
import re
from functools import partial
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from ..runtime.base.errors import UnsupportedError, listing, notify
from ..runtime.base.names import level_name
from ..runtime.base.tape import Fault, Tape
from .arithmetic import FUNCTIONS as ARITHMETIC
from .matlab.blocks import Statement
from .matlab.effects import code_behind
from .matlab.functions import FUNCTIONS
from .matlab.solvers import SOLVERS
from .matlab.steady_call import Signature, SteadyCall
from .matlab.tokens import take_statement
from .matlab.values import NeedsUnknown, Unknown
from .option_fields import matters
from .scanner import Scanner, without_comments
from .steady_function import SteadyFunction
from .workspace import Workspace

_ASSIGNS = r"(?:\([^=\n]*\))? *=(?!=)"
_SETS_PARAMETERS = re.compile(r"set_param_value|params *\([^=\n]*\) *=(?!=)|M_\.params *=(?!=)")
_SETS_SHOCKS = re.compile(rf"M_\.(?:Sigma_e|H) *{_ASSIGNS}")
_WRITE_IT_OUT = "MATLAB is never executed. Rewrite that line, or move the formulas into a steady_state_model block."


class SteadyTracer:
    """The function is traced once for all parameter values. That holds only as long as all else that it reads does."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        found = space.spec.files.companion(PurePath(space.source.file).stem, "_steadystate.m")
        self._file = found[0] if found else ""
        self._title = self._file or "steady_state_model"
        self._block: list[Statement] = []
        self._names: Signature | None = None
        self._traced: Tape | Unknown | None = None
        self._steps_when_traced = -1  # of MATLAB, if the function reads what MATLAB lines can change
        self._changed_in_base: dict[str, Unknown] = {}

    def takes_block(self, scanner: Scanner) -> bool:
        """Read the steady_state_model block that comes next, but only if it calls a MATLAB function."""
        start, source = scanner.position, scanner.source
        scanner.statement()
        rows = []
        for span in scanner.rows("steady_state_model", start):
            tokens = take_statement(without_comments(source.text[span]).replace("\n", " "), 0)[0]
            rows.append(Statement("", tokens, source.place(span.start)))
        called = {a.text for row in rows for a, b in pairwise(row.tokens) if a.kind == "name" and b.text == "("}
        is_matlab = any(
            name in (*SOLVERS, *FUNCTIONS) or self._space.script.has_function(name)
            for name in called - ARITHMETIC.keys()
        )
        if is_matlab and not self._space.spec.steady_state_model:
            self._block += rows
            self._names = None
        else:
            scanner.position = start
        return scanner.position != start

    def before_command(self) -> None:
        """Dynare would call the function here."""
        if not (self._file or self._block):
            return
        script, names = self._space.script, self._signature()
        if names != self._names:
            self._names = names
            self._traced = self._trace()
            self._adopt(self._traced)
        elif 0 <= self._steps_when_traced < script.executed and not _is_same(self._trace(), self._traced):
            self._revise()
        tape = self._space.spec.steady_function.tape
        if tape:
            self._drop_block()
        for name in tape.inputs if tape else ():
            if name in self._space.unknown:
                raise self._space.unknown[name].refusal(name)
        for name, unknown in self._changed_in_base.items():
            script.assign(name, unknown)

    def _drop_block(self) -> None:
        spec = self._space.spec
        if not self._file and spec.steady_state_model:
            cause = "of several steady_state_model blocks, one calls a MATLAB function"
            raise UnsupportedError(cause, "Join them into one block.", self._block[0].place)
        if self._file and (spec.steady_state_model or self._block):
            notify(f"as in Dynare, {self._file} gives the steady state, and the steady_state_model block is not used")
            spec.steady_state_model = []
            self._block = []

    def _signature(self) -> Signature:
        spec = self._space.spec
        return Signature(
            [name for name in spec.parameters if name not in spec.variates],
            [name for name in spec.variables if name not in self._logarithms().values()],
            list(spec.shocks),
            list(spec.deterministic),
        )

    def _logarithms(self) -> dict[str, str]:
        spec = self._space.spec
        return {name: f"LOG_{name}" for name in spec.logged if f"LOG_{name}" in spec.variables}

    def _new_call(self) -> SteadyCall:
        return SteadyCall(self._space.script, self._file, self._signature(), matters)

    def _trace(self) -> Tape | Unknown:
        spec, call = self._space.spec, self._new_call()
        found: Tape | Unknown
        trace = call.trace if self._file else partial(call.trace_block, self._block)
        try:
            with spec.files.in_model_folder():
                found = trace(lambda name: name if name in spec.parameters else level_name(name), self._logarithms())
        except NeedsUnknown as need:
            found = need.unknown
        calls = call.calls
        self._steps_when_traced = self._space.script.executed if calls.consults_base else -1
        changed = {name for name, x in calls.globals.items() if x is not calls.first_globals[name]}
        for name in {*calls.exported, *(changed & self._space.script.global_names)} - {"M_", "oo_", "options_"}:
            self._changed_in_base[name] = Unknown(self._space.script.place, f"{self._title} sets it")
        return found

    def _adopt(self, traced: Tape | Unknown) -> None:
        spec = self._space.spec
        if isinstance(traced, Unknown):
            spec.steady_function = self._without_tape(traced)
            return
        is_binding = not self._file or any(name in spec.parameters for name in traced.outputs)
        _, fault = self._play(traced, {})
        obstacles = [self._space.unknown[name] for name in traced.inputs if name in self._space.unknown]
        obstacles += [Unknown(fault.place, fault.cause)] if fault else []
        if obstacles and not is_binding:
            spec.steady_function = self._without_tape(obstacles[0])
            return
        if fault and fault.is_ours:
            raise self._refusal(Unknown(fault.place, fault.cause))
        spec.steady_function = SteadyFunction(self._title, traced, is_binding)
        if is_binding:
            self._flag_doubts(traced)

    def _revise(self) -> None:
        """MATLAB lines have changed what the function reads, apart from the parameters."""
        spec = self._space.spec
        if spec.steady_function.bound(spec.unchecked):
            raise UnsupportedError(
                f"{self._title} reads a file, a global variable or an option that has changed since the last command",
                "Make that value a parameter.",
                self._space.script.place,
            )
        if spec.steady_function.tape:
            notify(f"what {self._file} reads changes between commands, so the steady state is found numerically")
            spec.steady_function = SteadyFunction(self._file, guesses=self._play(spec.steady_function.tape, {})[0])

    def _value(self, name: str) -> float:
        """A parameter that is only estimated has its starting value."""
        space = self._space
        if name not in space.spec.parameters:
            return space.guesses.get(name.removeprefix(level_name("")), 0.0)
        row = space.estimated.get(name)
        options = [space.values.get(name, math.nan), *((row.start, *row.numbers[:1]) if row else ())]
        return next((value for value in options if not math.isnan(value)), math.nan)

    def _play(self, tape: Tape, changes: dict[str, float]) -> tuple[dict[str, float], Fault | None]:
        """At the values in force. Where some are missing, a fault says nothing of the function."""
        inputs = np.array([changes[name] if name in changes else self._value(name) for name in tape.inputs])
        outputs, fault = tape.play(inputs)
        return dict(zip(tape.outputs, outputs.tolist(), strict=True)), None if np.isnan(inputs).any() else fault

    def _flag_doubts(self, tape: Tape) -> None:
        for fault in tape.faults:
            if fault.is_ours:
                notify(
                    f"{fault.place}: parameter values that lead to this line count as having no steady state, "
                    f"because dsgevar cannot trace it: {fault.cause}"
                )
        if reread := [name for name in tape.inputs if name in tape.outputs]:
            first = self._play(tape, {})[0]
            second = self._play(tape, first)[0]
            if not np.allclose(list(first.values()), list(second.values()), rtol=1e-8, atol=1e-10, equal_nan=True):
                notify(
                    f"{self._title} reads {listing(reread)} and then changes it. Dynare would change it again at "
                    "every command; dsgevar always starts from the file's value"
                )

    def _without_tape(self, reason: Unknown) -> SteadyFunction:
        """We can do without the function only if it finds nothing but the steady state."""
        spec = self._space.spec
        if not self._file:
            raise self._refusal(reason)
        codes = [code for _, code in code_behind(spec.files, self._file.removesuffix(".m"))]
        if any(map(_SETS_SHOCKS.search, codes)) or reason.reason.startswith("the function sets "):
            raise self._refusal(reason)
        found = self._evaluate(1.0)
        if found is not None and self._changes_parameters(found, 1.0):
            raise self._refusal(reason)
        if any(map(_SETS_PARAMETERS.search, codes)):
            # Many functions end by handing every parameter back. Other values tell that from setting one.
            moved = self._evaluate(1.0001) if found is not None else None
            if moved is None or self._changes_parameters(moved, 1.0001):
                raise self._refusal(reason)
        guesses = {name: x for name, x in (found or {}).items() if name in spec.variables and math.isfinite(x)}
        start = "from its result at the file's values" if guesses else "from the model file alone"
        notify(f"{self._file} is not run: the steady state is found {start}. At {reason.place}, {reason.reason}")
        return SteadyFunction(self._file, guesses=guesses)

    def _evaluate(self, factor: float) -> dict[str, float] | None:
        """With every parameter multiplied by `factor`."""
        spec, call = self._space.spec, self._new_call()
        try:
            with spec.files.in_model_folder():
                return call.evaluate(lambda name: self._value(name) * (factor if name in spec.parameters else 1))
        except NeedsUnknown:
            return None

    def _changes_parameters(self, found: dict[str, float], factor: float) -> bool:
        names = self._signature().parameters
        given = [self._value(name) * factor for name in names]
        return not np.array_equal([found[name] for name in names], given, equal_nan=True)

    def _refusal(self, reason: Unknown) -> UnsupportedError:
        if not self._file:
            cause = f"dsgevar cannot trace this line, which steady_state_model needs: {reason.reason}"
            cure = "Write its formula out, or leave the variable out of the block, so that it is found numerically."
            return UnsupportedError(cause, cure, reason.place)
        cause = f"{self._file} sets parameters, or may, and dsgevar cannot trace this line: {reason.reason}"
        return UnsupportedError(cause, _WRITE_IT_OUT, reason.place)


def _is_same(first: Tape | Unknown, second: Tape | Unknown | None) -> bool:
    return repr(first) == repr(second)  # a tape may hold NaN
