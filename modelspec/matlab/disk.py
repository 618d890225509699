"""MATLAB's functions that read or write files. What they write stays in memory, where later lines find it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from ..files import WHOLE, Files, Part, UnknownContentError, Written, flag_unnamed_write
from . import values
from .abridging import abridged_mat
from .budget import BYTE, CALL, Budget
from .effects import DYNARE_STRUCTURES, WRITERS
from .expressions import Evaluator
from .saved import WITHHELD, read_saved, write_mat
from .tokens import MatlabFault
from .traced import Traced
from .values import NeedsUnknown, Unknown

# MATLAB rounds what it writes as text, and what is read back is the rounded number.
_DIGITS = {"csvwrite": "%.5g", "dlmwrite": "%.5g", "writematrix": "%.15g"}


class Folder(str):
    """What `pwd` gives: a path from the model's folder, whatever the current one is later."""


class Disk(Evaluator):
    def __init__(self, files: Files, budget: Budget) -> None:
        super().__init__(budget)
        self.files = files
        self.loaded_from: dict[str, frozenset[Part]] = {}  # the parts of files behind each variable

    @property
    def doubt(self) -> str:
        """Why the statement being read may not be reached, or "" if it surely is."""
        return ""

    def names(self) -> list[str]:
        """Those of the variables."""
        return list(self.variables)

    def read(self, name: str) -> Any:
        if name in self.loaded_from:
            self.files.need(self.loaded_from[name])
        return super().read(name)

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name == "load" or (name in ("csvread", "dlmread") and len(arguments) == 1):
            key, content = self.load(*map(values.text, arguments))
            self.files.need([(key, WITHHELD)])  # which fields there are
            return content
        if name in ("pwd", "cd") and not arguments:
            return Folder(self.files.current)
        if name in ("isfile", "isfolder", "isdir"):
            return self.files.kind_of(values.text(*arguments)) == ("file" if name == "isfile" else "folder")
        return super().call(name, arguments)

    def load(self, *words: str) -> tuple[str, Any]:
        """The file's name, and a matrix, or a structure whose fields count as needed only once they are read."""
        name, *wanted = (word for word in words if not word.startswith("-"))
        try:
            found = self.files.look_at(name, (".mat", ""))
        except UnknownContentError as refusal:
            raise NeedsUnknown(Unknown(refusal.place or self.place, refusal.cause)) from None
        if found is None:
            raise MatlabFault(f"there is no file '{name}'")
        key, content = found
        if key not in self.files.written:
            flag_unnamed_write(self.files.written, key)
        self.budget.spend(100 * CALL + BYTE * len(content) * (1 if content.startswith(b"MATLAB") else 5))
        saved = read_saved(key, content)
        if not isinstance(saved, dict):
            self.files.need([(key, WHOLE)])
            return key, saved
        self.budget.spend(sum(10 * CALL + BYTE * np.size(value) for value in saved.values()))
        place = self.files.written[key].place if key in self.files.written else self.place
        for withheld in saved.pop(WITHHELD, values.EMPTY).flat:
            saved[str(withheld)] = Unknown(place, f"it saves {withheld}, whose value is not known")
        self.files.abridge(key, partial(abridged_mat, saved))
        return key, {name: partial(self._loaded, key, name, saved[name]) for name in wanted or saved}

    def _loaded(self, key: str, name: str, value: Any) -> Any:
        self.files.need([(key, name)])
        return value

    def write(self, function: str, arguments: list[Any]) -> None:
        """Note what a call of one of the WRITERS would leave behind. Arguments may be Unknown."""
        flags = [x for x in arguments if function == "save" and isinstance(x, str) and x.startswith("-")]
        others = [x for x in arguments if not (isinstance(x, str) and x in flags)]
        position, suffix = WRITERS[function]
        name = others[position] if position < len(others) else "matlab"
        mode = others[1] if function == "fopen" and len(others) > 1 else "r"
        if function == "fopen" and isinstance(mode, str) and mode in ("r", "rt", "rb"):
            return
        if not isinstance(name, str) or "*" in name:
            if function != "delete":
                self.files.note_unnamed_write(self.place)
            return
        if function == "datatomfile" or not (PurePosixPath(name).suffix or "-ascii" in flags):
            name = name.removesuffix(suffix) + suffix
        with self.files.provisionally() as parts:
            written = self.attempt(lambda: self._written(function, name, others, flags))
        doubt = self.doubt or (written.reason if isinstance(written, Unknown) else "")
        if not doubt:
            self.files.written[self.files.resolve(name)] = replace(written, made_from=frozenset(parts))
        elif function != "delete":
            self.files.written[self.files.resolve(name)] = Written(self.place, None, doubt)

    def _written(self, function: str, name: str, arguments: list[Any], flags: list[str]) -> Written:
        if function == "delete":
            return Written(self.place, None)
        if function == "save":
            return self._saved(name, list(map(values.text, arguments[1:])), flags)
        if function in ("copyfile", "movefile") and PurePosixPath(name).suffix:
            return Written(self.place, partial(bytes, self._bytes_of(values.text(arguments[0]))))
        if function in _DIGITS and len(arguments) == 2 and not name.endswith((".xls", ".xlsx")):
            table = values.numbers(arguments[1 - WRITERS[function][0]])
            return Written(self.place, partial(_as_text, [table], _DIGITS[function], ","))
        raise MatlabFault(f"dsgevar does not carry out this {function}")

    def _bytes_of(self, name: str) -> bytes:
        try:
            found = self.files.find(name)
        except UnknownContentError:
            found = None
        if found is None:
            raise MatlabFault(f"what {name} holds is not known")
        return found[1]

    def _saved(self, name: str, names: list[str], flags: list[str]) -> Written:
        if "-regexp" in flags or any("*" in name for name in names):
            raise MatlabFault("it chooses variables by a pattern")
        lookup: Callable[[str], Any] = self.read
        if "-struct" in flags:
            structure = values.known(self.read(names.pop(0)))
            names, lookup = names or list(structure), partial(values.field_of, structure)
        chosen = {name: lookup(name) for name in names or self.names()}
        self.budget.spend(CALL * len(chosen) / 10)
        if "-ascii" in flags:
            if "-append" in flags or not names:
                raise MatlabFault("dsgevar does not carry out this save")
            tables = [values.numbers(value) for value in chosen.values()]
            return Written(self.place, partial(_as_text, tables, "%.16e" if "-double" in flags else "%.7e", " "))
        if "-append" in flags:
            _, earlier = self.load(name)
            chosen = {key: values.field_of(earlier, key) for key in earlier} | chosen
        # A name that we lack may be that of a simulated series, which Dynare has put into the workspace.
        withheld = [x for x, value in chosen.items() if value is None or isinstance(value, Unknown | Traced)]
        withheld += chosen.keys() & DYNARE_STRUCTURES
        plain = {x: self.attempt(partial(_settled, value)) for x, value in chosen.items() if x not in withheld}
        return Written(self.place, cache(partial(write_mat, plain, withheld)), withheld=tuple(withheld))


def _settled(value: Any) -> Any:
    """With the fields that a structure only computes when asked."""
    return {name: _settled(values.field_of(value, name)) for name in value} if isinstance(value, dict) else value


def _as_text(tables: list[Any], digits: str, separator: str) -> bytes:
    rows = (separator.join(digits % x for x in row) + "\n" for table in tables for row in table.real.tolist())
    return "".join(rows).replace("nan", "NaN").encode()
