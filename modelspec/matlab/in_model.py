"""MATLAB lines in a model file, which can reach the model through M_, options_ and set_param_value."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np

from ...runtime.base.errors import Error, ModelError, suggest
from ..files import ANY_FILE, Files
from ..option_fields import matters, set_field
from ..results import SUMMARIES
from ..scanner import last_statement
from ..source import Source
from ..tree import Name, OptionValue
from ..vocabulary import KEYWORDS
from . import values
from .effects import DYNARE_STRUCTURES
from .script import Script
from .statements import arguments_of
from .syntax import parse
from .tokens import MatlabFault, Token, take_statement
from .values import Handle, NeedsUnknown, Unknown

# Commands compute most of oo_ anew. These fields are read by later commands, with the statements that read them.
_FORECASTS = ("forecast", "conditional_forecast")
_SMOOTHERS = ("calib_smoother", "shock_decomposition", "conditional_forecast", "identification")
_PATHS = ("perfect_foresight_solver", "simul")
_READERS_OF_RESULTS = {
    "dr": _FORECASTS,
    "exo_det_simul": (*_FORECASTS, *_PATHS),
    "endo_simul": (*_FORECASTS, *_PATHS),
    "exo_simul": _PATHS,
    **dict.fromkeys(("posterior_mean", "posterior_median", "posterior_mode", "mle_mode"), _SMOOTHERS),
    **dict.fromkeys(("SmoothedVariables", "SmoothedShocks", "Smoother"), ("smoother2histval",)),
}


class ModelScript(Script):
    def __init__(self, space: Any, files: Files) -> None:
        """`space` is the Workspace that owns this script."""
        super().__init__(files)
        self._space = space
        self._spec = space.spec
        self.at = 0  # the position in the model file
        self.is_idle = False
        self.unused: dict[str, int] = {}  # the variables that nothing has read yet, with their positions
        self.dynare_functions: dict[str, Callable[[Any], Any]] = {}  # the reader fills this
        self.path_cells: Callable[[str], Any] = lambda field: None  # and this
        # The fields of oo_ that lines have set, each with the number of commands by then. "" stands for all.
        self._overwritten: dict[str, tuple[int, Unknown]] = {}

    def go_idle(self) -> None:
        """After the last computation no line can change a result, so no loop is followed and no file is read."""
        self.is_idle = True
        self.files = Files(None)

    def step(self, source: Source, start: int) -> int:
        if source is self._spec.source:
            self.at = start
        try:
            return super().step(source, start)
        except ModelError:
            if not self.is_idle:
                raise
            self.skipped.append(self.place)
            return max(take_statement(source.text, start)[1], start + 1)
        finally:
            if self.files.written and not self.is_idle:
                self._space.arguments["written"] = dict(self.files.written)

    def condition(self, tokens: list[Token], convert: Any) -> Any:
        if self.is_idle:
            return Unknown(self.place, "it follows the last command")
        return super().condition(tokens, convert)

    def apply(self, function: Handle, arguments: list[Any], count: int) -> list[Any]:
        if self.is_idle:
            raise MatlabFault("it follows the last command")
        return super().apply(function, arguments, count)

    def write(self, function: str, arguments: list[Any]) -> None:
        before = dict(self.files.written)
        super().write(function, arguments)
        changed = [key for key, file in self.files.written.items() if file is not before.get(key) and key != ANY_FILE]
        if self.is_idle or not changed or self.files.written[changed[0]].doubt:
            self.skipped.append(self.place)
        elif (entry := (self.at, f"the change to {changed[0]} on the disk")) not in self._spec.skipped[-50:]:
            self._spec.skipped.append(entry)

    def load(self, *words: str) -> tuple[str, Any]:
        """What is on the disk is out of date if an earlier estimation would have written it."""
        stem = PurePath(self._spec.source.file).stem
        if any(PurePath(word).name.removesuffix(".mat") in (f"{stem}_mode", f"{stem}_mean") for word in words):
            for command in self._spec.commands:
                options = {option.name: option.value for option in command.statement.options}
                if command.name == "estimation" and (options.get("mode_compute"), options.get("mh_replic")) != (0, 0):
                    raise MatlabFault("the estimation above would write this file. Use oo_.posterior_mode")
        return super().load(*words)

    def is_variable(self, name: str) -> bool:
        """Dynare's commands put simulated series and responses into the workspace."""
        spec = self._spec
        is_result = name in spec.variables or any(
            name.removesuffix(f"_{shock}") in spec.variables for shock in spec.shocks
        )
        if is_result and spec.commands and name not in self.variables:
            raise MatlabFault(f"whether the commands above have set {name} is not known")
        return super().is_variable(name)

    def names(self) -> list[str]:
        return [*super().names(), "M_", "oo_", "options_"]

    def read(self, name: str) -> Any:
        self.unused.pop(name, None)
        if name == "M_":
            return self._model()
        if name == "oo_":
            return self._results()
        if name == "options_":
            return {key: option.value for key, option in self._space.options.items() if isinstance(option.value, float)}
        return super().read(name)

    def _model(self) -> dict[str, Any]:
        """A field is worked out only if it is read, but from the values of now."""
        spec, now = self._spec, self._space.snapshot()
        names = {"param": spec.parameters, "endo": spec.variables, "exo": spec.shocks}
        return {
            **{f"{kind}_names": partial(values.text_rows, members) for kind, members in names.items()},
            **{f"{kind}_nbr": float(len(members)) for kind, members in names.items()},
            "orig_endo_nbr": float(len(spec.variables)),
            "params": partial(self._column, spec.parameters, now),
            "Sigma_e": lambda: np.array(self._known(now.shock_covariance)),
        }

    def _results(self) -> dict[str, Any] | Unknown:
        now = self._space.snapshot()
        levels = partial(self._column, self._spec.variables, now)
        fields: dict[str, Any] = {"steady_state": levels, "dr": {"ys": levels}}
        fields |= {kind: partial(self._known, partial(now.results.summary, kind, self.at)) for kind in SUMMARIES}
        for field, (commands, unknown) in self._overwritten.items():
            if commands == len(self._spec.commands) or (field in SUMMARIES and commands > now.results.last_estimation):
                if not field:
                    return unknown
                fields[field] = unknown
        return fields

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name == "get_param_by_name":
            return self._column([self._parameter(*arguments)], self._space)
        if name == "get_shock_stderr_by_name":
            return self._known(partial(self.dynare_functions[name], arguments))
        return super().call(name, arguments)

    def assign_part(self, target: list[Token], value: Any) -> None:
        root, field = target[0].text, target[2].text if len(target) > 2 and target[1].text == "." else ""
        if root not in DYNARE_STRUCTURES:
            super().assign_part(target, value)
            self._space.made_from[root] = self._space.origins(self.reads)
            self.unused[root] = self.at
        elif root == "options_" and field:
            self._set_option("".join(token.text for token in target[2:]), value)
        elif (root, field) in (("M_", "params"), ("M_", "Sigma_e"), ("oo_", "steady_state")):
            self._set_elements(field, target[3:], value)
        elif root == "oo_" and not self.is_idle and (cells := self.path_cells(field)) is not None:
            self._set_path(field, cells, target[3:], value)
        elif root == "oo_" and field not in ("exo_steady_state", "exo_det_steady_state"):
            self._set_result(field)
        elif root == "bayestopt_" and not field:
            self.skipped.append(self.place)  # each estimation makes it anew
        else:
            raise self.refusal(f"it sets {root}.{field}" if field else f"it sets {root}")

    def _set_result(self, field: str) -> None:
        name = f"oo_.{field}" if field else "oo_"
        readers = _READERS_OF_RESULTS.get(field, ()) if field else set().union(*_READERS_OF_RESULTS.values())
        start = self.at if self.flow.earliest is None else self.flow.earliest
        for reader in sorted(readers):
            if last_statement(self._spec.source.text, [reader]) > start:
                raise self.refusal(f"it sets {name}, which {reader} reads")
        self._overwritten[field] = (len(self._spec.commands), Unknown(self.place, f"it sets {name}"))
        self.skipped.append(self.place)

    def command(self, name: str, tokens: list[Token]) -> None:
        if name in self.dynare_functions:
            self.dynare_functions[name](self.attempt(lambda: list(map(self.value, arguments_of(tokens)))))
            return
        if name != "set_param_value":
            super().command(name, tokens)
            return
        arguments = self.attempt(lambda: arguments_of(tokens))
        parameter = self.attempt(lambda: self._parameter(self.value(arguments[0])))
        if isinstance(parameter, Unknown) or len(arguments) != 2:
            reason = parameter.reason if isinstance(parameter, Unknown) else "set_param_value takes a name and a value"
            raise self.refusal(reason)
        self.reads.clear()
        self._space.set_parameter(parameter, self.attempt(lambda: values.scalar(self.value(arguments[1]))), self.reads)

    def unknown_command(self, name: str) -> ModelError:
        hint = suggest(name, [*KEYWORDS, *self._spec.parameters]) if len(name) > 2 else ""
        return self.refusal(f"'{name}' is not a Dynare statement, and dsgevar cannot tell what it does", hint)

    def read_covariance(self, start: int) -> int:
        """Dynare's `Sigma_e = [...]`, which gives one triangle. Returns the position after it."""
        tokens, end = take_statement(self._spec.source.text, start)
        self.place = self._spec.source.place(start)
        n = len(self._spec.shocks)
        tokens = [token for token in tokens[2:] if token.text != "\n"]
        rows = self.attempt(lambda: [[values.scalar(self.value(x)) for x in row] for row in parse(tokens)[1]])
        lengths = [] if isinstance(rows, Unknown) else list(map(len, rows))
        if sorted(lengths) != list(range(1, n + 1)):
            raise ModelError(f"Sigma_e is not a triangle of numbers for {n} shocks", "Use a shocks block.", self.place)
        covariance = np.zeros((n, n))
        covariance[np.tril_indices(n) if lengths[0] == 1 else np.triu_indices(n)] = np.concatenate(rows)
        self._set_covariance(covariance + covariance.T - np.diag(covariance.diagonal()))
        return end

    def _parameter(self, name: Any) -> str:
        if values.text(name) not in self._spec.parameters:
            raise MatlabFault(f"'{name}' is not a parameter. {suggest(name, self._spec.parameters)}".strip(". "))
        return values.text(name)

    def _column(self, names: Any, space: Any) -> Any:
        self.reads.update(names if len(names) == 1 else ())
        return self._known(lambda: np.array([[space.value_of(Name(self.at, name))] for name in names]))

    def _known(self, compute: Callable[[], Any]) -> Any:
        """A fault in finding a value of the model's matters only if the value is needed."""
        try:
            return compute()
        except Error as error:
            raise NeedsUnknown(Unknown(error.place or self.place, error.cause)) from None

    def _set_option(self, path: str, value: Any) -> None:
        if not matters(path):
            self.skipped.append(self.place)
            return
        plain: Any = value if isinstance(value, Unknown) else self.attempt(lambda: _option_value(value))
        in_doubt = isinstance(plain, Unknown) or self.flow.state is not True
        if in_doubt or not set_field(path, plain, self.at, self._space.options):
            raise self.refusal(f"it sets options_.{path}")

    def _placed(self, field: str, shape: tuple[int, int], index: list[Token], value: Any) -> tuple[Any, Any]:
        """Which elements an assignment sets, and a matrix that holds their values. Only parameters may be unknown."""

        def placed(part: Any) -> Any:
            self.variables[field] = np.zeros(shape)
            try:
                whole = self.updated(parse([Token("name", field), *index]), part) if index else part
                return np.broadcast_to(values.numbers(whole).astype(float, casting="safe").reshape(-1, shape[1]), shape)
            finally:
                del self.variables[field]

        chosen = self.attempt(lambda: placed(1.0 if index else np.ones(shape)) > 0)
        new: Any = value if isinstance(value, Unknown) else self.attempt(lambda: placed(value))
        in_doubt = isinstance(new, Unknown) or self.flow.state is not True
        if isinstance(chosen, Unknown) or (in_doubt and field != "params"):
            why = next((x.reason for x in (chosen, new, self.flow.state) if isinstance(x, Unknown)), "")
            raise self.refusal(f"it sets {'M_' if field in ('params', 'Sigma_e') else 'oo_'}.{field}, and {why}")
        return chosen, new

    def _set_path(self, field: str, cells: Any, index: list[Token], value: Any) -> None:
        chosen, new = self._placed(field, cells.shape, index, value)
        edits = dict(zip(cells[chosen], new[chosen].tolist(), strict=True))
        self._space.arguments["path_edits"] = self._space.arguments.get("path_edits", {}) | edits

    def _set_elements(self, field: str, index: list[Token], value: Any) -> None:
        space, spec = self._space, self._spec
        names = list({"params": spec.parameters, "Sigma_e": spec.shocks, "steady_state": spec.variables}[field])
        chosen, new = self._placed(field, (len(names), len(names) if field == "Sigma_e" else 1), index, value)
        if field == "Sigma_e":
            self._set_covariance(np.where(chosen, new, space.shock_covariance()))
            return
        for i in np.flatnonzero(chosen):
            if field == "params":
                space.set_parameter(names[i], new if isinstance(new, Unknown) else float(new[i, 0]), self.reads)
            else:
                space.set_guess(names[i], float(new[i, 0]))

    def _set_covariance(self, covariance: Any) -> None:
        if not (np.isfinite(covariance).all() and (covariance.diagonal() >= 0).all()):
            raise ModelError("this is not a covariance matrix", "Check its entries.", self.place)
        # Set one entry at a time, the matrix is lopsided in between. Dynare's Cholesky factor reads the upper part.
        self._space.set_shock_covariance([[float(x) for x in row] for row in covariance])


def _option_value(value: Any) -> OptionValue:
    if isinstance(value, str):
        return value
    if getattr(value, "dtype", None) == np.dtype(object):
        return tuple(map(values.text, value.flat))
    numbers = tuple(map(float, values.numbers(value).flat))
    return numbers[0] if len(numbers) == 1 else numbers
