"""A file of any kind as a table. Its first bytes tell its kind, since extensions often mislead."""

import importlib
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..base.errors import DataError, listing, notify
from ..base.text import MOST_BYTES, decode, read_bytes
from .delimited import read_delimited
from .frames import frame_grid
from .layouts import arrange, find_layout
from .table import Grid, Table

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh91AY": "bz2", b"\xfd7zXZ": "lzma"}
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
_TABLES_IN_ARCHIVES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".dta", ".parquet")
# What users may bring and we do not read: its first bytes, what it is, and how to get a table out of it.
_OTHER_KINDS = (
    (rb"RD[XAB][23]\n|[XAB]\n\x00\x00\x00", "R's own format", "In R, save it with write.csv."),
    (rb"New MicroTSP|EViews File", "an EViews workfile", "In EViews, save it as CSV or as an Excel file."),
    (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*", "a SAS file", "In SAS, export it as CSV."),
    (rb"\$FL[23]", "an SPSS file", "In SPSS, save it as CSV."),
    (rb"\x80[\x02-\x05]", "a pickle, which could run code", "Save the table with to_csv or to_parquet."),
    (rb"\x93NUMPY", "a NumPy array, which has no names", "Save it as CSV with a header, or pass the array in Python."),
    (rb"\x89HDF|CDF[\x01\x02]", "HDF5 or netCDF", "Save it as CSV, or open it in Python and pass the data."),
    (rb"(?:\xef\xbb\xbf)?\s*(?:\{\s*\"|\[\s*[\[{])", "JSON", "Download the data as CSV."),
    (rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)", "a web page or XML", "Download or save it as CSV."),
    (rb"version https://git-lfs", "only Git LFS's pointer to a file", "Fetch the file itself with git lfs pull."),
)


def read_table(path: Path, wanted: Sequence[str], sheet: str | None = None, cells: str | None = None) -> Table:
    """`sheet` and `cells` apply to a workbook."""
    return arrange(read_grid(str(path), read_bytes(path, DataError), wanted, sheet, cells), wanted)


def read_grid(origin: str, content: bytes, wanted: Sequence[str], sheet: str | None, cells: str | None) -> Grid:
    content = _decompressed(origin, content)
    if content.startswith(_ZIP) and (members := _archived_tables(origin, content)):
        return _best_member(origin, members, wanted, sheet, cells)
    if content.startswith((_ZIP, _OLD_EXCEL)):
        from .workbook import read_workbook  # here, so that reading text does not import the readers of XML

        return read_workbook(origin, content, wanted, sheet, cells)
    if _STATA.match(content):
        return frame_grid(_read_with(_stata, origin, content), origin)
    if content.startswith((b"PAR1", b"ARROW1")):
        return frame_grid(_read_with(_arrow, origin, content), origin)
    for signature, kind, cure in _OTHER_KINDS:
        if re.match(signature, content[:200]):
            raise DataError(f"{origin} is {kind}; dsgevar does not read it", cure)
    text = decode(content)
    if "\0" in text:
        raise DataError(f"{origin} is not a text file", "Save it as plain text, in UTF-8.")
    return read_delimited(origin, text, wanted)


def _read_with(read: Callable[[io.BytesIO], Any], origin: str, content: bytes) -> Any:
    try:
        return read(io.BytesIO(content))
    except ImportError as problem:
        cure = 'Install it with pip install "dsgevar[parquet]", or save the data as CSV.'
        raise DataError(f"reading {origin} needs the package {problem.name or 'pyarrow'}", cure) from None
    except DataError:
        raise
    except Exception as problem:  # the libraries raise many kinds at a damaged file
        raise DataError(f"cannot read {origin}: {problem}", "Download or save it again, or save it as CSV.") from None


def _bounded(origin: str, file: Any) -> bytes:
    content = file.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise DataError(f"{origin} unpacks to more than {MOST_BYTES // 10**6} MB", "Save only the series you need.")
    return content


def _decompressed(origin: str, content: bytes) -> bytes:
    module = next((name for signature, name in _COMPRESSIONS.items() if content.startswith(signature)), None)
    if module is None:
        return content
    return _read_with(lambda file: _bounded(origin, importlib.import_module(module).open(file)), origin, content)


def _archived_tables(origin: str, content: bytes) -> dict[str, bytes]:
    """The tables in a zip archive. A workbook is such an archive too, and has none."""
    import zipfile

    def unpack(file: io.BytesIO) -> dict[str, bytes]:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if {"[Content_Types].xml", "content.xml"} & set(names):
                return {}
            tables = [name for name in names if name.lower().endswith(_TABLES_IN_ARCHIVES) and "__MACOSX" not in name]
            if not tables:
                raise DataError(f"{origin} holds no table, only {listing(names)}", "Save the data as CSV.")
            if sum(archive.getinfo(name).file_size for name in tables) > MOST_BYTES:
                raise DataError(f"{origin} unpacks to more than {MOST_BYTES // 10**6} MB", "Unpack the file you need.")
            return {name: archive.read(name) for name in tables}

    return _read_with(unpack, origin, content) if zipfile.is_zipfile(io.BytesIO(content)) else {}


def _best_member(
    origin: str, members: dict[str, bytes], wanted: Sequence[str], sheet: str | None, cells: str | None
) -> Grid:
    """Downloads come with notes, which hold none of the series."""
    filled = {name: content for name, content in members.items() if content.strip()} or members
    grids = {name: read_grid(f"{origin}, {name}", content, wanted, sheet, cells) for name, content in filled.items()}
    found = {name: find_layout(grid, wanted).found for name, grid in grids.items()}
    chosen = max(found, key=found.__getitem__)
    if others := [name for name in found if found[name] and name != chosen]:
        notify(f"{origin}: the series are read from {chosen}, but their names are also in {listing(others)}")
    return grids[chosen]


def _stata(file: io.BytesIO) -> Any:
    import pandas as pd

    return pd.read_stata(file, convert_categoricals=False)


def _arrow(file: io.BytesIO) -> Any:
    from pyarrow import feather, parquet

    table = parquet.read_table(file) if file.getvalue().startswith(b"PAR1") else feather.read_table(file)
    return table.to_pandas()  # which restores the index and the periods that pandas wrote
