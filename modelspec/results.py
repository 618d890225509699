"""What an estimation or osr has found, for the lines that follow it.

A file is read before any of its commands is carried out, so at first these are not known. A line that needs one is
refused, and the spec records what it awaits. Whoever carries out the commands then reads the file again, with the
results so far among its files. A stored run keeps those files, so a later estimation opens without the earlier one.
"""

import json
from collections.abc import Mapping
from typing import Any

from ..runtime.base.names import stderr_name
from .spec import ModelSpec

RESULTS_FILE = "results of earlier commands.json"
VALUES = "values"  # the parameters and shock sizes that a command leaves in force
SUMMARIES = ("posterior_mean", "posterior_median", "posterior_std", "posterior_mode", "mle_mode")

Findings = dict[str, dict[str, float] | None]
"""For VALUES and any of the SUMMARIES, a value by name; or None if the command makes no such summary."""


def encode(findings: Mapping[int, Findings]) -> bytes:
    """The content of RESULTS_FILE, from the findings of each command by its position among the commands."""
    return json.dumps(findings).encode()


class Results:
    def __init__(self, spec: ModelSpec) -> None:
        self._spec = spec
        try:
            stored = json.loads(spec.files.kept.get(RESULTS_FILE, b"{}"))
            self._findings = {
                (int(command), kind): found and {name: float(x) for name, x in found.items()}
                for command, findings in stored.items()
                for kind, found in findings.items()
            }
        except (ValueError, TypeError, AttributeError):
            self._findings = {}  # a line that needs them is then refused
        self.are_needed = True  # a command lies ahead
        self.last_change = -1  # the last command that has changed a value
        self.last_estimation = -1

    def value(self, name: str, at: int, command: int | None = None) -> float:
        """The value that the last command to change any, or else the one given, has left in force."""
        found = self._found(self.last_change if command is None else command, VALUES, f"'{name}'", at)
        if name not in found:
            raise self._spec.source.error(at, f"the command that was to set '{name}' has failed", "Mend that first.")
        return found[name]

    def summary(self, kind: str, at: int) -> dict[str, Any]:
        """A field of oo_, laid out as in Dynare."""
        if self.last_estimation < 0:
            raise self._spec.source.error(at, f"oo_.{kind} is read before any estimation", "Move this line.")
        spec = self._spec
        found = self._found(self.last_estimation, kind, f"oo_.{kind}", at)
        layout = {
            "parameters": {name: name for name in spec.parameters},
            "shocks_std": {name: stderr_name(name) for name in spec.shocks},
            "measurement_errors_std": {name: stderr_name(name) for name in spec.variables},
            "shocks_corr": {f"{a}_{b}": f"corr {a}, {b}" for a, b in spec.pairs if a in spec.shocks},
            "measurement_errors_corr": {f"{a}_{b}": f"corr {a}, {b}" for a, b in spec.pairs if a not in spec.shocks},
        }
        return {
            group: {field: found[name] for field, name in names.items() if name in found}
            for group, names in layout.items()
        }

    def _found(self, command: int, kind: str, what: str, at: int) -> dict[str, float]:
        if (command, kind) not in self._findings:
            if self.are_needed:
                self._spec.awaited.add((command, kind))
            cure = "Only `dsgevar run`, which carries out the commands in order, can work it out."
            raise self._spec.source.unsupported(at, f"computing with {what} before the command that finds it", cure)
        found = self._findings[command, kind]
        if found is None:
            raise self._spec.source.error(at, f"the last estimation does not make {what}", "Use another field of oo_.")
        return found
