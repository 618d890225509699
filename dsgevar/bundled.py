"""The example models and recipes that come with dsgevar."""

import os
import re
from pathlib import Path

from . import models
from .runtime.base.errors import DataError, Error, ModelError, RunError, suggest

FOLDER = Path(models.__file__).parent


def bundled_models() -> dict[str, str]:
    """List the models that come with dsgevar.

    Returns
    -------
    dict
        Each model's name, which `load` takes, with its title.

    Examples
    --------
    >>> import dsgevar
    >>> dsgevar.bundled_models()["nk3"]
    """
    return _titles(".mod")


def bundled_recipes() -> dict[str, str]:
    """List the recipes that build the bundled models' data.

    Returns
    -------
    dict
        Each recipe's name, which `build_data` takes, with its title.

    Examples
    --------
    >>> import dsgevar
    >>> list(dsgevar.bundled_recipes())
    """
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
    """Copy a bundled model with its data and their recipe, so that you can edit them.

    A file that differs from the bundled one is never replaced.

    Parameters
    ----------
    name : str
        One of the `bundled_models`.
    out : str or path
        The folder to copy into. It is made if it is not there.

    Returns
    -------
    list of pathlib.Path
        The files, of which the model's comes first.

    Examples
    --------
    >>> import dsgevar
    >>> dsgevar.copy_model("nk3", "mine")
    """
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
