"""The variables in a saved file: MATLAB's .mat of any version, Octave's text format, or a bare table of numbers."""

import io
import re
import warnings
from typing import Any

import numpy as np

from ...runtime.base.text import decode
from .tokens import MatlabFault
from .values import TextRows, bounded, cell, is_cell, text_rows

WITHHELD = "dsgevar_withheld"
"""In a .mat file that we make, this variable lists others whose values are left out."""

_HEADER = b"MATLAB 5.0 MAT-file".ljust(116)
EMPTY_MAT = _HEADER + bytes(8) + b"\0\1IM"

_OCTAVE_VARIABLE = re.compile(r"^# name: (\w+)\n# type: (?:scalar|matrix)\n((?:# .*\n)*)([^#]*)", re.M)


def read_saved(name: str, content: bytes) -> Any:
    """A structure of variables, or the matrix that a table of numbers holds. Objects and functions are left out."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if content.startswith(b"MATLAB 7.3"):
                return _from_hdf5(content)
            if content.startswith(b"MATLAB") or b"\0" in content[:20]:
                return _from_mat(content)
            text = decode(content)
            return _from_octave(text) if "# name: " in text else _table(text)
    except MatlabFault:
        raise
    except Exception:  # the readers raise many kinds at a damaged file
        raise MatlabFault(f"{name} is neither a .mat file nor a table of numbers, or is damaged") from None


def write_mat(variables: dict[str, Any], withheld: list[str]) -> bytes:
    """A .mat file that `read_saved` reads back, the same each time. A value that it cannot hold is withheld too."""
    from scipy.io import savemat

    plain = {}
    for name, value in variables.items():
        try:
            plain[name] = _for_scipy(value)
        except MatlabFault:
            withheld = [*withheld, name]
    if withheld:
        plain[WITHHELD] = _for_scipy(cell([sorted(withheld)]))
    file = io.BytesIO()
    savemat(file, plain, long_field_names=True)
    return _HEADER + file.getvalue()[116:]  # its own header holds the time


def _for_scipy(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _for_scipy(item) for name, item in value.items()}
    if isinstance(value, TextRows):
        return np.array(value.ravel().tolist(), dtype=str)
    if is_cell(value):
        return cell([[_for_scipy(item) for item in row] for row in value])
    if value is None:  # an object in a cell, which reading has left out
        return np.empty((0, 0))
    if not isinstance(value, str | float | bool | np.ndarray | np.generic):
        raise MatlabFault("it cannot be saved")
    return value


def _table(text: str) -> Any:
    return np.loadtxt(re.sub("[,;]", " ", text).splitlines(), comments=("%", "#"), ndmin=2)


def _from_octave(text: str) -> dict[str, Any]:
    # The members of a cell or structure are written like variables, so reading stops at the first.
    plain = re.split(r"^# type: (?:cell|scalar struct|struct)$", text, maxsplit=1, flags=re.M)[0]
    return {name: _table(body.replace("NA", "NaN")) for name, _, body in _OCTAVE_VARIABLE.findall(plain)}


def _from_mat(content: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    for _, shape, _ in whosmat(io.BytesIO(content)):
        bounded(np.prod(shape, dtype=float) / 50)
    found = {name: _convert(value) for name, value in loadmat(io.BytesIO(content)).items() if name[:2] != "__"}
    return {name: value for name, value in found.items() if value is not None}


def _convert(value: Any) -> Any:
    if type(value) is not np.ndarray or value.ndim > 2:
        return None
    if value.dtype.names:
        fields = {name: _convert(value[name].flat[0]) for name in value.dtype.names} if value.size == 1 else {}
        return {name: item for name, item in fields.items() if item is not None}
    if value.dtype.kind == "U":
        return str(value.item()) if value.size == 1 else text_rows(map(str, value.flat)) if value.size else ""
    if value.dtype == object:
        return cell([list(map(_convert, row)) for row in value])
    return value.astype(complex if value.dtype.kind == "c" else float)


def _from_hdf5(content: bytes) -> dict[str, Any]:
    import h5py

    def convert(file: Any, item: Any) -> Any:
        if isinstance(item, h5py.Group):
            # A link could lead out of the file.
            names = [n for n in item if n[0] != "#" and isinstance(item.get(n, getlink=True), h5py.HardLink)]
            return {name: value for name in names if (value := convert(file, item[name])) is not None}
        kind = bytes(item.attrs.get("MATLAB_class", b"")).decode()
        if item.ndim != 2 or item.external or item.is_virtual or "MATLAB_object_decode" in item.attrs:
            return None
        bounded(item.size / 50)
        if kind == "cell":
            return cell([[convert(file, file[link]) for link in row] for row in item[()].T])
        if kind == "char":
            rows = ["".join(map(chr, row)) for row in item[()].T]
            return rows[0] if len(rows) == 1 else text_rows(rows)
        return item[()].T.astype(float) if item.dtype.kind in "fiub" else None

    with h5py.File(io.BytesIO(content)) as file:
        return dict(convert(file, file))
