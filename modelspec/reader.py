"""Reading a model file from top to bottom, as Dynare would run it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import PurePath
from typing import Any

from ..runtime.base.errors import ModelError, UnsupportedError, notify
from .checks import check_model
from .commands import add_command, prepare_estimation, require_known_parameters
from .companions import refuse_hooks
from .data_statement import read_origin
from .declarations import DECLARATIONS, declare, has_formula
from .dynare_functions import dynare_functions
from .fates.of_options import OPTIONS
from .fates.of_statements import BLOCKS, LEFT_IN_FORCE, PATHS_FROM_FILES, STATEMENTS, SURPRISES
from .fates.rows import Fate
from .files import Files, Written
from .matlab.values import Unknown
from .model_edits import remove_equations, replace_equations
from .options import Options, put_in_force
from .parser import parse
from .path_edits import path_cells
from .planner import read_objective, read_policy, with_planner
from .remarks import flag_misspelt_parameters, name_skipped_lines
from .scanner import Scanner, last_statement
from .source import Source
from .spec import ANALYSING, COMPUTING, FORESEEING, Command, ModelSpec
from .statements import BLOCK_READERS, STATEMENT_READERS, listed_variables
from .steady_blocks import read_saved_values
from .steady_tracing import SteadyTracer
from .tree import Kind, Name, Option, Statement
from .vocabulary import COMMANDS, KEYWORDS, PERFECT_FORESIGHT_COMMANDS, POLICY_PROBLEMS, STRUCTURE
from .workspace import SteadyStateSolver, Workspace

_WITHOUT_NAMES = (
    *("steady", "check", "estimation_options", "model_options", "data", "smoother2histval"),
    *("evaluate_planner_objective", *PERFECT_FORESIGHT_COMMANDS, *BLOCKS),
)
_HISTORIES = ("histval", "histval_file", "smoother2histval")
# If one of these cannot be read, only the commands that draw on it are lost.
_DISPENSABLE = (*ANALYSING, *_HISTORIES, "conditional_forecast_paths", "shock_groups")
_RESID = re.compile(r"resid\s*(\([^()]*\))?", re.I)
_DOTTED_PRIOR = re.compile(
    r"(?:(?:std|corr)\s*\([^()]*\)|\[[\w\s,]*\]|(?P<name>\w+))(?:\.\w+)?\.(?:prior|options|subsamples)\s*[(=]", re.I
)


def read_spec(source: Source, files: Files, solve: SteadyStateSolver) -> ModelSpec:
    """`solve` is called only if a line after a command uses that command's steady state."""
    reader = _Reader(ModelSpec(source, files), lambda spec, settings: solve(with_planner(spec), settings))
    try:
        reader.read()
    except RecursionError:
        raise source.error(reader.start, "this statement is nested too deeply", "Split it with # variables.") from None
    spec = with_planner(reader.spec)
    check_model(spec)
    return spec


class _Reader:
    def __init__(self, spec: ModelSpec, solve: SteadyStateSolver) -> None:
        self.spec = spec
        self.source = spec.source
        self.space = Workspace(spec)
        self.scanner = Scanner(spec.source)
        self.script = self.space.script
        self.script.dynare_functions = dynare_functions(self.space)
        self.script.path_cells = partial(path_cells, self.space)
        self._tracer = SteadyTracer(self.space)
        self.start = 0  # of the statement being read
        self._solve = solve
        self._last_computation = last_statement(self.source.text, COMPUTING)
        self._last_path = last_statement(self.source.text, FORESEEING)
        self._last_command = last_statement(self.source.text, (*COMPUTING, *COMMANDS))
        self._structure_read: set[int] = set()
        self._matlab_end = -1  # of the last MATLAB statement
        self._has_computed = False
        self._saved: dict[PurePath, Workspace] = {}  # by save_params_and_steady_state

    def read(self) -> None:
        spec, space = self.spec, self.space
        refuse_hooks(spec)
        try:
            self._read_statements()
        except UnsupportedError as refusal:
            if not self._has_computed:
                raise
            spec.refusal = refusal
            spec.computes_after_refusal = self._lies_ahead(max(self._last_computation, self._last_path))
        if not self._has_computed:
            self._tracer.before_command()
            require_known_parameters(space)
        if spec.objective and not (spec.planner or spec.refusal):
            spec.skipped.append((spec.objective.at, "planner_objective, because the file has no planner"))
        if space.results.last_estimation < 0:
            prepare_estimation(space, self.start)  # a caller may estimate without the command
        spec.commands.append(Command(Statement(self.start, "end", (), ()), space.settings()))
        flag_misspelt_parameters(space, self._last_command if self._has_computed else len(self.source.text))
        if not spec.awaited:
            name_skipped_lines(space)

    def _read_statements(self) -> None:
        while not self.scanner.at_end():
            self.start = self.scanner.position
            if self._has_computed and not self._lies_ahead(self._last_command):
                self.script.go_idle()
                self.space.results.are_needed = False
            self._read_statement()
        if self.script.flow.frames and not self.script.is_idle:
            frame = self.script.flow.frames[-1]
            raise self.source.error(frame.start, f"this MATLAB {frame.keyword} is never closed", "Add its 'end'.")

    def _lies_ahead(self, position: int) -> bool:
        loop = self.script.flow.earliest
        return position >= (self.start if loop is None else loop)

    @property
    def _is_on_the_way(self) -> bool:
        """Perfect foresight leaves the model as it is, so a later first-order command can do without it."""
        return self._lies_ahead(self._last_computation)

    def _read_statement(self) -> None:
        scanner = self.scanner
        word = scanner.word()
        keyword = word.lower()
        is_assignment = scanner.is_assignment()
        if is_assignment and self.space.kind(word) not in (None, Kind.LOCAL):
            self._assign(word)
        elif is_assignment and word == "Sigma_e" and self.script.flow.state is True:
            scanner.position = self.script.read_covariance(self.start)
        elif self._is_dotted_prior():
            scanner.statement()
            self.spec.skipped.append((self.start, "a prior in dotted form"))
            self.space.options.setdefault("dotted_prior", Option(self.start, "dotted_prior", None))
        elif is_assignment or self._is_matlab(word):
            scanner.position = self._matlab_end = self.script.step(self.source, self.start)
        elif keyword == "verbatim":
            scanner.statement()
            code = scanner.verbatim(self.start)
            self.script.run(self.source, code.start, code.stop)
        elif not self._is_reached(keyword):
            self._pass_over(keyword)
        elif keyword in _DISPENSABLE or (keyword in PERFECT_FORESIGHT_COMMANDS and self._is_on_the_way):
            self._try(keyword)
        else:
            self._carry_out(keyword)

    def _is_dotted_prior(self) -> bool:
        match = _DOTTED_PRIOR.match(self.source.text, self.start)
        return match is not None and (match["name"] is None or self.space.kind(match["name"]) is not None)

    def _is_matlab(self, word: str) -> bool:
        if word.lower() not in KEYWORDS or self.source.text.startswith(".", self.start + len(word)):
            return True
        return word in self.script.variables and word.lower() not in STRUCTURE

    def _is_reached(self, keyword: str) -> bool:
        if keyword in STRUCTURE:
            is_new = self.start not in self._structure_read
            self._structure_read.add(self.start)
            return is_new
        self.script.count_step(self.source.place(self.start))
        state = self.script.flow.state
        if isinstance(state, Unknown) and not self.script.is_idle:
            if keyword in _DISPENSABLE:
                self._lose(keyword, "it is not known whether MATLAB reaches it")
            elif STATEMENTS[keyword].fate in (Fate.OBEYED, Fate.REFUSED) and not keyword.startswith("save"):
                raise state.refusal(keyword)
        return state is True

    def _try(self, keyword: str) -> None:
        start = self.start
        try:
            self._carry_out(keyword)
        except ModelError as fault:
            self.scanner.position = self.start = start
            self._pass_over(keyword)
            self._lose(keyword, fault.cause)

    def _lose(self, keyword: str, reason: str) -> None:
        self.spec.skipped.append((self.start, f"{keyword}, because {reason}"))
        if keyword in _HISTORIES:
            # A name that no command knows makes them say so, in place of starting from an older history.
            self.space.arguments["history_from"] = f"last {keyword}"
        elif keyword == "conditional_forecast_paths":
            self.space.arguments["conditions"] = None
        elif keyword in PERFECT_FORESIGHT_COMMANDS:
            self.space.arguments["is_path_lost"] = True

    def _pass_over(self, keyword: str) -> slice:
        """Returns the statement, or the head of the block."""
        if keyword == "resid" and (match := _RESID.match(self.source.text, self.start)):
            self.scanner.position = match.end()  # in Dynare 5 it is a MATLAB function, and needs no semicolon
            return slice(*match.span())
        head = self.scanner.statement()
        if keyword in BLOCKS:
            list(self.scanner.rows(keyword, self.start))
        return head

    def _carry_out(self, keyword: str) -> None:
        space, source = self.space, self.source
        if STATEMENTS[keyword].fate is not Fate.OBEYED:
            self._leave_out(keyword)
        elif keyword in DECLARATIONS and has_formula(source.text, self.start):
            declare(space, *parse(source, self.scanner.statement(), "trending"))
        elif keyword in STATEMENT_READERS:
            STATEMENT_READERS[keyword](space, self._head(keyword))
        elif keyword == "steady_state_model" and self._tracer.takes_block(self.scanner):
            return
        elif keyword in BLOCK_READERS:
            head = self._head(keyword)
            Options(head, source)
            read, rule = BLOCK_READERS[keyword]
            read(space, head, self._rows(keyword, head.at, rule))
        elif keyword in POLICY_PROBLEMS:
            head, discount = parse(source, self.scanner.statement(), "planning")
            read_policy(space, head, discount)
            if keyword in COMMANDS:
                self._add_command(head)
        elif keyword in COMMANDS:
            self._add_command(self._head(keyword))
        else:
            self._read_irregular(keyword, self.scanner.statement())

    def _add_command(self, head: Statement) -> None:
        listed_variables(self.space, head)
        if head.keyword in PERFECT_FORESIGHT_COMMANDS:
            Options(head, self.source)
        self._tracer.before_command()
        add_command(self.space, head, self._solve)
        self._has_computed |= head.keyword in COMPUTING or (head.keyword in FORESEEING and not self._is_on_the_way)

    def _read_irregular(self, keyword: str, span: slice) -> None:
        """The statements that do not have the form `keyword(options) names;`."""
        space, source = self.space, self.source
        text = source.text[span]
        file = PurePath(re.sub(r"^\w+\s*\(|\)\s*;$", "", text).strip("'\" "))
        match keyword:
            case "model_remove":
                remove_equations(space, parse(source, span, "choosing"))
            case "model_replace":
                replace_equations(space, parse(source, span, "choosing"), self._rows(keyword, span.start, "model_row"))
            case "planner_objective":
                read_objective(space, parse(source, span, "objective"))
            case "periods":
                put_in_force(Option(span.start, keyword, float(re.sub(r"\D", "", text)[:12] or 0)), space.options)
            case "set_time":
                space.arguments["origin"] = read_origin(source, span)
            case "save_params_and_steady_state":
                self._saved[file] = space.snapshot()
                self.spec.skipped.append((span.start, f"the writing of {file}"))
            case "load_params_and_steady_state" if file in self._saved:
                saved = self._saved[file]
                for name in (*self.spec.parameters, *self.spec.variables, *self.spec.shocks, *self.spec.deterministic):
                    space.set_value(name, saved.value_of(Name(span.start, name)))
            case _:
                read_saved_values(space, span.start, text)

    def _leave_out(self, keyword: str) -> None:
        rule = STATEMENTS[keyword]
        if keyword in OPTIONS["estimation"]:  # it bears on nothing else, so the refusal can wait for an estimation
            self.space.options[keyword] = Option(self.start, keyword, None)
            self.spec.skipped.append((self.start, keyword))
        elif rule.fate is Fate.REFUSED:
            self._refuse(rule.reason, keyword, rule.cure)
        elif rule.fate is Fate.OMITTED:
            self.spec.skipped.append((self.start, keyword))
        head = self._pass_over(keyword)
        if keyword == "dynasave" and (named := re.search(r"\(\s*['\"]?([^'\")]+)", self.source.text[head])):
            files, name = self.spec.files, named[1].strip().removesuffix(".mat") + ".mat"
            files.written[files.resolve(name)] = Written(self.source.place(self.start), None, "it is not carried out")
            self.space.arguments["written"] = dict(files.written)
        if keyword in LEFT_IN_FORCE:
            with suppress(ModelError):  # its own options may have forms that we do not know
                for option in parse(self.source, head, "left_out").options:
                    if option.name in LEFT_IN_FORCE[keyword].split():
                        put_in_force(option, self.space.options)

    def _refuse(self, feature: str, what: str, cure: str = "") -> None:
        if feature not in (SURPRISES, PATHS_FROM_FILES) or not self._is_on_the_way:
            cure = cure or "Remove it, or put it inside @#ifndef DSGEVAR ... @#endif."
            raise self.source.unsupported(self.start, f"{feature} ({what})", cure)
        self.spec.skipped.append((self.start, f"{what} ({feature})"))
        if feature == PATHS_FROM_FILES:
            self.space.arguments["is_path_lost"] = True

    def _head(self, keyword: str) -> Statement:
        if keyword == "resid":  # its options only shorten what is printed
            return Statement(self._pass_over(keyword).start, keyword, (), ())
        head: Statement = parse(self.source, self.scanner.statement(), "statement")
        previous_line = self.source.place(head.at).line
        for name in head.names:
            line = self.source.place(name.at).line
            begins_statement = name.name.lower() in (*STRUCTURE, *BLOCK_READERS, *COMMANDS) and line != previous_line
            if keyword in _WITHOUT_NAMES or (begins_statement and not self.space.kind(name.name)):
                cause = f"a ';' is missing before '{name.name}'"
                raise self.source.error(name.at, cause, f"End the {keyword} statement with a semicolon.")
            previous_line = line
        return head

    def _rows(self, keyword: str, head: int, rule: str) -> Iterator[Any]:
        for span in self.scanner.rows(keyword, head):
            self.start = span.start
            text = self.source.text[span]
            first = re.split(r"[\s;(]", text, maxsplit=1)[0].lower()
            if rule == "shocks_row" and first in ("periods", "values"):
                yield parse(self.source, span, "regime_row")
                continue
            if rule == "assignment" and first.startswith("["):
                raise self.source.unsupported(span.start, "calls to MATLAB functions", "Write the values out.")
            is_keyword = first in ("shocks", "initval", "steady", "check", "varobs", "estimated_params")
            if is_keyword and not self.space.kind(first) and "=" not in text:
                raise self.source.error(span.start, f"the {keyword} block is still open", "Close it with 'end;'.")
            yield parse(self.source, span, rule)

    def _assign(self, name: str) -> None:
        space = self.space
        follows_matlab = self._matlab_end >= 0 and "\n" not in self.source.text[self._matlab_end : self.start]
        if follows_matlab and (name in space.values or name not in self.spec.parameters):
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
