"""Working out the functions that users write: in files of their own, beside another function, or as `@(x) ...`."""

from functools import partial
from typing import Any

from ...runtime.base.errors import Place
from ...runtime.base.text import decode
from ..source import Source, split_lines
from . import values
from .blocks import Function, functions_among, read_statements
from .budget import CALL
from .control import Control
from .effects import DYNARE_STRUCTURES
from .paths import Path
from .solvers import SOLVERS, call_solver
from .statements import arguments_of
from .syntax import Node, parse
from .tokens import MatlabFault, Token, take_statement
from .values import Handle, Unknown
from .ways import MOST_DEPTH, Calls


class Frame(Control):
    """The workspace of one call."""

    def __init__(self, calls: Calls, library: dict[str, Function], place: Place) -> None:
        """`library` holds the functions of the same file."""
        super().__init__(calls, place)
        self.library = library
        self.nested: dict[str, tuple[Function, Frame]] = {}  # with the frame whose variables each shares
        self._names_in_code: set[str] = set()

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name == "get_param_by_name":
            return self._parameter(values.text(*arguments))
        if name == "evalin" and len(arguments) == 2 and values.text(arguments[0]) == "base":
            tokens = take_statement(values.text(arguments[1]), 0)[0]
            if tokens[0].text in DYNARE_STRUCTURES:
                return self._with_structures().value(parse(tokens))
            self.calls.consults_base = True
            return self.calls.base.value(parse(tokens))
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
        if self.calls.depth >= MOST_DEPTH:
            self.give_up(Unknown(self.place, f"functions call each other more than {MOST_DEPTH} deep"))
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
        self.need_code(found[0], decode(found[1]), is_script=False)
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
        return self.survivors(partial(self.follow, function.definition.body)) + self.returns


def _parameter_node(name: str) -> Node:
    names = ("field", ("name", "M_"), ("text", "param_names"))
    position = ("index", ("name", "strmatch"), [("text", name), names, ("text", "exact")])
    return ("index", ("field", ("name", "M_"), ("text", "params")), [position])


def _names_in(function: Function) -> set[str]:
    return {
        token.text for statement in function.definition.walk() for token in statement.tokens if token.kind == "name"
    }
