"""Reading a model file from top to bottom, as Dynare would run it."""

from collections.abc import Callable, Iterator
from typing import Any

from ..runtime.errors import UnsupportedError, notify, suggest
from .checks import check_model
from .estimated_block import read_bounds, read_estimated, read_starts
from .matlab import read_matlab
from .model_block import read_model
from .own_blocks import read_policy_plan, read_widening
from .parser import parse
from .scanner import Scanner, mentions
from .shocks_block import read_shocks
from .source import Source
from .spec import COMPUTING, Command, ModelSpec
from .tree import Assignment, Kind, Name, Statement
from .vocabulary import REFUSED, SKIPPED_BLOCKS, SKIPPED_COMMANDS
from .workspace import Workspace

_DECLARATIONS = {"var": Kind.VARIABLE, "varexo": Kind.SHOCK, "parameters": Kind.PARAMETER}
_COMMANDS = ("steady", "check", "resid", "stoch_simul", "estimation")
_WITH_NAMES = (
    *_DECLARATIONS,
    "predetermined_variables",
    "varobs",
    "demean",
    "widen_shocks",
    "stoch_simul",
    "estimation",
)


def read_spec(source: Source) -> ModelSpec:
    reader = _Reader(source)
    try:
        reader.read()
    except RecursionError:
        raise source.error(reader.start, "this statement is nested too deeply", "Split it with # variables.") from None
    check_model(reader.spec)
    return reader.spec


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.spec = ModelSpec(source)
        self.space = Workspace(self.spec)
        self.scanner = Scanner(source)
        self.start = 0  # of the statement being read
        self.statements: dict[str, Callable[[Statement], None]] = {
            **dict.fromkeys(_DECLARATIONS, self._declare),
            **dict.fromkeys(_COMMANDS, self._command),
            "predetermined_variables": self._predetermine,
            "varobs": self._observe,
            "model": self._block(read_model, "model_row"),
            "shocks": self._block(read_shocks, "shocks_row"),
            "estimated_params": self._block(read_estimated, "estimated_row"),
            "estimated_params_init": self._block(read_starts, "estimated_row"),
            "estimated_params_bounds": self._block(read_bounds, "estimated_row"),
            "initval": self._initval,
            "steady_state_model": self._steady_state_model,
            "demean": self._demean,
            "widen_shocks": lambda head: read_widening(self.space, head),
            "estimation_options": self._estimation_options,
            "policy_analysis": self._policy_analysis,
        }
        self.keywords = [*self.statements, *SKIPPED_COMMANDS, *SKIPPED_BLOCKS, *REFUSED]

    def read(self) -> None:
        try:
            while not self.scanner.at_end():
                self.start = self.scanner.position
                self._read_statement()
        except UnsupportedError as refusal:
            if not any(command.name in COMPUTING for command in self.spec.commands):
                raise
            self.spec.refusal = refusal
            self.spec.computes_after_refusal = mentions(self.source.text[self.start :], COMPUTING)
        self._command(Statement(self.start, "end", (), ()))
        self._flag_misspelt_parameters()

    def _read_statement(self) -> None:
        word = self.scanner.word()
        keyword, is_assignment = word.lower(), self.scanner.is_assignment()
        if is_assignment and self.space.kind(word) not in (None, Kind.LOCAL):
            self._assign(parse(self.source, self.scanner.statement(), "assignment"))
        elif keyword in REFUSED and (not is_assignment or word == "Sigma_e"):
            raise self.source.unsupported(
                self.start, f"{REFUSED[keyword]} ({word})", "Remove it, or put it inside @#ifndef DSGEVAR ... @#endif."
            )
        elif is_assignment or keyword not in self.keywords:
            read_matlab(self.space, self.scanner, self.keywords)
        elif keyword in self.statements:
            self.statements[keyword](self._head(keyword))
        else:
            self.scanner.statement()
            if keyword in SKIPPED_BLOCKS:
                list(self.scanner.rows(keyword, self.start))
            self.spec.skipped.append((self.start, keyword))

    def _head(self, keyword: str) -> Statement:
        span = self.scanner.statement()
        if keyword == "resid":  # its legacy form, resid(1), has an option without a name
            return Statement(span.start, keyword, (), ())
        head: Statement = parse(self.source, span, "statement")
        takes_names = keyword in _WITH_NAMES
        previous_line = self.source.place(head.at).line
        for name in head.names:
            place = self.source.place(name.at)
            begins_statement = name.name.lower() in self.statements and place.line != previous_line
            if not takes_names or (begins_statement and not self.space.kind(name.name)):
                cause = f"a ';' is missing before '{name.name}'"
                raise self.source.error(name.at, cause, f"End the {keyword} statement with a semicolon.")
            previous_line = place.line
        return head

    def _rows(self, head: Statement, rule: str) -> Iterator[Any]:
        for span in self.scanner.rows(head.keyword, head.at):
            self.start = span.start
            first = self.source.text[span].split(maxsplit=1)[0].rstrip(";").lower()
            if head.keyword == "shocks" and first == "periods":
                cure = "Give the shock a variance, with 'stderr'."
                raise self.source.unsupported(span.start, "deterministic shocks (perfect foresight)", cure)
            if rule == "assignment" and first.startswith("["):
                raise self.source.unsupported(span.start, "calls to MATLAB functions", "Write the values out.")
            if first in ("shocks", "initval", "steady", "check", "varobs", "estimated_params") and not self.space.kind(
                first
            ):
                raise self.source.error(span.start, f"the {head.keyword} block is still open", "Close it with 'end;'.")
            yield parse(self.source, span, rule)

    def _block(self, read: Callable[[Workspace, Statement, Any], None], rule: str) -> Callable[[Statement], None]:
        return lambda head: read(self.space, head, self._rows(head, rule))

    def _declare(self, head: Statement) -> None:
        if head.options:
            what = f"{head.keyword}({head.options[0].name})"
            raise self.source.unsupported(head.options[0].at, what, "Write the model in stationary variables.")
        kind = _DECLARATIONS[head.keyword]
        for declared in head.names:
            earlier = self.space.kind(declared.name)
            if earlier not in (None, kind):
                cause = f"'{declared.name}' is already a {earlier}"
                raise self.source.error(declared.at, cause, "Remove one declaration, or use another name.")
            self.space.declarations()[kind].setdefault(declared.name, declared)

    def _assign(self, assignment: Assignment) -> None:
        if self.space.kind(assignment.name) != Kind.PARAMETER:
            cause = f"'{assignment.name}' is not a parameter, so it cannot be given a value here"
            raise self.source.error(assignment.at, cause, "Equations belong inside 'model; ... end;'.")
        self.space.values[assignment.name] = self.space.evaluate(assignment.value)
        self.space.record_origin(assignment.name, assignment.value)

    def _variables(self, head: Statement) -> list[str]:
        for name in head.names:
            self.space.require(name, Kind.VARIABLE)
        return [name.name for name in head.names]

    def _predetermine(self, head: Statement) -> None:
        if self.spec.equations:
            raise self.source.error(head.at, "this comes after the model block", "Move it above the model block.")
        self.spec.predetermined.update(self._variables(head))

    def _observe(self, head: Statement) -> None:
        for name, node in zip(self._variables(head), head.names, strict=True):
            if name in self.spec.observables:
                raise self.source.error(node.at, f"'{name}' is already observed", "List each observable once.")
            self.spec.observables.append(name)

    def _command(self, head: Statement) -> None:
        self._variables(head)
        self.spec.commands.append(Command(head, self.space.settings()))
        if head.keyword == "estimation":
            self.space.from_estimate |= {row.name for row in self.spec.commands[-1].settings.estimated}

    def _initval(self, head: Statement) -> None:
        self.space.guesses.clear()
        for row in self._rows(head, "assignment"):
            kind = self.space.require(Name(row.at, row.name), Kind.VARIABLE, Kind.SHOCK)
            self.space.guesses[row.name] = self.space.evaluate(row.value)
            if kind == Kind.SHOCK and self.space.guesses[row.name] != 0:
                cure = "Set it to 0, and write its mean into the equations as a parameter."
                raise self.source.unsupported(row.at, "a shock whose steady state is not zero", cure)

    def _steady_state_model(self, head: Statement) -> None:
        for row in self._rows(head, "assignment"):
            if self.space.kind(row.name) == Kind.PARAMETER:
                cure = f"Define '{row.name}' as a # variable in the model block."
                raise self.source.unsupported(row.at, "setting parameters in steady_state_model", cure)
            self.spec.steady_state_model.append(row)

    def _demean(self, head: Statement) -> None:
        self.space.demeaned += tuple(self._variables(head))

    def _estimation_options(self, head: Statement) -> None:
        self.space.own_options = head

    def _policy_analysis(self, head: Statement) -> None:
        plan = read_policy_plan(self.space, self._rows(head, "own_row"))
        self.spec.commands.append(Command(head, self.space.settings(), plan))

    def _flag_misspelt_parameters(self) -> None:
        """To Dynare, a misspelt parameter is a new MATLAB variable, and the true one keeps its old value."""
        for name, at in self.space.scalar_places.items():
            near = suggest(name, self.spec.parameters)
            notify(f"{self.source.place(at)}: '{name}' is not a parameter, and its value is never used. {near}".strip())
