"""Recording arithmetic on numbers that are not known yet, and assembling it into a tape.

A number is a node. Formulas have no side effects, so each is recorded once, in the earliest block of steps where its
operands exist. That moves whatever a search or loop does not change out of it. Where ways through the code meet, a
register holds the number that each way has put there.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

from ...runtime.base import roots, tape
from ...runtime.base.tape import Fault, Tape
from .tokens import MatlabFault

_MOST_NODES = 400_000
_Step = tuple[int, int, int, int, int]
_Exit = tuple[int, Union["Block", int], int, int, int]


@dataclass(eq=False)
class Block:
    """Steps that are always played together: formulas, then copies into registers, then a way out."""

    number: int
    formulas: list[_Step] = field(default_factory=list)
    copies: list[tuple[int, int]] = field(default_factory=list)  # register and source
    gaps: list[tuple[int, Fault]] = field(default_factory=list)  # registers that it cannot fill, and why
    exits: list[_Exit] = field(default_factory=list)


@dataclass
class Search:
    """A search for a root whose residuals are being recorded."""

    method: int
    starts: list[int]
    before: Block
    head: Block
    unknowns: list[int]


class Recorder:
    def __init__(self, endless: Fault) -> None:
        """`endless` is the fault of a tape whose loops do not end."""
        self.faults = [endless]
        self._blocks: list[Block] = []
        self._first = self.block = self.new_block()
        self._homes: list[Block] = []  # of each node
        self._sources: list[list[int]] = []  # the nodes that each depends on
        self._constants: dict[int, float] = {}
        self._known: dict[object, int] = {}
        self._inputs: dict[int, str] = {}
        self._slots: dict[int, int] = {}  # nodes that lie in a search's memory, with their positions there
        self._search_memory = 0
        self._vital: list[int] = []  # nodes that branches and searches read
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def constant(self, value: float) -> int:
        key = float(value).hex()
        if key not in self._known:
            self._known[key] = self.register(self._first)
            self._constants[self._known[key]] = float(value)
        return self._known[key]

    def value_of(self, node: int) -> float | None:
        """None unless the node is a constant."""
        return self._constants.get(node)

    def input(self, name: str) -> int:
        node = self.register(self._first)
        self._inputs[node] = name
        return node

    def register(self, home: Block, sources: Iterable[int] = ()) -> int:
        """A new node that exists from the start of `home`."""
        if len(self._homes) >= _MOST_NODES:
            raise MatlabFault(f"it takes more than {_MOST_NODES:,} operations on numbers that depend on parameters")
        self._homes.append(home)
        self._sources.append(list(sources))
        return len(self._homes) - 1

    def formula(self, operation: int, *operands: int) -> int:
        a, b, c = (*operands, self.zero, self.zero)[:3]
        if all(node in self._constants for node in operands):
            return self.constant(tape.compute(operation, *(self._constants[node] for node in (a, b, c))))
        if (same := self._unchanged(operation, a, b, c)) is not None:
            return same
        key = (operation, a, b, c)
        if key not in self._known:
            home = max((self._homes[node] for node in operands), key=lambda block: block.number)
            self._known[key] = self.register(home, operands)
            home.formulas.append((operation, self._known[key], a, b, c))
        return self._known[key]

    def _unchanged(self, operation: int, a: int, b: int, c: int) -> int | None:
        """The operand that is the result, if there is one."""
        if operation == tape.WHERE and (a in self._constants or b == c):
            return b if self._constants.get(a) else c
        if (operation, a) in ((tape.ADD, self.zero), (tape.MULTIPLY, self.one)):
            return b
        if b == self.zero and operation in (tape.ADD, tape.SUBTRACT):
            return a
        return a if b == self.one and operation in (tape.MULTIPLY, tape.DIVIDE, tape.POWER) else None

    def nan_unless(self, condition: int, node: int) -> int:
        return self.formula(tape.WHERE, condition, node, self.constant(float("nan")))

    def new_block(self) -> Block:
        self._blocks.append(Block(len(self._blocks)))
        return self._blocks[-1]

    def copy(self, block: Block, register: int, source: int) -> None:
        """The copies at the end of a block are made as if all at once."""
        block.copies.append((register, source))
        self._sources[register].append(source)

    def copy_all(self, block: Block, registers: Any, sources: Any, deciding: Iterable[int] = ()) -> None:
        """For two matrices of nodes. The registers also depend on the conditions in `deciding`."""
        for register, source in zip(registers.ravel().tolist(), sources.ravel().tolist(), strict=True):
            self.copy(block, register, source)
            self._sources[register] += deciding

    def jump(self, block: Block, target: Block) -> None:
        block.exits.append((tape.JUMP, target, 0, 0, 0))

    def branch(self, condition: int) -> tuple[Block, Block]:
        """End the present block, and return those that follow if the condition holds and if it does not."""
        if_so, if_not = self.new_block(), self.new_block()
        self.block.exits.append((tape.UNLESS, if_not, condition, 0, 0))
        self.jump(self.block, if_so)
        self._vital.append(condition)
        return if_so, if_not

    def fail(self, fault: Fault) -> None:
        self.block.exits.append((tape.FAIL, 0, self._number_of(fault), 0, 0))

    def _number_of(self, fault: Fault) -> int:
        if fault not in self.faults:
            self.faults.append(fault)
        return self.faults.index(fault) + 1

    def open_search(self, method: int, starts: Sequence[int]) -> Search:
        """What is recorded from here to `close_search` is played at each point that the search tries."""
        head, count = self.new_block(), 1 if method == roots.FROM_INTERVAL else len(starts)
        search = Search(method, list(starts), self.block, head, [self.register(head, starts) for _ in range(count)])
        self.block = head
        return search

    def abandon_search(self, search: Search) -> None:
        """No way leads through the function, so the tape only has to get as far as its fault."""
        for unknown, start in zip(search.unknowns, search.starts, strict=False):
            self.copy(search.before, unknown, start)
        self.jump(search.before, search.head)

    def close_search(self, search: Search, residuals: Sequence[int], fault: Fault) -> tuple[list[int], list[int], int]:
        """The root, the residuals there, and whether it was found."""
        n, m, at = len(search.unknowns), len(residuals), self._search_memory
        self._search_memory += roots.memory_needed(n, m)
        point = search.unknowns + [self.register(self.block) for _ in residuals]
        found = self.register(self.block, residuals)
        self._slots |= {node: at + roots.POINT + i for i, node in enumerate(point)} | {found: at + roots.FOUND}
        self._vital += [*search.starts, *residuals]
        search.before.copies += zip(point, search.starts, strict=False)
        search.before.exits.append((tape.BEGIN, at, search.method, n, m))
        self.jump(search.before, search.head)
        self.block.copies += zip(point[n:], residuals, strict=True)
        self.block.exits.append((tape.ADVANCE, search.head, at, self._number_of(fault), 0))

        # Registers of their own keep the formulas that use the results out of the search's loop.
        over, after = self.new_block(), self.new_block()
        self.jump(self.block, over)
        self.jump(over, after)
        results = [self.register(after, residuals) for _ in range(n + m + 1)]
        for register, source in zip(results, [*point, found], strict=True):
            self.copy(over, register, source)
        self.block = after
        return results[:n], results[n:-1], results[-1]

    def assemble(self, outputs: dict[str, int]) -> Tape:
        """The tape that ends with the present block. Formulas and inputs that nothing needs are left out."""
        vital = self._ancestors(self._vital)
        needed = self._ancestors(list(outputs.values())) | vital | self._slots.keys() | {self.zero}
        inputs = [node for node in self._inputs if node in needed]
        first_search = 1 + len(inputs) + len(outputs)
        memory = [0.0] * (first_search + self._search_memory)
        places = {node: 1 + i for i, node in enumerate(inputs)}
        places |= {node: first_search + slot for node, slot in self._slots.items()}
        for node in sorted(needed - places.keys()):
            places[node] = len(memory)
            memory.append(self._constants.get(node, 0.0))

        steps: list[_Exit] = []
        starts: dict[Block, int] = {}
        for block in self._blocks:
            if steps and steps[-1][:2] == (tape.JUMP, block):
                steps.pop()
            starts[block] = tape.STEP * len(steps)
            for operation, result, a, b, c in block.formulas:
                if result in needed:
                    steps.append((operation, places[result], places[a], places[b], places[c]))
            for operation, nodes in ((tape.FAIL, vital), (tape.SPOIL, needed - vital if block.gaps else ())):
                if fault := next((fault for register, fault in block.gaps if register in nodes), None):
                    steps.append((operation, 0, self._number_of(fault), 0, 0))
            copies = [(places[register], places[source]) for register, source in block.copies if register in needed]
            if block is self.block:
                copies += [(1 + len(inputs) + i, places[node]) for i, node in enumerate(outputs.values())]
            steps += [(tape.COPY, target, source, 0, 0) for target, source in _one_by_one(copies, memory)]
            last = (tape.STOP if block is self.block else tape.FAIL, 0, tape.ENDLESS, 0, 0)
            steps += [_placed(way_out, places, first_search) for way_out in block.exits or [last]]
        ancestors = [self._ancestors([node]) for node in outputs.values()]
        return Tape(
            inputs=tuple(self._inputs[node] for node in inputs),
            outputs=tuple(outputs),
            needs=tuple(tuple(i for i, node in enumerate(inputs) if node in found) for found in ancestors),
            steps=tuple(starts[x] if isinstance(x, Block) else x for step in steps for x in step),
            memory=tuple(memory),
            faults=tuple(self.faults),
        )

    def _ancestors(self, nodes: list[int]) -> set[int]:
        found, pending = set(nodes), list(nodes)
        while pending:
            for source in self._sources[pending.pop()]:
                if source not in found:
                    found.add(source)
                    pending.append(source)
        return found


def _placed(way_out: _Exit, places: dict[int, int], first_search: int) -> _Exit:
    """With positions in the tape's vector for nodes and searches."""
    operation, target, a, b, c = way_out
    if operation == tape.BEGIN and isinstance(target, int):
        target += first_search
    elif operation == tape.ADVANCE:
        a += first_search
    elif operation == tape.UNLESS:
        a = places[a]
    return operation, target, a, b, c


def _one_by_one(copies: list[tuple[int, int]], memory: list[float]) -> list[tuple[int, int]]:
    """Copies with the effect of simultaneous ones. A source that is also a target goes to a spare place first."""
    targets = {target for target, _ in copies}
    spares = {}
    for _, source in copies:
        if source in targets and source not in spares:
            spares[source] = len(memory)
            memory.append(0.0)
    return [(spare, source) for source, spare in spares.items()] + [(to, spares.get(x, x)) for to, x in copies]
