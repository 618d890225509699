"""Writing what the compiler has made of a model."""

import io
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np

from .runtime.base.errors import OptionError
from .runtime.runs.folder import check_replaceable, write_file
from .runtime.solving.gensys import Gensys


def write_product(
    path: Path, texts: Mapping[str, Callable[[], str]], matrices: Callable[[], Gensys], overwrite: bool
) -> Path:
    """The file's suffix chooses one of the `texts`, or the `matrices`."""
    suffix, archives = path.suffix.lower(), {".npz": _as_npz, ".mat": _as_mat}
    if suffix not in texts and suffix not in archives:
        cure = f"End the name with one of {', '.join([*texts, *archives])}."
        raise OptionError(f"cannot tell what to write to {path}", cure)
    check_replaceable(path, overwrite)
    write_file(path, texts[suffix]().encode() if suffix in texts else archives[suffix](matrices()))
    return path


def _as_npz(matrices: Gensys) -> bytes:
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **asdict(matrices))
    return content.getvalue()


def _as_mat(matrices: Gensys) -> bytes:
    from scipy.io import savemat

    content = io.BytesIO()
    fields = {name: np.array(x, dtype=object) if isinstance(x, tuple) else x for name, x in asdict(matrices).items()}
    savemat(content, fields, oned_as="column")
    return content.getvalue()
