"""The values of MATLAB expressions, among a set of variables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...runtime.base.errors import Place
from . import traced, values
from .budget import CALL, OPERATION, Budget, cost_of_operator
from .functions import ABOUT_CONTAINERS, FUNCTIONS, LINEAR_ALGEBRA, WITH_SEVERAL_RESULTS, cost
from .syntax import Node, leaves
from .tokens import MatlabFault, UndefinedName
from .traced import Traced
from .traced_functions import call_traced
from .values import ALL, EMPTY, Handle, NeedsUnknown, Unknown, known


class Evaluator:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.variables: dict[str, Any] = {}
        self.reads: set[str] = set()
        self.place = Place("", 1, 1, "")  # of the statement being read
        self._ends: list[float] = []  # what `end` stands for in each open index

    def value(self, node: Node) -> Any:
        """Sizes or arguments that do not fit raise NumPy's own errors."""
        with np.errstate(all="ignore"):
            return self._value(node)

    def attempt(self, compute: Callable[[], Any]) -> Any:
        """The result, or else an Unknown."""
        try:
            return compute()
        except NeedsUnknown as need:
            return need.unknown
        except MatlabFault as fault:
            return Unknown(self.place, str(fault))
        except RecursionError:
            return Unknown(self.place, "it is nested too deeply")
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError):
            return Unknown(self.place, "its sizes, indices or arguments do not fit")

    def results(self, node: Node, count: int) -> list[Any]:
        """The values for the left side of `[a, b] = ...`, or of a statement that has none. Some may be Unknown."""
        with np.errstate(all="ignore"):
            match node:
                case ("name", name) if self.read(name) is None:
                    return self.call_by_name(name, [], count)
                case ("index", ("name", name), arguments) if self.read(name) is None:
                    return self.call_by_name(name, arguments, count)
                case ("index", ("name", name), arguments) if isinstance(self.read(name), Handle):
                    return self.apply(self.read(name), self.lazy_arguments(arguments), count)
            return self.arguments([node])

    def arguments(self, nodes: list[Node]) -> list[Any]:
        """One value for each node, but for `cells{:}`, which gives all that it holds."""
        found: list[Any] = []
        for node in nodes:
            found += self._part(node).ravel("F").tolist() if node[0] == "content" else [self._value(node)]
        return found

    def lazy_arguments(self, nodes: list[Node]) -> list[Any]:
        """An argument that cannot be worked out is Unknown, since the function may have no need of it."""
        found: list[Any] = []
        for node in nodes:
            part = self.attempt(partial(self.arguments, [node]))
            found += [part] if isinstance(part, Unknown) else part
        return found

    def read(self, name: str) -> Any:
        """A variable's value, or None."""
        self.reads.add(name)
        return self.variables.get(name)

    def call_by_name(self, name: str, nodes: list[Node], count: int) -> list[Any]:
        return self.call_builtin(name, self.arguments(nodes), count)

    def call_builtin(self, name: str, arguments: list[Any], count: int) -> list[Any]:
        if count < 2:
            return [self.call(name, arguments)]
        if name == "deal":
            return arguments * count if len(arguments) == 1 else arguments
        if name not in WITH_SEVERAL_RESULTS:
            raise MatlabFault(f"dsgevar cannot take several results from '{name}'")
        self.budget.spend(CALL + cost(name, arguments))
        return list(WITH_SEVERAL_RESULTS[name](*arguments))

    def call(self, name: str, arguments: list[Any]) -> Any:
        """One of MATLAB's own functions."""
        if name not in FUNCTIONS:
            raise UndefinedName(name)
        if name not in ABOUT_CONTAINERS and (recorder := traced.recorder_among(arguments)):
            self.budget.spend(CALL + values.TRACING_COST * cost(name, arguments))
            return call_traced(recorder, name, arguments)
        if name in LINEAR_ALGEBRA:
            return self.budget.on_one_thread(cost(name, arguments), FUNCTIONS[name], *arguments)
        self.budget.spend(CALL + cost(name, arguments))
        return FUNCTIONS[name](*arguments)

    def apply(self, function: Handle, arguments: list[Any], count: int) -> list[Any]:
        """The results of a function that the user has written, or has named."""
        raise NotImplementedError

    def combine(self, sign: str, left: Any, right: Any) -> Any:
        if type(left) is float and type(right) is float:
            return values.combine(sign, left, right)
        work = cost_of_operator(sign, left, right)
        if recorder := traced.recorder_among([left, right]):
            self.budget.spend(CALL + values.TRACING_COST * work * (1 if sign in "+-" else min(np.size(right), 5)))
            return traced.combine(recorder, sign, left, right)
        if sign in ("*", "/", "\\", "^") and min(np.size(left), 2 if sign == "^" else np.size(right)) > 1:
            return self.budget.on_one_thread(work, values.combine, sign, left, right)
        self.budget.spend(CALL + work)
        return values.combine(sign, left, right)

    def updated(self, target: Node, new: Any) -> Any:
        """The value of the variable at the root of `target`, after `target = new`."""
        if target[0] == "name":
            return new
        kind, base, part = target
        old = self._existing(base)
        if kind == "field":
            fields = old if old is not None and np.size(old) else {}
            return self.updated(base, fields | {values.text(self._value(part)): new})
        old = EMPTY if old is None else old
        indices = self._indices(old, part)
        new = values.cell([[new]]) if kind == "content" else known(new)
        if values.is_cell(old) and not values.is_cell(new) and np.size(new):
            new = values.cell([[new]])
        changed = traced.rearranged(lambda whole, piece: values.with_elements(whole, indices, piece), old, new)
        self.budget.spend(CALL + changed.size * (50 if isinstance(changed, Traced) else 1))
        return self.updated(base, changed)

    def _existing(self, node: Node) -> Any:
        if node[0] == "name":
            return known(self.read(node[1]))
        if node[0] == "field":
            structure, name = self._existing(node[1]), values.text(self._value(node[2]))
            return (
                known(values.field_of(structure, name)) if isinstance(structure, dict) and name in structure else None
            )
        return self._value(node)

    def _value(self, node: Node) -> Any:
        if node[0] == "number":
            return node[1]
        found = known(self._compute(node))
        is_number = isinstance(found, np.ndarray | np.float64) and found.size == 1 and found.dtype == float
        is_new = node[0] != "name" and isinstance(found, np.ndarray | str)
        self.budget.spend(OPERATION + ((len(found) if isinstance(found, str) else found.size) if is_new else 0))
        return found.item() if is_number else found

    def _compute(self, node: Node) -> Any:
        match node:
            case ("name", "end") if self._ends:
                return self._ends[-1]
            case ("name", name):
                return self.call_by_name(name, [], 1)[0] if (found := self.read(name)) is None else found
            case ("chain", operands, ["||" | "&&" as sign, *_]):
                return self._short_circuit(sign, operands)
            case ("chain", [first, *rest], signs):
                total = self._value(first)
                for sign, operand in zip(signs, rest, strict=True):
                    total = self.combine(sign, total, self._value(operand))
                return total
            case ("text", constant):
                return constant
            case ("all",):
                return ALL
            case ("index", ("name", name), arguments) if self.read(name) is None:
                return self.call_by_name(name, arguments, 1)[0]
            case ("index", _, _):
                return self._part(node)
            case ("content", _, _):
                return self._part(node).item()
            case ("field", base, name):
                return values.field_of(self._value(base), values.text(self._value(name)))
            case ("matrix", rows):
                return _joined([list(map(known, self.arguments(row))) for row in rows])
            case ("cell", rows):
                return values.cell([self.arguments(row) for row in rows])
            case ("range", limits) if len(limits) <= 3:
                return values.span(*map(self._value, limits))
            case ("transpose", operand):
                return traced.rearranged(_transposed, self._value(operand))
            case ("unary", sign, operand):
                return self.combine(sign if sign in "+-" else "==", 0.0, self._value(operand))
            case ("handle", name):
                return Handle(name, self)
            case ("anonymous", inputs, formula):
                seen = {name: self.read(name) for name in leaves(formula, "name") if name not in inputs}
                return Handle("", self, tuple(inputs), formula, {name: x for name, x in seen.items() if x is not None})
        raise MatlabFault("it cannot be read")

    def _part(self, node: Node) -> Any:
        kind, base, arguments = node
        whole = self._value(base)
        if isinstance(whole, Handle):
            return self.apply(whole, self.lazy_arguments(arguments), 1)[0]
        if kind == "content" and not values.is_cell(whole):
            raise MatlabFault("it uses braces on something that is not a cell")
        indices = self._indices(whole, arguments)
        self.budget.spend(CALL + (len(whole) * 20 if isinstance(whole, str) else np.size(whole) / 10))
        return traced.rearranged(lambda array: values.select(array, indices), whole)

    def _short_circuit(self, sign: str, operands: list[Node]) -> Any:
        """An operand that depends on parameters decides nothing yet, so those after it are worked out too."""
        undecided = None
        for operand in operands:
            value = self._value(operand)
            if isinstance(value, Traced):
                value = traced.from_terms(value.recorder, traced.truth(value))
                undecided = value if undecided is None else self.combine(sign[0], undecided, value)
            elif values.truth(value) == (sign == "||"):
                return sign == "||"
        return sign == "&&" if undecided is None else self.combine("~=", undecided, 0.0)

    def _indices(self, whole: Any, arguments: list[Node]) -> list[Any]:
        shape = FUNCTIONS["size"](whole)[0]
        indices = []
        for position, argument in enumerate(arguments):
            self._ends.append(float(shape[position] if len(arguments) > 1 else shape.prod()))
            try:
                indices.append(self._value(argument))
            finally:
                self._ends.pop()
        return indices


def _joined(rows: list[list[Any]]) -> Any:
    def join(*items: Any) -> Any:
        remaining = iter(items)
        return values.join([[next(remaining) for _ in row] for row in rows])

    return traced.rearranged(join, *(item for row in rows for item in row))


def _transposed(value: Any) -> Any:
    return value.T if values.is_cell(value) else values.matrix(value).conj().T
