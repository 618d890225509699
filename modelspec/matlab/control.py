"""Following `if`, `switch`, `for`, `while` and `try` inside a function.

Both branches of a condition on parameters are followed. A loop is written out pass by pass, unless it waits on such a
condition: then it stays a loop of the tape.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ...runtime.base.errors import ModelError, Place
from ..source import Source
from . import traced, values
from .blocks import Statement, read_statements
from .budget import CALL
from .effects import HARMLESS
from .flow import columns_of, is_among, label_of
from .paths import Path, is_numeric, shape_of
from .tokens import Token, split_assignment, split_targets
from .traced import Traced
from .values import Unknown
from .ways import MOST_DEPTH, Calls, PathEnded, Ways

_MOST_UNROLLED = 20  # passes that may follow a `break` on parameters, before the rest becomes a loop of the tape


class Control(Ways):
    def __init__(self, calls: Calls, place: Place) -> None:
        super().__init__(calls, place)
        # The ways that wait for the end of the function, of each loop, and of each loop's pass.
        self.returns: list[Path] = []
        self._breaks: list[list[Path]] = []
        self._continues: list[list[Path]] = []

    def run(self, source: Source) -> None:
        if self.calls.depth >= MOST_DEPTH:
            raise self.refusal(f"scripts call each other more than {MOST_DEPTH} deep")
        self.calls.depth += 1
        outer, self.returns = self.returns, [] if source.file else self.returns  # a script returns to its caller
        try:
            paths = self.survivors(partial(self.follow, read_statements(source)))
            paths += self.returns if source.file else []
        finally:
            self.returns = outer
            self.calls.depth -= 1
        self.meet(paths)

    def follow(self, statements: list[Statement]) -> None:
        for statement in statements:
            self.place = statement.place
            self.insist(partial(self._carry_out, statement))

    def insist(self, action: Callable[[], None]) -> None:
        """Give this way up if the action cannot be worked out."""
        try:
            outcome = self.attempt(action)
        except ModelError as refusal:
            outcome = Unknown(refusal.place or self.place, refusal.cause.rpartition("the result: ")[2])
        if isinstance(outcome, Unknown):
            self.give_up(outcome)

    def _carry_out(self, statement: Statement) -> None:
        self.budget.spend(CALL)
        match statement.keyword:
            case "":
                if statement.tokens:
                    self.execute(statement.tokens)
            case "if" | "switch":
                self._choose(statement)
            case "for" | "parfor":
                self._for(statement)
            case "while":
                self._while(statement)
            case "try":
                self._try(statement)
            case "return":
                self._leave(self.returns)
            case "break" | "continue":
                self._leave((self._breaks if statement.keyword == "break" else self._continues)[-1])

    def _test(self, statement: Statement, convert: Callable[[Any], Any] | None = None) -> Any:
        self.place = statement.place
        found = self.try_value(statement.tokens, convert or self.truth_of)
        if isinstance(found, Unknown):
            self.give_up(found)
        return found

    def _leave(self, waiting: list[Path]) -> NoReturn:
        waiting.append(self.here())
        raise PathEnded

    def _choose(self, statement: Statement) -> None:
        if all(_only_shows(inner) for part in (statement, *statement.others) for inner in part.body):
            self.refuse_side_effects([token for inner in statement.walk() for token in inner.tokens])
            return
        branches, convert = [statement, *statement.others], None
        if statement.keyword == "switch":
            branches, convert = statement.others, partial(self._matches, self._test(statement, _subject))
        done: list[Path] = []

        def follow_branches() -> None:
            for branch in branches:
                holds = True if branch.keyword in ("else", "otherwise") else self._test(branch, convert)
                if holds is True:
                    self.follow(branch.body)
                    return
                if holds is not False:
                    taken, others = self.fork(holds)
                    for path in taken:
                        self.resume(path)
                        done.extend(self.survivors(partial(self.follow, self._what_counts(branch.body))))
                    self.meet(others)

        last = self.survivors(follow_branches)
        self.place = statement.place
        self.meet(done + last)

    def _what_counts(self, body: list[Statement]) -> list[Statement]:
        """Where plain statements lead to an error that nothing catches, it does not matter what they do."""
        is_doomed = bool(body) and body[-1].tokens[:2] == [Token("name", "error"), Token("sign", "(")]
        is_plain = not any(statement.keyword or Token("name", "eval") in statement.tokens for statement in body)
        return body[-1:] if is_doomed and is_plain and not self.calls.catchers else body

    def _matches(self, subject: Any, labels: Any) -> bool | int:
        if not isinstance(subject, Traced):
            return is_among(subject, labels)
        row = values.join(labels.tolist()) if values.is_cell(labels) else labels
        return self.truth_of(self.call("any", [self.combine("==", subject, row)]))

    def _try(self, statement: Statement) -> None:
        caught: list[Path] = []
        self.calls.catchers.append((self, caught))
        try:
            paths = self.survivors(partial(self.follow, statement.body))
        finally:
            self.calls.catchers.pop()

        def handle() -> None:
            self.meet(caught)
            for handler in statement.others:
                if len(handler.tokens) == 1:
                    self.assign(handler.tokens[0].text, Unknown(handler.place, "it is an error's description"))
                self.follow(handler.body)

        paths += self.survivors(handle)
        self.place = statement.place
        self.meet(paths)

    def _looping(self, statement: Statement, passes: Callable[[list[Path]], None]) -> None:
        """`passes` is given the list of the ways that have left the loop."""
        self._breaks.append([])
        try:
            paths = self.survivors(partial(passes, self._breaks[-1]))
        finally:
            left = self._breaks.pop()
        self.place = statement.place
        self.meet(left + paths)

    def _pass(self, statement: Statement) -> None:
        self.budget.spend(CALL)
        self._continues.append([])
        try:
            paths = self.survivors(partial(self.follow, statement.body))
        finally:
            continued = self._continues.pop()
        self.meet(continued + paths)

    def _for(self, statement: Statement) -> None:
        head = statement.tokens[1:-1] if statement.tokens[0].text == "(" else statement.tokens
        name, items = head[0].text, self._test(Statement("", head[2:], statement.place), columns_of)

        def passes(left: list[Path]) -> None:
            while items:
                if left and len(items) > _MOST_UNROLLED and (stride := _stride(items)):
                    self.assign(name, items[-1])
                    self._record_loop(statement, partial(go_on, stride), {name})
                    return
                self.assign(name, items.pop())
                self._pass(statement)

        def go_on(stride: float) -> bool | int:
            counter = self.read(name)
            is_left = self.combine(">", self.combine("/", self.combine("-", items[0], counter), stride), 0.5)
            self.assign(name, self.combine("+", counter, self.combine("*", is_left, stride)))
            return self.truth_of(is_left)

        self._looping(statement, passes)

    def _while(self, statement: Statement) -> None:
        def passes(left: list[Path]) -> None:
            while (holds := self._test(statement)) is True and not left:
                self._pass(statement)
            entering, skipping = self.fork(holds)
            left += skipping
            self.meet(entering)
            self._record_loop(statement, partial(self._test, statement), set())

        self._looping(statement, passes)

    def _record_loop(self, statement: Statement, go_on: Callable[[], bool | int], counters: set[str]) -> None:
        """Record one pass, on registers for the numbers that it sets, and a jump back for as long as `go_on` holds."""
        recorder, entry = self.calls.recorder, self.here()
        head = recorder.new_block()
        carried = {}
        for name in sorted(counters | _assigned_names(statement)):
            if is_numeric(entry.variables.get(name)):
                sources = traced.nodes_of(recorder, entry.variables[name])
                carried[name] = np.reshape([recorder.register(head) for _ in sources.flat], sources.shape)
                recorder.copy_all(entry.block, carried[name], sources)
                self.variables[name] = Traced(recorder, carried[name])
        recorder.jump(entry.block, head)
        recorder.block = head
        self._pass(statement)
        again, over = self.fork(go_on())
        deciding = {node for path in [*again, *self._breaks[-1]] for node, _ in path.turns - entry.turns}
        for path in again:
            self.resume(path)
            if changed := _changed_names(entry, path, carried):
                reason = f"this loop waits on the parameters, and changes {changed[0]} in more than its numbers"
                self.survivors(partial(self.give_up, Unknown(statement.place, reason)))
                continue
            for name, registers in carried.items():
                recorder.copy_all(path.block, registers, traced.nodes_of(recorder, path.variables[name]), deciding)
            recorder.jump(path.block, head)
        self.meet(over)


def _subject(value: Any) -> Any:
    return value if isinstance(value, Traced) else label_of(value)


def _only_shows(statement: Statement) -> bool:
    first = statement.tokens[0].text if statement.tokens else ""
    return not statement.keyword and first in HARMLESS and first != "assert" and not split_assignment(statement.tokens)


def _stride(items: list[Any]) -> float:
    """The step between a loop's numbers, which come last first; or 0 if they are not evenly spaced."""
    if not all(is_numeric(item) and not isinstance(item, Traced) and np.size(item) == 1 for item in items):
        return 0.0
    gaps = -np.diff(np.ravel(items))
    return float(gaps[-1]) if np.allclose(gaps, gaps[-1], rtol=1e-9, atol=0) else 0.0


def _assigned_names(statement: Statement) -> set[str]:
    names = set()
    for inner in statement.walk():
        if sides := split_assignment([token for token in inner.tokens if not inner.keyword or token.text != "("]):
            targets = split_targets(sides[0]) if sides[0] and sides[0][0].text == "[" else [sides[0]]
            names |= {target[0].text for target in targets if target}
    return names


def _changed_names(entry: Path, end: Path, carried: dict[str, Any]) -> list[str]:
    """The variables that a pass has changed in a way that the next pass would not see."""
    changed = [name for name, x in end.globals.items() if x is not entry.globals.get(name, x)]
    for name, old in entry.variables.items():
        new = end.variables.get(name)
        if name in carried:
            is_kept = is_numeric(new) and shape_of(new) == carried[name].shape
        else:
            is_kept = new is old or isinstance(old, Unknown) or (isinstance(old, str) and old == new)
        changed += [] if is_kept else [name]
    return changed
