"""Reading a model file from top to bottom, as Dynare would run it."""

import difflib
import re
from collections.abc import Iterator
from typing import Any

from ..runtime.base.errors import ModelError, UnsupportedError, listing, notify
from .checks import check_model
from .files import Files
from .matlab.values import Unknown
from .options import inherit
from .parser import parse
from .scanner import Scanner, last_statement
from .source import Source
from .spec import ANALYSING, COMPUTING, Command, ModelSpec
from .statements import BLOCK_READERS, DECLARATIONS, STATEMENTS, declare, listed_variables
from .steady_blocks import check_steady_state_function, read_saved_values
from .tree import Kind, Name, Option, Row, Statement, walk
from .vocabulary import BLOCKS, COMMANDS, KEYWORDS, PERFECT_FORESIGHT, REFUSED, SKIPPED_BLOCKS, STRUCTURE
from .workspace import SteadyStateSolver, Workspace

MOST_COMMANDS = 2000

_WITHOUT_NAMES = ("steady", "check", "estimation_options", *BLOCKS)
_DISPENSABLE = (*ANALYSING, "histval", "conditional_forecast_paths", "smoother2histval")
_WITH_TREND = re.compile(r"\w+\s*\(\s*\w+\s*=")


def read_spec(source: Source, files: Files, solve: SteadyStateSolver) -> ModelSpec:
    """`solve` is called only if a line after a command uses that command's steady state."""
    reader = _Reader(ModelSpec(source, files), solve)
    try:
        reader.read()
    except RecursionError:
        raise source.error(reader.start, "this statement is nested too deeply", "Split it with # variables.") from None
    check_model(reader.spec)
    return reader.spec


class _Reader:
    def __init__(self, spec: ModelSpec, solve: SteadyStateSolver) -> None:
        self.spec, self.source = spec, spec.source
        self.space, self.scanner = Workspace(spec), Scanner(spec.source)
        self.script = self.space.script
        self.start = 0  # of the statement being read
        self._solve = solve
        self._last_computation = last_statement(self.source.text, COMPUTING)
        self._last_command = last_statement(self.source.text, (*COMPUTING, *COMMANDS))
        self._structure_read: set[int] = set()
        self._matlab_end = -1  # of the last MATLAB statement
        self._has_computed = False

    def read(self) -> None:
        check_steady_state_function(self.spec)
        try:
            while not self.scanner.at_end():
                self.start = self.scanner.position
                if self._has_computed and not self._lies_ahead(self._last_command):
                    self.script.go_idle()
                self._read_statement()
            for frame in self.script.flow.frames[-1:] if not self.script.is_idle else ():
                raise self.source.error(frame.start, f"this MATLAB {frame.keyword} is never closed", "Add its 'end'.")
        except UnsupportedError as refusal:
            if not self._has_computed:
                raise
            self.spec.refusal, self.spec.computes_after_refusal = refusal, self._lies_ahead(self._last_computation)
        if not self._has_computed:
            self._require_known_parameters()
        self.spec.commands.append(Command(Statement(self.start, "end", (), ()), self.space.settings()))
        self._say_what_was_skipped()

    def _lies_ahead(self, position: int) -> bool:
        loop = self.script.flow.earliest
        return position >= (self.start if loop is None else loop)

    def _read_statement(self) -> None:
        word, scanner = self.scanner.word(), self.scanner
        keyword, is_assignment = word.lower(), scanner.is_assignment()
        if is_assignment and self.space.kind(word) not in (None, Kind.LOCAL):
            self._assign(word)
        elif is_assignment and word == "Sigma_e" and self.script.flow.state is True:
            scanner.position = self.script.read_covariance(self.start)
        elif is_assignment or keyword not in KEYWORDS or (word in self.script.variables and keyword not in STRUCTURE):
            scanner.position = self._matlab_end = self.script.step(self.source, self.start)
        elif keyword == "verbatim":
            scanner.statement()
            code = scanner.verbatim(self.start)
            self.script.run(self.source, code.start, code.stop)
        elif not self._is_reached(keyword):
            self._pass_over(keyword)
        elif keyword in _DISPENSABLE:
            self._try(keyword)
        else:
            self._carry_out(keyword)

    def _try(self, keyword: str) -> None:
        start = self.start
        try:
            self._carry_out(keyword)
        except ModelError as fault:
            self.scanner.position = self.start = start
            self._pass_over(keyword)
            self.spec.skipped.append((start, f"{keyword}, because {fault.cause}"))
            self.space.arguments["unread"] = keyword if keyword not in ANALYSING else self.space.arguments.get("unread")

    def _is_reached(self, keyword: str) -> bool:
        if keyword in STRUCTURE:
            is_new = self.start not in self._structure_read
            self._structure_read.add(self.start)
            return is_new
        self.script.count_step(self.source.place(self.start))
        state = self.script.flow.state
        if (
            isinstance(state, Unknown)
            and not self.script.is_idle
            and keyword in {*COMMANDS, *BLOCKS, *REFUSED} - {*_DISPENSABLE}
        ):
            raise state.refusal(keyword)
        return state is True

    def _pass_over(self, keyword: str) -> None:
        self.scanner.statement()
        if keyword in BLOCKS or keyword in SKIPPED_BLOCKS:
            list(self.scanner.rows(keyword, self.start))

    def _carry_out(self, keyword: str) -> None:
        if keyword in DECLARATIONS and _WITH_TREND.match(self.source.text, self.start):
            declare(self.space, *parse(self.source, self.scanner.statement(), "trending"))
        elif keyword in STATEMENTS:
            STATEMENTS[keyword](self.space, self._head(keyword))
        elif keyword in BLOCK_READERS:
            head, (read, rule) = self._head(keyword), BLOCK_READERS[keyword]
            read(self.space, head, self._rows(head, rule))
        elif keyword in COMMANDS:
            self._command(self._head(keyword))
        elif keyword == "load_params_and_steady_state":
            read_saved_values(self.space, self.start, self.source.text[self.scanner.statement()])
        elif keyword == "periods":
            count = re.sub(r"\D", "", self.source.text[self.scanner.statement()])[:12]
            self.space.options[keyword] = Option(self.start, keyword, float(count or 0))
        else:
            self._leave_out(REFUSED.get(keyword, ""), keyword)
            self._pass_over(keyword)

    def _leave_out(self, feature: str, what: str) -> None:
        """Perfect foresight leaves the model as it is, so a later first-order command can still be carried out."""
        if feature and not (feature == PERFECT_FORESIGHT and self._lies_ahead(self._last_computation)):
            cure = "Remove it, or put it inside @#ifndef DSGEVAR ... @#endif."
            raise self.source.unsupported(self.start, f"{feature} ({what})", cure)
        self.spec.skipped.append((self.start, f"{what}, which is {feature}" if feature else what))

    def _head(self, keyword: str) -> Statement:
        span = self.scanner.statement()
        if keyword == "resid":  # its legacy form, resid(1), has an option without a name
            return Statement(span.start, keyword, (), ())
        head: Statement = parse(self.source, span, "statement")
        previous_line = self.source.place(head.at).line
        for name in head.names:
            place = self.source.place(name.at)
            begins_statement = name.name.lower() in (*STATEMENTS, *BLOCKS, *COMMANDS) and place.line != previous_line
            if keyword in _WITHOUT_NAMES or (begins_statement and not self.space.kind(name.name)):
                cause = f"a ';' is missing before '{name.name}'"
                raise self.source.error(name.at, cause, f"End the {keyword} statement with a semicolon.")
            previous_line = place.line
        return head

    def _rows(self, head: Statement, rule: str) -> Iterator[Any]:
        for span in self.scanner.rows(head.keyword, head.at):
            self.start = span.start
            first = re.split(r"[\s;(]", self.source.text[span], maxsplit=1)[0].lower()
            if head.keyword == "shocks" and first in ("periods", "values"):
                if first == "periods":
                    self._leave_out("" if self.spec.deterministic else PERFECT_FORESIGHT, "a path of known shocks")
                    yield Row(span.start, first, (), ())
                continue
            if rule == "assignment" and first.startswith("["):
                raise self.source.unsupported(span.start, "calls to MATLAB functions", "Write the values out.")
            is_keyword = first in ("shocks", "initval", "steady", "check", "varobs", "estimated_params")
            if is_keyword and not self.space.kind(first) and "=" not in self.source.text[span]:
                raise self.source.error(span.start, f"the {head.keyword} block is still open", "Close it with 'end;'.")
            yield parse(self.source, span, rule)

    def _assign(self, name: str) -> None:
        space, follows_matlab = self.space, "\n" not in self.source.text[max(self._matlab_end, 0) : self.start]
        if follows_matlab and self._matlab_end >= 0 and (name in space.values or name not in self.spec.parameters):
            if name in space.values and self.script.flow.state and not self.script.is_idle:
                notify(
                    f"{self.source.place(self.start)}: this follows MATLAB on its line, so as in Dynare it leaves the "
                    f"parameter {name} as it was. Start a new line to change it"
                )
            self.scanner.position = self._matlab_end = self.script.step(self.source, self.start)
            return
        assignment = parse(self.source, self.scanner.statement(), "assignment")
        if name not in self.spec.parameters:
            cause = f"'{name}' is not a parameter, so it cannot be given a value here"
            raise self.source.error(assignment.at, cause, "Equations belong inside 'model; ... end;'.")
        if self.script.flow.frames:
            self.script.count_step(self.source.place(self.start))
        if self.script.flow.state:
            space.assign(name, assignment.value)

    def _command(self, head: Statement) -> None:
        spec, space = self.spec, self.space
        listed_variables(space, head)
        self._require_known_parameters()
        if len(spec.commands) >= MOST_COMMANDS:
            raise self.source.unsupported(
                head.at, f"more than {MOST_COMMANDS:,} commands", "Write this loop in Python."
            )
        command = Command(inherit(head, space.options), space.settings())  # in this order: its own options count
        spec.commands.append(command)
        spec.unchecked |= any(
            o.name in ("nocheck", "diffuse_filter") and o.value != 0 for o in command.statement.options
        )
        self._has_computed |= head.keyword in COMPUTING
        if head.keyword == "estimation":
            space.from_estimate |= {row.name for row in command.settings.estimated}
        if head.keyword == "osr":
            space.from_estimate.update(space.arguments.get("parameters", ()))
        if head.keyword != "resid":
            space.mark_solved(self._solve, space.settings())

    def _require_known_parameters(self) -> None:
        spec, unknown = self.spec, self.space.unknown
        if not unknown:
            return
        needed = {symbol.name for expression in spec.expressions for symbol in spec.symbols(expression)}
        needed |= {node.name for row in spec.steady_state_model for node in walk(row.value) if isinstance(node, Name)}
        for name in (name for name in unknown if name in needed - spec.stated):
            raise unknown[name].refusal(name)

    def _say_what_was_skipped(self) -> None:
        # To Dynare a misspelt parameter is a new MATLAB variable, and the true one keeps its old value.
        parameters, last = {name.lower(): name for name in self.spec.parameters}, self._last_command_or_end()
        strays = [
            (at, name, parameters[near[0]])
            for name, at in self.script.unused.items()
            if at < last and name not in self.spec.parameters and self.source.text.startswith(name, at)
            if (near := difflib.get_close_matches(name.lower(), parameters, 1, 0.8))
        ]
        for at, name, meant in strays[:1]:
            more = f" The same goes for {listing((other for _, other, _ in strays[1:]), 5)}." * (len(strays) > 1)
            cause = f"'{name}' is not a parameter, and its value is never used"
            notify(f"{self.source.place(at)}: {cause}. Did you mean '{meant}'?{more}")
        if places := list(dict.fromkeys((place.file, place.line) for place in self.script.skipped)):
            lines = listing((line if file == self.source.file else f"{file}:{line}" for file, line in places), 6)
            where = f"line{'s' * (len(places) > 1)} {lines}"
            notify(f"{self.source.file}: skipped MATLAB that cannot change the result, on {where}")

    def _last_command_or_end(self) -> int:
        return self._last_command if self._has_computed else len(self.source.text)
