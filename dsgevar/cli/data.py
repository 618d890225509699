"""The `data` command. It imports what it needs when it runs, so that `--help` is quick."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..runtime.base.errors import OptionError, RunError
from . import flags
from .output import Output


def data(
    recipe: Annotated[
        str | None,
        Argument(help="Give a recipe file, or the name of a bundled one. By default the bundled ones are listed."),
    ] = None,
    raw: Annotated[
        list[Path] | None,
        Option(
            help="Read the raw series from this file or folder. Repeat it for more. By default the recipe names them."
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(help="Write the observables to this CSV file. By default they are printed.")
    ] = None,
    overwrite: flags.Overwrite = False,
    as_json: flags.AsJson = False,
) -> None:
    """Build observables from raw series by a recipe, or list the bundled recipes."""
    from ..bundled import bundled_recipes, find_recipe

    output = Output(as_json)
    if recipe is None:
        titles = bundled_recipes()
        for name, title in titles.items():
            output.value(name, title, f"{name.ljust(max(map(len, titles)))}  {title}")
        return output.finish()

    from ..recipes.build import follow, raw_sources
    from ..recipes.text import read_recipe

    steps = read_recipe(find_recipe(recipe))
    sources = raw_sources(steps, raw or None)
    if out:
        _check_destination(out := out.expanduser(), [steps.path, *sources], overwrite)
    frame = follow(steps, sources)
    text = frame.to_csv(float_format="%.10g", lineterminator="\n")
    output.update({"dates": list(map(str, frame.index)), "series": frame.to_dict("list")})
    if out:
        _write(out, text)
        output.value("file", str(out), f"Wrote {out}: {', '.join(frame)}, {frame.index[0]} to {frame.index[-1]}")
    else:
        output.text(text.rstrip("\n"))
    return output.finish()


def _check_destination(out: Path, inputs: list[Path], overwrite: bool) -> None:
    from ..runtime.runs.folder import check_replaceable

    if os.path.exists(out) and any(os.path.exists(path) and out.samefile(path) for path in inputs):
        raise RunError(f"{out} is one of the files that the data are built from", "Write to another place with --out.")
    if out.suffix.lower() not in (".csv", ".txt"):
        raise OptionError(f"the data are written as CSV, not as {out.name}", "Give --out a name that ends in .csv.")
    check_replaceable(out, overwrite)


def _write(out: Path, text: str) -> None:
    from ..runtime.base.cache import write_atomically

    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, text)
    except OSError as problem:
        raise RunError(f"cannot write {out}: {problem.strerror}", "Choose another place with --out.") from None
