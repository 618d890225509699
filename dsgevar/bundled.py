"""The example models and recipes that come with dsgevar."""

import os
import re
from pathlib import Path

from . import models
from .runtime.base.errors import DataError, Error, ModelError, RunError, suggest

FOLDER = Path(models.__file__).parent


def bundled_models() -> dict[str, str]:
    """Each bundled model's name with its title, which is the first line of its file."""
    return _titles(".mod")


def bundled_recipes() -> dict[str, str]:
    """Each recipe's name with its title."""
    return _titles(".recipe")


def _titles(suffix: str) -> dict[str, str]:
    paths = sorted(FOLDER.glob(f"*{suffix}"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].strip("/# ") for path in paths}


def find_model(model: str | os.PathLike[str]) -> Path:
    return _find(model, "model file", ".mod", ModelError)


def find_recipe(recipe: str | os.PathLike[str]) -> Path:
    return _find(recipe, "recipe", ".recipe", DataError)


def _find(asked: str | os.PathLike[str], kind: str, suffix: str, error: type[Error]) -> Path:
    """A file of the user's, with or without its suffix, comes before a bundled one of the same name."""
    name = os.path.expanduser(asked)
    for candidate in (name, f"{name}{suffix}"):
        if os.path.isfile(candidate):
            return Path(candidate)
    names = list(_titles(suffix))
    if name in names:
        return FOLDER / f"{name}{suffix}"
    nearby = [str(path) for path in Path(name).parent.glob(f"*{suffix}")] if os.path.isdir(Path(name).parent) else []
    cure = suggest(name, [*nearby, *names], f"Give the path of a {suffix} file, or one of: {', '.join(names)}.")
    raise error(f"there is no {kind} '{name}'", cure)


def _companions(file: str) -> list[str]:
    """The bundled files that this one names, and the data and the recipe that share its stem."""
    text = (FOLDER / file).read_text(encoding="utf-8")
    named = re.findall(r"""(?:datafile=|@#include |^read |", )['"](.+?)(?=['"])""", text, re.M)
    named += re.findall(r"\w+\.recipe\b", text)
    beside = [Path(file).stem + suffix for suffix in (".csv", ".recipe")]
    return [other for other in (*named, *beside) if (FOLDER / other).exists()]


def copy_model(name: str, out: str | os.PathLike[str] = ".") -> list[Path]:
    """Copy a bundled model with its data and their recipe. A file that differs from ours is never replaced."""
    folder = Path(out).expanduser()
    names = list(bundled_models())
    if name not in names:
        raise ModelError(f"there is no bundled model '{name}'", suggest(name, names, f"They are {', '.join(names)}."))
    files = [f"{name}.mod"]
    for file in files:  # grows while it is walked
        files += [other for other in dict.fromkeys(_companions(file)) if other not in files]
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
