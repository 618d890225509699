"""Reading a file again, once a command has found what its later lines compute with."""

from collections.abc import Mapping
from dataclasses import replace

from ..model import Model
from ..modelspec.files import Files
from ..modelspec.results import RESULTS_FILE, VALUES, Findings, encode
from ..runtime.base.errors import collected_notices, notify
from ..setup.model_file import ModelFile
from .parameter_sets import posterior_summary
from .state import Script, State


class Rereader:
    """It is told of the state after each command."""

    def __init__(self) -> None:
        self._states: list[State] = []
        self._findings: dict[int, Findings] = {}
        self._said: set[str] | None = None  # the notices of the readings so far

    def after(self, script: Script, state: State) -> Script:
        """The script, read again if its lines await any result that is known by now."""
        self._states.append(state)
        while due := [(command, kind) for command, kind in script.file.spec.awaited if command < len(self._states)]:
            if self._said is None:
                self._said = set(_read(script.file, {})[1])
            for command, kind in due:
                self._findings.setdefault(command, {})[kind] = _finding(self._states[command], kind)
            file, notices = _read(script.file, self._findings)
            for notice in notices:
                if notice not in self._said:
                    notify(notice)
            self._said.update(notices)
            script = replace(script, model=Model(file))
        return script


def _finding(state: State, kind: str) -> dict[str, float] | None:
    if kind == VALUES:
        return dict(state.estimates)
    return posterior_summary(state.estimation, kind) if state.estimation else None


def _read(file: ModelFile, findings: Mapping[int, Findings]) -> tuple[ModelFile, list[str]]:
    files = Files(file.folder, {**file.spec.files.kept, RESULTS_FILE: encode(findings)})
    with collected_notices() as notices:
        return ModelFile.read(file.spec.source, file.program.name, file.folder, files), notices
