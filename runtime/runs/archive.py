"""Samplers' states as NumPy archives: arrays, and a JSON outline of the records around them. Nothing is pickled."""

import dataclasses
import io
import json
import sys
from typing import Any

import numpy as np

_RUNTIME = __package__.rpartition(".")[0]


def to_archive(value: Any) -> bytes:
    arrays: dict[str, Any] = {}

    def outline(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            arrays[name := f"a{len(arrays)}"] = item
            return {"array": name}
        if dataclasses.is_dataclass(item) or hasattr(item, "_asdict"):
            fields = item._asdict() if isinstance(item, tuple) else vars(item)  # type: ignore[attr-defined]
            return {"record": [type(item).__module__.removeprefix(_RUNTIME), type(item).__name__], **outline(fields)}
        if isinstance(item, dict):
            return {"dict": {key: outline(part) for key, part in item.items()}}
        if isinstance(item, list | tuple):
            return {type(item).__name__: list(map(outline, item))}
        return item.item() if isinstance(item, np.generic) else item

    text, content = json.dumps(outline(value)), io.BytesIO()
    np.savez(content, allow_pickle=False, outline=np.frombuffer(text.encode(), np.uint8), **arrays)
    return content.getvalue()


def from_archive(content: bytes) -> Any:
    """Raises ValueError at anything that `to_archive` did not write."""

    def build(item: Any) -> Any:
        match item:
            case {"array": name}:
                return arrays[name]
            case {"record": [module, name], "dict": fields}:
                return _record_type(module, name)(**build({"dict": fields}))
            case {"dict": parts}:
                return {key: build(part) for key, part in parts.items()}
            case {"list": parts} | {"tuple": parts}:
                return (list if "list" in item else tuple)(map(build, parts))
        return item

    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            return build(json.loads(arrays["outline"].tobytes()))
    except Exception as problem:  # zipfile and NumPy raise many kinds at a damaged file
        raise ValueError(str(problem)) from None


def _record_type(module: str, name: str) -> Any:
    """Only a plain record of the samplers' own can be named."""
    kind = vars(sys.modules[_RUNTIME + module])[name]
    is_plain = dataclasses.is_dataclass(kind) or hasattr(kind, "_asdict")
    if not (is_plain and kind.__module__ == _RUNTIME + module and module.startswith((".samplers.", ".methods."))):
        raise ValueError(f"{name} is not a sampler's record")
    return kind
