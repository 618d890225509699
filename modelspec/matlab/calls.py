"""Working out the functions that users write: in files of their own, beside another function, or as `@(x) ...`.

With numbers that depend on parameters, a function is traced. Both branches of an `if` on such a number are followed, a
loop that waits on one stays a loop, and a way that ends in an error or cannot be followed stops the tape there.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ...runtime.base.errors import ModelError, Place
from ...runtime.base.tape import Fault
from ...runtime.base.text import decode
from ..files import WHOLE
from ..source import Source, split_lines
from . import traced, values
from .blocks import Function, Statement, functions_among, read_statements
from .budget import CALL, Budget
from .disk import DYNARE_STRUCTURES
from .effects import HARMLESS
from .flow import columns_of, is_among, label_of
from .paths import Meeting, Path, Turn, is_numeric, shape_of
from .recorder import Recorder
from .solvers import SOLVERS, call_solver
from .statements import Statements, arguments_of
from .syntax import Node, parse
from .tokens import MatlabFault, Token, split_assignment, split_targets, take_statement
from .traced import Traced
from .values import EMPTY, Handle, Unknown

_MOST_DEPTH = 20
_MOST_UNROLLED = 20  # passes that may follow a `break` on parameters, before the rest becomes a loop of the tape


class PathEnded(Exception):
    """The way that was being followed goes no farther: it has failed, or will be taken up elsewhere."""


@dataclass
class Calls:
    """What the functions of one call from outside share."""

    base: Statements  # MATLAB's base workspace
    budget: Budget
    is_tracing: bool = False
    globals: dict[str, Any] = field(default_factory=dict)
    first_globals: dict[str, Any] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()  # the model's names, which are surely no functions
    provided: dict[str, Any] = field(default_factory=dict)  # functions that Dynare would have written
    exported: dict[str, Place] = field(default_factory=dict)  # by assignin
    consults_base: bool = False
    turns: frozenset[Turn] = frozenset()
    catchers: list[tuple["Frame", list[Path]]] = field(default_factory=list)
    depth: int = 0
    libraries: dict[tuple[str, bytes], dict[str, Function]] = field(default_factory=dict)
    recorder: Recorder = field(init=False)

    def __post_init__(self) -> None:
        self.recorder = Recorder(Fault(self.base.place, "its loops do not end"))


class Frame(Statements):
    """The workspace of one call."""

    def __init__(self, calls: Calls, library: dict[str, Function], place: Place) -> None:
        """`library` holds the functions of the same file."""
        super().__init__(calls.base.files, calls.budget)
        self.calls = calls
        self.place = place
        self.library = library
        self.nested: dict[str, tuple[Function, Frame]] = {}  # with the frame whose variables each shares
        self._returns: list[Path] = []
        self._breaks: list[list[Path]] = []
        self._continues: list[list[Path]] = []
        self._maybe_unset: set[str] = set()
        self._undefined = ""  # the last name that was called, if it can only be a variable that has not been set
        self._names_in_code: set[str] = set()

    # Variables

    @property
    def doubt(self) -> str:
        return "whether it is reached depends on the parameters" if self.calls.turns else ""

    @property
    def recorder(self) -> Recorder | None:
        return self.calls.recorder if self.calls.is_tracing else None

    def read(self, name: str) -> Any:
        if name in self.calls.provided and name not in self.variables:
            return self.calls.provided[name]
        if name in self.global_names:
            return self.calls.globals.get(name, self.calls.first_globals[name])
        return super().read(name)

    def assign(self, name: str, value: Any) -> None:
        self._maybe_unset.discard(name)
        (self.calls.globals if name in self.global_names else self.variables)[name] = value

    def is_variable(self, name: str) -> bool:
        if name in self._maybe_unset:
            raise MatlabFault(f"whether {name} exists depends on the parameters")
        return super().is_variable(name)

    def declare(self, kind: str, names: list[str]) -> None:
        calls = self.calls
        for name in names:
            if kind == "persistent":  # each call is taken for the first
                self.variables.setdefault(name, EMPTY)
                continue
            self.global_names.add(name)
            self.variables.pop(name, None)
            if name not in calls.first_globals:
                is_shared = name in calls.base.global_names or name in DYNARE_STRUCTURES
                found = calls.base.read(name) if is_shared else None
                calls.first_globals[name] = EMPTY if found is None else found
                calls.consults_base |= is_shared

    # MATLAB's functions that know where they are called from

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name == "get_param_by_name":
            return self._parameter(values.text(*arguments))
        if name == "evalin" and len(arguments) == 2 and values.text(arguments[0]) == "base":
            tokens = take_statement(values.text(arguments[1]), 0)[0]
            if tokens[0].text in DYNARE_STRUCTURES:
                return self._with_structures().value(parse(tokens))
            self.calls.consults_base = True
            return self.calls.base.value(parse(tokens))
        self._undefined = name if name in self.calls.declared and not arguments else ""
        return super().call(name, arguments)

    def load(self, *words: str) -> tuple[str, Any]:
        self.calls.consults_base = True  # its lines may write the file
        return super().load(*words)

    def _with_structures(self) -> "Frame":
        frame = Frame(self.calls, {}, self.place)
        frame.declare("global", ["M_", "oo_", "options_"])
        return frame

    def _parameter(self, name: str) -> Any:
        if "M_" not in self.calls.globals and "M_" not in self.calls.first_globals:
            return self.calls.base.call("get_param_by_name", [name])
        return self._with_structures().value(_parameter_node(name))

    def command(self, name: str, tokens: list[Token]) -> None:
        if name in self.calls.provided:
            return
        if name not in ("set_param_value", "assignin", "assert", "feval"):
            super().command(name, tokens)
            return
        arguments = values.known(self.attempt(lambda: self.lazy_arguments(arguments_of(tokens))))
        if name == "feval":
            self.apply(self.as_function(arguments[0]), arguments[1:], 0)
        elif name == "assert":
            self.require(values.known(arguments[0]), "its assertion fails")
        elif name == "set_param_value":
            frame = self._with_structures()
            frame.assign("M_", frame.updated(_parameter_node(values.text(arguments[0])), arguments[1]))
        elif values.text(arguments[0]) == "base" and values.text(arguments[1]) not in DYNARE_STRUCTURES:
            self.calls.exported[values.text(arguments[1])] = self.place
        else:
            raise self.refusal("it calls assignin")

    # Calls

    def has_function(self, name: str) -> bool:
        return name in self.nested or name in self.library or super().has_function(name)

    def call_own_function(self, name: str, tokens: list[Token]) -> None:
        self.results(parse(tokens), 0)

    def call_for_effects(self, tokens: list[Token]) -> None:
        if tokens[0].text in SOLVERS or (isinstance(self.variables.get(tokens[0].text), Handle) and len(tokens) > 1):
            self.results(parse(tokens), 0)
        else:
            self.refuse_side_effects(tokens)

    def refuse_side_effects(self, tokens: list[Token]) -> None:
        super().refuse_side_effects(tokens)
        for token in tokens:
            if token.kind == "name" and token.text in self.library and token.text not in self.variables:
                inside = self.library[token.text].definition.walk()
                if any(statement.tokens[:1] == [Token("name", "global")] for statement in inside):
                    raise self.refusal(f"{token.text} may set global variables")

    def apply(self, function: Handle, arguments: list[Any], count: int) -> list[Any]:
        function = self.calls.provided.get(function.name, function)
        scope = function.scope if isinstance(function.scope, Frame) else Frame(self.calls, {}, self.place)
        if function.formula is None and not scope.has_function(function.name) and function.name not in SOLVERS:
            return self.call_builtin(function.name, list(map(values.known, arguments)), count)
        if self.calls.depth >= _MOST_DEPTH:
            self.give_up(Unknown(self.place, f"functions call each other more than {_MOST_DEPTH} deep"))
        self.budget.spend(2 * CALL)
        self.calls.depth += 1
        try:
            if function.formula is not None:
                return self._formula(function, scope, arguments, count)
            if scope.has_function(function.name):
                return self._function(function.name, scope, arguments, count)
            return call_solver(self, function.name, arguments)
        finally:
            self.calls.depth -= 1

    def _formula(self, function: Handle, scope: "Frame", arguments: list[Any], count: int) -> list[Any]:
        if len(arguments) > len(function.inputs):
            raise MatlabFault("it gives a function too many arguments")
        frame = Frame(self.calls, scope.library, self.place)
        frame.nested = scope.nested
        frame.variables = {**function.captured, **dict(zip(function.inputs, arguments, strict=False))}
        return frame.results(function.formula, count)

    def _function(self, name: str, scope: "Frame", arguments: list[Any], count: int) -> list[Any]:
        parent, library = None, scope.library
        if name in scope.nested:
            function, parent = scope.nested[name]
        elif name in library:
            function = library[name]
        else:
            library = self.library_in(name)
            function = next(iter(library.values()))
        frame = Frame(self.calls, library, function.definition.place)
        shared: set[str] = set()
        if parent:  # a nested function shares the variables that the function around it names too
            shared = (_names_in(function) & parent._names_in_code) - {*function.inputs, *function.outputs}
            frame.nested = dict(scope.nested)
            frame.variables = {name: x for name, x in parent.variables.items() if name in shared}
            frame.global_names = set(parent.global_names)
        paths = frame.enter(function, arguments, count)
        frame.meet(paths, {*function.outputs, *shared})
        if parent:
            parent.variables |= {name: x for name, x in frame.variables.items() if name in shared}
        found = [frame.read(name) for name in function.outputs]
        if function.outputs[-1:] == ["varargout"] and values.is_cell(found[-1]):
            found[-1:] = found[-1].ravel("F").tolist()
        unset = Unknown(function.definition.place, "this function leaves a result unset")
        return [unset if value is None else value for value in found] or [unset]

    def library_in(self, name: str) -> dict[str, Function]:
        """The functions of a file, of which the first goes by the file's name."""
        found = self.files.look_at(name, (".m",))
        if found is None:
            raise MatlabFault(f"there is no file {name}.m")
        self.files.need([(found[0], WHOLE)])
        if found not in self.calls.libraries:
            self.budget.spend(100 * len(found[1]))
            statements = read_statements(Source(split_lines(decode(found[1]), found[0]), found[0]))
            if not statements or statements[0].keyword != "function":
                raise MatlabFault(f"{found[0]} is a script, not a function")
            self.calls.libraries[found] = functions_among(statements)
        return self.calls.libraries[found]

    def enter(self, function: Function, arguments: list[Any], count: int) -> list[Path]:
        """Follow a function's body, and return the ways that reach its end."""
        inputs = function.inputs
        if inputs[-1:] == ["varargin"]:
            inputs = inputs[:-1]
            self.variables["varargin"] = values.cell([arguments[len(inputs) :]])
        elif len(arguments) > len(inputs):
            raise MatlabFault(f"it gives {function.name} too many arguments")
        self.variables |= dict(zip(inputs, arguments, strict=False))
        self.variables |= {"nargin": float(len(arguments)), "nargout": float(count)}
        self.nested |= {name: (inner, self) for name, inner in functions_among(function.definition.body).items()}
        self._names_in_code = _names_in(function) if self.nested else set()
        return self.survivors(partial(self._follow, function.definition.body)) + self._returns

    # Ways that end

    def stop(self, message: str) -> NoReturn:
        self._throw(f"it raises the error '{message.strip()}'" if message else "it raises an error")

    def _throw(self, cause: str) -> NoReturn:
        if self.calls.catchers:
            frame, caught = self.calls.catchers[-1]
            caught.append(frame.here())
        else:
            self.calls.recorder.fail(Fault(self.place, cause))
        raise PathEnded

    def give_up(self, unknown: Unknown) -> NoReturn:
        self.calls.recorder.fail(Fault(unknown.place, unknown.reason, is_ours=True))
        raise PathEnded

    def on_unknown(self, unknown: Unknown) -> None:
        if self.calls.catchers and self._undefined and unknown.place == self.place:
            self._throw(f"{self._undefined} is not defined")
        if self.calls.catchers:
            self.give_up(unknown)

    def require(self, condition: Any, cause: str) -> None:
        """Raise an error on the way where the condition fails, and go on with the other."""
        holds, fails = self._fork(self._truth(condition))
        for path in fails:
            self.resume(path)
            self.survivors(partial(self._throw, cause))
        self.meet(holds)

    # Ways that part and meet

    def here(self) -> Path:
        calls = self.calls
        return Path(calls.recorder.block, dict(self.variables), dict(calls.globals), calls.turns, self.place)

    def resume(self, path: Path) -> None:
        calls = self.calls
        calls.recorder.block = path.block
        calls.globals = dict(path.globals)
        calls.turns = path.turns
        self.variables = dict(path.variables)

    def meet(self, paths: list[Path], names: set[str] | None = None) -> None:
        """Go on from where these ways meet, with all variables or only those named."""
        if not paths:
            raise PathEnded
        if len(paths) == 1:
            self.resume(paths[0])
            return
        self.budget.spend(len(paths) * 50 * len(self.variables))
        first_globals = self.calls.first_globals
        kept = [{name: x for name, x in path.variables.items() if names is None or name in names} for path in paths]
        paths = [Path(p.block, own, first_globals | p.globals, p.turns) for p, own in zip(paths, kept, strict=True)]
        self.resume(Meeting(self.calls.recorder, paths, self.place).path())
        self._maybe_unset.update(name for name in self.variables if not all(name in own for own in kept))

    def survivors(self, action: Callable[[], object]) -> list[Path]:
        try:
            action()
        except PathEnded:
            return []
        return [self.here()]

    def _truth(self, value: Any) -> bool | int:
        """A truth value, or else the node of one."""
        if not isinstance(value, Traced):
            return values.truth(value)
        node = traced.truth(value).node
        constant = self.calls.recorder.value_of(node)
        return node if constant is None else bool(constant)

    def _fork(self, condition: bool | int) -> tuple[list[Path], list[Path]]:
        """The way on which the condition holds, and that on which it does not. One of them may not exist."""
        here = self.here()
        if not isinstance(condition, bool) and (condition, False) not in here.turns:
            if (condition, True) in here.turns:
                return [here], []
            blocks = zip(self.calls.recorder.branch(condition), (True, False), strict=True)
            yes, no = (Path(block, here.variables, here.globals, here.turns | {(condition, x)}) for block, x in blocks)
            return [yes], [no]
        return ([here], []) if condition is True else ([], [here])

    def _test(self, statement: Statement, convert: Callable[[Any], Any] | None = None) -> Any:
        self.place = statement.place
        found = self.try_value(statement.tokens, convert or self._truth)
        if isinstance(found, Unknown):
            self.give_up(found)
        return found

    # Statements

    def run(self, source: Source) -> None:
        if self.calls.depth >= _MOST_DEPTH:
            raise self.refusal(f"scripts call each other more than {_MOST_DEPTH} deep")
        self.calls.depth += 1
        outer, self._returns = self._returns, [] if source.file else self._returns  # a script returns to its caller
        try:
            paths = self.survivors(partial(self._follow, read_statements(source)))
            paths += self._returns if source.file else []
        finally:
            self._returns = outer
            self.calls.depth -= 1
        self.meet(paths)

    def _follow(self, statements: list[Statement]) -> None:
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
                self.execute(statement.tokens) if statement.tokens else None
            case "if" | "switch":
                self._choose(statement)
            case "for" | "parfor":
                self._for(statement)
            case "while":
                self._while(statement)
            case "try":
                self._try(statement)
            case "return":
                self._leave(self._returns)
            case "break" | "continue":
                self._leave((self._breaks if statement.keyword == "break" else self._continues)[-1])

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
                    self._follow(branch.body)
                    return
                if holds is not False:
                    taken, others = self._fork(holds)
                    for path in taken:
                        self.resume(path)
                        done.extend(self.survivors(partial(self._follow, branch.body)))
                    self.meet(others)

        last = self.survivors(follow_branches)
        self.place = statement.place
        self.meet(done + last)

    def _matches(self, subject: Any, labels: Any) -> bool | int:
        if not isinstance(subject, Traced):
            return is_among(subject, labels)
        row = values.join(labels.tolist()) if values.is_cell(labels) else labels
        return self._truth(self.call("any", [self.combine("==", subject, row)]))

    def _try(self, statement: Statement) -> None:
        caught: list[Path] = []
        self.calls.catchers.append((self, caught))
        try:
            paths = self.survivors(partial(self._follow, statement.body))
        finally:
            self.calls.catchers.pop()

        def handle() -> None:
            self.meet(caught)
            for handler in statement.others:
                if len(handler.tokens) == 1:
                    self.assign(handler.tokens[0].text, Unknown(handler.place, "it is an error's description"))
                self._follow(handler.body)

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
            paths = self.survivors(partial(self._follow, statement.body))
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
            return self._truth(is_left)

        self._looping(statement, passes)

    def _while(self, statement: Statement) -> None:
        def passes(left: list[Path]) -> None:
            while (holds := self._test(statement)) is True and not left:
                self._pass(statement)
            entering, skipping = self._fork(holds)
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
        again, over = self._fork(go_on())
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


def _parameter_node(name: str) -> Node:
    names = ("field", ("name", "M_"), ("text", "param_names"))
    position = ("index", ("name", "strmatch"), [("text", name), names, ("text", "exact")])
    return ("index", ("field", ("name", "M_"), ("text", "params")), [position])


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


def _names_in(function: Function) -> set[str]:
    return {
        token.text for statement in function.definition.walk() for token in statement.tokens if token.kind == "name"
    }
