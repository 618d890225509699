"""The example models that come with dsgevar."""

import os
import re
from pathlib import Path

from . import models
from .runtime.errors import ModelError, RunError, suggest

FOLDER = Path(models.__file__).parent


def bundled_models() -> dict[str, str]:
    """Each name with its title, which is the first line of its file."""
    paths = sorted(FOLDER.glob("*.mod"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].strip("/ ") for path in paths}


def find_model(model: str | os.PathLike[str]) -> Path:
    """A file of the user's, with or without `.mod`, comes before a bundled model of the same name."""
    name = os.path.expanduser(model)
    for candidate in (name, f"{name}.mod"):
        if os.path.isfile(candidate):
            return Path(candidate)
    names = list(bundled_models())
    if name in names:
        return FOLDER / f"{name}.mod"
    nearby = [str(path) for path in Path(name).parent.glob("*.mod")] if os.path.isdir(Path(name).parent) else []
    cure = suggest(name, [*nearby, *names], f"Give the path of a .mod file, or one of: {', '.join(names)}.")
    raise ModelError(f"there is no model file '{name}'", cure)


def copy_model(name: str, folder: Path) -> list[Path]:
    """Copy a bundled model with the files that it names. A file that differs from ours is never replaced."""
    names = list(bundled_models())
    if name not in names:
        raise ModelError(f"there is no bundled model '{name}'", suggest(name, names, f"They are {', '.join(names)}."))
    files = [f"{name}.mod"]
    for file in files:  # grows while it is walked
        named = re.findall(r"""(?:datafile=|@#include )['"](.+?)['"]""", (FOLDER / file).read_text(encoding="utf-8"))
        files += [other for other in named if other not in files]
    contents = {folder / file: (FOLDER / file).read_bytes() for file in files}
    try:
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise RunError(f"{path} exists and differs from the bundled file", "Choose another folder with --out.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as problem:
        raise RunError(f"cannot write to {folder}: {problem.strerror}", "Choose another folder with --out.") from None
    return list(contents)
