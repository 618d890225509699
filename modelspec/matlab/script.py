"""Reading MATLAB statements in order, in the base workspace, where Dynare's statements may stand between them."""

from collections.abc import Callable
from typing import Any

from ...runtime.base.errors import ModelError, Place
from ..files import Files
from ..source import Source
from .abridging import statement_part
from .budget import CALL, MOST_WORK, Budget
from .calls import Frame
from .effects import DYNARE_STRUCTURES
from .flow import Flow
from .statements import Statements
from .tokens import Token, keyword_of, skip_blanks, take_statement
from .values import Handle, NeedsUnknown, Unknown
from .ways import Calls, PathEnded

MOST_STATEMENTS = 100_000
_MOST_DEPTH = 10


class Script(Statements):
    def __init__(self, files: Files) -> None:
        super().__init__(files, Budget())
        self.flow = Flow(self.condition, self.assign)
        self._steps = 0
        self.executed = 0  # grows whenever a variable, an option or a file may have changed
        # A function that takes too long only has no value. So functions have a budget of their own.
        self._budget_of_calls = Budget(1 / 3)
        self._other_globals: dict[str, Any] = {}  # those that only functions have declared
        self._outer_flows: list[Flow] = []

    @property
    def doubt(self) -> str:
        state = self.flow.state
        return f"whether it is reached is not known ({state.place})" if isinstance(state, Unknown) else ""

    def run(self, source: Source, start: int = 0, stop: int | None = None) -> None:
        """Read a stretch of text that holds nothing but MATLAB."""
        if len(self._outer_flows) >= _MOST_DEPTH:
            raise self.refusal(f"scripts call each other more than {_MOST_DEPTH} deep")
        self._outer_flows.append(self.flow)
        self.flow = Flow(self.condition, self.assign, self.flow.state)
        try:
            while (start := skip_blanks(source.text, start)) < (stop or len(source.text)):
                start = self.step(source, start)
        finally:
            self.flow = self._outer_flows.pop()
        self._check_limits()

    def step(self, source: Source, start: int) -> int:
        """Read one statement, and return the position to go on from."""
        tokens, end = take_statement(source.text, start)
        self.count_step(source.place(start))
        self.attempt(lambda: self.budget.spend(100 * (len(tokens) + min(len(tokens), 2000))))  # data are cheaper
        self.reads.clear()
        if keyword_of(tokens):
            return self.flow.follow(tokens, start, end)
        if tokens and self.flow.state:
            self.executed += 1
            self.execute(tokens, (source.file, statement_part(start)) if source.file in self.files.outside else None)
        return max(end, start + 1)

    def count_step(self, place: Place) -> None:
        self.place = place
        self._steps += 1
        self._check_limits()

    def _check_limits(self) -> None:
        if self._steps > MOST_STATEMENTS or self.budget.is_spent:
            raise self.refusal(f"its loops take more than {MOST_STATEMENTS:,} statements or {MOST_WORK:,} operations")

    def condition(self, tokens: list[Token], convert: Callable[[Any], Any]) -> Any:
        return self.try_value(tokens, convert)

    def assign(self, name: str, value: Any) -> None:
        self.executed += 1
        self.variables[name] = self.flow.state if isinstance(self.flow.state, Unknown) else value

    def clear_variable(self, name: str) -> None:
        if self.doubt:
            self.assign(name, self.variables[name])
        else:
            super().clear_variable(name)

    def tracks_files(self, name: str) -> bool:
        is_trying = any(flow.is_trying for flow in (*self._outer_flows, self.flow))
        return not (is_trying or name in DYNARE_STRUCTURES or name in self.global_names)

    def declare(self, kind: str, names: list[str]) -> None:
        super().declare(kind, names)
        for name in names:
            self.files.need(self.loaded_from.get(name, ()))
            if name in self._other_globals:
                self.assign(name, self._other_globals.pop(name))
        self.skipped.append(self.place)

    def on_unknown(self, unknown: Unknown) -> None:
        super().on_unknown(unknown)
        for flow in (*self._outer_flows, self.flow):
            flow.may_have_failed(unknown)

    def stop(self, message: str) -> None:
        if self.doubt:
            self.on_unknown(Unknown(self.place, "it may raise an error"))
        elif not self.flow.throw():
            raise ModelError(f"the file stops itself: {message}", "Change the values that lead here.", self.place)

    def shared_globals(self) -> dict[str, Any]:
        """The global variables that the base workspace has not declared."""
        return dict(self._other_globals)

    def apply(self, function: Handle, arguments: list[Any], count: int) -> list[Any]:
        self.budget.spend(20 * CALL)
        calls = Calls(self, self._budget_of_calls, first_globals=self.shared_globals())
        doubt, written = self.doubt, dict(self.files.written)
        with self.files.provisionally() as parts:
            try:
                results = Frame(calls, {}, self.place).apply(function, arguments, count)
            except PathEnded:
                fault = calls.recorder.faults[-1]
                results = [Unknown(fault.place, fault.cause)]
        self.files.need(parts)
        changed = {name: x for name, x in calls.globals.items() if x is not calls.first_globals[name] and name != "oo_"}
        if changed.keys() & DYNARE_STRUCTURES or calls.exported:
            origin = f"the function in {function.name}.m" if function.name else "its function"
            raise self.refusal(f"{origin} may set parameters or options")
        if changed or written != self.files.written:
            self.files.need_now(parts)
        for name, value in changed.items():
            if name in self.global_names:
                self.assign(name, value)
            else:
                self._other_globals[name] = Unknown(self.place, doubt) if doubt else value
        if doubt:
            self.files.put_in_doubt(written, doubt)
        if len(calls.recorder.faults) > 1:
            raise NeedsUnknown(results[0])
        return results
