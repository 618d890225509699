"""The files that a model's MATLAB lines read and write. Nothing on the disk is ever changed.

A stored run must be able to read its model again, so it keeps the parts of each file that the model depends on.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..runtime.base.errors import ModelError, Place, UnsupportedError, notify
from ..runtime.base.text import read_bytes

Part = tuple[str, str]
"""A file's name, and a variable in it or WHOLE."""

WHOLE = ""
ANY_FILE = "*"
_EXISTS, _MODEL_NAME = "exists: ", "name of the model: "  # keys in `kept` that are no file's


class _Abridged(bytes):
    """A kept copy that lacks what was not needed."""


@dataclass(frozen=True, eq=False)
class Written:
    """What a MATLAB line would have left in a file."""

    place: Place
    content: Callable[[], bytes] | None  # None if the file is deleted, or there is a doubt
    doubt: str = ""  # why the content cannot be worked out
    made_from: frozenset[Part] = frozenset()
    withheld: tuple[str, ...] = ()  # the variables in it whose values are not known


class UnknownContentError(UnsupportedError):
    """A file is needed that a line writes in a way that dsgevar cannot follow."""

    def __init__(self, cause: str, cure: str = "", place: Place | None = None) -> None:
        cure = cure or "Make the file once, and put this line inside @#ifndef DSGEVAR ... @#endif."
        super().__init__(cause, cure, place)


def _content_of(key: str, written: Written) -> bytes | None:
    if written.doubt:
        raise UnknownContentError(
            f"the line writes {key}, which is read later, but {written.doubt}", place=written.place
        )
    return written.content and written.content()


def flag_unnamed_write(written: Mapping[str, Written], name: str) -> None:
    if ANY_FILE in written:
        notify(f"{written[ANY_FILE].place}: this line is not carried out. If it changes {name}, the old file is read")


class WrittenFiles:
    """What the lines before a command have written, by path. For that command it hides what the disk holds."""

    def __init__(self, folder: Path = Path(), written: Mapping[str, Written] = {}) -> None:
        self._by_name = written
        self._by_path = {_normal(folder / key): file for key, file in written.items() if key != ANY_FILE}

    def is_file(self, path: Path) -> bool:
        file = self._by_path.get(_normal(path))
        return os.path.isfile(path) if file is None else bool(file.content or file.doubt)

    def content(self, path: Path, variables: Sequence[str] = ()) -> bytes | None:
        """None if no line has written the file. It is an error if the file, or one of these variables, is not known."""
        file = self._by_path.get(_normal(path))
        if file is None:
            flag_unnamed_write(self._by_name, path.name)
            return None
        if unknown := [name for name in variables if name in file.withheld]:
            file = Written(file.place, None, f"dsgevar does not know the value of {unknown[0]}")
        return _content_of(path.name, file)

    def seen_from(self, folder: Path) -> dict[str, Written]:
        """As `Files.written`, for a script in another folder."""
        found = {ANY_FILE: self._by_name[ANY_FILE]} if ANY_FILE in self._by_name else {}
        for path, file in self._by_path.items():
            with suppress(ValueError):  # on Windows, there is no way from one drive to another
                found[os.path.relpath(path, folder).replace(os.sep, "/")] = file
        return found


def _normal(path: Path) -> Path:
    return Path(os.path.abspath(path))


def is_outside(path: Path, folders: Iterable[Path]) -> bool:
    """Symbolic links count as what they lead to."""
    return not any(path.resolve().is_relative_to(folder.resolve()) for folder in folders)


def say_outside(name: object, path: Path) -> None:
    notify(
        f"{name} is read from outside the model's folder ({path.resolve()}). "
        "A stored run keeps what the model needs of it"
    )


class Files:
    """Looks in `folder`, or else only among the copies in `kept`. Names are relative to the model's folder."""

    def __init__(self, folder: Path | None, kept: dict[str, bytes] | None = None, trusted: Sequence[Path] = ()) -> None:
        """The user is told of each file that is read from outside `folder` and the `trusted` folders."""
        self._folder = folder
        self._trusted = list(trusted)
        self._read: dict[str, bytes | None] = {
            key: content for key, content in (kept or {}).items() if folder is None or type(content) is not _Abridged
        }
        self._needed: dict[str, set[str]] = {key: {WHOLE} for key in self._read}
        self._stand_ins: dict[str, bytes] = {}  # for files that must be there even if nothing in them is needed
        self._abridgers: dict[str, Callable[[set[str]], bytes]] = {}
        self._drawn: list[set[Part]] = []
        self.outside: set[str] = set()
        self.current = "."  # as `cd` has left it
        self.search_path: list[str] = []
        self.written: dict[str, Written] = {}  # under ANY_FILE, the last line whose file's name is not known

    @property
    def kept(self) -> dict[str, bytes]:
        """What a stored run needs."""
        kept = {}
        for key, content in self._read.items():
            parts = self._needed.get(key, set())
            if content is not None and WHOLE in parts:
                kept[key] = content
            elif key in self._abridgers and parts:
                kept[key] = _Abridged(self._abridgers[key](parts))
            elif content is not None and key in self._stand_ins:
                kept[key] = _Abridged(self._stand_ins[key])
        return kept

    @property
    def has_withheld(self) -> bool:
        """Whether these are a stored run's copies, which may lack what was not needed."""
        return self._folder is None and bool(self._read)

    def resolve(self, name: str) -> str:
        return os.path.normpath(os.path.join(self.current, name.replace("\\", "/"))).replace(os.sep, "/")

    @contextmanager
    def in_model_folder(self) -> Iterator[None]:
        """Whatever `cd` has done, or does meanwhile."""
        before, self.current = self.current, "."
        try:
            yield
        finally:
            self.current = before

    def find(self, name: str, suffixes: tuple[str, ...] = ("",)) -> tuple[str, bytes] | None:
        """The name and content of the first match, all of which is needed."""
        found = self.look_at(name, suffixes)
        if found:
            self.need([(found[0], WHOLE)])
        return found

    def look_at(self, name: str, suffixes: tuple[str, ...] = ("",)) -> tuple[str, bytes] | None:
        """As `find`, but the caller says with `need` which parts count."""
        for key in self._candidates(name, suffixes):
            # A run that an earlier version stored has kept the file as it was on the disk.
            is_written = key in self.written and not (
                self.written[key].doubt and self._folder is None and key in self._read
            )
            if is_written:
                self.need(self.written[key].made_from)
            if (content := _content_of(key, self.written[key]) if is_written else self._from_disk(key)) is not None:
                return key, content
        return None

    def note_unnamed_write(self, place: Place) -> None:
        self.written[ANY_FILE] = Written(place, None)

    def kind_of(self, name: str, suffixes: tuple[str, ...] = ("",)) -> str:
        """Whether there is a "file" or a "folder" of this name, or else "". A stored run keeps only the answer."""
        for key in self._candidates(name, suffixes):
            if key in self.written:
                kind = "file" if self.written[key].content is not None or self.written[key].doubt else ""
            elif self._folder is None:
                kind = (self._read.get(_EXISTS + key) or b"").decode()
            else:
                path = self._folder / key
                kind = "file" if os.path.isfile(path) else "folder" if os.path.isdir(path) else ""
                if kind:
                    self._note(_EXISTS + key, kind)
            if kind:
                return kind
        return ""

    def companion(self, model: str, ending: str) -> tuple[str, bytes] | None:
        """The file that Dynare would find by the model's name. A stored run's model file has lost that name."""
        name = (self._read.get(_MODEL_NAME) or model.encode()).decode()
        found = self.find(name + ending)
        if found:
            self._note(_MODEL_NAME, name)
        return found

    def need(self, parts: Iterable[Part]) -> None:
        if self._drawn:
            self._drawn[-1].update(parts)
        else:
            self.need_now(parts)

    def need_now(self, parts: Iterable[Part]) -> None:
        """Even inside `provisionally`, and with all that has been collected there."""
        for key, part in set(parts).union(*self._drawn):
            self._needed.setdefault(key, set()).add(part)

    @contextmanager
    def provisionally(self) -> Iterator[set[Part]]:
        """What is needed meanwhile is only collected. It counts if the caller passes it to `need` one day."""
        self._drawn.append(set())
        try:
            yield self._drawn[-1]
        finally:
            self._drawn.pop()

    def abridge(self, key: str, abridger: Callable[[set[str]], bytes]) -> None:
        """Unless all of the file is needed, keep what `abridger` makes of the parts that are."""
        if key not in self.written:
            self._abridgers[key] = abridger

    def keep_abridged(self, key: str, stand_in: bytes) -> None:
        """A line would be read differently without this file, whatever it holds."""
        self._stand_ins[key] = stand_in

    def put_in_doubt(self, earlier: Mapping[str, Written], doubt: str) -> None:
        """All that has been written since `earlier` was a copy of `written`."""
        for key, written in self.written.items():
            if written is not earlier.get(key):
                self.written[key] = Written(written.place, None, doubt)

    def _candidates(self, name: str, suffixes: tuple[str, ...]) -> list[str]:
        folders = ("", *self.search_path)
        return [self.resolve(os.path.join(folder, name + suffix)) for folder in folders for suffix in suffixes]

    def _from_disk(self, key: str) -> bytes | None:
        if key not in self._read and self._folder is not None:
            path = self._folder / key
            self._read[key] = read_bytes(path, ModelError) if os.path.isfile(path) else None
            if self._read[key] is not None and is_outside(path, [self._folder, *self._trusted]):
                self.outside.add(key)
                say_outside(key, path)
        return self._read.get(key)

    def _note(self, key: str, answer: str) -> None:
        self._read[key] = answer.encode()
        self._needed[key] = {WHOLE}
