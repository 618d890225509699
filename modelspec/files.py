"""The files that a model's MATLAB lines read. A stored run keeps a copy of each."""

import os
from pathlib import Path

from ..runtime.base.errors import ModelError
from ..runtime.base.text import read_bytes


class Files:
    """Looks in `folder`, or else only among the copies in `kept`. Names are relative to the model's folder."""

    def __init__(self, folder: Path | None, kept: dict[str, bytes] | None = None) -> None:
        self._folder = folder
        self.kept = dict(kept or {})
        self.current = "."  # as `cd` has left it
        self.search_path: list[str] = []

    def resolve(self, name: str) -> str:
        return os.path.normpath(os.path.join(self.current, name.replace("\\", "/"))).replace(os.sep, "/")

    def find(self, name: str, suffixes: tuple[str, ...] = ("",)) -> tuple[str, bytes] | None:
        """The name and content of the first match."""
        for folder in ("", *self.search_path):
            for suffix in suffixes:
                key = self.resolve(os.path.join(folder, name + suffix))
                if key not in self.kept and self._folder is not None and os.path.isfile(self._folder / key):
                    self.kept[key] = read_bytes(self._folder / key, ModelError)
                if key in self.kept:
                    return key, self.kept[key]
        return None
