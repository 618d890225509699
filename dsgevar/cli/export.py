"""The products of `dsgevar compile`."""

import io
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..model import Model
from ..runtime.base.errors import OptionError
from ..runtime.runs.folder import check_replaceable, write_file

FORMATS = {".txt": "symbolic", ".tex": "latex", ".py": "source", ".npz": "npz", ".mat": "mat"}


def as_text(model: Model, form: str) -> str:
    if form == "source":
        return model.source
    from ..compiler import display

    return display.as_latex(model._spec) if form == "latex" else display.as_text(model._spec)


def write_product(model: Model, path: Path, changes: dict[str, float] | None, overwrite: bool) -> None:
    form = FORMATS.get(path.suffix.lower())
    if form is None:
        raise OptionError(f"cannot tell what to write to {path}", f"End the name with one of {', '.join(FORMATS)}.")
    check_replaceable(path, overwrite)
    content = io.BytesIO()
    if form == "npz":
        np.savez(content, allow_pickle=False, **asdict(model.gensys(changes)))
    elif form == "mat":
        from scipy.io import savemat

        fields = asdict(model.gensys(changes))
        savemat(
            content,
            {k: np.array(v, dtype=object) if isinstance(v, tuple) else v for k, v in fields.items()},
            oned_as="column",
        )
    else:
        content.write(as_text(model, form).encode())
    write_file(path, content.getvalue())
