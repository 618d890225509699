"""Write the files that test_released.py reads, from the dsgevar that is installed. Run it only for a release:

cd tests && python -m released.freeze
"""

import json
import tempfile
from pathlib import Path

from . import analyses, command_line, interface


def write(name, entries):
    """One entry a line, so that a release's additions are easy to review."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    Path(__file__).with_name(f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    write("members", interface.members())
    write("bases", interface.bases())
    write("signatures", interface.signatures())
    write("flags", {"": command_line.flags()} | {name: command_line.flags(name) for name in command_line.commands()})
    with tempfile.TemporaryDirectory() as folder:
        outputs = command_line.json_outputs(folder)
    write("keys", {call: command_line.outline(output) for call, output in outputs.items()})
    for fixture in analyses.FIXTURES:
        arrays = analyses.results(fixture)
        write(fixture, {name: [analyses.layout(array), analyses.digest(array)] for name, array in arrays.items()})


if __name__ == "__main__":
    main()
